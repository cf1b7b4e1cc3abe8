"""One date or time of day, as people and loggers write it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal

from stca_lwr.scenario.text_file import folded

DAY = 86_400
DateOrder = Literal["day-first", "month-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")

# Spelt out, because the names in `calendar` and `strptime` follow the locale.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:^|(?<=[ t_]))(?P<h>[0-9]{1,3})"
    r"(?:[:h](?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)?"
    r" ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zone_h>[01][0-9]):?(?P<zone_m>00|30|45)?)?$"
)
_RANGE = re.compile(r"([0-9]{1,2}:[0-9]{2}) ?[-–] ?[0-9]{1,2}:[0-9]{2}")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})t([0-9]{2})([0-9]{2})([0-9]{2})(.*)")
_DATE = re.compile(
    r"([0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/. ]|\. )([0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"(?:[-/.]|[.,]? )([0-9]{1,4})"
)


@dataclass(frozen=True, slots=True)
class Timestamp:
    """A date, a time of day, or both.

    `days` holds the date's ordinal under each order of day and month that makes it a date. `clock_s` counts
    from midnight, and `offset_s` from UTC.
    """

    days: dict[DateOrder, int]
    clock_s: float | None = None
    offset_s: int | None = None


def parse_timestamp(text: str) -> Timestamp | None:
    """Read a date, a time of day or both; None if `text` is none of them. A range stands for its start."""
    text = _WEEKDAY.sub("", folded(text[:100]))
    if match := _RANGE.fullmatch(text):
        text = match[1]
    elif match := _COMPACT.fullmatch(text):
        text = match.expand(r"\1-\2-\3 \4:\5:\6\7")
    if not (clock := _CLOCK.search(text)):
        return Timestamp(days) if (days := _days(text)) else None
    written_date = text[: clock.start()].rstrip(" ,_t").removesuffix(" a")
    days, hour = _days(written_date), int(clock["h"])
    if (written_date and not days) or (clock["half"] and hour > 12):
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    seconds = 3600 * hour + 60 * int(clock["m"] or 0) + float((clock["s"] or "0").replace(",", "."))
    offset = 0 if clock["zone"] else None
    if clock["sign"]:
        offset = int(f"{clock['sign']}1") * (3600 * int(clock["zone_h"]) + 60 * int(clock["zone_m"] or 0))
    return Timestamp(days, seconds, offset)


def format_clock(seconds: float) -> str:
    """The time of day, with seconds only where there are some."""
    minutes, second = divmod(round(seconds) % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


@lru_cache(maxsize=1024)
def _days(text: str) -> dict[DateOrder, int]:
    if not (match := _DATE.fullmatch(text)):
        return {}
    first, second, third = match.groups()
    if first.isalpha():
        fields = [(third, first, second)] * 2
    elif len(first) == 4:
        fields = [(first, second, third)] * 2
    elif second.isalpha():
        fields = [(third, second, first)] * 2
    else:
        fields = [(third, second, first), (third, first, second)]
    days = {}
    for order, (year, month, day) in zip(DATE_ORDERS, fields, strict=True):
        with suppress(ValueError):
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            if len(year) in (2, 4):
                days[order] = date(int(year if len(year) == 4 else f"20{year}"), number, int(day)).toordinal()
    return days
