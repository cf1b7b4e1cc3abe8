"""Headings with two numbers, of which one is the hour and the other a part of it: H07M15, or INTERVAL_8_2."""

import re
from collections.abc import Sequence
from itertools import pairwise, product

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import listed, span
from stca_lwr.reading.tables.columns import Column

_HEADING = re.compile(r"(|.*[^0-9])([0-9]{1,2})([ _.-]|[ _.-]?(?:q|m|min)_?)([0-9]{1,2})([^0-9]*)", re.IGNORECASE)


def hour_parts(columns: Sequence[Column], period_s: float | None) -> list[dict[Column, float]]:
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
        raise InputError(
            f"the second number in {listed(column.name for column in numbers)} may be a part of the hour. If so, add "
            f"`time_unit: {span(length)}`. If it is a lane or a class, add `time_unit: 1 h`."
        )
    if period_s != length or len(parts) < 2:
        return None
    return {column: 3600 * (hour - first) + length * (part - parts[0]) for column, (hour, part) in numbers.items()}
