"""What a count file comes to: the vehicles that have passed by each time, once or again and again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from stca_lwr.notes import Notes, noted, refused
from stca_lwr.road.demand import CountFileKeys, Demand
from stca_lwr.road.run_times import Run
from stca_lwr.units.lattice import DIGITS
from stca_lwr.units.times import DAY, NO_ZONE, Zone

AVERAGING_S = 300.0
MOST_INTERVALS = 2_000_000


@dataclass(frozen=True)
class Counts:
    """`vehicles[i]` have been counted `seconds[i]` after the start, which is at `clock_start_s` if known.

    Where each vehicle has its own time, a flow means something only over `averaging_s`. The counts begin `lead_s` after
    the run does, on the date whose ordinal is `day`, or without a clock at `elapsed_s` on the file's own scale.
    The file's `zone` counts from the run's start. Counts that were repeated have a `period_s`.

    A detector's counts say of each interval whether it was `filled` in, and may have its speed. Counts are `in_steps`
    if the file itself measures time in steps, so that their meaning depends on the lattice.
    """

    seconds: tuple[float, ...]
    vehicles: tuple[float, ...]
    clock_start_s: float | None
    averaging_s: float = 0.0
    lead_s: float = 0.0
    day: int | None = field(default=None, compare=False)  # dates in either order may give the same demand
    elapsed_s: float | None = field(default=None, compare=False)
    speeds_km_h: tuple[float | None, ...] = ()
    filled: tuple[bool, ...] = ()
    in_steps: bool = False
    zone: Zone = field(default=NO_ZONE, compare=False)
    period_s: float | None = field(default=None, compare=False)

    def run(self, duration_s: float) -> Run:
        """The run that begins with these counts."""
        has_days = self.zone.shown(self.seconds[-1]) > DAY
        return Run(duration_s, 1, self.clock_start_s, self.day, self.elapsed_s, self.zone, has_days, self.period_s)

    @property
    def demand(self) -> Demand:
        """The same by the seconds of the run."""
        return Demand(tuple(self.lead_s + second for second in self.seconds), tuple(self.vehicles), self.averaging_s)

    def first_day(self, run: Run) -> int | None:
        """The file's date at the start of a run to which the counts were cut."""
        return self.day and self.day + round(((self.clock_start_s or 0) - self.lead_s - (run.clock_start_s or 0)) / DAY)


def joined(parts: Sequence[Counts]) -> Counts:
    """The counts of several windows of one file, in the order of the run. Nobody is counted between two."""
    whole = parts[0]
    for part in parts[1:]:
        start = part.lead_s - whole.lead_s
        hole = int(start > whole.seconds[-1])
        whole = replace(
            whole,
            seconds=whole.seconds + tuple(start + second for second in part.seconds[1 - hole :]),
            vehicles=whole.vehicles + tuple(round(whole.vehicles[-1] + n, 9) for n in part.vehicles[1 - hole :]),
            speeds_km_h=whole.speeds_km_h and whole.speeds_km_h + (None,) * hole + part.speeds_km_h,
            filled=whole.filled and whole.filled + (True,) * hole + part.filled,
        )
    return whole


def check_clock(counts: Counts, keys: CountFileKeys, run: Run) -> None:
    """Refuse a ramp's or a detector's counts whose clock times say nothing of where they lie in the run."""
    if run.clock_start_s is None and counts.clock_start_s is not None and keys.from_ is None:
        raise refused("run_has_no_clock", file=keys.file)


def repeated(
    read: Callable[[CountFileKeys, Run, Notes], Counts], keys: CountFileKeys, run: Run, notes: Notes
) -> Counts:
    """Return the counts of a whole run. A `from` with no `until` only says where in the file the run begins."""
    if run.duration_s is None:
        raise refused("endless_repeat")
    once, uncut = replace(keys, repeat=False), Run(None, run.lanes)
    is_window = keys.from_ is None or keys.until is not None
    cycle = first = read(once, uncut, notes if is_window else [])
    if not is_window:
        cycle = read(replace(once, from_=None), uncut, notes)
    period = cycle.seconds[-1]
    is_daily = abs(period - DAY * round(period / DAY)) < 1 < period
    begun_s = _begun(first, run, period, is_daily)
    lead_s = max(-begun_s, 0.0)
    if lead_s >= run.duration_s:
        raise refused("begins_after_run", clock_s=first.clock_start_s or 0)
    phase = (period - first.seconds[-1] + max(begun_s, 0.0)) % period
    seconds, vehicles = _tiled(cycle, phase, run.duration_s - lead_s)
    if phase + run.duration_s - lead_s > period:
        code = "repeats_adrift" if first.clock_start_s is not None and not is_daily else "counts_repeat"
        notes.append(noted(code, period_s=period, after_s=round(lead_s + period - phase)))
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
        raise refused("too_many_repeats", seconds=length_s, most=MOST_INTERVALS)
    knots, before = {0.0: 0.0}, within(phase)
    for number in range(rounds):
        for second, vehicles in zip(cycle.seconds[1:], cycle.vehicles[1:], strict=True):
            if 0 < (time := round(number * period + second - phase, DIGITS)) < end:
                knots[time] = round(number * total + vehicles - before, 9)
    whole, rest = divmod(phase + length_s, period)
    knots[end] = round(whole * total + within(rest) - before, 9)
    return tuple(knots), tuple(knots.values())
