"""A table as text: its header and its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from stca_lwr.reading.text_file import folded
from stca_lwr.reading.timestamps import parse_timestamp

UNCALCULATED = "\0="
"""Stands before a workbook's formula that has no stored value. No text that a user wrote can hold it."""

MISSING = frozenset({"na", "n/a", "#n/a", "nan", "null", "none"})
"""What programs write in a cell that has no value."""

# A range such as 15-30 names a column.
_NUMERIC = re.compile(r"(?![0-9]+ ?- ?[0-9]+(?: ?min)?$)[-+−]?[.,]?[0-9][-+0-9.,'’ e]*(?:s|sec|min|h)?")
_FOOTER = re.compile(r"(grand )?(total|sum|mean|average)\b")


@dataclass(slots=True)
class Row:
    """The trimmed cells of a line, and its number in the file."""

    line: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """The text in a column; empty where the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_remark(self) -> bool:
        """Whether the row has no number or time in it, or begins with a word such as "Total"."""
        return not without_remarks([self])


@dataclass(frozen=True)
class Table:
    """A header and the rows below it. `decimal_point` says that the format leaves no doubt about `1.500`.

    A table with no header is `numbered`: its columns are named 1, 2, and so on.
    """

    header: Sequence[str]
    rows: list[Row]
    decimal_point: bool
    titles: str = ""
    numbered: bool = False


def texts(rows: Sequence[Row], column: int) -> list[str]:
    """The text in a column of each row."""
    try:
        return [row.cells[column] for row in rows]
    except IndexError:
        return [row.cell(column) for row in rows]


def without_remarks(rows: Sequence[Row]) -> list[Row]:
    """The rows that hold a number or a time, and do not begin with a word such as "Total"."""
    return [
        row
        for row in rows
        if (cells := row.cells)
        and (cells[-1].isdigit() or any(map(is_data, reversed(cells))))
        and (cells[0][:1].isdigit() or not is_footer(row))
    ]


def is_footer(row: Row) -> bool:
    """Whether a row begins with a word such as "Total"."""
    return _is_footer(next(filter(None, row.cells), ""))


@lru_cache(maxsize=1024)
def _is_footer(cell: str) -> bool:
    return bool(_FOOTER.match(folded(cell)))


@lru_cache(maxsize=100_000)
def is_data(cell: str) -> bool:
    """Whether a cell looks like a number or a time, rather than a name or a remark."""
    return bool(cell.isdigit() or _NUMERIC.fullmatch(folded(cell)) or parse_timestamp(cell) or "\0" in cell)
