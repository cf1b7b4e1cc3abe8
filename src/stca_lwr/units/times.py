"""Dates and times of day as people and loggers write them, and the time zone by which they go."""

import re
from bisect import bisect_left, bisect_right
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple, Self

from stca_lwr.text import folded

DAY = 86_400
DateOrder = Literal["day-first", "month-first", "year-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
USUAL_ORDERS = DATE_ORDERS[:2]  # 18/03/24 is not read as a date of 2018 unless the user says so

# Spelt out, because the names in `calendar` and `strptime` follow the locale.
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(rf"^(?:{'|'.join(WEEKDAYS)})[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:^|(?<=[ t_]))(?P<h>[0-9]{1,3})"
    r"(?:[:h](?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)?"
    r" ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zone_h>[01][0-9]):?(?P<zone_m>00|30|45)?)?$"
)
_RANGE_END = r"([0-9]{1,2})(?:[:.h]?([0-5][0-9])(?::([0-5][0-9]))?)? ?(?:([ap])\.?m\.?)?"
_RANGE = re.compile(rf"{_RANGE_END} ?(?:[-–]|to) ?{_RANGE_END} ?(?:h|uhr)?")
_DIGITS = re.compile(r"([0-9]{8})[ t_]?(?:([0-9]{2}):?([0-9]{2})?:?([0-9]{2})?)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})t([0-9]{2})([0-9]{2})([0-9]{2})(.*)")
_NUMBERED_DAY = re.compile(r"day ?([0-9]{1,4})(?:,? (.+))?")
_DATE = re.compile(
    r"([0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/. ]|\. |(?=[a-z]{3}[0-9]))([0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"(?:[-/.]|[.,]? |(?<=[a-z]))([0-9]{1,4})"
)


@dataclass(frozen=True)
class Zone:
    """UTC offsets along an axis of seconds: `offsets_s[i + 1]` holds from `changes_s[i]` on. None may be known.

    What the clock *shows* is counted on the same axis, and equals the true time at 0.
    """

    offsets_s: tuple[int, ...] = ()
    changes_s: tuple[float, ...] = ()

    def offset(self, time: float) -> int:
        """How far the clock is ahead of UTC."""
        return self.offsets_s[bisect_right(self.changes_s, time)] if self.offsets_s else 0

    def shown(self, time: float) -> float:
        """What the clock shows at a time."""
        return time + self.offset(time) - self.offset(0)

    def shown_before(self, change: float) -> float:
        """What the clock has reached as it jumps, at one of `changes_s`."""
        return change + self.offsets_s[bisect_left(self.changes_s, change)] - self.offset(0)

    def at_offset(self, shown: float, offset_s: int) -> float:
        """The time at which a clock that keeps one offset shows this."""
        return shown - offset_s + self.offset(0)

    def times(self, shown: float) -> list[float]:
        """When the clock shows this: never in the hour that it skips, and twice in the hour that it repeats."""
        offsets = sorted(set(self.offsets_s or [0]), reverse=True)
        return [time for offset in offsets if self.offset(time := self.at_offset(shown, offset)) == offset]

    def first(self, shown: float) -> float:
        """When the clock first shows this, or else jumps over it."""
        return min(self.times(shown) or (change for change in self.changes_s if self.shown(change) > shown))

    def jumps(self, begin: float, end: float) -> list[tuple[float, int]]:
        """The changes between two times, each with the seconds by which the clock goes forward."""
        between = range(bisect_right(self.changes_s, begin), bisect_left(self.changes_s, end))
        return [(self.changes_s[i], self.offsets_s[i + 1] - self.offsets_s[i]) for i in between]

    def since(self, origin: float) -> Self:
        """The same zone on an axis that begins at `origin`."""
        return type(self)(self.offsets_s, tuple(change - origin for change in self.changes_s))


NO_ZONE = Zone()


class Timestamp(NamedTuple):
    """A date, a time of day, or both.

    `days` holds the date's ordinal under each order of day and month that makes it a date. `clock_s` counts
    from midnight, and `offset_s` from UTC. A range such as 06:00-06:15 stands for its start, and has a `length_s`.
    In a road file, a `day_number` may stand for the date. It is 1 on the day on which the run starts.
    """

    days: dict[DateOrder, int]
    clock_s: float | None = None
    offset_s: int | None = None
    length_s: float | None = None
    day_number: int | None = None

    @property
    def has_day(self) -> bool:
        return bool(self.days) or self.day_number is not None

    @property
    def usual_days(self) -> list[int]:
        """The ordinals that the date may have, where nothing states the order of day and month."""
        return sorted({day for order, day in self.days.items() if order in USUAL_ORDERS})


def parse_run_time(text: str) -> Timestamp | None:
    """Read a timestamp, or a time on a day of the run such as `day 2 04:00`."""
    if not (match := _NUMBERED_DAY.fullmatch(folded(text))):
        return parse_timestamp(text)
    clock = _after_date(match[2] or "00:00")
    return clock and Timestamp({}, *clock, day_number=int(match[1]))


def parse_timestamp(text: str) -> Timestamp | None:
    """Read a date, a time of day, both or a range of times; None if `text` is none of them."""
    # A long file has few dates and few times of day, so it pays to remember the two apart.
    day, _, rest = text.partition("T" if text[10:11] == "T" else " ")
    if rest and (days := _days(day)) and (clock := _after_date(rest)):
        return Timestamp(days, *clock)
    return _parse(text)


@lru_cache(maxsize=100_000)
def _after_date(text: str) -> tuple[float, int | None, float | None] | None:
    stamp = _parse(f"2000-01-01 {text}")
    return (stamp.clock_s, stamp.offset_s, stamp.length_s) if stamp and stamp.clock_s is not None else None


@lru_cache(maxsize=100_000)
def _parse(text: str) -> Timestamp | None:
    text = _WEEKDAY.sub("", folded(text[:100]))
    text = re.sub("^(?:12(?::00)? ?)?(?:(noon)|midnight)$", lambda word: "12:00" if word[1] else "00:00", text)
    if match := _RANGE.fullmatch(text):
        return _range(match)
    first, dash, second = text.partition(" - ")
    if dash and (start := parse_timestamp(first)) and (end := parse_timestamp(second)):
        if start.clock_s is None or end.clock_s is None:
            return Timestamp(start.days, end.clock_s, end.offset_s) if start.days and not end.days else None
        return start._replace(length_s=(end.clock_s - start.clock_s) % DAY or DAY)
    if match := _COMPACT.fullmatch(text):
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


def _range(match: re.Match[str]) -> Timestamp | None:
    """Read a range of clock times. One AM or PM may serve both ends, as in 11:00-12:00PM, which ends at noon."""
    ends = []
    for hour, minute, second, half in match.groups()[:4], match.groups()[4:]:
        seconds = 3600 * int(hour) + 60 * int(minute or 0) + int(second or 0)
        ends.append(seconds % (DAY // 2) + DAY // 2 * (half == "p") if half else seconds)
    (start, end), halves = ends, (match[4], match[8])
    length = (end - start) % (DAY // 2 if any(halves) and not all(halves) else DAY)
    if halves[1]:
        start = (end - length) % DAY
    # Without a colon or an AM, 10-20 is more likely a class of speeds than ten hours.
    bare = not any(halves) and ":" not in match[0]
    if bare and not (0 < length <= 3600 and max(ends) <= DAY):
        return None
    return Timestamp({}, start, None, length or DAY)


def parse_digits(text: str) -> Timestamp | None:
    """Read a date with no separators, such as 240318 or 20240318, and any time that follows the latter."""
    if re.fullmatch("[0-9]{6}", text):
        days = _days(f"{text[:2]}/{text[2:4]}/{text[4:]}")
        return Timestamp(days) if days else None
    if not (match := _DIGITS.fullmatch(folded(text))):
        return None
    day, hour, minute, second = match.groups()
    clock = f" {hour}:{minute or '00'}:{second or '00'}" if hour else ""
    stamp = parse_timestamp(f"{day[:4]}-{day[4:6]}-{day[6:]}{clock}") if day[:2] in ("19", "20") else None
    if not stamp and not hour and day[4:6] in ("19", "20"):
        stamp = parse_timestamp(f"{day[:2]}/{day[2:4]}/{day[4:]}")
    return stamp if stamp and (stamp.clock_s or 0) <= DAY else None


def format_clock(seconds: float) -> str:
    """The time of day, with seconds only where there are some."""
    return format_hours(round(seconds) % DAY)


def format_day(seconds: float, by_date: bool, short: bool = False) -> str:
    """The day of a time whose whole days are a date's ordinal, as in 2024-03-18 or 18 Mar, or else a day's number."""
    number = round(seconds) // DAY
    if not by_date:
        return f"day {number}"
    day = date.fromordinal(min(max(number, 1), date.max.toordinal()))
    return f"{day.day} {MONTHS[day.month - 1].title()}" if short else day.isoformat()


def format_time(time: float, zone: Zone, clock_start_s: float = 0) -> str:
    """The time of day on an axis that begins at `clock_start_s`, with its UTC offset if the clock shows it twice."""
    shown = zone.shown(time)
    return format_clock(clock_start_s + shown) + format_offset(zone.offset(time)) * (len(zone.times(shown)) > 1)


def format_offset(seconds: int) -> str:
    """A UTC offset, as in +01:00."""
    return f"{'-' if seconds < 0 else '+'}{format_hours(abs(seconds))}"


def format_hours(seconds: float) -> str:
    """The time on a clock that runs on past 24:00."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


@lru_cache(maxsize=4096)
def _days(text: str) -> dict[DateOrder, int]:
    if not (match := _DATE.fullmatch(text)):
        return {}
    first, second, third = match.groups()
    if first.isalpha():
        fields = [(third, first, second)] * 3
    elif len(first) == 4:
        fields = [(first, second, third)] * 3
    elif second.isalpha():
        fields = [(third, second, first)] * 3
    else:
        fields = [(third, second, first), (third, first, second), (first, second, third)]
    days = {}
    for order, (year, month, day) in zip(DATE_ORDERS, fields, strict=True):
        with suppress(ValueError):
            number = MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            if len(year) in (2, 4):
                days[order] = date(int(year if len(year) == 4 else f"20{year}"), number, int(day)).toordinal()
    return days
