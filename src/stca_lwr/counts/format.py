"""The format of a count file: all that `infer` decides, and that the later steps obey."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from stca_lwr.counts.stamps import Parser, Stamps
from stca_lwr.counts.table import Column, Table
from stca_lwr.road.demand import CountFileKeys
from stca_lwr.road.detectors import ObservedKeys
from stca_lwr.text import folded
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.quantities import MILLISECONDS, SECONDS, STEPS, Amount
from stca_lwr.units.times import DAY, DateOrder, parse_timestamp

Role = Literal[
    "date and clock", "date", "date with no year", "year", "month", "day", "day of year", "weekday",
    "clock", "hour", "minute", "second", "number", "half of day", "offset",
]  # fmt: skip
Marks = Literal["vehicle", "start", "end", "last minute", "both"]

ROW_NUMBER = "(row number)"
"""The column that stands in for the time where the rows have none."""

LATEST_TIME_OF_DAY_S = 30 * 3600  # timetables count on past 24:00 until the morning

_UNITS = {word: Amount(size) for word, size in SECONDS.items()}
_UNITS |= dict.fromkeys(STEPS, Amount(1.0, on_lattice=True)) | dict.fromkeys(MILLISECONDS, Amount(1e-3))


@dataclass(frozen=True)
class Part:
    """A column that holds a date or time, or a part of one.

    `parse` reads the cells of those that are no numbers. Numbers count from `first`, in units of so many `seconds`.
    """

    column: Column
    role: Role
    parse: Parser = parse_timestamp
    seconds: float = field(default=1.0, compare=False)
    first: int = field(default=0, compare=False)

    @property
    def has_clock(self) -> bool:
        return self.role in ("clock", "date and clock")

    @property
    def is_numeric_time(self) -> bool:
        return self.role in ("hour", "minute", "second", "number")

    @property
    def stamps(self) -> Stamps:
        return self.column.stamps(self.parse)

    @cached_property
    def varies(self) -> bool:
        """Whether the rows differ in it; for a date with a time, whether they differ in the time of day."""
        if self.role != "date and clock":
            return self.column.varies
        return len({stamp.clock_s or 0 for stamp in map(self.parse, self.column.sample) if stamp}) > 1

    @property
    def unit(self) -> Amount | None:
        """The unit that the header names, as `time (min)` and `Hour` do. `5 Minutes` names an interval."""
        if size := {"hour": 3600, "minute": 60, "second": 1, "day": DAY, "day of year": DAY}.get(self.role):
            return Amount(size)
        names = re.findall("[a-z]+", re.sub("[0-9][ _-]?[a-z]+|of.day", "", folded(self.column.name)))
        return next((_UNITS[word] for word in reversed(names) if word in _UNITS), None)


@dataclass(frozen=True)
class TimeColumns:
    """The parts of the date, the parts of the time of day, which add up, and the interval's end if it has a column.

    The clock's AM or PM may have a column too, the `half`, and so may its UTC `offset`. A clock that `runs_on` counts
    through the dates beside it, and so already holds them. Weekdays lie `in_one_week`, or else follow each other.
    """

    date: tuple[Part, ...]
    clock: tuple[Part, ...]
    end: Part | None = None
    half: Part | None = None
    offset: Part | None = None
    runs_on: bool = False
    in_one_week: bool = False

    @property
    def columns(self) -> list[Column]:
        parts = (*self.date, *self.clock, self.end, self.half, self.offset)
        return list(dict.fromkeys(part.column for part in parts if part))

    @property
    def main(self) -> Part:
        """The part that names the time of day, or else the day."""
        return self.clock[0] if self.clock else self.date[-1]

    @property
    def dates(self) -> Part:
        """The part that names the day."""
        return self.date[-1] if self.date else self.main

    @property
    def numeric(self) -> Part | None:
        """The part that `time_unit` is about, if there is one."""
        last = self.clock[-1] if self.clock else None
        return last if last and not last.has_clock and (len(self.clock) == 1 or last.role == "number") else None


@dataclass(frozen=True)
class Axis:
    """How the rows' times lie on one axis: since any origin, since a midnight, or since the calendar's day 0.

    Dates are read in an `order`, which may be one of several that give other days. With `closing_midnights`, a 00:00
    ends its date. Clock times with no date are of the next day if they come before `dawn_s`; if that is None, each is
    within half a day of the row before. Elapsed times count `from_midnight` if they are the hours of one day.
    """

    kind: Literal["elapsed", "clock", "calendar"]
    order: DateOrder | None = None
    order_matters: bool = False
    closing_midnights: bool = False
    dawn_s: float | None = 0.0
    from_midnight: bool = False


@dataclass(frozen=True)
class Format:
    """The rows that the keys choose, with one time each, and what their columns hold.

    `parts` are all columns that hold a part of a time, used or not, and `others` are those that hold none. `axes` are
    the readings of the dates that fit, likeliest first. A row's time `marks` a vehicle or an end of its interval. The
    `counts` are added up, and are for `period_s` if not for the row's interval. So are rows that differ in the columns
    of `series`. Each column of `speeds` comes with its unit in km/h.
    """

    table: Table
    keys: CountFileKeys
    lattice: Lattice
    times: TimeColumns
    parts: Sequence[Part]
    others: Sequence[Column]
    counts: Sequence[Column]
    is_wide: bool
    axes: Sequence[Axis] = ()
    marks: Marks = "start"
    period_s: float | None = None
    series: Sequence[Column] = ()
    speeds: Mapping[Column, float] = field(default_factory=dict)

    @property
    def is_observed(self) -> bool:
        """Whether the file is a detector's."""
        return isinstance(self.keys, ObservedKeys)

    @property
    def is_untimed(self) -> bool:
        """Whether the file has no times, so that the rows' numbers stand in for them."""
        return self.times.main.column.name == ROW_NUMBER

    @property
    def bare(self) -> Part | None:
        """The column of times, if neither its header, its cells nor the road file give it a unit."""
        part = self.times.numeric
        return part if part and not (part.unit or self.keys.time_unit) and part.column[0][-1:].isdigit() else None
