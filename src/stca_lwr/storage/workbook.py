"""Result tables as an Excel workbook, in which text stays text."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from stca_lwr.notes import Notes, noted
from stca_lwr.storage.files import atomic
from stca_lwr.text import printable

MOST_ROWS = 2**20 - 1  # that Excel has under a header
_NARROWEST, _WIDEST = 12, 80  # characters
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame]) -> Notes:
    """Write a sheet for each table, and warn of any that is too long. A table's name is its path without a suffix."""
    book, warnings = Workbook(write_only=True), Notes()
    with atomic(path) as partial:
        for name, table in tables.items():
            sheet = book.create_sheet(name.replace("/", " "))
            if len(table) > MOST_ROWS:
                warnings.append(noted("too_long_for_excel", name=name, rows=len(table), most=MOST_ROWS))
                sheet.append([str(warnings[-1])])
            else:
                _fill(sheet, table)
        book.save(partial)
    return warnings


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(table.items(), 1):
        texts = [name, *(() if column.dtype.kind in "fiub" else column.unique())]
        width = max(_NARROWEST, *(len(str(text)) for text in texts))
        sheet.column_dimensions[get_column_letter(number)].width = min(width + 2, _WIDEST)
    sheet.append(list(table))
    for row in zip(*(column.tolist() for _, column in table.items()), strict=True):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: object) -> object:
    """Excel has no NaN and no infinity. Text that it might take for a formula, an error or a number is marked."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if not isinstance(value, str):
        return value
    text = _LIKE_AN_ESCAPE.sub("_x005F_", _NOT_XML.sub(lambda found: printable(found[0]), value))
    if not text or text[0].isalpha():
        return text or None
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True
    return cell
