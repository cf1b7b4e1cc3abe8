"""Putting the rows of a count file on one axis of time, and finding a window on it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import accumulate, pairwise
from statistics import median_low
from typing import Literal

from stca_lwr.errors import InputError
from stca_lwr.scenario.columns import Column, Layout
from stca_lwr.scenario.messages import figure, located, quoted
from stca_lwr.scenario.model import Lattice
from stca_lwr.scenario.table_file import Row
from stca_lwr.scenario.text_file import folded
from stca_lwr.scenario.timestamps import DATE_ORDERS, DAY, DateOrder, Timestamp, format_clock, parse_timestamp
from stca_lwr.scenario.units import SECONDS, STEPS, Quantity, parse_duration

NIGHT_S = 6 * 3600  # unsorted clock times begin after a pause this long, and otherwise at midnight


@dataclass(frozen=True)
class Timeline:
    """The time of each row in seconds: since any origin, the first midnight, or the calendar's day 0.

    `order` is set where the dates depend on it. Where the clocks change, the axis keeps the first row's
    UTC offset, and `shifts` says how far the clock is ahead of the axis at each time.
    """

    times: Sequence[float]
    kind: Literal["elapsed", "clock", "calendar"]
    order: DateOrder | None = None
    shifts: dict[float, int] = field(default_factory=dict)

    @cached_property
    def starts(self) -> list[float]:
        """The distinct times, in order."""
        return sorted(set(self.times))

    @cached_property
    def interval(self) -> float:
        """The usual time from one row to the next."""
        if len(self.starts) < 2:
            raise InputError(
                "the rows have only one time, so their interval is unknown. "
                "Give at least two, or name another column with `time` in `demand`."
            )
        return round(median_low(later - earlier for earlier, later in pairwise(self.starts)), 6)

    def shift(self, time: float) -> int:
        """How far the clock is ahead of the axis."""
        return self.shifts.get(max((start for start in self.shifts if start <= time), default=0), 0)

    def describe(self, time: float) -> str:
        """A time in the terms of the file."""
        if self.kind == "elapsed":
            return f"{figure(time)} s"
        time += self.shift(time)
        day = min(int(time // DAY), date.max.toordinal())
        return format_clock(time) if self.kind == "clock" else f"{date.fromordinal(day)} {format_clock(time)}"

    def window(
        self, start: Timestamp | Quantity | None, until: Timestamp | Quantity | None, lattice: Lattice
    ) -> tuple[float, float]:
        """The times of `from` and `until`, which lie within the counts and default to their ends."""
        first, last = self.starts[0], self.starts[-1] + self.interval
        begins = [first] if start is None else self._occurrences(start, lattice)
        begins = [time for time in begins if first <= time < last]
        ends = [last] if until is None else self._occurrences(until, lattice)
        ends = [time for time in ends if begins and begins[0] < time <= last]
        covered = f"the counts, which run from {self.describe(first)} to {self.describe(last)}"
        if len(begins) > 1 or (start is None and len(ends) > 1):
            remedy = "Give it with a date, as in 2024-03-18 06:00, or as a time since the first row (30 h)."
            raise InputError(f"`{'from' if start else 'until'}` comes more than once in {covered}. {remedy}")
        if not begins:
            raise InputError(f"`from` is outside {covered}. Choose a time within them.")
        if not ends:
            raise InputError(f"`until` is not after `from`, or is outside {covered}. Choose one within them.")
        return begins[0], ends[0]

    def _occurrences(self, moment: Timestamp | Quantity, lattice: Lattice) -> list[float]:
        if isinstance(moment, Quantity):
            return [moment.amount.seconds(lattice) + (0 if self.kind == "elapsed" else self.starts[0])]
        if moment.offset_s is not None or (moment.days and self.kind != "calendar"):
            raise InputError("write `from` and `until` with no time zone, and a date only if the rows have one.")
        if moment.days:
            days = sorted({day for order, day in moment.days.items() if self.order in (None, order)})
        else:
            first = int(self.starts[0] // DAY)
            days = list(range(first - 1, first + 3))  # enough to show that a time comes twice
        clock_times = (day * DAY + (moment.clock_s or 0) for day in days)
        return [time - self.shift(time) for time in clock_times]


def time_unit(column: Column, lattice: Lattice) -> float | None:
    """The seconds in the unit that a header such as `time (min)` names. `5 Minutes` names an interval."""
    sizes = SECONDS | dict.fromkeys(STEPS, lattice.time_step_s) | {"ms": 1e-3, "milliseconds": 1e-3}
    words = re.findall("[a-z]+", re.sub("[0-9][ _-]?[a-z]+|of.day", "", folded(column.name)))
    return next((sizes[word] for word in reversed(words) if word in sizes), None)


def read_timelines(rows: Sequence[Row], layout: Layout, order: DateOrder | None, lattice: Lattice) -> list[Timeline]:
    """The times of the rows: two readings of them if day and month can be swapped, and otherwise one."""
    unit = time_unit(layout.time, lattice) or 1.0
    stamps = [_timestamp(row, layout, unit, lattice) for row in rows]
    if not any(stamp.days for stamp in stamps):
        times = [stamp.clock_s or 0.0 for stamp in stamps]
        if layout.time.kind == "number":
            return [Timeline(times, "elapsed")]
        times = _past_midnight(times)
        _check_second_day(rows, times)
        return [Timeline(times, "clock")]
    orders = [order] if order else list(DATE_ORDERS)
    for row, stamp in zip(rows, stamps, strict=True):
        if not (possible := [order for order in orders if order in stamp.days]):
            text = quoted(row.cell((layout.date or layout.time).index))
            raise InputError(
                f"line {row.line}: {text} is not a {' or '.join(orders)} date. Write all dates the same way."
            )
        orders = possible
        if (stamp.offset_s is None) != (stamps[0].offset_s is None):
            raise InputError(f"line {row.line}: only some times have a UTC offset. Give all or none one.")
    if all(len(set(stamp.days.values())) == 1 for stamp in stamps) and len(orders) > 1:
        return [_calendar(stamps, None)]
    return [_calendar(stamps, order) for order in orders]


def _timestamp(row: Row, layout: Layout, unit: float, lattice: Lattice) -> Timestamp:
    text = row.cell(layout.time.index)
    if layout.time.kind == "number" and text[-1:].isdigit():
        stamp: Timestamp | None = Timestamp({}, round(layout.time.number(row) * unit, 6))
    elif layout.time.kind == "number" and text:
        with located(f"line {row.line}, column {quoted(layout.time.name)}"):
            stamp = Timestamp({}, parse_duration(text).amount.seconds(lattice))
    else:
        stamp = parse_timestamp(text)
    if stamp is None:
        raise InputError(
            f"line {row.line}: {quoted(text)} in column {quoted(layout.time.name)} is not a time. "
            "Write it as 06:00 or 2024-03-18 06:00, or as seconds in every row."
        )
    if layout.date is None:
        return stamp
    day = parse_timestamp(row.cell(layout.date.index))
    return Timestamp(day.days if day else {}, stamp.clock_s, stamp.offset_s)


def _calendar(stamps: list[Timestamp], order: DateOrder | None) -> Timeline:
    offsets = [stamp.offset_s or 0 for stamp in stamps]
    if max(offsets) - min(offsets) > 3600:
        raise InputError("the UTC offsets differ by more than an hour. Give all times in one time zone.")
    clocks = [stamp.days[order or "day-first"] * DAY + (stamp.clock_s or 0) for stamp in stamps]
    _, first_offset = min(zip(clocks, offsets, strict=True))
    shifts = [offset - first_offset for offset in offsets]
    times = [clock - shift for clock, shift in zip(clocks, shifts, strict=True)]
    changes = {b: new for (_, old), (b, new) in pairwise(sorted(zip(times, shifts, strict=True))) if new != old}
    return Timeline(times, "calendar", order, changes)


def _past_midnight(clocks: list[float]) -> list[float]:
    """Add a day to the clock times that follow a midnight."""
    if clocks == sorted(clocks):
        return clocks
    # Rows in order, forwards or backwards, are each within half a day of the one before.
    moves = [math.remainder(later - earlier, DAY) for earlier, later in pairwise(clocks)]
    times = list(accumulate(moves, initial=clocks[0]))
    spacings = {round(later - earlier, 3) for earlier, later in pairwise(sorted(set(times)))}
    if min(moves) >= 0 or max(moves) <= 0 or len(spacings) == 1:
        midnight = min(times) // DAY * DAY
        return [time - midnight for time in times]
    distinct = sorted(set(clocks))
    pause, resume = max((later - earlier, later) for earlier, later in pairwise(distinct))
    if pause >= NIGHT_S and pause > distinct[0] + DAY - distinct[-1]:
        return [clock + DAY * (clock < resume) for clock in clocks]
    return clocks


def _check_second_day(rows: Sequence[Row], times: list[float]) -> None:
    """Refuse rows that could be a second day or copies of the first, which only dates tell apart."""
    second_day = min(times) + DAY
    later = [row for row, time in zip(rows, times, strict=True) if time >= second_day]
    earlier = {tuple(row.cells) for row, time in zip(rows, times, strict=True) if time < second_day}
    if later and all(tuple(row.cells) in earlier for row in later):
        raise InputError(
            f"line {later[0].line}: this row could be a repeat or belong to the next day. "
            "Delete the repeats, or add a column of dates."
        )
