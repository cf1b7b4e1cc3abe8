"""Which rows of a table are counts, and which columns give their times, whichever way the file lays them out."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import numpy as np

from stca_lwr.counts import words
from stca_lwr.counts.format import ROW_NUMBER, Format, Part, TimeColumns
from stca_lwr.counts.infer import footers
from stca_lwr.counts.infer.count_columns import is_identifier
from stca_lwr.counts.infer.time_columns import find_time_columns, has_time_of_day
from stca_lwr.counts.infer.time_parts import time_parts
from stca_lwr.counts.infer.wide import find_series, lengthened
from stca_lwr.counts.shape import numbered, select
from stca_lwr.counts.table import Column, Table, fitting, is_data, named
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.road.demand import CountFileKeys
from stca_lwr.text import folded
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.quantities import flow_unit_in
from stca_lwr.units.times import parse_timestamp


def find_layout(whole: Table, keys: CountFileKeys, lattice: Lattice, notes: Notes) -> Format:
    """Keep the rows that `where` chooses and that have a time. The counts are known if `flow` or the layout says so."""
    whole = _with_header(replace(whole, decimal=(keys.decimal, None)) if keys.decimal else whole, keys, notes)
    keys = _with_headings(whole, keys, notes)
    table = select(whole, keys.where, notes)
    has_data, is_summary = footers.kinds_of_row(table)
    is_plain, said = has_data & ~is_summary, Notes()
    is_alike = footers.like_the_first(table, is_plain)
    is_untimed = "none" not in map(folded, table.header) and list(map(folded, keys.time)) == ["none"]
    found, beside = (None, []) if is_untimed else _with_times(table.only(is_alike), keys, lattice, said)
    if found is None:
        if keys.time_unit is None:
            raise refused("no_spacing")
        table = table.only(footers.untimed_rows(table, whole, has_data, is_summary, notes))
        table = numbered(table, [named(table.columns, name, "where") for name, own in keys.where if len(own) > 1])
        found = cast(Format, _with_times(table, replace(keys, time=(ROW_NUMBER,)), lattice, notes)[0])
        return replace(found, times=TimeColumns((), (Part(table.columns[-1], "number"),)))
    parts = (*found.times.date[-1:], *found.times.clock[:1])
    sources = [(part, table.columns[beside[i].index]) for part in parts if (i := part.column.index) < len(beside)]
    kept = footers.timed_rows(table, sources, is_plain, is_alike) & (is_plain | (not found.is_wide))
    if kept.any() and (kept != is_alike).any():
        found = _with_times(table.only(kept), keys, lattice, said := [])[0]
    if not kept.any() or found is None:
        raise refused("no_timed_row", column=parts[-1].column)
    notes += said + footers.left_out(table, kept)
    return found


def _with_times(
    table: Table, keys: CountFileKeys, lattice: Lattice, notes: Notes
) -> tuple[Format | None, Sequence[Column]]:
    """The layout, unless the rows have no times; and the table's columns that are no headings of intervals or days."""
    columns = table.columns
    offered = (column for column in columns if column.kind == "number" and not is_identifier(column))
    counts = [named(columns, name, "flow", offered) for name in keys.flow]
    given = [named(columns, name, "time") for name in keys.time]
    speeds = [named(columns, name, "speed") for name in getattr(keys, "speed_names", ())]
    if not given and len(columns) == 1 and not _holds_counts(columns[0], keys):
        given = columns
    if twice := [column for column in counts if column in given]:
        raise refused("time_and_flow", column=twice[0])

    def parts_among(candidates: Sequence[Column]) -> list[Part]:
        return time_parts([c for c in candidates if c not in (*counts, *speeds)], given, keys.time_unit is not None)

    series = find_series(table, given, counts, keys, keys.time_unit.seconds(lattice) if keys.time_unit else None)
    beside = [column for column in columns if not any(column in own.times for own in series)]
    if is_wide := bool(series) and (series[0].name == "date" or not has_time_of_day(parts_among(beside))):
        table, read = lengthened(table, series, counts, keys, notes)
        columns, names, time = table.columns, [column.name for column in given], len(beside)
        given, counts = [*(c for c in columns[:time] if c.name in names), columns[time]], columns[time + 1 :][:read]
    parts, rest = parts_among(columns), [column for column in columns if column not in counts]
    times = find_time_columns(rest, parts, given, keys.rows != "vehicles")
    if times is None or (keys.time_unit and not given and not times.clock and not any(p.varies for p in times.date)):
        _check_untimed([column for column in rest if column not in speeds] or columns, keys)
        return None, []
    # A column that is only named like a time, and was not taken for one, may still be a label or the count.
    timed = {*times.columns, *(part.column for part in parts if part.role not in ("number", "second"))}
    others = [column for column in rest if column not in timed]
    found = Format(table, keys, lattice, times, parts, others, counts, is_wide, speeds=dict.fromkeys(speeds, 1.0))
    return found, beside if is_wide else columns


