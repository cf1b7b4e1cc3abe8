"""Counts from rows that each cover an interval, with their conflicts and outages."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import inf

from stca_lwr.errors import InputError
from stca_lwr.reading.alignment import Window, chosen_windows
from stca_lwr.reading.counts import Counts, begun, joined, outage_remedy, outcome, running_totals
from stca_lwr.reading.messages import Caution, figure, quoted, span
from stca_lwr.reading.numerals import is_ambiguous
from stca_lwr.reading.run_times import Run
from stca_lwr.reading.speeds import Speeds, mean_speed
from stca_lwr.reading.tables import untimed
from stca_lwr.reading.tables.columns import Column, named
from stca_lwr.reading.tables.intervals import Intervals
from stca_lwr.reading.tables.selection import advice, mixture, telling_apart
from stca_lwr.reading.tables.table import Row, texts
from stca_lwr.reading.tables.timed_table import TimedTable
from stca_lwr.reading.tables.timeline import Timeline
from stca_lwr.reading.timestamps import DAY
from stca_lwr.road.limits import MAX_FLOW

JITTER = 0.02  # the part of an interval by which a logger's clock may be early or late
MOST_FILLED = 1_000_000  # intervals

Slot = tuple[float, float]
Series = dict[float, list[Row]]
"""The rows of one lane or detector, by the start of their interval."""


@dataclass(frozen=True)
class Counted:
    """A table, the columns of its counts, its intervals, and the seconds that a count is for if not its interval."""

    table: TimedTable
    columns: Sequence[Column]
    intervals: Intervals
    period: float | None

    def vehicles(self, rows: Sequence[Row], start: float) -> float | str:
        """The vehicles in the interval from `start`, which `rows` all cover; or why they are not known."""
        counts = [self._count(row) for row in rows]
        for row, count in zip(rows[1:], counts[1:], strict=True):
            if count != counts[0] and not isinstance(count, str) & isinstance(counts[0], str):
                raise self._conflict(rows, row, start)
        if isinstance(count := counts[0], str):
            return count
        seconds = self.intervals.stops[start] - start
        if self.period is not None and abs(seconds - self.period) > JITTER * self.period:
            count = count * seconds / self.period
        count *= self.table.keys.share
        if count / seconds * self.table.lattice.time_step_s > MAX_FLOW:
            raise InputError(
                f"line {rows[0].line}: {self._text(rows[0])} is over the limit of {MAX_FLOW:g} veh/step. "
                "Check the count and its unit."
            )
        return count

    def _count(self, row: Row) -> float | str:
        outage = next(filter(None, (column.outage(row) for column in self.columns)), None)
        return outage or sum(column.number(row) for column in self.columns)

    def _text(self, row: Row) -> str:
        return " + ".join(quoted(row.cell(column.index)) for column in self.columns)

    def _conflict(self, rows: Sequence[Row], second: Row, start: float) -> InputError:
        table, timeline, first = self.table, self.intervals.timeline, rows[0]
        listed = [column.index for column in _listed_columns(table)]
        keys = [(time, *map(row.cell, listed)) for row, time in zip(table.rows, timeline.times, strict=True)]
        labels = telling_apart(table.rows, keys, [column for column in table.others if column not in self.columns])
        if any(first.cell(column.index) != second.cell(column.index) for column in labels):
            example = max(rows, key=lambda row: [row.cell(column.index) == column.values[0] for column in labels])
            remedy = advice(labels, example, table.keys.where)
        else:
            remedy = "No column tells them apart. Delete the wrong row, or leave that time out with `from` or `until`."
            if timeline.kind == "calendar" and not timeline.zone.offsets_s and 0 < start % DAY / 3600 < 4:
                remedy += " If the clocks went back then, write the times with their UTC offsets, as in 02:00+01:00."
            elif not table.times.clock or (table.is_wide and table.keys.time_unit and not table.times.date):
                remedy += f" {untimed.HINT}"
        return InputError(
            f"lines {first.line} and {second.line} give conflicting counts, {self._text(first)} and "
            f"{self._text(second)}, for the interval from {timeline.describe(start)}. {remedy}"
        )


def interval_counts(counted: Counted, run: Run, speeds: Speeds | None, notes: list[str]) -> Counts:
    """Add up the rows within the window. An outage is refused, unless the keys say to interpolate over it."""
    timeline = counted.intervals.timeline
    windows = chosen_windows(counted.table, timeline, counted.intervals.stops[timeline.distinct[-1]], run, notes)
    return joined([_in_window(counted, window, speeds, notes) for window in windows])


def _in_window(counted: Counted, window: Window, speeds: Speeds | None, notes: list[str]) -> Counts:
    table, intervals, timeline, (begin, end, _) = counted.table, counted.intervals, counted.intervals.timeline, window
    slots = list(_slots(intervals, begin, end, split=table.keys.gaps == "interpolate"))
    shares = [(min(stop, end) - max(start, begin)) / (stop - start) for start, stop in slots]
    # Only interpolation looks beyond the window.
    all_series = _series(table, timeline, (-inf, inf) if table.keys.gaps == "interpolate" else (slots[0][0], end))
    found = [[counted.vehicles(own[a], a) if a in own else "" for a, _ in slots] for own in all_series]
    is_whole = [not any(isinstance(count, str) for count in counts) for counts in zip(*found, strict=True)]
    if not all(is_whole) and table.keys.gaps != "interpolate":
        raise _outage(counted, slots, found, is_whole, (begin, end))
    filled = [_filled(counted, own, slots, counts) for own, counts in zip(all_series, found, strict=True)]
    totals = running_totals(sum(counts) * share for *counts, share in zip(*filled, shares, strict=True))

    used = [own[start] for own in all_series for start, _ in slots if start in own]
    uneven = any(abs(b - a - intervals.length) > JITTER * intervals.length for a, b in slots if a in intervals.stops)
    what, length = "interval" if table.is_wide else "row", span(intervals.length)
    several = f"{len(used):,} {what}s, {'mostly ' * uneven}{length} apart, give"
    read = f"1 {what} of {length} gives" if len(used) == 1 else several
    notes.append(f"{read} {outcome(totals[-1], timeline, begin, end, table.keys.share)}")
    if not all(is_whole):
        guessed = sum(
            count * share
            for counts, known in zip(filled, found, strict=True)
            for count, measured, share in zip(counts, known, shares, strict=True)
            if isinstance(measured, str)
        )
        missing = [(b - a) * share for (a, b), share, whole in zip(slots, shares, is_whole, strict=True) if not whole]
        notes.append(
            Caution(
                f"Outages were filled in by interpolation: {len(missing):,} of {len(slots):,} intervals, "
                f"{span(round(sum(missing)))} in all, with {figure(round(guessed, 1))} vehicles "
                f"({guessed / (totals[-1] or 1):.1%} of the {'demand' if speeds is None else 'total'})."
            )
        )
    notes += _remarks(counted, used, len(all_series))
    seconds = (0.0, *(min(stop, end) - begin for _, stop in slots))
    result = begun(seconds, totals, timeline, window)
    if speeds is None:
        return result
    rows = ([own[a][0] for own in all_series] if whole else [] for (a, _), whole in zip(slots, is_whole, strict=True))
    means = (mean_speed(pair for row in own for pair in speeds.weighted(row, counted.columns)) for own in rows)
    return replace(
        result, filled=tuple(not whole for whole in is_whole), speeds_km_h=tuple(means) if speeds.columns else ()
    )


def _slots(intervals: Intervals, begin: float, end: float, split: bool) -> Iterator[Slot]:
    """The intervals that reach into the window, and the gaps between them: whole, or `split` into intervals."""
    starts = intervals.timeline.distinct
    edges = [*starts, intervals.stops[starts[-1]]]
    for start, following in pairwise(edges[max(bisect_right(starts, begin) - 1, 0) : bisect_right(starts, end) + 1]):
        stop = intervals.stops[start]
        if start < end and stop > begin:
            yield start, stop
        if stop < following and stop < end and following > begin:
            pieces = max(round((following - stop) / intervals.length), 1) if split else 1
            if pieces > MOST_FILLED:
                raise InputError(f"a gap is over the limit of {MOST_FILLED:,} intervals. Check the rows' dates.")
            cuts = [stop + (following - stop) * i / pieces for i in range(pieces)] + [following]
            yield from ((a, b) for a, b in pairwise(cuts) if a < end and b > begin)


def _listed_columns(table: TimedTable) -> list[Column]:
    """The columns, other than those of the time, for which `where` lists several values."""
    columns = []
    for name, values in table.keys.where:
        with suppress(InputError):
            columns += named(table.others, [name], "where") if len(values) > 1 else []
    return columns


def _series(table: TimedTable, timeline: Timeline, wanted: Slot) -> list[Series]:
    """Part the rows by the values that `where` lists, where those are counted at the same times, as lanes are."""
    times, (begin, end) = timeline.times, wanted
    listed = [texts(table.rows, column.index) for column in _listed_columns(table)]
    listed = [cells for cells in listed if len(set(zip(times, cells, strict=True))) > len(timeline.distinct)]
    keys = list(zip(*listed, strict=True)) or [()] * len(times)
    series: dict[tuple[str, ...], Series] = {key: {} for key in dict.fromkeys(keys)}
    for key, row, time in zip(keys, table.rows, times, strict=True):
        if begin <= time <= end:
            series[key].setdefault(time, []).append(row)
    return list(series.values())


def _outage(
    counted: Counted, slots: list[Slot], found: list[list[float | str]], is_whole: list[bool], window: Slot
) -> InputError:
    timeline, first = counted.intervals.timeline, is_whole.index(False)
    start, stop = slots[first]
    cause = next((own[first] for own in found if isinstance(own[first], str) and own[first]), "")
    if cause and counted.table.is_wide:
        cause = f"{cause}, for the interval from {timeline.describe(start)}"
    elif not cause and start in counted.intervals.stops:
        cause = f"one of the values that `where` lists has no row for the interval from {timeline.describe(start)}"
    elif not cause:
        before = timeline.distinct[bisect_right(timeline.distinct, start) - 1]
        lines = " and ".join(str(counted.table.rows[timeline.times.index(time)].line) for time in (before, stop))
        cause = (
            f"lines {lines}: there is a gap from {timeline.describe(before)} to {timeline.describe(stop)}, "
            f"where other rows are {span(counted.intervals.length)} apart"
        )
    runs = [
        [slot for slot, _ in run] for whole, run in groupby(zip(slots, is_whole, strict=True), lambda s: s[1]) if whole
    ]
    stretches = [(max(run[0][0], window[0]), min(run[-1][1], window[1])) for run in runs]
    return InputError(f"{cause}. {outage_remedy(timeline, max(stretches, key=lambda s: s[1] - s[0], default=None))}")


def _filled(counted: Counted, series: Series, slots: list[Slot], counts: list[float | str]) -> list[float]:
    """Give an unknown interval the flow on the line between its known neighbours, or that of its only one."""
    if not any(isinstance(count, str) for count in counts):
        return list(map(float, counts))
    middles, flows = [], []
    for start in sorted(series):
        with suppress(InputError):  # a fault outside the window only makes that row no neighbour
            if not isinstance(count := counted.vehicles(series[start], start), str):
                stop = counted.intervals.stops[start]
                middles.append((start + stop) / 2)
                flows.append(count / (stop - start))
    if not flows:
        cause = next(filter(None, counts), "a value that `where` lists has no row")
        raise InputError(f"{cause}, and no row has a count to interpolate from. Choose other rows or columns.")

    def flow_at(time: float) -> float:
        after = bisect_right(middles, time)
        a, b = max(after - 1, 0), min(after, len(flows) - 1)
        return flows[a] + (flows[b] - flows[a]) * (time - middles[a]) / ((middles[b] - middles[a]) or 1)

    pairs = zip(slots, counts, strict=True)
    return [flow_at((a + b) / 2) * (b - a) if isinstance(count, str) else count for (a, b), count in pairs]


def _remarks(counted: Counted, used: list[list[Row]], series: int) -> list[str]:
    table, remarks = counted.table, []
    if series > 1:
        remarks.append(f"The {series} series of counts that `where` lists were added up.")
    elif any(earlier[0].line > later[0].line for earlier, later in pairwise(used)) and not table.is_wide:
        remarks.append("The rows were sorted by time.")
    if repeats := sum(len(rows) - 1 for rows in used):
        remarks.append(f"Repeated rows were counted once ({repeats:,} dropped).")
    for column in counted.columns:
        cells = (rows[0].cell(column.index) for rows in used)
        if not table.keys.decimal and (
            example := next((t for t in cells if not t.isdigit() and is_ambiguous(t)), None)
        ):
            remarks.append(f"Counts such as {quoted(example)} were read with a decimal {column.mark}.")
    others = [column for column in table.others if column not in counted.columns]
    return remarks + mixture([row for rows in used for row in rows], others, table.keys.where)
