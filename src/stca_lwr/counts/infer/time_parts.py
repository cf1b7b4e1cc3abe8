"""Which part of a date or time a column holds, and in which form.

Columns whose headings say what they hold, such as `Hour`, `Min` and `Sec`, are found without a key. Three or more
others that `time` lists take the first of these orders within whose ranges all their numbers lie. A list may stop
before the end of its order.

1. Year, month, day, hour, minute, second.
2. Hour, minute, second.
3. Year, day of the year, hour, minute, second.
4. Day of the month, hour, minute, second.

A column of AM and PM is used if no time reaches 13:00.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from stca_lwr.counts import words
from stca_lwr.counts.format import Part, Role
from stca_lwr.counts.stamps import parse_serial
from stca_lwr.counts.table import Column
from stca_lwr.text import folded
from stca_lwr.units.numerals import readings
from stca_lwr.units.quantities import flow_unit_in
from stca_lwr.units.times import DAY, MONTHS, WEEKDAYS, Timestamp, parse_digits, parse_timestamp

_LAYOUTS: tuple[tuple[Role, ...], ...] = (
    ("year", "month", "day", "hour", "minute", "second"),
    ("hour", "minute", "second"),
    ("year", "day of year", "hour", "minute", "second"),
    ("day", "hour", "minute", "second"),
)
_RANGES = {"year": (0, 2200), "month": (1, 12), "day": (1, 31), "day of year": (1, 366), "hour": (0, 24)}
_RANGES |= dict.fromkeys(("minute", "second"), (0, 60))


def time_parts(columns: Sequence[Column], named: Sequence[Column], has_unit: bool) -> list[Part]:
    """Give a role to each column that is evidently part of a time, and to each that the road file names as one."""
    marks = {column: Part(column, role) for column in (*named, *columns) if (role := _mark(column, column in named))}
    named = [column for column in named if column not in marks]
    names = {folded(column.name): column for column in columns}
    minimum = names.get("min") if "max" in names else None
    parts: dict[Column, Part] = {}
    for column in dict.fromkeys([*named, *(own for own in columns if own not in marks and own is not minimum)]):
        roles = [part.role for part in parts.values()]
        if part := _evident_part(column, column in named, has_unit, roles):
            parts[column] = part
        elif column in named:
            parts[column] = Part(column, _role_by_place(column, named, roles))
    return [*parts.values(), *marks.values()]


def _mark(column: Column, is_named: bool) -> Role | None:
    """The role of a column with what is otherwise written after a clock time: AM or PM, or the UTC offset."""
    forms: dict[Role, str] = {"half of day": r"[ap]\.?m\.?"}
    if is_named or column.says(words.OFFSET):
        forms["offset"] = "[-+][01][0-9]:?(00|30|45)"
    texts = list(map(folded, column.sample[:10]))
    fits = (role for role, form in forms.items() if all(re.fullmatch(form, text) for text in texts))
    return next(fits, None) if texts else None


def _evident_part(column: Column, is_named: bool, has_unit: bool, roles: Sequence[Role]) -> Part | None:
    if column.kind in ("date", "clock", "date and clock"):
        return Part(column, column.kind) if is_named or not column.says(words.OTHER) else None
    if not column.sample:
        return None
    is_date, is_time = column.says(words.DATE), column.says(words.TIME) and not _is_measure(column)
    is_long = len(column.sample[0]) > 6
    is_year_first = is_long and column.sample[0][:2] in ("19", "20") and (is_time or not column.name.isalpha())
    may_be_digits = is_date or is_year_first or (is_named and (is_long or not has_unit))
    for parse, may_be in (parse_digits, may_be_digits), (parse_serial, is_date):
        if may_be and all(map(parse, column.sample)):
            has_clock = any(stamp and stamp.clock_s for stamp in map(parse, column.sample))
            return Part(column, "date and clock" if has_clock else "date", parse)
    if is_date and not all(map(readings, column.sample)) and all(map(_parse_yearless, column.sample)):
        leap = not all(parse_timestamp(f"{text.rstrip('.')}/2023") for text in column.values)
        return Part(column, "date with no year", lambda text: _parse_yearless(text, 2024 if leap else 2023))
    for names, about in (WEEKDAYS, re.compile("day|weekday|dow|week")), (MONTHS, words.MONTH):
        if all(re.fullmatch(rf"({'|'.join(names)})[a-z]{{0,6}}\.?", folded(text)) for text in column.sample):
            return Part(column, "month" if names is MONTHS else "weekday") if column.says(about, words.DATE) else None
    if column.kind != "number":
        return None
    part = Part(column, _role_by_name(column, roles) or "number")
    if (is_named or is_time) and not has_unit and _holds_clock_digits(part):
        return Part(column, "clock", _parse_clock_digits)
    is_period = column.says(words.PERIOD, words.START, words.END) and not _is_measure(column)
    if part.role != "number" or (is_time and "week" not in folded(column.name) and not is_date) or is_period:
        return part
    return part if is_time and column.says(re.compile("time|timestamp|datetime|elapsed")) else None


def _is_measure(column: Column) -> bool:
    is_count = column.says(words.FLOW) and not re.match("count.?(time|hour)", folded(column.name))
    return bool(column.says(words.OTHER) or is_count or flow_unit_in(column.name))


def _role_by_name(column: Column, roles: Sequence[Role]) -> Role | None:
    """The part that a header names, if the numbers are such as that part has."""
    name = " ".join(words.words_of(column.name))
    if re.fullmatch("day (of|in) (the )?year|doy|julian day|ordinal date", name):
        return "day of year"
    # M and MM are minutes after the hour or the month, and otherwise the month.
    if name in ("m", "mm") and ("month" in roles or roles[-1:] == ["hour"]):
        return "minute"
    kinds: tuple[tuple[Role, re.Pattern[str], float], ...] = (
        ("hour", words.HOUR, 1e15), ("minute", words.MINUTE, 1e15), ("second", words.SECOND, 1e15),
        ("day", words.DAY, 1e4), ("month", words.MONTH, 12), ("year", words.YEAR, 2200),
    )  # fmt: skip
    for role, word, most in kinds:
        within = {"day": words.MONTH, "month": words.YEAR, "year": words.YEAR}.get(role, words.DAY)
        if column.says_only(word, words.FILLER, within) and max(column.numbers, default=0) <= most:
            return role
    return None


def _role_by_place(column: Column, named: Sequence[Column], roles: Sequence[Role]) -> Role:
    """The role of a named column whose header says nothing: parts are listed from the year down to the second."""
    if column.kind == "text":
        return "date" if column != named[-1] or column.says(words.DATE) else "clock"
    if len(named) > 2 and (layout := _layout(named)) and list(roles) == layout[: named.index(column)]:
        return layout[len(roles)]
    if not roles and len(named) > 2:
        return "year"
    after: dict[Role, Role] = {"year": "month", "month": "day", "hour": "minute", "minute": "second"}
    if roles and roles[-1] in after:
        return after[roles[-1]]
    return "number" if column == named[-1] else "hour"


def _layout(named: Sequence[Column]) -> list[Role] | None:
    """The roles of the first layout within whose ranges the numbers of all the columns lie."""

    def fits(column: Column, role: Role) -> bool:
        numbers, (low, high) = column.numbers, _RANGES[role]
        is_year = role != "year" or not any(100 <= number < 1900 for number in numbers)
        return column.kind == "number" and bool(numbers) and low <= numbers[0] and numbers[-1] <= high and is_year

    layouts = (list(layout[: len(named)]) for layout in _LAYOUTS if len(layout) >= len(named))
    return next((layout for layout in layouts if all(map(fits, named, layout))), None)


def _parse_yearless(text: str, year: int = 2024) -> Timestamp | None:
    return parse_timestamp(f"{text.rstrip('.')}/{year}")


def _parse_clock_digits(text: str) -> Timestamp | None:
    """Read a time of day with no colon: 615, 0615, 6.15 or 061530."""
    if not re.fullmatch(r"[0-9]{1,6}|[0-9]{1,2}\.[0-9]{2}", text):
        return None
    digits = text.replace(".", "")
    digits = digits.zfill(4 if len(digits) <= 4 else 6).ljust(6, "0")
    stamp = parse_timestamp(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}")
    return stamp if stamp and (stamp.clock_s or 0) <= DAY else None


def _holds_clock_digits(part: Part) -> bool:
    """Whether numbers are times of day without the colon, by their header, their zeros or their spacing."""
    column = part.column
    if (part.unit and part.role != "hour") or not all(map(_parse_clock_digits, column.values)):
        return False
    if "hhmm" in folded(column.name).replace(":", ""):
        return True
    numbers = sorted({int(text.replace(".", "")) for text in column.values})
    clocks = sorted({stamp.clock_s or 0 for stamp in map(_parse_clock_digits, column.values) if stamp})
    steps, clock_steps = ({b - a for a, b in pairwise(values)} for values in (numbers, clocks))
    if numbers[-1] < 100 or min(clock_steps, default=0) > 3600:
        return False
    padded = any(text[0] == "0" and len(text) in (4, 6) and text.isdigit() for text in column.values)
    whole_hours = steps == {100} and (part.role == "hour" or numbers[-1] >= 2300 or "." in column.sample[0])
    return padded or whole_hours or len(clock_steps) == 1 < len(steps)
