"""What a message offers where the user has to choose: the columns that could be meant, and those that label rows."""

import re
from collections.abc import Sequence

import pandas as pd

from stca_lwr.counts import words
from stca_lwr.counts.shape import Where
from stca_lwr.counts.table import Column, Ints, groups
from stca_lwr.notes import Note, Notes, noted
from stca_lwr.text import LONGEST_LIST, folded

MOST_CANDIDATES = 30
FEW_PLACES = 6
STEADY = 0.8  # of the times, at which a label has the values that it had at the time before


def candidates(columns: Sequence[Column], with_totals: bool = False) -> Note:
    """Show columns by their first values, and favour none."""
    shown = [
        (own.name, tuple(own.filled[:3].to_pylist()), len(own.filled) > 3, total)
        for own in columns[:MOST_CANDIDATES]
        for total in [float(own.floats[own.floats > 0].sum()) if with_totals else None]
    ]
    return noted("candidates", columns=shown, more=len(columns) - len(shown))


def is_one_of_several(column: Column) -> bool:
    """Whether a name is that of one lane or sensor, as "Lane 1" and "Detector A" are."""
    return column.says(words.LABEL) and bool(re.search(r"[0-9]|(?<![a-z])[a-z]$", folded(column.name)))


def is_label(column: Column, surely: bool = False) -> bool:
    """Whether a column's name says that it tells where, or in which direction, a row was counted.

    A name such as "north loop" may as well head counts. It needs a few values that repeat, and is never sure.
    """
    if not column.says(words.LABEL) or is_one_of_several(column) or _is_measure(column):
        return False
    last = words.words_of(column.name)[-1]
    if column.kind == "text" or column.says_only(words.LABEL, words.NUMBER) or words.NUMBER.fullmatch(last):
        return True
    repeats = not surely and len(column.values) <= min(len(column.lines) / 2, FEW_PLACES)
    return repeats and bool(words.LABEL.fullmatch(last) or "dir" in folded(column.name))


def _is_measure(column: Column) -> bool:
    is_named = column.says(words.LABEL) and (column.says(words.NUMBER) or "dir" in folded(column.name))
    is_id = column.says(re.compile("id|class|bin|band|category|type"))
    return column.kind == "number" and not (is_named or is_id) and column.says(words.OTHER, words.FLOW, words.CLASS)


def telling_apart(times: Ints, columns: Sequence[Column]) -> list[Column]:
    """The few columns whose values tell apart rows of the same time, such as the site and the direction.

    `times` numbers the rows' times from 0. Columns that are named like labels are tried first.
    """
    chosen: list[Column] = []
    for by_name in True, False:
        tried = [c for c in columns if (is_label(c, True) if by_name else not _is_measure(c) and _comes_back(c, times))]
        while tried:
            split = {column: groups(times, column.codes) for column in tried}
            best = max(tried, key=lambda column: (split[column].max(), -len(column.values)))
            if split[best].max() == times.max():
                break
            times = split[best]
            chosen.append(best)
    return sorted(chosen, key=lambda column: column.index)


def _comes_back(column: Column, times: Ints) -> bool:
    """Whether the rows of each time differ in a column by the same few values, which those of a measurement do not."""
    pairs = pd.DataFrame({"time": times, "value": pd.util.hash_array(column.codes) >> 24})
    sets = pairs[pairs.duplicated("time", keep=False)].groupby("time").value.agg(["nunique", "size", "sum"])
    is_key = (sets["nunique"] == sets["size"]).all() and sets["size"].max() >= len(column.values)
    is_steady = ((sets["sum"] == sets["sum"].shift()) & (sets["nunique"] > 1))[1:].mean() >= STEADY
    return bool(is_key or is_steady) if len(sets) > 1 else column.kind == "text"


def where_advice(labels: Sequence[Column], row: int, where: Where) -> Note:
    """Name the labels and their values, and give the whole `where` that keeps the rows like `row`."""
    names = {folded(column.name) for column in labels}
    kept = [(name, values) for name, values in where if folded(name) not in names]
    pairs = [*kept, *((column.name, [column[row] or column.values[0]]) for column in labels)]
    found = [(column.name, tuple(column.values[: LONGEST_LIST + 1])) for column in labels]
    return noted("rows_differ", labels=found, where=[(name, tuple(values)) for name, values in pairs])


def mixture(rows: Ints, columns: Sequence[Column], where: Where) -> Notes:
    """Warn if rows that were taken together come from several places, and the road file did not ask for that."""
    if any(len(values) > 1 for _, values in where):  # where lanes are listed, each has its own detector too
        return []
    labels = [own for own in columns if is_label(own) and folded(own.name) not in (folded(name) for name, _ in where)]
    labels = [own for own in labels if len(set(own.cells.take(rows).unique().to_pylist()) - {""}) > 1]
    return [noted("places_mixed", advice=where_advice(labels, rows[0], where))] if labels else []
