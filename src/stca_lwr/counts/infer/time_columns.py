"""Which columns together give a row's time: its date, its time of day and the end of its interval."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from stca_lwr.counts import words
from stca_lwr.counts.advice import candidates
from stca_lwr.counts.format import Part, Role, TimeColumns
from stca_lwr.counts.table import SAMPLE, Column
from stca_lwr.notes import refused
from stca_lwr.road.interpolation import Floats
from stca_lwr.units.times import DAY


def find_time_columns(
    columns: Sequence[Column], parts: Sequence[Part], named: Sequence[Column], intervals: bool
) -> TimeColumns | None:
    """Take the parts that the road file names, and complete them with the others that the file has, if any."""
    given = [part for part in parts if part.column in named]
    others = [part for part in parts if part.column not in named]
    clock = [part for part in given if part.has_clock or part.is_numeric_time]
    # In `time: [Date, Time]`, a date that carries a time of its own is there for the date.
    clock = [part for part in clock if part.role != "date and clock"] or clock
    if len(clock) == 2 and clock[0].role == clock[1].role:
        if not (pair := _pair(clock[0], clock[1:], is_named=True)):
            raise refused("no_pair", columns=[part.column for part in clock])
    else:
        clock = clock or _guess_clock(others, intervals)
        pair = _pair(clock[0], others) if len(clock) == 1 and intervals else None
    end = None
    if pair:
        clock, end = [pair[0]], pair[1]
    elif clock and clock[0].role == "hour":
        for role in "minute", "second":
            if role not in [part.role for part in clock] and not any(part.role == "number" for part in clock):
                clock += [p for p in others if p.role == role and max(p.column.numbers, default=60) <= 60][:1]
    half = next((part for part in parts if part.role == "half of day" and _has_twelve_hours(clock)), None)
    offset = next((part for part in given if part.role == "offset" and clock), None)
    spare = [part for part in parts if part not in (*clock, end) and part.role not in ("half of day", "offset")]
    date = _date(clock, spare, named)
    if not date and not any(part.role == "date and clock" for part in clock):
        _check_no_date_is_ignored([column for column in columns if column not in [part.column for part in parts]])
    if not clock and not date:
        return None
    if not clock and [part.role for part in date] == ["day"]:
        return TimeColumns((), tuple(date))
    return TimeColumns(tuple(date), tuple(clock), end, half, offset)


def _has_twelve_hours(clock: Sequence[Part]) -> bool:
    """Whether no time of day reaches 13:00."""
    if clock and clock[0].has_clock:
        return not (clock[0].stamps.clock >= 13 * 3600).any()
    return bool(clock) and clock[0].role == "hour" and max(clock[0].column.numbers, default=0) < 13


def has_time_of_day(parts: Sequence[Part]) -> bool:
    """Whether the rows differ in their time of day."""
    return any(part.varies and (part.has_clock or part.role in ("hour", "minute")) for part in parts) or any(
        part.varies and part.role in ("number", "second") and part.column.says(words.TIME) for part in parts
    )


def _guess_clock(parts: Sequence[Part], intervals: bool) -> list[Part]:
    numeric = [part for part in parts if part.is_numeric_time]
    hours = [part for part in numeric if part.role == "hour"]
    timed = [part for part in numeric if part.role != "number" or part.column.says(words.TIME)]
    periods = [part for part in numeric if part.column.says(words.PERIOD)]
    # "From" and "To" may as well be street numbers or mileposts, so they need the rows to differ in nothing else.
    has_date = any(part.varies and not part.is_numeric_time for part in parts)
    bounds = [] if has_date else [part for part in numeric if part.column.says(words.START)]
    clocks = [part for part in parts if part.has_clock]
    has_minutes = any(part.role == "minute" and part.varies for part in numeric)
    for group in clocks, hours, timed, periods, bounds:
        if varying := [part for part in group if part.varies or (group is hours and has_minutes)]:
            return [_only(varying, intervals)]
    return [_only(group, intervals) for group in (clocks, hours, timed) if group][:1]


def _only(parts: list[Part], intervals: bool) -> Part:
    """The one time among several columns, of which some may repeat it or end its interval."""
    parts = sorted(parts, key=lambda part: part.role != "date and clock")
    parts = list({_seconds(part).tobytes(): part for part in reversed(parts)}.values())[::-1]
    if len(parts) == 2 and intervals and (pair := _pair(parts[0], parts[1:])):
        return pair[0]
    starts = [part for part in parts if part.column.says(words.START)] or parts
    if len(starts) > 1:
        columns = sorted((part.column for part in starts), key=lambda column: column.index)
        raise refused("several_times", part="time", shown=candidates(columns))
    return starts[0]


def _seconds(part: Part) -> Floats:
    """The first rows' times of day, or their numbers."""
    return (part.stamps.clock if part.has_clock else part.column.floats)[:SAMPLE]


