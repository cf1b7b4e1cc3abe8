"""The rows of a count file on one axis of time, and the stretches of it that make up a run."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stca_lwr.counts.format import Axis, Format
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.road.interpolation import Floats
from stca_lwr.road.run_times import Run, placed
from stca_lwr.text import figure
from stca_lwr.units.quantities import Moment, Quantity
from stca_lwr.units.times import DAY, NO_ZONE, USUAL_ORDERS, Zone, format_time


def usual(values: Floats) -> float:
    """The lower median, to a microsecond."""
    return round(float(np.quantile(values, 0.5, method="lower")), 6)


@dataclass(frozen=True)
class Timeline:
    """Each row's time in seconds, at the earliest row's UTC offset. The `zone` says what the clock shows."""

    times: Floats
    axis: Axis
    zone: Zone = NO_ZONE

    @property
    def kind(self) -> str:
        return self.axis.kind

    @cached_property
    def distinct(self) -> Floats:
        """The distinct times, in order."""
        return np.unique(self.times)

    @property
    def first(self) -> float:
        return float(self.distinct[0])

    @property
    def last(self) -> float:
        return float(self.distinct[-1])

    @cached_property
    def spacing(self) -> float:
        """The usual time from one row to the next."""
        if len(self.distinct) < 2:
            raise refused("one_time")
        return usual(np.diff(self.distinct))

    def time_of_day(self, time: float) -> float | None:
        """The seconds since midnight, where the file has a clock."""
        return None if self.kind == "elapsed" and not self.axis.from_midnight else float(self.zone.shown(time)) % DAY

    def day(self, time: float) -> int | None:
        """The ordinal of a time's date, where the file has dates."""
        return int(self.zone.shown(time) // DAY) if self.kind == "calendar" else None

    def describe(self, time: float) -> str:
        """A time in the terms of the file."""
        if self.time_of_day(time) is None:
            return f"{figure(time)} s"
        clock, day = format_time(time, self.zone), int(self.zone.shown(time) // DAY)
        if self.kind == "calendar":
            return f"{date.fromordinal(min(max(day, 1), date.max.toordinal()))} {clock}"
        number = day - int(self.first // DAY) + 1
        return clock + (f" on day {number}" if self.last - self.first >= DAY else "")

    def typed(self, time: float) -> str:
        """A time as `from` or `until` must give it."""
        if (self.kind == "calendar" or (self.kind == "clock" and self.last < self.first + DAY / 2)) and time % 1 == 0:
            return self.describe(time)
        return f"{figure(time - (0 if self.kind == 'elapsed' else self.first)).replace(',', '')} s"


class Window(NamedTuple):
    """A stretch of a file's time, and the time on that axis at which the run's seconds would be 0."""

    begin: float
    end: float
    origin: float


def chosen_windows(form: Format, timeline: Timeline, last: float, run: Run, notes: Notes) -> list[Window]:
    """The time from `from` to `until`, cut to the run. It comes in parts where only one of the two clocks changes."""
    (begin, end), duration_s = _between(form, timeline, last, notes), run.duration_s
    has_clock = timeline.time_of_day(begin) is not None
    if duration_s is not None and has_clock and run.clock_start_s is not None:
        return _by_time_of_day(timeline, begin, end, run, form.keys.from_ is not None, notes)
    if duration_s is not None and not has_clock and (origin := run.elapsed_s) is not None:
        if begin >= origin + duration_s or end <= origin:
            times = map(timeline.describe, (origin, origin + duration_s))
            raise refused("misses_run", timeline=timeline, begin=begin, end=end, run=times, has_clock=False)
        return [Window(max(begin, origin), min(end, origin + duration_s), origin)]
    if duration_s is not None and begin + duration_s < end:
        notes.append(noted("counts_cut", end=timeline.describe(end)))
        end = begin + duration_s
    return [Window(begin, end, begin)]


def _between(form: Format, timeline: Timeline, last: float, notes: Notes) -> tuple[float, float]:
    """The times of `from` and `until`, which lie between the first row's time and `last`, and default to those.

    A list of vehicles does not say when the counter was on, so they may reach to the full hours around it.
    """
    start, until, first = form.keys.from_, form.keys.until, timeline.first
    low, high = (first, last) if form.counts else (first - first % 3600, last - last % -3600)
    begins = {first: []} if start is None else _occurrences(timeline, start, first)
    froms = [time for time in begins if low <= time < last]
    ends = {last: []} if until is None else _occurrences(timeline, until, min(froms, default=first))
    untils = [time for time in ends if froms and froms[0] < time <= high]
    if len(froms) > 1 or (start is None and len(untils) > 1):
        key, time = ("from", froms[0]) if start else ("until", untils[0])
        raise refused("comes_twice", key=key, time=time, timeline=timeline, last=last)
    if not untils:
        raise refused("until_outside" if froms else "from_outside", timeline=timeline, last=last)
    notes += begins[froms[0]] + ends[untils[0]]
    return froms[0], untils[0]


def _occurrences(timeline: Timeline, moment: Moment, near: float) -> dict[float, Notes]:
    """The times that a moment may mean, each with its notes. A time of day is sought from the day of `near` on."""
    if isinstance(moment, Quantity):
        return {moment.seconds + (0 if timeline.kind == "elapsed" else timeline.first): []}
    if (moment.offset_s is not None and not timeline.zone.offsets_s) or (moment.days and timeline.kind != "calendar"):
        raise refused("other_scale")
    orders = [own for own in USUAL_ORDERS if own == timeline.axis.order and timeline.axis.order_matters] or USUAL_ORDERS
    dates = sorted({day for order, day in moment.days.items() if order in orders})
    days = dates if moment.days else range(int(near // DAY) - 1, int(near // DAY) + 3)  # enough for one to come twice
    said: dict[float, Notes] = {day * DAY + (moment.clock_s or 0): [] for day in days}
    return {placed(moment, shown, timeline.zone, notes): notes for shown, notes in said.items()}


def _by_time_of_day(
    timeline: Timeline, begin: float, end: float, run: Run, has_from: bool, notes: Notes
) -> list[Window]:
    """Of the days that could be meant, take the one that `from` chooses, else the run's own, else the best covered."""
    clock_s, duration_s = run.clock_start_s or 0, run.duration_s or 0
    days: dict[int, list[Window]] = {}
    for day in range(int((begin - duration_s) // DAY) - 1, int(end // DAY) + 2):
        parts = (Window(max(a, begin), min(b, end), origin) for a, b, origin in _on_day(timeline, day, run))
        if kept := [part for part in parts if round(part.end - part.begin, 3) > 0]:
            days[day] = kept
    if not days:
        times = (format_time(time, run.zone, clock_s) for time in (0, duration_s))
        raise refused("misses_run", timeline=timeline, begin=begin, end=end, run=times, has_clock=True)
    has_dates = timeline.kind == "calendar" and run.day is not None
    if has_from:
        day = min(days, key=lambda day: abs(days[day][0].origin - begin))
    elif has_dates and run.day in days:
        day = run.day
    else:
        covered = {day: round(sum(part.end - part.begin for part in parts), 3) for day, parts in days.items()}
        day, *rivals = [day for day in days if covered[day] == max(covered.values())]
        if rivals:
            example = timeline.typed(days[day][0].begin), timeline.typed(days[day][-1].end)
            raise refused("several_days", timeline=timeline, begin=begin, end=end, example=example)
        if has_dates:
            notes.append(noted("another_day", begin=timeline.describe(days[day][0].origin)))
    notes += _zone_notes(timeline, day, days[day], run)
    return days[day]


def _is_simultaneous(timeline: Timeline, day: int, run: Run) -> bool:
    """Whether UTC offsets fix the run's place in the file. On another date, traffic keeps to the clock instead."""
    is_own_day = timeline.kind != "calendar" or run.day in (None, day)
    return bool(timeline.zone.offsets_s and run.zone.offsets_s) and is_own_day


def _on_day(timeline: Timeline, day: int, run: Run) -> list[Window]:
    """The file's times for a run that begins on one of its days."""
    zone, start, duration_s = timeline.zone, day * DAY + (run.clock_start_s or 0), run.duration_s or 0
    if _is_simultaneous(timeline, day, run):
        origin = zone.at_offset(start, run.zone.offset(0))
        return [Window(origin, origin + duration_s, origin)]
    cuts = {0, duration_s, *run.zone.changes_s}
    for change, _ in zone.jumps(start - DAY, start + duration_s + DAY):
        for shown in zone.shown_before(change), zone.shown(change):
            cuts.update(run.zone.times(shown - start))
    windows: list[Window] = []
    for first, last in pairwise(sorted(cut for cut in cuts if 0 <= cut <= duration_s)):
        shown = start + run.zone.shown(first)
        # The hour before stands in for one that the file's clock skips.
        origin = min(zone.times(shown) or [zone.at_offset(shown, zone.offset(zone.first(shown)))]) - first
        is_sequel = windows and abs(windows[-1].origin - origin) < 1e-3
        windows.append(
            windows.pop()._replace(end=origin + last) if is_sequel else Window(origin + first, origin + last, origin)
        )
    return windows


def _zone_notes(timeline: Timeline, day: int, windows: list[Window], run: Run) -> Notes:
    notes = []
    for before, after in pairwise(windows):
        time = format_time(after.begin - after.origin, run.zone, run.clock_start_s or 0)
        notes.append(noted("one_clock_changes", moved_s=round(after.origin - before.origin), time=time))
    own, roads = timeline.zone.offset(windows[0].begin), run.zone.offset(windows[0].begin - windows[0].origin)
    if timeline.zone.offsets_s and run.zone.offsets_s and own != roads:
        code = "offsets_allowed_for" if _is_simultaneous(timeline, day, run) else "offsets_differ"
        notes.append(noted(code, counts_s=own, run_s=roads))
    elif bool(timeline.zone.offsets_s) != bool(run.zone.offsets_s) and own == roads == 0:
        notes.append(noted("utc_and_local", counts_are_utc=bool(timeline.zone.offsets_s)))
    return notes
