"""Finding the sheet or the delimiter, the header among the first rows, and so the table below it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stca_lwr.counts.load import Sheet
from stca_lwr.counts.table import MISSING, Row, Table, check_size, is_data, matching
from stca_lwr.counts.words import CAPTION, SUMMARY
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.text import folded
from stca_lwr.units.numerals import Mark
from stca_lwr.units.times import parse_timestamp

_UNIT = re.compile(r"[(\[].*[)\]]|[-%]?|s|min|h|mph|vph|ending|(?![0-9]+[/:][0-9])\S+(/|:\S).*")


# The columns' names, and the places among a sheet's top rows from which and until which they stand.
Header = tuple[Sequence[str], int, int]


def find_table(sheets: Sequence[Sheet], wanted: str | None, notes: Notes) -> Table | None:
    """The table of the first delimiter that gives one, or of the `wanted` sheet, or of the only sheet with one."""
    tried = [sheet for sheet in sheets if wanted is None or folded(sheet.title) == folded(wanted)]
    for find in _above_data, _above_a_list:
        found = ((sheet, header) for sheet in tried if (header := find(sheet.top)))
        for sheet, header in found:
            if others := sheet.title and [own.title for own, _ in found]:
                raise refused("several_sheets", titles=[sheet.title, *others])
            notes += [noted("sheet_taken", name=sheet.title)] * bool(sheet.title)
            return _table(sheet, *header)
        if not any(sheet.title for sheet in sheets):
            tried = sorted(tried, key=lambda sheet: -sum(map(_data_cells, sheet.top)))[:1]
    if len(sheets) > 1 and sheets[0].title:
        raise refused("empty_sheets", name=wanted, titles=[sheet.title for sheet in sheets])
    return None


def _above_data(top: Sequence[Row]) -> Header | None:
    """The header is the last row of names above the first two rows of data; titles may come before it."""
    data, header = list(map(_data_cells, top)), None
    for index, row in enumerate(top):
        is_first_so_wide, below = header is None or _width(top[header]) < _width(row), top[index + 1 :]
        may_head = is_first_so_wide or (header == index - 1 and _times(row) == data[index])  # as dates below weekdays
        if _is_header(row, data[index]) or (
            may_head and (_names_intervals(row, below) or _names_by_numbers(row, below))
        ):
            header = index
        elif header is not None and data[index] > 1 and all(data[index + 1 : index + 2]):
            return _tall(top, header, data)
    return None


def _tall(top: Sequence[Row], index: int, data: Sequence[int]) -> Header:
    """Join a header of several rows: names above units, and what tells apart the names that are alike or blank."""
    first = index - (index > 0 and not data[index] and _are_units(top[index]))
    names, stop = list(top[first].cells), first + 1
    if not data[stop] and _are_units(top[stop]):
        pairs = zip_longest(names, (unit.strip("-()[]") for unit in top[stop].cells), fillvalue="")
        names, stop = [f"{name} ({unit})" if name and unit else name or unit for name, unit in pairs], stop + 1
    elif first and _is_header(above := top[first - 1], 0) and len(above.cells) == len(names):
        names[1:] = [name or other for name, other in zip(names[1:], above.cells[1:], strict=True)]
    alike = {name for name, times in Counter(names).items() if name and times > 1}
    joined = [column for column, name in enumerate(names) if name in alike or (alike and not name)]
    while first and len(set(filter(None, names))) < sum(map(bool, names)) and _is_header(top[first - 1], 0):
        first -= 1  # a merged cell has its text on the left
        spread = [next(filter(None, top[first].cells[i::-1]), "") for i in range(len(names))]
        names = [f"{spread[i]} {own}".strip() if i in joined else own for i, own in enumerate(names)]
    # The limits of classes stand in rows that have neither a time nor a first cell, as the rows of counts have.
    body = next((row for row in top[stop:] if row.cells[0] or _times(row)), top[stop])
    while top[stop] != body and (alike or sum(map(bool, top[stop].cells)) + 1 < sum(map(bool, body.cells))):
        names = [f"{own} {top[stop].cell(i)}".strip() if i in joined else own for i, own in enumerate(names)]
        stop += 1
    return names, first, stop


def _are_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(folded(cell)) and folded(cell) not in MISSING for cell in row.cells)


def _above_a_list(top: Sequence[Row]) -> Header | None:
    """Find the header of rows with only one number or time each, or that there is none."""
    shapes = [(_data_cells(row), _width(row)) for row in top]
    if not any(cells for cells, _ in shapes):
        return None
    first = shapes.index(mode(shape for shape in shapes if shape[0]))
    # A line of data may lack a cell, but a title has fewer times in it.
    while first and _times(top[first - 1]) >= max(_times(top[first]), 1) and is_data(top[first - 1].cells[0]):
        first -= 1
    if first and not shapes[first - 1][0] and shapes[first - 1][1] >= shapes[first][1]:
        return top[first - 1].cells, first - 1, first
    return [str(number + 1) for number in range(max(width for _, width in shapes[first:]))], first, first


def _table(sheet: Sheet, names: Sequence[str], first: int, stop: int) -> Table:
    """The rows below a header, but for blank ones, `#` lines and repeats of the header."""
    check_size(0, 0, len(names := [names[0] or "column 1", *names[1:]]))
    (lines, rows), named = sheet.grid(), _width(Row(0, names))
    joined = pc.ascii_rtrim(pc.binary_join(rows, "\0"), "\0")
    repeats = pa.array(["", *("\0".join(row.cells).rstrip("\0") for row in sheet.top[first:stop])])
    kept = (lines >= sheet.top[stop].line) & ~np.array(pc.or_(pc.is_in(joined, repeats), pc.starts_with(joined, "#")))
    starts, widths = rows.offsets.to_numpy()[:-1][kept], np.diff(rows.offsets)[kept]
    if sheet.text and widths.max(initial=0) > named:  # an unquoted 1,500 has split a row, and would be read as 1
        is_split = matching(pc.binary_join(pc.list_slice(rows, named), "\0"), r"(^|\x00)[0-9]")[kept]
        # A further column, such as one for remarks, can take up the second half of the number.
        is_split |= (widths > max(len(names), np.bincount(widths).argmax())) & (sheet.delimiter == "," and named > 2)
        for row in np.flatnonzero(kept)[is_split]:
            cells, usual = rows[row].as_py(), sheet.top[stop].cells[0]
            if sum(map(is_data, cells)) > 1 and (CAPTION.fullmatch(usual) or not CAPTION.fullmatch(cells[0])):
                raise refused("split_number", line=lines[row], cells=cells, named=named)
    cells = [rows.values.take(pa.array(starts + i, mask=i >= widths)).fill_null("") for i in range(len(names))]
    mark: Mark | None = "point" if sheet.delimiter in "," else None
    table = Table(names, cells, lines[kept], (None, mark), sheet.top[: max(stop - 1, first)], first == stop)
    return _with_dates(table, joined.filter(kept))


def _with_dates(table: Table, joined: pa.Array) -> Table:
    """Where blocks of rows each stand below a line with their date, make a column of those lines."""

    def date_in(*cells: str) -> str | None:
        texts = (re.sub(r"^([A-Za-z ]+:)?\W*", "", cell) for cell in cells)
        return next((text for text in texts if (stamp := parse_timestamp(text)) and stamp.days), None)

    if len(table) < 3 or len(table.header) < 2 or date_in(*table.row(1), *table.row(2)):
        return table
    rows = np.flatnonzero(matching(joined[:-1], r"^\x00*([A-Za-z :]+\x00*)?([^\x00:]+[-/. ]){2}[0-9]+$")).tolist()
    if not (dates := {row: text for row in rows if (text := date_in(*table.row(row)))}):
        return table
    above = date_in(*(cell for row in table.titles[::-1] for cell in row.cells)) or ""
    cells = pa.array([above, *dates.values()]).take(np.searchsorted([*dates], np.arange(len(table))))
    return table.beside("(date above)", cells).only(~np.isin(np.arange(len(table)), [*dates]))


def _data_cells(row: Row) -> int:
    return sum(map(is_data, row.cells))


def _times(row: Row) -> int:
    return sum(parse_timestamp(cell) is not None for cell in row.cells)


def _width(row: Row) -> int:
    return max((column for column, cell in enumerate(row.cells, 1) if cell), default=0)


def _is_header(row: Row, data_cells: int) -> bool:
    names = [folded(cell) for cell in row.cells if cell]
    # Columns of counts may be named by detector numbers.
    numbered = names[:1] in (["time"], ["timestamp"]) and not any(map(parse_timestamp, names))
    return len(names) > 1 and (numbered or not data_cells) and not MISSING.issuperset(names)


def _names_intervals(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row heads columns of counts with times, dates or the numbers of a day's periods."""
    data = {column: cell for column, cell in enumerate(row.cells) if is_data(cell)}
    if len(data) < 2 or not below:
        return False
    if all(map(parse_timestamp, data.values())):
        under = [cell for column in data if (cell := below[0].cell(column))]
        return not any(map(parse_timestamp, under)) and 2 * sum(map(is_data, under)) > len(under)
    numbers = [int(cell) for cell in data.values() if cell.isascii() and cell.isdigit() and len(cell) < 5]
    if not 12 <= len(numbers) == len(data) < _width(row):
        return False
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _names_by_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row names its columns by numbers, as of sensors. It then lacks the time that the rows below it have."""
    names = [cell for cell in row.cells if cell]
    if len(set(names)) < len(names) or _times(row) or not any(map(is_data, names)):
        return False
    below = [own for own in below[:10] if _data_cells(own) and not re.match(SUMMARY, next(filter(None, own.cells)))]
    if not below or not 1 < _width(row) >= min(map(_width, below)):
        return False
    has_index = not is_data(row.cells[0]) and all(is_data(each.cells[0]) for each in below)
    return has_index or all(map(_times, below))
