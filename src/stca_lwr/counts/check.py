"""Refusing rows that contradict each other, and warning of a reading that the file or the road speaks against.

Each of these gets a warning:

- Times from numbers or headings span more or less than the rows' own dates, or an unused column of clock times, allow.
- There are 24, 48, 96 or 288 intervals for each date, but they cover under 3 hours or over 24, or do not fill the day
  with the given `time_unit`.
- The highest flow over five minutes exceeds 7,200 veh/h for each lane, or 21,600 veh/h in all.
- A column of UTC offsets changes, but `time` does not name it.
- A lone column of numbers was taken for the times of vehicles, but goes up and down as counts do.

Times that are plain numbers are taken as seconds only where nothing speaks against it. They are refused if rows would
be under 20 s apart (under 0.5 s, if the flow is per second or per step), or if they would mean a flow as high as that.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from stca_lwr.counts import words
from stca_lwr.counts.advice import is_label, telling_apart, where_advice
from stca_lwr.counts.format import LATEST_TIME_OF_DAY_S, Format, Part
from stca_lwr.counts.parse import Records, Rows, row_days
from stca_lwr.counts.table import Bools, groups
from stca_lwr.counts.timeline import Timeline
from stca_lwr.counts.totals import AVERAGING_S, Counts
from stca_lwr.errors import InputError
from stca_lwr.limits import MAX_FLOW
from stca_lwr.notes import Note, Notes, noted, refused
from stca_lwr.road.interpolation import interpolate
from stca_lwr.units.times import DAY

IMPOSSIBLE_IN_A_LANE = 2.0  # veh/s, three times what a lane carries
IMPOSSIBLE_ON_A_ROAD = 6.0  # veh/s, more than eight lanes carry
FEW_VEHICLES = 30  # so few say nothing of a flow


def is_repeat(*keys: np.ndarray) -> Bools:
    """Whether an earlier row has the same values."""
    return pd.Index(groups(*(np.nan_to_num(key, nan=-1) for key in keys))).duplicated()


def faults(form: Format, own: Records) -> tuple[Bools, Bools, Bools]:
    """Which rows have a cell of unknown value, another count or place than an earlier row, or too high a flow."""
    cells = sum((column.is_faulty[own.row] for column in (*form.counts, *form.speeds)), np.zeros(len(own), bool))
    if not form.counts:  # any number of vehicles may pass at one time
        return cells, np.zeros_like(cells), np.zeros_like(cells)
    labels = (column.codes[own.row] for column in form.others if is_label(column))
    conflicts = is_repeat(own.series, own.start) & ~is_repeat(own.series, own.start, own.vehicles, *labels)
    per_step = own.vehicles * form.keys.share / (own.stop - own.start) * form.lattice.time_step_s
    return cells, conflicts, per_step > MAX_FLOW


def check_rows(rows: Rows, own: Records) -> None:
    """Refuse the first of some rows that has a fault."""
    form, timeline = rows.form, rows.timeline
    cells, conflicts, flows = faults(form, own)
    for row in own.row[cells]:
        next(column for column in (*form.counts, *form.speeds) if column.is_faulty[row]).number(row)
    for other in own[conflicts]:
        alike = own.row[(own.start == other.start) & (own.series == other.series)][:100]
        labels = telling_apart(groups(rows.records.series, rows.records.start), form.others)
        example = max(alike, key=lambda row: [column[row] == column.values[0] for column in labels])
        advice = any(c[alike[0]] != c[other.row] for c in labels) and where_advice(labels, example, form.keys.where)
        at_night = timeline.kind == "calendar" and not timeline.zone.offsets_s and 0 < other.start % DAY < 4 * 3600
        are_equal = rows.records.vehicles[alike[0]] == other.vehicles
        facts = {"row": alike[0], "other": other.row, "start": timeline.describe(other.start), "at_night": at_night}
        raise refused("conflict", form=form, advice=advice, are_equal=are_equal, **facts)
    for row in own.row[flows]:
        raise refused("too_many_vehicles", form=form, row=row, most=MAX_FLOW)


def check_days(form: Format, timeline: Timeline) -> None:
    """Without dates, a clock that comes round again may be a copy or another lane's rather than the next day's."""
    if timeline.axis.order or timeline.kind != "clock" or timeline.last < timeline.first + DAY:
        return
    days, contents = (timeline.times - timeline.first) // DAY, groups(*(own.codes for own in form.table.columns))
    if np.isin(contents[days > 0], contents[days == 0]).all():
        raise refused("repeat_or_next_day", line=form.table.lines[days > 0][0])
    others = [column for column in form.others if form.counts and not column.says(words.DAY)]
    for label in telling_apart(groups(timeline.times % DAY), others):
        if groups(days, label.codes).max() == groups(days).max():
            raise refused("times_come_again", advice=where_advice([label], 0, form.keys.where))


def check_spacing(form: Format, interval: float, period: float | None) -> None:
    """Refuse seconds where the rows would be too close, or would not fill their days or their counts' period."""
    if part := form.bare:
        # No detector reports hourly or five-minute flows every few seconds: such times are minutes or hours.
        too_close = interval < (0.5 if period is not None and period < 60 else 20)
        in_minutes = period != 3600 and period == 60 * interval
        short_days = part.column.numbers[-1] <= 1440 and any(each.varies for each in form.times.date)
        if too_close or in_minutes or short_days or part.column.numbers[0] > 1e10 or len(form.times.clock) > 1:
            raise _no_seconds(part, interval, period)


