"""How the rows' times lie on one axis, and whether each marks a vehicle, or the start or the end of an interval.

For an interval, the first of these that applies decides, and a note says which it was:

1. The file gives both ends, in two columns or as a range. Both are used, so intervals may differ in length.
2. The key `stamps` says which end is meant.
3. The header says so (`Start`, `From`; `Period Ending`, `To`), or the title says "ending".
4. The times are ends if four in five lie a second before a round time, or a minute before one with intervals of
   5 minutes or more. So 06:14 closes the interval from 06:00 to 06:15.
5. They are ends if they run from one interval after midnight up to midnight, or run up to 24:00 with no 00:00.
6. They are ends if they are periods that are numbered from 1.
7. Otherwise they are starts.

Without both ends, an interval reaches to the neighbouring row, and the outermost one is as long as the rows' median
spacing. Rows that are 1.5 intervals apart or more have an outage between them.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from stca_lwr.counts import words
from stca_lwr.counts.advice import candidates
from stca_lwr.counts.format import LATEST_TIME_OF_DAY_S, Axis, Format, Marks, Part, TimeColumns
from stca_lwr.counts.infer.count_columns import numbers_vehicles
from stca_lwr.counts.parse import GAP, row_times, steady, timeline_of, whole_numbers
from stca_lwr.counts.stamps import Stamps
from stca_lwr.counts.timeline import Timeline
from stca_lwr.notes import refused
from stca_lwr.road.interpolation import Floats
from stca_lwr.text import folded
from stca_lwr.units.quantities import Amount, flow_unit_in
from stca_lwr.units.times import DATE_ORDERS, DAY, USUAL_ORDERS, parse_digits

NIGHT_S = 6 * 3600  # unsorted clock times begin after a pause this long, and otherwise at midnight
MOST = 0.8  # of the stamps; a logger that was off for a minute writes an odd one
_TITLE_SAYS_END = re.compile(r"(interval|period|hour|time)s? ending|end of (the |each |its )?(interval|period|hour)")


def with_units(form: Format) -> TimeColumns:
    """The columns of time, with what one of their numbers is, and with each day's date in all of its rows."""
    times, lattice = form.times, form.lattice

    def counting(part: Part) -> Part:
        stated = form.keys.time_unit if part in (times.numeric, times.end) else None
        # Quarters of an hour are numbered from 1 as often as from 0.
        first = int(part.role == "number" and part in times.clock[1:] and part.column.numbers[:1] == [1])
        return replace(part, seconds=(stated or part.unit or Amount(1.0)).seconds(lattice), first=first)

    def filled_down(part: Part) -> Part:
        if not (column := part.column).is_sparse or not column[0]:
            return part
        cells = pc.fill_null_forward(pc.if_else(pc.equal(column.cells, ""), None, column.cells))
        return replace(part, column=replace(column, cells=cells))

    date, clock = tuple(map(filled_down, times.date)), tuple(map(counting, times.clock))
    times = replace(times, date=date, clock=clock, end=times.end and counting(times.end))
    if date and clock and not times.main.has_clock:
        times = replace(times, runs_on=row_times(replace(times, date=()), lattice).clock.max() > LATEST_TIME_OF_DAY_S)
    # Weekdays that are not in order of time are taken to lie in one week.
    is_unsorted = times.dates.role == "weekday" and (np.diff(whole_numbers(times.dates)) % 7 == 6).any()
    return replace(times, in_one_week=bool(is_unsorted))


def find_axes(form: Format, stamps: Stamps) -> list[Axis]:
    """One axis for each order of day, month and year that fits. That on which the rows lie closest comes first."""
    times, dates = form.times, form.times.dates
    _check_has_24_hours(form, stamps)
    if not stamps.is_dated.any():
        axis = Axis("clock", dawn_s=_dawn(steady(stamps)))
        is_hour = times.main.role == "hour" and stamps.clock.max() <= DAY
        if times.main.has_clock or len(times.clock) > 1 or (is_hour and timeline_of(stamps, axis).last > DAY):
            return [axis]
        return [Axis("elapsed", from_midnight=is_hour and not times.main.column.says(words.ELAPSED))]
    usual = DATE_ORDERS[::-1] if dates.parse is parse_digits else USUAL_ORDERS
    days = {order: stamps.days[DATE_ORDERS.index(order)] for order in ([form.keys.dates] if form.keys.dates else usual)}
    ends = {order: int(np.append(np.isnan(own), True).argmax()) for order, own in days.items()}
    orders = [order for order in days if ends[order] == max(ends.values())]
    if (row := ends[orders[0]]) < len(form.table):
        raise refused("mixed_dates", column=dates.column, row=row, orders=orders)
    for line in form.table.lines[np.isnan(stamps.offset) != np.isnan(stamps.offset[0])]:
        raise refused("some_offsets", line=line)
    has_year = dates.role in ("date", "date and clock") or any(part.role == "year" for part in times.date)
    matters = len(orders) == 1 or any((days[order] != days[orders[0]]).any() for order in orders[1:])
    return [
        Axis("calendar" if has_year else "clock", order, matters, _midnights_close(days[order] * DAY + stamps.clock))
        for order in sorted(orders if matters else orders[:1], key=lambda order: np.ptp(days[order]))
    ]


def _check_has_24_hours(form: Format, stamps: Stamps) -> None:
    """Refuse rows that are in order but for going from 12 to 1 o'clock, as sorting would put the afternoon first."""
    moments, hours = np.nan_to_num(stamps.days[0]) * DAY + stamps.clock, stamps.clock // 3600
    steps = np.diff(moments)
    wraps = (hours[:-1] == 12) & (hours[1:] == 1) & (steps < 0)
    if wraps.any() and (wraps | (steps > 0)).all() and hours.max() == 12 and len(np.unique(moments)) == len(moments):
        raise refused("twelve_hours", column=form.times.main.column, row=wraps.argmax() + 1)


