"""What each row says, exactly as a format has it read: its time, its interval, its vehicles and their speed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from stca_lwr.counts.format import Axis, Format, Part, TimeColumns
from stca_lwr.counts.stamps import Stamps
from stca_lwr.counts.table import Column, Ints, groups
from stca_lwr.counts.timeline import Timeline, usual
from stca_lwr.notes import refused
from stca_lwr.road.interpolation import Floats
from stca_lwr.text import folded, located
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.quantities import parse_duration
from stca_lwr.units.times import DATE_ORDERS, DAY, MONTHS, WEEKDAYS, Zone, parse_timestamp

GAP = 1.5  # intervals between two rows, from which on a row is missing
JITTER = 0.02  # the part of an interval by which a logger's clock may be early or late
FASTEST_KM_H = 250  # anything faster is a code for "none"
CODES = (255, 999, 9999, 65535)

Records = Any  # a NumPy array of records


@dataclass(frozen=True)
class Rows:
    """The times as `written`, the `timeline` of the starts, the stop for each distinct one, and the usual `length`.

    The `records` have each `row`'s number, `start` and `stop`, and the number of the `series` to which it belongs.
    Its `vehicles` are NaN in an outage. Of its count, the `timed` part has speeds, which add up to `km_h`.
    """

    form: Format
    written: Timeline
    timeline: Timeline
    stops: Floats
    length: float
    records: Records


def parse(form: Format, axis: Axis) -> Rows:
    """Read the rows, with their dates on one of the format's axes."""
    stamps, size = row_times(form.times, form.lattice), len(form.table)
    timeline, stops, length = intervals_of(form, written := timeline_of(stamps, axis), stamps.length)
    start, stop = timeline.times, stops[np.searchsorted(timeline.distinct, timeline.times)]
    counts = [np.where(column.floats < 0, np.nan, column.floats) for column in form.counts] or [np.ones(size)]
    vehicles = sum(counts[1:], counts[0])
    if period := form.period_s:
        vehicles = np.where(abs(stop - start - period) > JITTER * period, vehicles * (stop - start) / period, vehicles)
    timed = km_h = np.zeros(size)
    for count, (column, unit) in zip(counts, cycle(form.speeds.items())):  # one column may stand for all counts
        is_known = (column.floats > 0) & (column.floats * unit < FASTEST_KM_H) & ~np.isin(column.floats, CODES)
        timed, km_h = timed + count * is_known, km_h + count * np.where(is_known, column.floats * unit, 0)
    series = groups(*(own.codes for own in form.series)) if form.series else np.zeros(size, int)
    fields = np.arange(size), start, stop, series, vehicles, timed, km_h
    records = np.rec.fromarrays(
        fields, formats="i8,f8,f8,i8,f8,f8,f8", names="row,start,stop,series,vehicles,timed,km_h"
    )
    return Rows(form, written, timeline, stops, length, records)


def intervals_of(form: Format, written: Timeline, lengths: Floats) -> tuple[Timeline, Floats, float]:
    """The rows' starts, the stop for each distinct one, and the usual length."""
    times = written.distinct
    if form.marks == "vehicle":  # it passes within the second of its time, or within the minute if none has seconds
        tick = 60 if len(written.times) > 1 and not (times % 60).any() else 1
        timeline = replace(written, times=written.times - written.times % tick)
        return timeline, timeline.distinct + tick, tick
    if form.marks == "both":
        rows = len(lengths) - 1 - np.unique(written.times[::-1], return_index=True)[1]
        lengths, following = lengths[rows], np.append(times[1:], np.inf)
        # An end of 06:14 or 06:14:59 names the interval's last minute or second.
        is_short = (lengths % 10 >= 9) | ((lengths % 300 == 240) & (times % 300 == 0))
        stops = times + (lengths + is_short * (-lengths % np.where(lengths % 10, 10, 300)))
        adjoins = (abs(stops - following) <= 1) | ((stops - following == 60) & (following - times == 240))
        for i in np.flatnonzero((stops := np.where(adjoins, following, stops)) > following):
            ends = map(written.describe, (times[i], stops[i]))
            raise refused("overlap", lines=form.table.lines[rows[i : i + 2]], times=[*ends])
        return written, stops, usual(stops - times)
    length = written.spacing
    if form.marks == "start":
        adjoins = np.diff(times, append=np.inf) < GAP * length
        return written, np.where(adjoins, np.roll(times, -1), times + length), length
    closed = written.times - written.times % length + length if form.marks == "last minute" else written.times
    stops, each = np.unique(closed, return_inverse=True)
    starts = np.where(np.diff(stops, prepend=-np.inf) < GAP * length, np.roll(stops, 1), stops - length)
    return replace(written, times=starts[each]), stops, length


def row_times(columns: TimeColumns, lattice: Lattice) -> Stamps:
    """Each row's time, as it is written."""
    parts = [_part_times(part, lattice) for part in columns.clock]
    days, clock, offset, length = parts[0] if parts else Stamps.of(np.zeros(len(columns.main.column.lines)))
    for more in parts[1:]:
        clock, length = clock + more.clock, more.length
    if columns.end:
        end = _part_times(columns.end, lattice)
        length = end.clock - clock - np.nan_to_num(end.offset - offset)
        length = np.where((length < 0) | (columns.end.role != "number"), length % DAY, length).round(6)
        length[length == 0] = DAY
    if columns.half:
        half = DAY // 2
        clock = clock % half + half * columns.half.column.each(partial(_is_afternoon, columns.half.column))
        before = pd.Series(clock).shift().where(lambda own: own != clock).ffill().to_numpy()
        # A 12:00 may close the half of the row before it.
        clock = clock + half * ((clock % half == 0) & (before <= clock + half) & (clock + half <= before + 3600))
        length = half - -length % half
    if columns.offset:
        offset = columns.offset.column.each(partial(_offset, columns.offset.column))
    if columns.date and not columns.runs_on:
        days = row_days(columns.date, columns.in_one_week)
        if columns.clock and columns.dates.role == "date and clock" and columns.dates.varies:
            # The date's own time may be that of the interval's other end, or in UTC, and so lie across a midnight.
            days = days + np.round((columns.dates.stamps.clock - clock) / DAY)
    return Stamps(days, clock, offset, length)