def _no_seconds(part: Part, interval: float, period: float | None, veh_h: float = 0) -> InputError:
    first, last = part.column.numbers[0], int(part.column.numbers[-1])
    unit: float | None = 3600 if interval < 1 else 60
    if first > 1e10 or (period and period != 3600):
        unit = period / interval if period and first <= 1e10 else 1e-3
    elif interval == 1:
        are_hours = last < 24 and first > 1 and not part.column.says(words.PERIOD)
        unit = next((DAY / n for n in (24, 48, 96, 144, 288, 1440) if last in (n - 1, n)), 3600 * are_hours)
    return refused("no_seconds", column=part.column, interval=interval, unit=unit, veh_h=veh_h)


def flow_cautions(rows: Rows, counts: Counts, lanes: int) -> Notes:
    """Warn of five minutes, or a shorter whole, with a flow that cannot have been counted."""
    form, share = rows.form, rows.form.keys.share or 1
    seconds, vehicles = np.array(counts.seconds), np.array(counts.vehicles)
    possible = min(lanes * IMPOSSIBLE_IN_A_LANE, share * IMPOSSIBLE_ON_A_ROAD)
    if (bare := form.bare) and form.period_s is None and (form.counts or len(form.table) > 10):
        flow = (np.diff(vehicles) / np.diff(seconds)).max() if form.counts else vehicles[-1] / seconds[-1]
        if flow > possible:
            raise _no_seconds(bare, rows.length if form.counts else 0.5, None, 3600 * flow / share)
    width = min(AVERAGING_S, seconds[-1])
    flow = (interpolate(seconds + width, seconds, vehicles) - vehicles).max() / width
    if flow * width < FEW_VEHICLES or flow <= possible:
        return []
    share, shown = (share, None) if flow / share > IMPOSSIBLE_ON_A_ROAD else (1, lanes)
    return [noted("impossible_flow", veh_h=round(3600 * flow / share), lanes=shown)]


def offset_cautions(form: Format) -> Notes:
    """Warn of a column of UTC offsets that was not used, though it shows that the clocks change."""
    times, unused = form.times, [part.column for part in form.parts if part.role == "offset" and part.varies]
    if times.offset or not unused or form.is_wide or (times.main.has_clock and times.main.stamps.offset[0] < np.inf):
        return []
    return [noted("offsets_unused", name=unused[0].name, times=[column.name for column in times.columns])]


def time_cautions(rows: Rows) -> Notes:
    """Warn where times that were read from numbers or headings disagree with what else the file says of them."""
    form, timeline, times, main = rows.form, rows.written, rows.form.times, rows.form.times.main
    notes, length = [noted("daily_rows")] * (rows.length >= 23 * 3600), timeline.last - timeline.first
    if not times.clock or (main.has_clock and not form.is_wide) or not length:
        return notes
    periods, spacing = len(main.column.values), timeline.spacing
    doubt = (not timeline.axis.order and _against_dates(form, length)) or _against_clocks(form, length, spacing)
    if not doubt and main.role == "hour" and main.column.numbers[-1] > 30 and not main.column.says(words.HOUR):
        doubt = noted("taken_for_the_hour", name=main.column.name)
    has_days = form.is_wide or times.date or any(part.role == "date" for part in form.parts)
    are_numbers = len(times.clock) == 1 and not (form.is_wide and ":" in form.counts[0].name)
    is_day = periods * spacing == DAY or (not form.keys.time_unit and 3 * 3600 <= periods * spacing <= DAY)
    if doubt:
        notes.append(noted("doubtful_period", seconds=_about(length), doubt=doubt))
    elif periods in (24, 48, 96, 288) and has_days and are_numbers and not is_day:
        notes.append(noted("day_not_filled", periods=periods, spacing_s=spacing, seconds=_about(periods * spacing)))
    is_lone = not (form.others or form.counts or form.keys.rows or form.keys.time)
    falls = int((np.diff(timeline.times) < 0).sum()) / len(form.table)
    return notes + [noted("times_in_no_order")] * (is_lone and 0.25 < falls < 0.75)


def _against_dates(form: Format, length: float) -> Note | None:
    """Say so if the rows have dates that are not part of their times, and none that allow this length."""
    unused = [(part,) for part in form.parts if part.role in ("date", "date and clock")]
    covered: dict[int, list[str]] = {}
    for parts in [form.times.date] if form.times.date else unused:
        with suppress(InputError):
            spans = np.ptp(row_days(parts, form.times.in_one_week), axis=1)
            covered |= {int(days) + 1: [part.column.name for part in parts] for days in spans[~np.isnan(spans)]}
    if not covered or any((days - 2) * DAY <= length <= (days - 1) * DAY + LATEST_TIME_OF_DAY_S for days in covered):
        return None
    return noted("dates_disagree", names=covered[min(covered)], days=min(covered))


def _against_clocks(form: Format, length: float, spacing: float) -> Note | None:
    """Say so if a column of clock times that was not used covers a much longer or shorter time."""
    for part in (part for part in form.parts if part.has_clock and part.varies and part not in form.times.clock):
        is_time = ~np.isnan(part.stamps.clock)
        spans = np.ptp(part.stamps.days[:, is_time] * DAY + part.stamps.clock[is_time], axis=1)
        if not (lengths := spans[~np.isnan(spans)].tolist()):
            clocks = np.unique(part.stamps.clock[is_time] % DAY)
            covered = DAY - float((np.diff(clocks, append=clocks[0]) % DAY).max())
            lengths = [covered, max(covered, length)] if covered > DAY / 2 else [covered]  # it may come round again
        if all(max(own, length) > 1.5 * min(own, length) + spacing for own in lengths):
            return noted("clocks_disagree", name=part.column.name, seconds=_about(min(lengths)))
    return None


def _about(seconds: float) -> float:
    unit = 3600 if seconds >= 10 * 3600 else 60 if seconds >= 600 else 1
    return round(seconds / unit) * unit or seconds
