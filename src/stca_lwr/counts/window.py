"""Adding up the vehicles of the time that a run needs. An outage is refused, unless the keys say to bridge it."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from stca_lwr.counts.advice import mixture
from stca_lwr.counts.check import check_rows, faults, is_repeat
from stca_lwr.counts.parse import JITTER, Records, Rows
from stca_lwr.counts.table import Bools
from stca_lwr.counts.timeline import Window, chosen_windows
from stca_lwr.counts.totals import AVERAGING_S, Counts, joined
from stca_lwr.notes import Note, Notes, noted, refused
from stca_lwr.road.interpolation import Floats, interpolate
from stca_lwr.road.run_times import Run
from stca_lwr.units.numerals import is_ambiguous
from stca_lwr.units.times import DAY

MOST_FILLED = 1_000_000  # intervals
SHOWN_ROWS = 5
# A pause between vehicles is an outage if it lasts a day, or lasts this long and would have held this many vehicles
# at the lower of the flows on its two sides. Each flow is that of the nearest vehicles.
OUTAGE_S, OUTAGE_VEHICLES, NEAREST = 600, 30, 50

Facts = dict[str, Any]


def counted(rows: Rows, run: Run, notes: Notes) -> Counts:
    windows = chosen_windows(rows.form, rows.timeline, float(rows.stops[-1]), run, notes)
    return joined([_in_window(rows, window, notes) for window in windows])


def _in_window(rows: Rows, window: Window, notes: Notes) -> Counts:
    """The time is cut into slots: the rows' intervals, and the gaps between them."""
    form, timeline, every, (begin, end, origin) = rows.form, rows.timeline, rows.records, window
    if form.counts:
        inside = every[(every.stop > begin) & (every.start < end)]
    else:
        inside = every[(rows.written.times >= begin) & (rows.written.times < end)]
    check_rows(rows, inside)
    used = inside[~is_repeat(inside.series, inside.start)] if form.counts else inside
    used, (starts, stops) = used[np.argsort(used.start, kind="stable")], _slots(rows, begin, end)
    measured, added, is_missing = _vehicles(rows, used, starts, stops, window)
    vehicles = (measured + added) * form.keys.share
    coarse = np.round(vehicles * 2**20) / 2**20  # its sums are exact, so thirds of a vehicle add up to whole ones
    totals = (0.0, *np.round(np.cumsum(coarse) + np.cumsum(vehicles - coarse), 9).tolist())

    facts: Facts = {"begin": timeline.describe(begin), "end": timeline.describe(end), "share": form.keys.share}
    facts |= {"rows": len(used), "vehicles": totals[-1]}
    lost = round((stops.clip(max=end) - starts.clip(begin))[is_missing].sum())
    filled = {"seconds": lost, "vehicles": float(added.sum()) * form.keys.share} if is_missing.any() else {}
    if form.counts:
        notes += _on_intervals(rows, inside, used, is_missing, facts, filled)
    else:
        notes += _on_vehicles(rows, window, facts, filled)
    notes += [_first_rows(rows, used), *mixture(used.row, form.others, form.keys.where)]

    clock_s, knots = timeline.time_of_day(begin), (0.0, *(stops.clip(max=end) - begin).tolist())
    counts = Counts(knots, totals, clock_s, AVERAGING_S * (not form.counts), begin - origin, timeline.day(begin))
    counts = replace(counts, elapsed_s=begin if clock_s is None else None, zone=timeline.zone.since(origin))
    if form.speeds:
        km_h, timed = (
            np.bincount(starts.searchsorted(used.start), own, len(starts)) for own in (used.km_h, used.timed)
        )
        means = np.where(is_missing | (timed == 0), np.array(None), (km_h / np.where(timed, timed, 1)).round(6))
        counts = replace(counts, speeds_km_h=tuple(means.tolist()))
    return replace(counts, filled=tuple(is_missing.tolist())) if form.is_observed else counts


