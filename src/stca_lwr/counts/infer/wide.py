"""Tables with a column for each interval or day: the times in their headings, and which series of them are read.

The headings of intervals may be ranges (`7:00-8:00AM`, `7-8`), clock times, or numbers through a day (`V00` to `V95`,
`hour_00`, `R1H00`, `1` to `24`). Numbers that neither fill a day nor are called hours need `time_unit`. The counts are
vehicles per interval unless `unit` says otherwise.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

from stca_lwr.counts import table as limits
from stca_lwr.counts import words
from stca_lwr.counts.advice import telling_apart, where_advice
from stca_lwr.counts.format import ROW_NUMBER
from stca_lwr.counts.infer.time_columns import has_time_of_day
from stca_lwr.counts.infer.time_parts import time_parts
from stca_lwr.counts.shape import melted
from stca_lwr.counts.table import Column, Table, groups
from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.road.demand import CountFileKeys
from stca_lwr.text import folded
from stca_lwr.units.times import DAY, Timestamp, format_hours, parse_timestamp

_HEADING = re.compile(r"(|.*[^0-9])([0-9]{1,2})([ _.-]|[ _.-]?(?:q|m|min)_?)([0-9]{1,2})([^0-9]*)", re.IGNORECASE)

_PERIODS_IN_A_DAY = (24, 48, 96, 144, 240, 288, 480, 720, 1440)
_HALF_DAY = DAY // 2


@dataclass(frozen=True)
class Headings:
    """The columns that each hold one interval or day, with its time as text that a cell could hold."""

    times: dict[Column, str]
    name: str = "interval"

    @property
    def span(self) -> str:
        first, *_, last = self.times
        return f"{first.name} … {last.name}"


def find_series(
    table: Table, given: Sequence[Column], counts: Sequence[Column], keys: CountFileKeys, period: float | None
) -> list[Headings]:
    """The series of columns that may be days or intervals. `time` names those `given`, and `flow` the `counts`."""
    if keys.time == (ROW_NUMBER,) or keys.rows == "vehicles" or table.numbered:
        return []
    if len(days := {c: c.name for c in table.columns if (stamp := parse_timestamp(c.name)) and stamp.days}) > 1:
        return [] if counts else [Headings(days, "date")]
    try:
        series = _interval_headings(table.columns, period)
    except InputError:
        if has_time_of_day(time_parts(table.columns, given, False)):
            return []
        raise
    is_one_place = len(table) > 1 and all(len(values) == 1 for _, values in keys.where)
    # With no date to tell them apart, several rows of q1, q2 and q3 follow each other in time.
    if series and counts and period and is_one_place and len(series[0].times) < max(12, len(counts) + 1):
        beside = [column for column in table.columns if not any(column in own.times for own in series)]
        series = series if time_parts(beside, given, True) else []
    return series if all(any(column in own.times for own in series) for column in counts) else []


def lengthened(
    table: Table, series: Sequence[Headings], counts: Sequence[Column], keys: CountFileKeys, notes: Notes
) -> tuple[Table, int]:
    """Give each interval a row, and say how many series are read: those in which `flow` names a column, or the first.

    The columns beside the series come first, then the headings, those that are read, and the others as empty ones.
    """
    beside = [column for column in table.columns if not any(column in own.times for own in series)]
    if len(table) * len(series[0].times) > limits.MAX_ROWS:
        days = [part.column for part in time_parts(beside, [], False)]
        labels = telling_apart(groups(table.lines * 0, *(c.codes for c in days)), [c for c in beside if c not in days])
        raise refused("too_many_counts", most=limits.MAX_ROWS, advice=labels and where_advice(labels, 0, keys.where))
    chosen = [own for own in series if any(column in own.times for column in counts)] or [series[0]]
    notes += [noted("wide_table", columns=len(own.times), span=own.span, each=own.name.split()[0]) for own in chosen]
    names, times = [column.name for column in chosen[0].times], list(chosen[0].times.values())
    if len(set(names)) < len(names) - 1 and (last := parse_timestamp(times[-1][:5])) and (last.clock_s or 0) > DAY:
        notes.append(noted("headings_repeat", name=names[0]))
    if len(series) > 1 and not counts:
        notes.append(noted("first_series", spans=[own.span for own in series], name=next(iter(series[1].times)).name))
    elif counts and len(counts) not in (len(chosen) * (len(series) > 1), sum(len(own.times) for own in chosen)):
        notes.append(noted("all_intervals_read"))
    columns: dict[str, Sequence[Column | None]] = {chosen[0].span: list(chosen[0].times)}
    if len(chosen) > 1:
        times = list(dict.fromkeys(time for own in chosen for time in own.times.values()))
        columns = {own.span: list(map({t: c for c, t in own.times.items()}.get, times)) for own in chosen}
    columns |= {own.span: [None] * len(times) for own in series if own not in chosen}
    return melted(table, beside, chosen[0].name, times, columns), len(chosen)


def _interval_headings(columns: Sequence[Column], period_s: float | None) -> list[Headings]:
    """The columns that are headed by times of day, or numbered through a day. `period_s` is their length if known.

    There are several series of them where each direction or lane has its own.
    """
    forms = {_form(column) for column in columns if column.kind == "number" or not column.sample}
    counted = [column for column in columns if column.kind in ("number", "text") and _form(column) in forms]
    if parted := _hour_parts(counted, period_s):
        return [Headings({c: format_hours(s) for c, s in own.items()}, _shared_words(list(own))) for own in parted]
    series: dict[tuple[str, str], dict[Column, int]] = {}
    for column in counted:
        for match in re.finditer("(?<![0-9])[0-9]{1,4}(?![0-9])", column.name):
            series.setdefault((column.name[: match.start()], column.name[match.end() :]), {})[column] = int(match[0])
    (before, _), longest = max(series.items(), key=lambda each: len(each[1]), default=(("", ""), {}))
    numbers = sorted(longest.values())
    # R1H07 is hour 7 of direction 1, where 1h07 would be a time of day.
    is_coded = bool(re.search("[0-9]h$", before, re.IGNORECASE)) and 2 < len(numbers) == numbers[-1] - numbers[0] + 1
    is_coded = is_coded and numbers[-1] <= 24 and (before[0].isalpha() or len(numbers) == 24)
    if not is_coded and len(stamps := _heading_times(counted)) > 1:
        return [Headings(_in_order(own), _shared_words(list(own))) for own in _by_prefix(stamps)]
    alike = {around: own for around, own in series.items() if sorted(own.values()) == numbers and len(own) > 2}
    found = (
        _numbered(own, re.split("[0-9]", a)[-1] + " " + re.split("[0-9]", b)[0], period_s)
        for (a, b), own in alike.items()
    )
    return sorted(filter(None, found), key=lambda own: next(iter(own.times)).says(words.OTHER))


def _by_prefix(stamps: dict[Column, Timestamp]) -> list[dict[Column, Timestamp]]:
    """Part the headings by the words before their times, if each word has the same times."""
    groups: dict[str, dict[Column, Timestamp]] = {}
    for column, stamp in stamps.items():
        groups.setdefault(re.sub(r"[0-9].*|\b[ap]\.?m\b", "", folded(column.name)), {})[column] = stamp
    first, *others = (list(own.values()) for own in groups.values())
    return list(groups.values()) if len(first) > 1 and all(own == first for own in others) else [stamps]


def _heading_times(columns: Sequence[Column]) -> dict[Column, Timestamp]:
    """The headings that are times, but not those few of a form that only happen to be, as H01_2 is among H01_1."""
    stamps = {column: stamp for column in columns if (stamp := _heading_time(column.name))}
    every, timed = Counter(map(_form, columns)), Counter(map(_form, stamps))
    return {column: stamp for column, stamp in stamps.items() if 2 * timed[_form(column)] >= every[_form(column)]}


def _form(column: Column) -> str:
    return re.sub("[0-9]+", "#", column.name)


def _heading_time(name: str) -> Timestamp | None:
    # Portals turn 7:00-8:00AM into _7_00_8_00am, and some headings put a word such as "Hour" first.
    text = re.sub(r"^_?([0-9]{1,2})_([0-9]{2})_([0-9]{1,2})_([0-9]{2})_?", r"\1:\2-\3:\4", folded(name))
    text = re.sub(r"(?<=:[0-9]{2}) (?=[0-9])", "-", text)
    text = re.sub(r"^[a-z_ .]*|[ _]*\(.*\)$", "", text)
    stamp = parse_timestamp(text) or parse_timestamp(text.replace("_", "-"))
    return stamp if stamp and not stamp.days else None


def _in_order(stamps: dict[Column, Timestamp]) -> dict[Column, str]:
    """Headings that follow each other on a clock face do so in time, whatever they say of AM and PM."""
    starts = [stamp.clock_s or 0 for stamp in stamps.values()]
    steps = {(later - earlier) % _HALF_DAY for earlier, later in pairwise(starts)}
    if len(steps) == 1 and 0 < (step := steps.pop()) <= 3 * 3600:
        first = starts[0] % _HALF_DAY if len(set(starts)) < len(starts) else starts[0]
        starts = [first + i * step for i in range(len(starts))]
    return {
        column: format_hours(start) + (f"-{format_hours((start + stamp.length_s) % DAY)}" if stamp.length_s else "")
        for (column, stamp), start in zip(stamps.items(), starts, strict=True)
    }


def _numbered(columns: dict[Column, int], beside: str, period_s: float | None) -> Headings | None:
    """`beside` is the text on both sides of the columns' numbers."""
    numbers, first = sorted(columns.values()), replace(next(iter(columns)), name=beside)
    name = _shared_words(list(columns))
    as_clock = {column: 3600 * (n // 100) + 60 * (n % 100) for column, n in columns.items()}
    clock_steps = {later - earlier for earlier, later in pairwise(sorted(as_clock.values()))}
    if 100 <= numbers[-1] <= 2400 and len(clock_steps) == 1 and max(n % 100 for n in numbers) < 60:
        return Headings({column: format_hours(seconds) for column, seconds in as_clock.items()}, name)
    if numbers != list(range(numbers[0], numbers[-1] + 1)) or first.says(words.LABEL):
        return None
    if period_s is None and len(numbers) in _PERIODS_IN_A_DAY and numbers[0] <= 1:
        period_s = DAY / len(numbers)
    elif period_s is None and first.says(words.HOUR):
        period_s = 3600
    elif period_s is None:
        if len(numbers) < 12 or first.says(re.compile("class|cls|bin|speed")):
            return None
        raise refused("periods_of_a_day", columns=columns)
    if numbers[0] == 1 and period_s != 3600:
        name += " ending"  # period 1 ends one period after midnight
    return Headings({column: format_hours(number * period_s) for column, number in columns.items()}, name)


def _shared_words(columns: Sequence[Column]) -> str:
    """A name for the headings' times that keeps what they say of the interval's end, as "Hour ending 1" does."""
    is_range = any(stamp and stamp.length_s for stamp in (_heading_time(column.name) for column in columns))
    return "interval ending" if not is_range and all(column.says(words.END) for column in columns) else "interval"


def _hour_parts(columns: Sequence[Column], period_s: float | None) -> list[dict[Column, float]]:
    """Each series of such columns, with their times of day. Parts that are only numbered need their `period_s`."""
    series: dict[tuple[str, ...], dict[Column, tuple[int, int]]] = {}
    for column in columns:
        if (match := _HEADING.fullmatch(column.name)) and int(match[2]) <= 24:
            series.setdefault(match.group(1, 3, 5), {})[column] = int(match[2]), int(match[4])
    return [times for numbers in series.values() if (times := _times(numbers, period_s))]


def _times(numbers: dict[Column, tuple[int, int]], period_s: float | None) -> dict[Column, float] | None:
    hours, parts = (sorted(set(each)) for each in zip(*numbers.values(), strict=True))
    if not 2 < len(hours) == hours[-1] - hours[0] + 1:
        return None
    is_complete = sorted(numbers.values()) == list(product(hours, parts))
    first = int(is_complete and hours == list(range(1, 25)))  # hour 1 then begins at midnight
    minutes = sorted(60 * hour + part for hour, part in numbers.values())
    if {later - earlier for earlier, later in pairwise(minutes)} in ({5}, {10}, {15}, {20}, {30}):
        return {column: 3600 * (hour - first) + 60 * part for column, (hour, part) in numbers.items()}
    if not is_complete or parts[0] > 1 or parts[-1] - parts[0] + 1 != len(parts):
        return None
    length = 3600 / len(parts)
    if period_s is None and len(parts) in (4, 6, 12):
        raise refused("parts_of_hours", columns=numbers, seconds=length)
    if period_s != length or len(parts) < 2:
        return None
    return {column: 3600 * (hour - first) + length * (part - parts[0]) for column, (hour, part) in numbers.items()}
