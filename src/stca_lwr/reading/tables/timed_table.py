"""A file's table as rows that each have a time, whichever way the file lays them out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import Caution, listed, quoted
from stca_lwr.reading.schema import CountFileKeys, ObservedKeys
from stca_lwr.reading.tables import header, wide
from stca_lwr.reading.tables.columns import Column, describe, named
from stca_lwr.reading.tables.row_times import row_times
from stca_lwr.reading.tables.selection import advice, select, telling_apart
from stca_lwr.reading.tables.table import Row, Table, is_data, without_remarks
from stca_lwr.reading.tables.time_columns import TimeColumns, find_time_columns, has_time_of_day
from stca_lwr.reading.tables.time_parts import Part, time_parts
from stca_lwr.reading.timestamps import Timestamp
from stca_lwr.road.scenario import Lattice


@dataclass(frozen=True)
class TimedTable:
    """The rows that the keys choose, and the columns that give their times.

    `others` are the columns that hold no part of a time. `counts` are those that are known to hold the counts,
    because `flow` names them or because the file has a column for each interval (`is_wide`). `speeds` are those that
    `speed` names.
    """

    rows: list[Row]
    times: TimeColumns
    others: list[Column]
    counts: list[Column]
    is_wide: bool
    has_header: bool
    titles: str
    keys: CountFileKeys
    lattice: Lattice
    speeds: list[Column]

    @cached_property
    def stamps(self) -> list[Timestamp]:
        """Each row's time, as written."""
        return row_times(self.rows, self.times, self.keys.time_unit, self.lattice)


def timed_table(whole: Table, keys: CountFileKeys, lattice: Lattice, notes: list[str]) -> TimedTable:
    """Keep the rows of a file that `where` chooses, and find the columns of their times."""
    table = select(whole, keys.where, notes)
    data = without_remarks(table.rows)
    columns = describe(table, data, keys.decimal)
    counts, given = named(columns, keys.flow, "flow"), named(columns, keys.time, "time")
    speeds = named(columns, keys.speed_names, "speed") if isinstance(keys, ObservedKeys) else []

    if not given and len(columns) == 1:
        given = columns

    def parts_among(candidates: Sequence[Column]) -> list[Part]:
        return time_parts([c for c in candidates if c not in (*counts, *speeds)], given, keys.time_unit is not None)

    if twice := [column.name for column in counts if column in given]:
        raise InputError(f"both `time` and `flow` name the column {quoted(twice[0])}. Correct one of them.")
    headings = None if keys.rows == "vehicles" or table.numbered else _headings(columns, counts, keys, lattice)
    if headings and (headings.name == "date" or not has_time_of_day(parts_among(_without(columns, headings)))):
        _check_size(table, headings, columns, parts_among(_without(columns, headings)), keys)
        notes.append(
            f"The {len(headings.times)} columns {quoted(headings.span)} each hold one {headings.name.split()[0]}."
        )
        if counts:
            notes.append(
                Caution("`flow` names only some of the intervals, and all were read. Choose with `from` and `until`.")
            )
        table = wide.lengthened(table, headings)
        data = without_remarks(table.rows)
        columns = describe(table, data, keys.decimal)
        counts = columns[-1:]
        given = [*(c for c in columns[:-2] if c.name in [each.name for each in given]), columns[-2]]
    else:
        headings = None
    parts = parts_among(columns)
    rest = [column for column in columns if column not in counts]
    times = find_time_columns(rest, parts, given, data, keys.rows != "vehicles")
    # A column that is only named like a time, and was not taken for one, may still be a label or the count.
    timed = {*times.columns, *(part.column for part in parts if part.role not in ("number", "second"))}
    others = [column for column in rest if column not in timed]
    rows = _timed_rows(table.rows, data, times, notes)
    return TimedTable(
        rows, times, others, counts, bool(headings), not table.numbered, table.titles, keys, lattice, speeds
    )


def _headings(
    columns: Sequence[Column], counts: Sequence[Column], keys: CountFileKeys, lattice: Lattice
) -> wide.Headings | None:
    if days := wide.day_headings(columns):
        return None if counts else days
    period = keys.time_unit.seconds(lattice) if keys.time_unit else None
    try:
        headings = wide.interval_headings(columns, period)
    except InputError:
        if has_time_of_day(time_parts(columns, named(columns, keys.time, "time"), False)):
            return None
        raise
    return headings if headings and all(column in headings.times for column in counts) else None


def _without(columns: Sequence[Column], headings: wide.Headings) -> list[Column]:
    return [column for column in columns if column not in headings.times]


def _check_size(
    table: Table, headings: wide.Headings, columns: Sequence[Column], parts: Sequence[Part], keys: CountFileKeys
) -> None:
    if len(table.rows) * len(headings.times) > header.MAX_ROWS:
        days = [tuple(row.cell(part.column.index) for part in parts) for row in table.rows]
        others = [c for c in _without(columns, headings) if c not in [part.column for part in parts]]
        labels = telling_apart(table.rows, days, others)
        remedy = advice(labels, table.rows[0], keys.where) if labels else "Shorten the file."
        raise InputError(f"there are over {header.MAX_ROWS:,} counts, the limit. {remedy}")


def _timed_rows(rows: list[Row], data: Sequence[Row], times: TimeColumns, notes: list[str]) -> list[Row]:
    """The rows without the remarks and totals around them. A count with a damaged time is not a remark."""
    if data and len(data) == len(rows):
        return rows
    known = set(map(id, data))

    def is_remark(row: Row) -> bool:
        time = row.cell(times.main.column.index)
        return id(row) not in known and not re.match("[0-9]", time) and not is_data(time)

    def heads_counts(row: Row) -> bool:
        """Several words above further counts may be the header of another table, in another unit."""
        has_words = sum(cell[:1].isalpha() for cell in row.cells) > 1 and not any(map(is_data, row.cells))
        return row.line < last and has_words and bool(row.cell(times.main.column.index))

    last = next((row.line for row in reversed(rows) if not is_remark(row)), 0)
    kept: list[Row] = []
    skipped: list[Row] = []
    for row in rows:
        (kept if id(row) in known or not is_remark(row) or heads_counts(row) else skipped).append(row)
    if skipped:
        texts = listed(next(filter(None, row.cells)) for row in skipped)
        notes.append(f"Lines with no time were skipped, from line {skipped[0].line}: {texts}.")
    if not kept:
        raise InputError(f"no row has a time in column {quoted(times.main.column.name)}. Name another with `time`.")
    return kept
