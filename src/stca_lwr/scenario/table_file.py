"""Finding the table in a delimited text file or a workbook: its header, and its rows as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from stca_lwr.errors import InputError
from stca_lwr.scenario.messages import listed, quoted, suggestion
from stca_lwr.scenario.text_file import decode, folded, read_bytes
from stca_lwr.scenario.timestamps import parse_timestamp

MAX_TABLE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 1_100_000  # a full worksheet, or two years of one-minute counts
MAX_FIELDS = 20_000_000
MAX_COLUMNS = 1000
MAX_TITLE_ROWS = 200

_DELIMITERS = "\t;,|"  # a comma may be a decimal mark, so it yields to the two before it
_END = "\0"  # decoded text holds none, so it shows whether the last quote was closed
_NUMERIC = re.compile(r"[-+−]?[.,]?[0-9][-+0-9.,'’ e]*(?:s|sec|min|h)?")
_UNIT = re.compile(r"[(\[].*[)\]]|[-%]?|s|min|h|mph|vph|\S+[/:].+")
_NO_HEADER = (
    "found no header with times and counts below it. Name the columns in a line such as "
    "`time,flow (veh/h)`, fill both, and separate them by commas, semicolons or tabs."
)


class Row(NamedTuple):
    """The trimmed cells of a line, and its number in the file."""

    line: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """The text in a column; empty where the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """A header and the rows below it. `decimal_point` says that the format leaves no doubt about `1.500`."""

    header: Sequence[str]
    rows: list[Row]
    decimal_point: bool


def read_table(path: Path, sheet: str | None, notes: list[str]) -> Table:
    """Read a table, telling the format by the contents rather than the name."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_table(data, sheet, notes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an xls or password-protected workbook. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError("this is not a workbook, so it has no sheets. Remove `sheet` from `demand`.")
    text, assumed = decode(data)
    if assumed:
        notes.append(f"{quoted(path.name)} is not UTF-8, and was read as Windows-1252.")
    for delimiter in _DELIMITERS:
        if table := _find_table(_text_rows(text, delimiter), decimal_point=delimiter == ","):
            _check_widths(table)
            return table
    raise InputError(_NO_HEADER)


def is_data(cell: str) -> bool:
    """Whether a cell looks like a number or a time, rather than a name or a remark."""
    return bool(_NUMERIC.fullmatch(folded(cell)) or parse_timestamp(cell))


def _find_table(rows: Iterable[Row], decimal_point: bool) -> Table | None:
    """The header is the last row of names above the first two rows of data; titles may come before it."""
    filled = (row for row in _limited(rows) if any(row.cells))
    top = list(islice(filled, MAX_TITLE_ROWS + 2))
    data_cells = [sum(map(is_data, row.cells[:MAX_COLUMNS])) for row in top]
    header = None
    for index, row in enumerate(top):
        if _is_header(row, data_cells[index]):
            header = index
        elif header is not None and data_cells[index] > 1 and all(data_cells[index + 1 : index + 2]):
            names = top[header].cells
            if len(names) > MAX_COLUMNS:
                raise InputError(f"there are over {MAX_COLUMNS:,} columns, the limit. Delete unused ones.")
            below = chain(top[header + 1 :], filled)
            body = [row for row in below if row.cells != names and not row.cells[0].startswith("#")]
            if header and all(_UNIT.fullmatch(folded(cell)) for cell in names):
                names = _with_units(top[header - 1], names)
            return Table(names, body, decimal_point)
    return None


def _with_units(above: Row, units: Sequence[str]) -> list[str]:
    """Join a header of two rows: names, then units."""
    pairs = ((above.cell(column), unit.strip("-()[]")) for column, unit in enumerate(units))
    return [f"{name} ({unit})" if name and unit else name or unit for name, unit in pairs]


def _is_header(row: Row, data_cells: int) -> bool:
    names = [folded(cell) for cell in row.cells if cell]
    # Columns of counts may be named by detector numbers.
    numbered = names[0] in ("time", "timestamp") and not any(map(parse_timestamp, names))
    return len(names) > 1 and (numbered or not data_cells)


def _limited(rows: Iterable[Row]) -> Iterator[Row]:
    fields = 0
    for row in rows:
        fields += len(row.cells)
        if row.line > MAX_ROWS or fields > MAX_FIELDS:
            raise InputError(f"the table is over the limit of {MAX_ROWS:,} lines or {MAX_FIELDS:,} fields. Shorten it.")
        yield row


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(chain(io.StringIO(text), [_END]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        pass  # a field over the reader's limit, which is refused like one that never ends
    raise InputError(f"line {line}: a field is too long, or opens a quote that is never closed. Mend it.")


def _check_widths(table: Table) -> None:
    """Refuse a row that an unquoted `1,500` has split, which would otherwise be read as 1."""
    named = max(column for column, name in enumerate(table.header, 1) if name)
    usual = max(len(table.header), mode([len(row.cells) for row in table.rows] or [0]))
    for row in table.rows:
        spilt = any(cell[:1].isdigit() for cell in row.cells[named:])
        # A further column, such as one for remarks, can take up the second half of the number.
        shifted = table.decimal_point and len(row.cells) > usual and named > 2
        if (spilt or shifted) and sum(map(is_data, row.cells)) > 1:
            raise InputError(
                f"line {row.line}: {quoted(','.join(row.cells))} has more fields than the header's {named}. "
                "Name every column, and write numbers without a comma."
            )


def _workbook_table(data: bytes, sheet: str | None, notes: list[str]) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            tables = _sheet_tables(data, sheet)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip, XML and value parsers raise
        raise InputError("this is not a readable xlsx workbook. Save it again as xlsx or CSV.") from None
    if not tables:
        raise InputError(_NO_HEADER)
    if len(tables) > 1:
        raise InputError(f"the sheets {listed(tables)} all hold tables. Name one with `sheet` in `demand`.")
    [(title, table)] = tables.items()
    notes.append(f"The counts are on sheet {quoted(title)}.")
    return table


def _sheet_tables(data: bytes, wanted: str | None) -> dict[str, Table]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to {size:,} bytes, over the size limit of {MAX_UNPACKED_BYTES:,}. "
                "Save the counts alone as CSV."
            )
    import openpyxl  # slow to import, and most count files are text

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    chosen = [sheet for sheet in sheets if wanted is None or folded(sheet.title) == folded(wanted)]
    if wanted is not None and not chosen:
        raise InputError(f"there is no sheet {quoted(wanted)}. {suggestion(wanted, (s.title for s in sheets))}")
    tables = {}
    for sheet in chosen:
        sheet.reset_dimensions()  # some writers state too few rows
        rows = (Row(line, list(map(_cell_text, values))) for line, values in enumerate(sheet.values, 1))
        if table := _find_table(rows, decimal_point=True):
            tables[sheet.title] = table
        if len(tables) > 1:
            break
    return tables


def _cell_text(value: object) -> str:
    """A value as text. Times are stored as fractions of a day, so they are rounded to the second."""
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    elif isinstance(value, datetime) and value.year <= 1900:  # a time past 24:00, with no date
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else " ".join(str(value).split())