def _vehicles(rows: Rows, used: Records, starts: Floats, stops: Floats, window: Window) -> tuple[Floats, Floats, Bools]:
    """Those that were measured in each slot's part of the window, those that are added, and which slots lack some."""
    form, slots = rows.form, starts.searchsorted(used.start)
    seconds = stops.clip(max=window.end) - starts.clip(window.begin)
    if form.counts:
        measured = np.full((rows.records.series.max() + 1, len(starts)), np.nan)
        measured[used.series, slots] = used.vehicles * (seconds / (stops - starts))[slots]
    else:
        bridges = _pauses(rows, starts)
        measured = np.where(np.isnan(bridges), np.bincount(slots, minlength=len(starts)), np.nan)[None]
    is_missing, added = np.isnan(measured.sum(axis=0)), np.zeros(len(starts))
    if is_missing.any() and form.keys.gaps != "interpolate":
        edges = np.flatnonzero(np.diff(~is_missing, prepend=False, append=False))
        whole = np.stack([starts[edges[::2]], stops[edges[1::2] - 1]], axis=1).clip(window.begin, window.end)
        longest = len(whole) and [*map(rows.timeline.typed, whole[np.diff(whole).argmax()])]
        raise refused("outage", cause=_cause(rows, used, starts[is_missing][0], stops[is_missing][0]), whole=longest)
    for series in np.flatnonzero(np.isnan(measured).any(axis=1)).tolist():
        lacks = np.isnan(measured[series])
        flows = _between(rows, used, series, starts[lacks], stops[lacks]) if form.counts else bridges[lacks]
        added[lacks] += flows * seconds[lacks]
    return np.nansum(measured, axis=0), added, is_missing


def _slots(rows: Rows, begin: float, end: float) -> tuple[Floats, Floats]:
    """The starts and stops of those that reach into a window. A gap that is to be filled is cut into intervals."""
    near = slice(max(rows.stops.searchsorted(begin) - 1, 0), rows.timeline.distinct.searchsorted(end) + 1)
    starts, stops = rows.timeline.distinct[near], rows.stops[near]
    edges = [starts, stops, np.array([min(begin, starts[0]), max(end, stops[-1])])]
    is_gap = (stops[:-1] < starts[1:]) & (stops[:-1] < end) & (starts[1:] > begin)
    for i in np.flatnonzero(is_gap) if rows.form.keys.gaps == "interpolate" and rows.form.counts else []:
        if (pieces := max(round((starts[i + 1] - stops[i]) / rows.length), 1)) > MOST_FILLED:
            raise refused("too_long_a_gap", most=MOST_FILLED)
        edges.append(stops[i] + (starts[i + 1] - stops[i]) * np.arange(pieces) / pieces)
    cuts = np.unique(np.concatenate(edges))
    cuts = cuts[np.searchsorted(cuts, begin, "right") - 1 : np.searchsorted(cuts, end) + 1]
    return cuts[:-1], cuts[1:]


def _pauses(rows: Rows, starts: Floats) -> Floats:
    """For each slot that is an outage in a list of vehicles, the mean of the flows on its sides, and else NaN."""
    times, found = np.sort(rows.written.times), np.full(len(starts), np.nan)
    edges = [0, *np.flatnonzero(np.diff(times) >= OUTAGE_S) + 1, len(times)]
    for previous, i, following in zip(edges, edges[1:], edges[2:], strict=False):
        sides = times[max(i - NEAREST, previous) : i], times[i : min(i + NEAREST, following)]
        flows = [(len(side) - 1) / max(side[-1] - side[0], 1) if len(side) > 3 else 0.0 for side in sides]
        if (pause := times[i] - times[i - 1]) >= DAY or pause * min(flows) >= OUTAGE_VEHICLES:
            found[starts == times[i - 1] - times[i - 1] % rows.length + rows.length] = sum(flows) / 2
    return found


