"""Bringing a table to one row for each count: choosing rows, melting columns, and numbering rows that have no time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stca_lwr.counts.format import ROW_NUMBER
from stca_lwr.counts.table import Column, Table, groups, named
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.text import folded, quoted
from stca_lwr.units.numerals import readings
from stca_lwr.units.times import USUAL_ORDERS, parse_digits, parse_timestamp

Where = Sequence[tuple[str, Sequence[str]]]
Series = Mapping[str, Sequence[Column | None]]


def select(whole: Table, where: Where, notes: Notes) -> Table:
    """Keep the rows that have one of the wanted values in each of the named columns."""
    table = whole
    for number, (name, wanted) in enumerate(where):
        column, kept = named(table.columns, name, "where"), set()
        for value in wanted:
            found = {text for text in ["", *column.values] if folded(text) == folded(value)}
            if not (found := found or {text for text in column.values if _meanings(text) & _meanings(value)}):
                raise refused("unknown_value", column=column, value=value, among=_condition(where[:number]))
            kept |= found
        table = table.only(pc.is_in(column.cells, pa.array(kept)).to_numpy(zero_copy_only=False))
    if where:
        notes.append(noted("rows_kept", rows=len(whole), kept=len(table), condition=_condition(where)))
    return table


def _condition(where: Where) -> str:
    return " and ".join(f"{quoted(name)} = {' or '.join(map(quoted, values))}" for name, values in where)


def _meanings(text: str) -> set[object]:
    """What a text stands for, so that 7 finds 07 and 7.0, and a date finds the same date in another form."""
    meanings: set[object] = set(readings(text).values()) if len(text) < 15 else set()
    if stamp := parse_timestamp(text):
        days = {stamp.days.get(order) for order in USUAL_ORDERS if order in stamp.days or not stamp.days}
        meanings |= {(day, stamp.clock_s or 0) for day in days} if len(days) == 1 else set()
    elif stamp := parse_digits(text):
        meanings.add((stamp.days.get("year-first"), stamp.clock_s or 0))
    return meanings


def melted(table: Table, beside: Sequence[Column], name: str, times: Sequence[str], series: Series) -> Table:
    """Give each of the `times` a row: the columns `beside` them, the time under a `name`, and each series' count."""
    rows, slots = np.divmod(np.arange(len(table) * len(times)), len(times))
    cells, blank = [*(own.cells.take(rows) for own in beside), pa.array(times).take(slots)], pa.repeat("", len(table))
    for columns in series.values():
        cells.append(pa.concat_arrays([own.cells if own else blank for own in columns]).take(slots * len(table) + rows))
    return replace(table, header=[*(own.name for own in beside), name, *series], cells=cells, lines=table.lines[rows])


def numbered(table: Table, apart: Sequence[Column]) -> Table:
    """Add a column that numbers the rows from 0, anew for each value in the columns that keep them `apart`."""
    own = pd.Series(groups(np.zeros(len(table)), *(column.codes for column in apart)))
    return table.beside(ROW_NUMBER, pa.array(own.groupby(own).cumcount()))