def _holds_counts(column: Column, keys: CountFileKeys) -> bool:
    """Whether a file's only column holds counts, and not the times of vehicles."""
    says_so = flow_unit_in(column.name) or (column.says(words.FLOW) and not (column.says(words.TIME) or column.rises))
    return column.kind == "number" and keys.rows != "vehicles" and bool(keys.flow or keys.unit or says_so)


def _check_untimed(columns: Sequence[Column], keys: CountFileKeys) -> None:
    """Refuse to number the rows unasked if no spacing is given, or if one of the `columns` may be their time."""
    if keys.time_unit is None or keys.rows == "vehicles":
        raise refused("no_time", columns=columns, of_vehicles=keys.rows == "vehicles")
    for column in (column for column in columns if len(column.values) == len(column.lines) > 2):
        steps = Counter(later - earlier for earlier, later in pairwise(column.numbers))
        is_even = column.rises and 2 * max(steps.values(), default=0) > steps.total() and set(steps) != {1}
        if is_even or (column.kind == "text" and all(any(map(str.isdigit, text)) for text in column.sample)):
            raise refused("possible_time", column=column)


def _with_header(table: Table, keys: CountFileKeys, notes: Notes) -> Table:
    """Let `flow` name a column by a row above the header, or by a first row of numbers, which may look like one."""
    first, unknown = table.row(0), {folded(name) for name in keys.flow if not fitting(table.columns, name)}
    for _, cells in table.titles[::-1] if unknown and not table.numbered else []:
        if len(cells) == len(first) and unknown <= set(map(folded, cells[1:])):
            pairs = zip(cells, table.header, strict=True)
            return replace(table, header=[a if folded(a) in unknown or is_data(cells[-1]) else b for a, b in pairs])
    if not (table.numbered and len(table) > 1 and all(cell.isascii() and cell.isdigit() for cell in first)):
        return table
    if unknown & set(first):
        return replace(table.only(table.lines > table.lines[0]), header=first, numbered=False)
    counted = [list(map(str, range(start, start + len(first)))) for start in (0, 1)]
    outliers = sum(own.floats[0] > 2 * np.fmax.reduce(own.floats[1:100], initial=0) + 20 for own in table.columns)
    if 2 * outliers > len(first) or (len(first) > 2 and first in counted):
        notes.append(noted("header_as_counts", line=int(table.lines[0])))
    return table


def _with_headings(table: Table, keys: CountFileKeys, notes: Notes) -> CountFileKeys:
    """Put the heading for each number that can only mean a place. One that is a heading means that heading.

    The exception is a `time` whose heading is a sensor's, while the column at its place is not.
    """
    if table.numbered or not any(map(is_data, table.header)):
        return keys

    def heading(name: str, key: str) -> str:
        if not re.fullmatch("[0-9]{1,19}", name):
            return name
        alike = [own for own in table.columns if re.fullmatch(f"0*{int(name)}([.,]0+)?", own.name)]
        fits = sorted(alike, key=lambda own: own.name != name) + table.columns[int(name) - 1 : int(name)]
        times = [own for own in fits if key == "time" and (parse_timestamp(own[0]) or not is_data(own.name))]
        for found in (times or fits)[:1]:
            is_clear = found in alike or (times and parse_timestamp(found[0]))
            notes.extend([] if is_clear else [noted("column_by_place", key=key, number=name, name=found.name)])
            return found.name
        return name

    lists = {key: tuple(heading(name, key) for name in getattr(keys, key, ())) for key in ("time", "flow", "speed")}
    changed: dict[str, Any] = {key: names for key, names in lists.items() if names}
    return replace(keys, where=tuple((heading(name, "where"), values) for name, values in keys.where), **changed)
