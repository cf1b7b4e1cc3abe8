"""Counts that begin again when they end, for as long as a run lasts."""

import math
from collections.abc import Callable
from dataclasses import replace

from stca_lwr.errors import InputError
from stca_lwr.reading.counts import Counts
from stca_lwr.reading.messages import Caution, span
from stca_lwr.reading.run_times import Run
from stca_lwr.reading.schema import CountFileKeys
from stca_lwr.reading.timestamps import DAY, format_clock
from stca_lwr.road.demand import Demand
from stca_lwr.road.lattice import DIGITS

MOST_INTERVALS = 2_000_000

Reader = Callable[[CountFileKeys, Run, list[str]], Counts]


def repeated(read: Reader, keys: CountFileKeys, run: Run, notes: list[str]) -> Counts:
    """Return the counts of a whole run. A `from` with no `until` only says where in the file the run begins."""
    if run.duration_s is None:
        raise InputError("`repeat` needs the road's `duration`, to know when to stop. Add it, as in `duration: 36 h`.")
    once, uncut = keys.model_copy(update={"repeat": False}), Run(None, run.lanes)
    is_window = keys.start is None or keys.until is not None
    cycle = first = read(once, uncut, notes if is_window else [])
    if not is_window:
        cycle = read(once.model_copy(update={"start": None}), uncut, notes)
    period = cycle.seconds[-1]
    is_daily = abs(period - DAY * round(period / DAY)) < 1 < period
    begun_s = _begun(first, run, period, is_daily)
    lead_s = max(-begun_s, 0.0)
    if lead_s >= run.duration_s:
        raise InputError(
            f"the counts begin at {format_clock(first.clock_start_s or 0)}, after the run. "
            "Give counts of its time, or move the run."
        )
    phase = (period - first.seconds[-1] + max(begun_s, 0.0)) % period
    seconds, vehicles = _tiled(cycle, phase, run.duration_s - lead_s)
    if phase + run.duration_s - lead_s > period:
        note = (
            f"The counts last {span(period)}, and begin again after {span(round(lead_s + period - phase))} of the run"
        )
        is_adrift = first.clock_start_s is not None and not is_daily
        notes.append(Caution(f"{note}, at another time of day than their own.") if is_adrift else f"{note}.")
    return replace(first, seconds=seconds, vehicles=vehicles, lead_s=lead_s, period_s=period)


def _begun(counts: Counts, run: Run, period: float, is_daily: bool) -> float:
    """Return how long before the run a ramp's counts begin, by their clocks. Those of the entry begin it."""
    if run.clock_start_s is None or counts.clock_start_s is None:
        return 0.0
    earlier = run.clock_start_s - counts.clock_start_s
    if run.zone.offsets_s and counts.zone.offsets_s and run.day == counts.day:
        earlier += counts.zone.offset(0) - run.zone.offset(0)
    if is_daily:
        return (earlier + DAY * (run.day - counts.day if run.day and counts.day else 0)) % period
    return earlier % DAY - DAY * (earlier % DAY >= period)


def _tiled(cycle: Counts, phase: float, length_s: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the times and the totals of so long a stretch of the endless counts, from a `phase` of their cycle on."""
    period, total, within = cycle.seconds[-1], cycle.vehicles[-1], Demand(cycle.seconds, cycle.vehicles).by
    rounds, end = math.ceil((phase + length_s) / period), round(length_s, DIGITS)
    if rounds * len(cycle.seconds) > MOST_INTERVALS:
        raise InputError(
            f"repeated for {span(length_s)}, the counts are over the limit of {MOST_INTERVALS:,} rows. Shorten the run."
        )
    knots, before = {0.0: 0.0}, within(phase)
    for number in range(rounds):
        for second, vehicles in zip(cycle.seconds[1:], cycle.vehicles[1:], strict=True):
            if 0 < (time := round(number * period + second - phase, DIGITS)) < end:
                knots[time] = round(number * total + vehicles - before, 9)
    whole, rest = divmod(phase + length_s, period)
    knots[end] = round(whole * total + within(rest) - before, 9)
    return tuple(knots), tuple(knots.values())