def _between(rows: Rows, used: Records, series: int, starts: Floats, stops: Floats) -> Floats:
    """The flows of unknown slots: on the line between their known neighbours, or that of their only one."""
    own = rows.records[rows.records.series == series]
    is_doubted = np.isin(own.start, own.start[np.any(faults(rows.form, own), axis=0)]) | np.isnan(own.vehicles)
    if not len(known := own[~is_doubted][np.argsort(own.start[~is_doubted])]):
        raise refused("nothing_to_fill_from", cause=_cause(rows, used, starts[0], stops[0]))
    line = (known.start + known.stop) / 2, known.vehicles / (known.stop - known.start)
    return interpolate((starts + stops) / 2, *line)


def _cause(rows: Rows, used: Records, start: float, stop: float) -> Note:
    """Why a slot's count is not known. Detectors mark an outage by a cell that is empty, negative or not a number."""
    form, timeline, own = rows.form, rows.timeline, used[used.start == start]
    for row in own.row[np.isnan(own.vehicles)]:
        column = next(column for column in form.counts if not column.floats[row] >= 0)
        return noted("no_measurement", column=column, row=row, start=form.is_wide and timeline.describe(start))
    if len(own):
        return noted("no_row", start=timeline.describe(start))
    ends = timeline.distinct[np.searchsorted(timeline.distinct, start) + np.array([-1, 0])]
    if not form.counts:
        return noted("pause", times=[*map(timeline.describe, (start, stop))])
    lines = [form.table.lines[np.argmax(timeline.times == time)] for time in ends]
    return noted("gap", lines=lines, times=[*map(timeline.describe, ends)], seconds=rows.length)


def _first_rows(rows: Rows, used: Records) -> Note:
    """Each of the first rows with its line and its cells, and the times, vehicles, veh/h and km/h that they mean."""
    form, describe, shown = rows.form, rows.timeline.describe, []
    columns = (*form.series, *form.times.columns * (not form.is_untimed), *form.counts, *form.speeds)
    for row, start, stop, _, vehicles, timed, km_h in used[:SHOWN_ROWS].tolist():
        amounts = (vehicles, 3600 * vehicles / (stop - start)) if vehicles >= 0 else (None, None)
        meant = describe(start), (describe(stop), *amounts) * bool(form.counts), km_h / timed if timed > 0 else None
        shown.append((int(form.table.lines[row]), tuple(column[row] for column in columns), *meant))
    return noted("first_rows", file=form.keys.file, rows=shown)


def _on_vehicles(rows: Rows, window: Window, facts: Facts, filled: Facts) -> Notes:
    first, last, describe = rows.written.first, rows.written.last, rows.written.describe
    notes = [noted("vehicles_read", **facts)] + [noted("pauses_filled", **filled)] * bool(filled)
    is_wide = max(first - window.begin, window.end - last) > OUTAGE_S
    return notes + [noted("window_too_wide", first=describe(first), last=describe(last))] * is_wide


def _on_intervals(rows: Rows, inside: Records, used: Records, is_missing: Bools, facts: Facts, filled: Facts) -> Notes:
    form, is_uneven = rows.form, bool((abs(used.stop - used.start - rows.length) > JITTER * rows.length).any())
    notes = [noted("intervals_read", is_wide=form.is_wide, length_s=rows.length, is_uneven=is_uneven, **facts)]
    if filled:
        filled |= {"filled": int(is_missing.sum()), "share": filled["vehicles"] / (facts["vehicles"] or 1)}
        notes.append(noted("outages_filled", intervals=len(is_missing), is_demand=not form.is_observed, **filled))
    if form.series:
        notes.append(noted("series_added", series=int(rows.records.series.max()) + 1))
    elif (np.diff(used.row) < 0).any() and not form.is_wide:
        notes.append(noted("rows_sorted"))
    notes += [noted("rows_repeated", dropped=len(inside) - len(used))] * (len(inside) > len(used))
    for column in [] if form.keys.decimal else form.counts:
        examples = filter(is_ambiguous, column.cells.take(used.row).unique().to_pylist())
        notes += [noted("decimal_mark", example=text, mark=column.mark) for text in islice(examples, 1)]
    return notes
