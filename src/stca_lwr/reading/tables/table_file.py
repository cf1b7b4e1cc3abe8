"""Reading the table of a delimited text file, a workbook or a Parquet file."""

import csv
import io
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from statistics import mode

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import quoted
from stca_lwr.reading.tables.forms import check_delimited, unpacked
from stca_lwr.reading.tables.header import MAX_TITLE_ROWS, find_list, find_table
from stca_lwr.reading.tables.table import Row, Table, is_data
from stca_lwr.reading.tables.workbook import workbook_table
from stca_lwr.reading.text_file import decode, read_bytes

MAX_TABLE_BYTES = 50_000_000

_DELIMITERS = "\t;,|"  # a comma may be a decimal mark, so it yields to the two before it
_END = "\0"  # decoded text holds none, so it shows whether the last quote was closed


def read_table(path: Path, sheet: str | None, notes: list[str]) -> Table:
    """Read a table, telling the format by the contents rather than the name."""
    data = unpacked(read_bytes(path, MAX_TABLE_BYTES), MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        table = workbook_table(data, sheet, notes)
    elif sheet is not None:
        raise InputError("this is not a workbook, so it has no sheets. Remove the key `sheet`.")
    elif data.startswith(b"PAR1\x15"):
        from stca_lwr.reading.tables.parquet_table import parquet_table  # pyarrow is slow to import

        table = parquet_table(data)
    else:
        text, assumed = decode(data)
        if assumed:
            notes.append(f"{quoted(path.name)} is not UTF-8, and was read as Windows-1252.")
        check_delimited(text)
        table = _text_table(text)
    if not table or not table.rows:
        raise InputError(
            "found no header with times and counts below it. Name the columns in a line such as "
            "'time,flow (veh/h)', fill both, and separate them by commas, semicolons or tabs."
        )
    return table


def _text_table(text: str) -> Table | None:
    def data_cells(delimiter: str) -> int:
        return sum(is_data(cell) for row in islice(_text_rows(text, delimiter), MAX_TITLE_ROWS) for cell in row.cells)

    tables = (find_table(_text_rows(text, delimiter), delimiter == ",") for delimiter in _DELIMITERS)
    if not (table := next(filter(None, tables), None)):
        delimiter = max(_DELIMITERS, key=data_cells)
        table = find_list(_text_rows(text, delimiter), delimiter == ",")
    if table:
        _check_widths(table)
    return table


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(chain(io.StringIO(text), [_END]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and _END in cells[-1]:
                if cells == [_END]:
                    return
                break
            yield Row(line, (*map(str.strip, cells),))
            line = reader.line_num + 1
    except csv.Error:
        pass  # a field over the reader's limit, which is refused like one that never ends
    raise InputError(f"line {line}: a field is too long, or opens a quote that is never closed. Mend it.")


def _check_widths(table: Table) -> None:
    """Refuse a row that an unquoted `1,500` has split, which would otherwise be read as 1."""
    named = max(column for column, name in enumerate(table.header, 1) if name)
    widths = [len(row.cells) for row in table.rows]
    if max(widths, default=0) <= named:
        return
    usual = max(len(table.header), mode(widths))
    for row in (row for row in table.rows if any(row.cells[named:]) or len(row.cells) > usual):
        spilt = any(cell[:1].isdigit() for cell in row.cells[named:])
        # A further column, such as one for remarks, can take up the second half of the number.
        shifted = table.decimal_point and len(row.cells) > usual and named > 2
        if (spilt or shifted) and sum(map(is_data, row.cells)) > 1:
            raise InputError(
                f"line {row.line}: {quoted(','.join(row.cells))} has more fields than the header's {named}. "
                "Name every column, and write numbers without a comma."
            )