def _midnights_close(times: Floats) -> bool:
    """Where every day's rows run up to a 00:00 that still has that day's date, it is the midnight at its end."""
    falls = times[:-1] - times[1:]
    closing = {time for time in times[1:][(falls >= DAY / 2) & (falls < DAY)].tolist() if time % DAY == 0}
    if not closing or times[0] in closing or closing != set(times[times % DAY == 0].tolist()):
        return False
    moved = times + DAY * (times % DAY == 0)
    return bool((np.diff(moved) < 0).sum() < len(moved) / len(np.unique(moved)))


def _dawn(clocks: Floats) -> float | None:
    """The time of day before which a row is of the next day, or None if the order of the rows says so."""
    if (np.diff(clocks) >= 0).all():
        return 0.0
    # Rows in order, forwards or backwards, are each within half a day of the one before.
    times = timeline_of(Stamps.of(clocks), Axis("clock", dawn_s=None)).times
    if np.diff(times).min() >= 0 or np.diff(times).max() <= 0 or not np.ptp(np.diff(np.unique(times)).round(3)):
        return None
    pauses = np.diff(distinct := np.unique(clocks))
    is_night = pauses.max() >= NIGHT_S and pauses.max() > distinct[0] + DAY - distinct[-1]
    return float(distinct[1:][pauses == pauses.max()][-1]) if is_night else 0.0


def find_marks(form: Format, stamps: Stamps, timeline: Timeline) -> tuple[Marks, str]:
    """What the times mark, and the reason."""
    keys = form.keys
    if keys.rows == "vehicles" or not (keys.rows or form.others or form.counts or _is_clocked(timeline)):
        if keys.flow or keys.unit or keys.stamps:
            raise refused("keys_of_intervals")
        if not form.times.clock:
            raise refused("no_time", columns=form.others, of_vehicles=True)
        return "vehicle", "none"
    if not form.counts:
        _check_is_no_list(form, timeline)
    if not np.isnan(stamps.length).any():
        return "both", "stated"
    if len(timeline.distinct) < 2:  # which is refused once the counts are known
        return "start", "none"
    reason = "stated" if keys.stamps else _evidence(form, stamps, timeline)
    if keys.stamps == "start" or reason == "none" or (reason == "header" and form.times.main.column.says(words.START)):
        return "start", reason
    return "last minute" if _names_last_minute(timeline, shortest=120) else "end", reason


def _evidence(form: Format, stamps: Stamps, timeline: Timeline) -> str:
    main, length = form.times.main, timeline.spacing
    if main.column.says(words.START) != main.column.says(words.END):
        return "header"
    if any(_TITLE_SAYS_END.search(folded(" ".join(row.cells))) for row in form.table.titles):
        return "title"
    if timeline.kind != "elapsed" and _names_last_minute(timeline, shortest=300):
        return "last_minute"
    if length < DAY and (timeline.first - length) % DAY == 0 == timeline.zone.shown(timeline.last) % DAY:
        return "midnight"
    is_time_of_day = timeline.kind != "elapsed" or main.role == "hour"
    reaches_24 = stamps.clock.max() == DAY and DAY - stamps.clock[stamps.clock < DAY].max(initial=0) < GAP * length
    if length < DAY and is_time_of_day and reaches_24 and stamps.clock.min() > 0:
        return "24:00"
    is_period = main.role == "number" and (main.column.says(words.PERIOD) or length not in (1, 60, 3600))
    return "numbered" if is_period and len(form.times.clock) == 1 and main.column.numbers[:2] == [1, 2] else "none"


def _names_last_minute(timeline: Timeline, shortest: float) -> bool:
    """Whether the times lie a second before a multiple of their spacing, or a minute if that is long enough."""
    short = -timeline.distinct % (length := timeline.spacing)
    fits = ((short > 0) & (short <= 1) & (length > 10)) | ((short == 60) & (length >= shortest))
    return DAY % length == 0 and bool(fits.sum() >= MOST * len(fits))


def _is_clocked(timeline: Timeline) -> bool:
    """Whether the rows come whole minutes apart, and mostly the same number, as intervals do and vehicles do not."""
    if not len(steps := np.diff(timeline.distinct)) or (spacing := timeline.spacing) % 60:
        return False
    is_busy = spacing == 60 and len(timeline.times) > 2 * len(steps)
    return bool(2 * (steps == spacing).sum() >= len(steps)) and not is_busy


def _check_is_no_list(form: Format, timeline: Timeline) -> None:
    """Do not take a column for the count where the rows look like single vehicles, or no header says which it is."""
    numbers = [column for column in form.others if column.kind == "number"]
    running = list(filter(numbers_vehicles, numbers))
    details = (words.OTHER, re.compile("class|type|category"))  # of a vehicle, as its lane is too
    numbers = [c for c in numbers if not (c in running or c.says(*details) or c.says_only(words.LABEL, words.NUMBER))]
    has_counts = any(flow_unit_in(c.name) or (c in numbers and c.says(words.FLOW)) for c in form.others)
    steps, often = np.unique(np.diff(timeline.distinct), return_counts=True)
    is_uneven = 0 < 2 * often.max(initial=0) <= often.sum() and steps[-1] >= 1.5 * steps[0]
    if not (form.keys.rows or has_counts or _is_clocked(timeline)) and (is_uneven or running or not numbers):
        raise refused("vehicles_or_counts", columns=form.others)
    if form.table.numbered and not (len(form.others) == 1 and form.is_untimed):
        raise refused("no_header", shown=candidates(numbers, with_totals=True))
