"""The sheets of an xlsx workbook, with every cell as text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import cache, partial
from typing import Any

from stca_lwr.counts.table import UNCALCULATED, Row, check_unpacked
from stca_lwr.errors import InputError
from stca_lwr.notes import refused
from stca_lwr.text import folded, suggestion

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# openpyxl takes this as set where the file leaves it out.
_CALCULATE_ON_LOAD = re.compile(rb"""<(?:\w+:)?calcPr\s[^>]*fullCalcOnLoad\s*=\s*["'](?:1|true)["']""")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip, XML and value parsers raise
        raise refused("damaged_workbook") from None


@_reading()
def workbook_sheets(data: bytes, wanted: str | None) -> dict[str, Callable[[], Iterator[Row]]]:
    """The rows of each sheet, by its title. One of them must be the `wanted` one."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" not in (names := archive.namelist()):
            raise refused("zip_archive", names=names)
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in names if "sheets/" in name)
        is_stale = any(_CALCULATE_ON_LOAD.search(archive.read(name)) for name in names if "workbook" in name)
    import openpyxl  # slow to import, and most count files are text

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    titles, day_zero = [sheet.title for sheet in book.worksheets], book.epoch + timedelta(book.epoch.year < 1900)
    if wanted is not None and folded(wanted) not in map(folded, titles):
        code = "chart_sheet" if folded(wanted) in map(folded, book.sheetnames) else "unknown_sheet"
        raise refused(code, name=wanted, titles=titles, near=suggestion(wanted, titles))
    uncalculated = cache(lambda title: _uncalculated(book[title], formulas[title], is_stale) if formulas else {})

    def rows(title: str) -> Iterator[Row]:
        with _reading():
            book[title].reset_dimensions()  # some writers state too few rows
            unknown = uncalculated(title)
            for line, values in enumerate(book[title].values, 1):
                yield Row(line, [unknown.get((line, i)) or _text(own, day_zero) for i, own in enumerate(values)])

    return {title: partial(rows, title) for title in titles}


def _uncalculated(sheet: Any, formulas: Any, is_stale: bool) -> dict[tuple[int, int], str]:
    """The formulas that have no stored value. Some programs store 0 for all of them, and mark the workbook as stale."""
    formulas.reset_dimensions()
    found = {
        (line, column): (own.value, cell.value)
        for line, cells in enumerate(zip(sheet.rows, formulas.rows, strict=True), 1)
        for column, (cell, own) in enumerate(zip(*cells, strict=False))
        if own.data_type == "f" and cell.data_type != "str"  # the latter is a formula that gave empty text
    }
    never_calculated = is_stale and all(value in (None, 0, time(0)) for _, value in found.values())
    return {  # the formula of an array has a text, and that of a data table has none
        place: UNCALCULATED + (own if isinstance(own, str) else getattr(own, "text", "=TABLE()"))
        for place, (own, value) in found.items()
        if value is None or never_calculated
    }


def _text(value: object, day_zero: datetime) -> str:
    """A value as text. Times are stored as fractions of a day, so they are rounded to the second."""
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    elif isinstance(value, datetime) and (value - day_zero).days <= 366:  # a time past 24:00, with no date
        value -= day_zero
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else " ".join(str(value).split())
