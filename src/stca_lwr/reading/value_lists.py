"""The values that a sweep gives to one key. In a list, `A, B, ..., Z` stands for equal steps from A to Z."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from stca_lwr.errors import InputError
from stca_lwr.reading.documents import as_written
from stca_lwr.reading.messages import quoted
from stca_lwr.reading.timestamps import DAY, format_clock, format_day, parse_run_time
from stca_lwr.reading.yaml_file import parse_yaml
from stca_lwr.road.limits import MAX_VARIANTS

_DOTS = ("...", "..", "…")
_EXAMPLE = "as in 1,1.05,...,1.2 or 20:00,21:00,...,04:00"
_WITH_DAYS = "Give all three a day or none, with dates as in 2024-03-18 and no UTC offset."
_NUMBER = re.compile(r"([0-9]*\.?[0-9]+)( ?(?![0-9.,:]|e[-+0-9]).*)")
CLOCK, DATED, NUMBERED = TIMES = "o'clock", "on a date", "on a day"
"""The units of a time of day. Its size is in seconds, and its whole days are the date's ordinal or the day's number."""


def read_values(given: object) -> list[object]:
    """Return the values of a list, or of text with commas between them, as a road file would hold them."""
    if isinstance(given, str):
        try:
            given = parse_yaml(f"[{(text := given)}]")
        except InputError:
            raise InputError(
                f"{quoted(text)} is not a list of values. Put one comma between them, and close each bracket."
            ) from None
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping)
    items: list[object] = []
    for item in given if isinstance(given, Iterable) and is_list else [given]:
        items.append(_DOTS[0] if item is Ellipsis else as_written(item))
        _check_count(len(items))
    values: list[object] = []
    for item, following in zip(items, [*items[1:], None], strict=False):
        if item in _DOTS:
            values += _between(values[-2:], following)
        elif isinstance(item, str) and re.search(r"[0-9] ?[\w/%]* ?(\.\.|…) ?[0-9]", item):
            raise InputError(f"{quoted(item)} is no range. Give the first two values and the last, {_EXAMPLE}.")
        else:
            values.append(item)
        _check_count(len(values))
    if not values:
        raise InputError("no value is given. List one or more.")
    return values


def _check_count(count: int) -> None:
    if count > MAX_VARIANTS:
        raise InputError(f"its values are over the limit of {MAX_VARIANTS:,} variants. Take larger steps.")


def measured(value: object) -> tuple[Decimal, str] | None:
    """Return the size and the unit of a number or a time of day, and None for any other value."""
    stamp = parse_run_time(value) if isinstance(value, str) else None
    if stamp and stamp.offset_s is None and not stamp.length_s:
        clock = Decimal(round(stamp.clock_s or 0))
        if not stamp.days:
            return clock + DAY * (stamp.day_number or 0), NUMBERED if stamp.has_day else CLOCK
        return (clock + DAY * stamp.usual_days[0], DATED) if len(stamp.usual_days) == 1 else None
    number = _NUMBER.fullmatch(value) if isinstance(value, str) else None
    return (Decimal(number[1]), number[2].strip()) if number else None


def _between(before: list[object], last: object) -> list[str]:
    """Return what lies between the two values `before` the dots and the one after them."""
    ends = [each for each in map(measured, (*before, last)) if each]
    if len(ends) < 3 or len({unit for _, unit in ends}) > 1:
        has_times = any(isinstance(each, str) and parse_run_time(each) for each in (*before, last))
        remedy = f" {_WITH_DAYS}" * has_times
        raise InputError(f"'...' needs two values before it and one after it, all in one unit, {_EXAMPLE}.{remedy}")
    (first, unit), (second, _), (end, _) = ends
    step, way = second - first, end - second
    if unit == CLOCK:  # a clock goes the shorter way to its second value, and may pass midnight
        step = Decimal((int(step) + DAY // 2 - 1) % DAY - DAY // 2 + 1)
        way = Decimal(int(way) % (DAY if step > 0 else -DAY))
    if not step or way / step < 1 or way / step != (count := int(way / step)):
        raise InputError(f"equal steps from {before[0]} and {before[1]} never come to {last}. End on one of them.")
    _check_count(count)
    sizes = (second + i * step for i in range(1, count))
    if unit in TIMES:
        return [
            f"{format_day(time, unit == DATED)} " * (unit != CLOCK) + format_clock(time) for time in map(int, sizes)
        ]
    return [f"{size.normalize():f}{' ' * (unit not in ('', '%'))}{unit}" for size in sizes]
