"""What a count file comes to: the vehicles that have passed by each time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import accumulate

from stca_lwr.reading.alignment import Window
from stca_lwr.reading.messages import figure
from stca_lwr.reading.run_times import Run
from stca_lwr.reading.tables.timeline import Timeline
from stca_lwr.reading.timestamps import DAY
from stca_lwr.road.zone import NO_ZONE, Zone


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

    def first_day(self, run: Run) -> int | None:
        """The file's date at the start of a run to which the counts were cut."""
        return self.day and self.day + round(((self.clock_start_s or 0) - self.lead_s - (run.clock_start_s or 0)) / DAY)


def running_totals(vehicles: Iterable[float]) -> tuple[float, ...]:
    """Sum from 0, in decimal and rounded, so that thirds of a vehicle add up to whole ones."""
    return tuple(round(float(total), 9) for total in accumulate(map(Decimal, vehicles), initial=Decimal(0)))


def begun(seconds: tuple[float, ...], totals: tuple[float, ...], timeline: Timeline, window: Window) -> Counts:
    """The counts of a window of their file."""
    begin, _, origin = window
    clock_s = timeline.time_of_day(begin)
    return Counts(
        seconds,
        totals,
        clock_s,
        lead_s=begin - origin,
        day=timeline.day(begin),
        elapsed_s=begin if clock_s is None else None,
        zone=timeline.zone.since(origin),
    )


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


def outcome(total: float, timeline: Timeline, begin: float, end: float, share: float) -> str:
    """The end of the note that says what the rows give."""
    part = "" if share == 1 else f", at a share of {figure(100 * share)}%"
    return f"{figure(total)} vehicles from {timeline.describe(begin)} to {timeline.describe(end)}{part}."


def outage_remedy(timeline: Timeline, whole: tuple[float, float] | None) -> str:
    """What to do about an outage. `whole` is the longest stretch without one."""
    window = f"Leave it out, as {timeline.window_keys(*whole)} would" if whole else "Choose another `from` and `until`"
    return f"{window}; or bridge it with `gaps: interpolate`, whose straight line misses any peak inside it."
