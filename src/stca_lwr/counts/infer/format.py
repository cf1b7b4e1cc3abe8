"""Finding all of a table's format, and saying what was decided."""

from dataclasses import replace

from stca_lwr.counts.check import check_days, offset_cautions
from stca_lwr.counts.format import Format
from stca_lwr.counts.infer.axes import find_axes, find_marks, with_units
from stca_lwr.counts.infer.count_columns import count_columns, count_period
from stca_lwr.counts.infer.layout import find_layout
from stca_lwr.counts.infer.speeds import find_speeds
from stca_lwr.counts.parse import intervals_of, row_times, timeline_of
from stca_lwr.counts.table import Column, Table, fitting, groups
from stca_lwr.notes import Notes, noted
from stca_lwr.road.demand import CountFileKeys
from stca_lwr.units.lattice import Lattice

Guesses = dict[str, list[Column]]  # the columns that were taken for `time` and `flow`, where no key names them


def infer(table: Table, name: str, keys: CountFileKeys, lattice: Lattice, guessed: Guesses, notes: Notes) -> Format:
    """The format that the keys and the file's contents give. What both leave open is refused, with the key to add."""
    form = find_layout(table, keys, lattice, notes)
    guessed["time"] = [] if form.keys.time or form.is_wide else form.times.columns
    form = replace(form, times=with_units(form))
    notes += offset_cautions(form)
    stamps = row_times(form.times, lattice)
    axes = find_axes(form, stamps)
    timeline = timeline_of(stamps, axes[0])
    marks, reason = find_marks(form, stamps, timeline)
    where = {column: values for name, values in form.keys.where for column in fitting(form.table.columns, name)}
    if not (counts := form.counts) and marks != "vehicle":
        counts = guessed["flow"] = count_columns(form, where, notes)
    others = [column for column in form.others if column not in counts]
    # The values that `where` lists are added up where they are counted at the same times, as lanes are.
    listed = [column for column in others if len(where.get(column, ())) > 1]
    series = [column for column in listed if groups(timeline.times, column.codes).max() >= len(timeline.distinct)]
    form = replace(form, axes=axes, marks=marks, counts=counts, others=others, series=series)
    form = replace(form, speeds=find_speeds(form, notes))
    check_days(form, timeline)
    starts, stops, length = intervals_of(form, timeline, stamps.length)
    form = replace(form, period_s=count_period(form, length) if counts else None)

    names = [None if form.is_wide and own.index == counts[0].index - 1 else own.name for own in form.times.columns]
    facts = {"times": names, "counts": [column.name for column in counts], "period_s": form.period_s}
    notes += [noted("source", file=name, is_observed=form.is_observed, **facts), *_on_times(form)]
    used = {*form.times.columns, *counts, *form.speeds, *where}
    unused = [c.name or f"column {c.index + 1}" for c in form.table.columns if c not in used and (c.name or c.sample)]
    notes += [noted("columns_unused", names=unused)] * bool(unused)
    facts = {"reason": reason, "name": form.times.main.column.name}
    if marks == "both":
        ends = [form.times.main, form.times.end] if form.times.end else []
        notes.append(noted("both_ends_read", names=[part.column.name for part in ends]))
    elif marks == "start" and not form.is_untimed:
        notes.append(noted("times_are_starts", **facts))
    elif marks != "vehicle" and not form.is_untimed:
        first = {"begin": timeline.describe(starts.first), "end": timeline.describe(stops[0])}
        notes.append(noted("times_are_ends", **facts, **first, clock_s=timeline.first))
    return form


def _on_times(form: Format) -> Notes:
    if bare := form.bare:
        return [noted("times_as_seconds", name=bare.column.name)]
    parts, unit = [*form.times.date, *form.times.clock], form.keys.time_unit
    if len(parts) > 2 and form.keys.time and not unit:
        return [noted("time_parts", parts=[(part.column.name, part.role) for part in parts if part.role != "number"])]
    if not unit or form.is_wide:
        return []
    if form.is_untimed:
        return [noted("rows_follow", seconds=unit.seconds(form.lattice))]
    if part := form.times.numeric:
        return [noted("time_unit_taken", name=part.column.name, seconds=part.seconds)]
    return [noted("time_unit_unused")]
