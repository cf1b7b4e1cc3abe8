"""Tables with no column of times, whose rows follow each other at the spacing that `time_unit` gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import Caution, as_yaml, listed, quoted
from stca_lwr.reading.schema import CountFileKeys
from stca_lwr.reading.tables.columns import Column, index_of
from stca_lwr.reading.tables.table import Row, Table, is_footer, without_remarks

ROW_NUMBER = "(row number)"
HINT = "If the rows have no time and follow each other evenly, add `time: none` and a spacing: `time_unit: 1 min`."


def check_untimed(columns: Sequence[Column], rows: Sequence[Row], keys: CountFileKeys) -> None:
    """Refuse to number the rows unasked if no spacing is given, or if one of the `columns` may be their time."""
    if keys.time_unit is None or keys.rows == "vehicles":
        remedy = " If there is none, give the rows' spacing, as in `time_unit: 1 min`." * (keys.rows != "vehicles")
        names = listed(column.name for column in columns) or "none is left"
        raise InputError(f"no column is clearly the time: {names}. Name it with the key `time`.{remedy}")
    for column in (column for column in columns if len(column.values) == len(rows) > 2):
        steps = Counter(later - earlier for earlier, later in pairwise(column.numbers))
        is_even = column.rises and 2 * max(steps.values(), default=0) > steps.total() and set(steps) != {1}
        if is_even or (column.kind == "text" and all(any(map(str.isdigit, text)) for text in column.sample)):
            raise InputError(
                f"no column is clearly the time, but {quoted(column.name)} may be. Name it, as in "
                f"`time: {as_yaml(column.name)}`, or write `time: none` if the rows just follow each other."
            )


def numbered(table: Table, whole: Table, keys: CountFileKeys, notes: list[str]) -> Table:
    """Add a last column that numbers the rows from 0, apart for each value that `where` lists.

    A row with no number in it keeps its place, and so is an outage.
    """
    if keys.time_unit is None:
        raise InputError("with `time: none`, give the rows' spacing, as in `time_unit: 1 min`.")
    lines = [row.line for row in without_remarks(table.rows)] or [0]
    indices = [index_of(table.header, name, "where") for name, values in keys.where if len(values) > 1]
    seen: Counter[tuple[str, ...]] = Counter()
    rows, width = [], range(len(table.header))
    for row in table.rows:
        is_outage = len(set(row.cells) - {""}) == 1 or lines[0] < row.line < lines[-1]
        if not is_footer(row) and (is_outage or not row.is_remark):
            rows.append(Row(row.line, (*map(row.cell, width), str(seen[key := tuple(map(row.cell, indices))]))))
            seen[key] += 1
    steps = [(later.line - earlier.line, earlier.line + 1) for earlier, later in pairwise(whole.rows)]
    usual = min(steps, default=(1, 0))[0]
    if blank := [line for step, line in steps if step > usual and lines[0] < line < lines[-1]]:
        notes.append(
            Caution(
                f"Line {blank[0]} holds no row, and was given no time. If a count is missing there, all later ones "
                "come too early: write NA in its place."
            )
        )
    return replace(table, header=[*table.header, ROW_NUMBER], rows=rows)