def _pair(time: Part, others: Sequence[Part], is_named: bool = False) -> tuple[Part, Part] | None:
    """The start and the end of a row's interval, if `time` is one of them and another column the other."""
    alike = [part for part in others if part != time and (part.role == time.role or part.has_clock & time.has_clock)]
    pairs = [(start, end) for other in alike for start, end in ((time, other), (other, time))]
    found: list[tuple[bool, bool, float, int, tuple[Part, Part]]] = []
    for start, end in pairs:
        known = [(a, b) for a, b in zip(_seconds(start), _seconds(end), strict=True) if a >= 0 and b >= 0]
        day = DAY if time.has_clock else 24 if time.role == "hour" else float("inf")
        lengths = [(b - a) % day for a, b in known]
        if not lengths or not 0 < (length := median_low(lengths)) < day / 2 or start.varies != end.varies:
            continue
        spacing = min((b - a for a, b in pairwise(sorted({a for a, _ in known}))), default=length)
        is_said = is_named or (end.column.says(words.END) and not start.column.says(words.END))
        # A column of local time is also an hour ahead of one in UTC, so unnamed ends need more evidence.
        in_zones = start.column.says(words.ZONE) or end.column.says(words.ZONE)
        adjoins = len(set(lengths)) == 1 and 0 <= spacing - length <= (60 if time.has_clock else 0) and not in_zones
        if is_said or (adjoins and len(known) > 1 and not start.column.says(words.END)):
            found.append((not is_said, start.role != end.role, length, len(found), (start, end)))
    return min(found)[-1] if found else None


def _date(clock: Sequence[Part], parts: Sequence[Part], named: Sequence[Column]) -> list[Part]:
    """The parts that give a row's date. A date that the file has is used whether or not `time` names it."""
    if clock and clock[0].role == "date and clock" and not any(part.column in named for part in parts):
        return []

    def of(*roles: Role) -> list[Part]:
        found = [part for part in parts if part.role in roles]
        for narrower in (
            [part for part in found if part.column in named],
            [part for part in found if part.column.varies],
        ):
            found = narrower or found
        return [part for part in found if not part.column.says(words.END)] or found

    whole = of("date") or of("date with no year")
    whole = list({str(part.column.cells[:SAMPLE].to_pylist()): part for part in whole}.values())
    whole = [part for part in whole if part.column.says(words.START)] or whole
    year, month, day = of("year")[:1], of("month")[:1], of("day")[:1]
    sources = [
        whole,
        [*year, *month, *day] if month and day else [],
        of("date and clock")[:1],
        [*year, *of("day of year")[:1]] if of("day of year") else [],
        day,
        of("weekday")[:1] if clock else [],
    ]
    # What is named comes first, and then what varies: a date that never changes may be that of the export.
    chosen = min(
        filter(None, sources),
        key=lambda source: (
            not any(part.column in named for part in source),
            not any(part.column.varies for part in source),
        ),
        default=[],
    )
    if chosen is whole and len(whole) > 1:
        raise refused("several_times", part="date", shown=candidates([part.column for part in whole]))
    return chosen


def _check_no_date_is_ignored(columns: Sequence[Column]) -> None:
    for column in columns:
        is_date = column.says_only(words.DATE, words.FILLER) and all(any(map(str.isdigit, t)) for t in column.sample)
        if is_date and column.varies:
            raise refused("unread_dates", column=column)