def _part_times(part: Part, lattice: Lattice) -> Stamps:
    def seconds(row: int) -> float:
        if not (text := column.text(row)):
            raise refused("not_a_time", column=column, row=row)
        if text[-1].isdigit():
            return round((column.number(row) - part.first) * part.seconds, 6)
        with located(column.place(row)):
            return parse_duration(text).amount.seconds(lattice)

    column = part.column
    if part.has_clock:
        for row in np.flatnonzero(np.isnan(part.stamps.clock)):
            raise refused("not_a_time", column=column, row=row)
        return part.stamps
    is_plain = (column.floats >= 0).all() and not column.is_faulty.any()
    return Stamps.of(np.round((column.floats - part.first) * part.seconds, 6) if is_plain else column.each(seconds))


def _is_afternoon(column: Column, row: int) -> bool:
    if (text := folded(column.text(row)).replace(".", "")) not in ("am", "pm"):
        raise refused("not_a_half", column=column, row=row)
    return text == "pm"


def _offset(column: Column, row: int) -> float:
    if not (stamp := parse_timestamp(f"2000-01-01 00:00{column.text(row)}")) or stamp.offset_s is None:
        raise refused("not_an_offset", column=column, row=row)
    return float(stamp.offset_s)


def row_days(parts: Sequence[Part], in_one_week: bool = False) -> Floats:
    """The ordinal of each row's day, under each order of day and month."""
    part = parts[-1]
    if part.role.startswith("date"):
        for row in np.flatnonzero(~part.stamps.is_dated):
            raise refused("not_a_date", column=part.column, row=row)
        return part.stamps.days
    values = {str(each.role): whole_numbers(each) for each in parts}
    days = values[part.role] + (part.role != "weekday")
    if part.role == "weekday" and not in_one_week:
        days = 1 + np.cumsum(np.diff(days, prepend=days[0]) % 7)
    elif len(parts) > 1:
        is_leap = "month" in values and ((values["month"] == 2) & (values["day"] == 29)).any()
        values.setdefault("year", np.full(len(days), 2023 + is_leap))
        _, rows, each = np.unique(groups(*values.values()), return_index=True, return_inverse=True)
        days = np.array([_ordinal(row, parts, {role: own[row] for role, own in values.items()}) for row in rows])[each]
    return np.tile(days.astype(float), (len(DATE_ORDERS), 1))


def whole_numbers(part: Part) -> Ints:
    """A part of a date. Months and weekdays that have names count from January and from Monday."""
    names = WEEKDAYS if part.role == "weekday" else MONTHS if part.role == "month" else ()

    def read(row: int) -> int:
        if (name := folded(part.column.text(row))[:3]) in names:
            return names.index(name) + 1
        if (number := part.column.number(row)) % 1 or number > 1e6:
            raise refused("not_whole", column=part.column, row=row, role=part.role)
        return int(number)

    return part.column.each(read)


def _ordinal(row: int, parts: Sequence[Part], values: dict[str, int]) -> int:
    year = values["year"] + 2000 * (values["year"] < 100)
    try:
        return date(year, values.get("month", 1), values.get("day", 1)).toordinal() + values.get("day of year", 1) - 1
    except ValueError:
        raise refused("no_such_day", columns=[part.column for part in parts], row=int(row)) from None


def steady(stamps: Stamps) -> Floats:
    """The times of day that the rows would show with the first row's UTC offset."""
    ahead = stamps.offset - stamps.offset[0]
    return stamps.clock if np.isnan(ahead).any() else stamps.clock - ahead


def timeline_of(stamps: Stamps, axis: Axis) -> Timeline:
    """Put the rows' times on one axis."""
    times = steady(stamps)
    if axis.order:
        times = times + DAY * stamps.days[DATE_ORDERS.index(axis.order)]
        times += DAY * (stamps.clock % DAY == 0) if axis.closing_midnights else 0
    elif axis.dawn_s is None:
        times = times - DAY * np.cumsum(np.round(np.diff(times, prepend=times[0]) / DAY))
        times -= times.min() // DAY * DAY
    elif axis.dawn_s:
        times = times + DAY * (times < axis.dawn_s)
    if np.isnan(stamps.offset).any():
        return Timeline(times, axis)
    if np.ptp(stamps.offset) > 3600:
        raise refused("several_zones")
    order = np.argsort(times, kind="stable")
    ahead, changes = stamps.offset[order], {}
    times = times + (ahead[0] - stamps.offset[0])
    for i in np.flatnonzero(np.diff(ahead)):
        earlier, later = times[order[i : i + 2]]
        # Clocks change on the hour, which the first row after a change need not be.
        changes[float(max(later - (later + ahead[i] - ahead[0]) % 3600, earlier))] = int(ahead[i + 1])
    return Timeline(times, axis, Zone((int(ahead[0]), *changes.values()), tuple(changes)))
