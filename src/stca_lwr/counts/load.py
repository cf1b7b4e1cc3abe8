"""From a file's bytes to rows of cells. A form that is not read is named, with a way on."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stca_lwr.counts import table
from stca_lwr.counts.table import Ints, Row, Table, check_size, matching
from stca_lwr.counts.workbook import workbook_sheets
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.storage.files import decode, read_bytes
from stca_lwr.units.numerals import readings
from stca_lwr.units.times import parse_digits, parse_timestamp

_DELIMITERS = "\t;,|"  # a comma may be a decimal mark, so it yields to the two before it
_SAMPLE = 5000  # characters
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "an xls or password-protected workbook",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file",
    rb"BZh[1-9]1AY": "a bzip2 archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb".{257}ustar[\0 ]": "a tar archive",
    rb"\x1f\x8b": "a gzip file inside another",
    rb"%PDF-": "a PDF document",
    rb"SQLite format 3\0": "an SQLite database",
    rb"ARROW1\0": "an Arrow or Feather file",
}
_MARKUP = {  # pandas.read_json is not advised, as it would swap day and month in some dates
    r"<(!doctype html|html|table)\b": "HTML",
    r"<\?xml|<[\w!].*(/>|</[\w:.-]+>)$": "XML",
    r"\{[^\n]*\}\s*\n\{": "JSON Lines",
    r"\{[^\[]*\[\s*\{.*\}$": "JSON object",
    r"(\[\s*)*[\[{]\s*[\"0-9].*[\]}]$": "JSON",
}


@dataclass(frozen=True)
class Sheet:
    """The rows of a workbook's sheet with its `title`, or those of a `text` as one `delimiter` splits it."""

    rows: Callable[[], Iterator[Row]]
    title: str = ""
    text: str = ""
    delimiter: str = ""

    @cached_property
    def top(self) -> list[Row]:
        """The first rows that are not blank."""
        filled = islice((row for row in self._limited() if any(row.cells)), table.MAX_TITLE_ROWS + 2)
        return [Row(line, cells[: table.MAX_COLUMNS + 1]) for line, cells in filled]

    def grid(self) -> tuple[Ints, pa.ListArray]:
        """Each row's line and cells. The CSV readers of pandas and Arrow would want rows of one width."""
        if text := self.text.rstrip("\n"):
            check_size(size := text.count("\n") + 1, size + text.count(self.delimiter))
            data = np.frombuffer(text.encode(), np.uint8)
            is_quoted = np.logical_xor.accumulate(data == ord('"')) if '"' in text else np.False_
            marked = pa.array([(data * ((data != ord(self.delimiter)) | is_quoted)).tobytes()], pa.string())
            rows = pc.split_pattern(pc.split_pattern(marked, "\n").flatten(), "\0")
            cells = pc.utf8_trim_whitespace(rows.flatten())
            if '"' not in text or matching(cells, '^([^"]*|"[^"]*")$').all():  # no cell holds a quote or a line's end
                return np.arange(size) + 1, pa.ListArray.from_arrays(rows.offsets, pc.ascii_trim(cells, '" '))
        lines, cells = zip(*self._limited(), strict=True)
        return np.array(lines), pa.array(cells, pa.list_(pa.string()))

    def _limited(self) -> Iterator[Row]:
        fields = 0
        for row in self.rows():
            check_size(row.line, fields := fields + len(row.cells))
            yield row


def load(path: Path, sheet: str | None, notes: Notes) -> list[Sheet] | Table:
    """The sheets that may hold the table, or a Parquet file's table. The contents tell the format, not the name."""
    if (data := read_bytes(path, most := table.MAX_FILE_BYTES)).startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
        except (OSError, EOFError, zlib.error):
            raise refused("damaged_gzip") from None
        if len(data) > most:
            raise refused("too_large", most=most)
    for signature, form in _SIGNATURES.items():
        if re.match(signature, data, re.DOTALL):
            raise refused("other_form", form=form)
    if data.startswith(b"PK\x03\x04"):
        return [Sheet(rows, title) for title, rows in workbook_sheets(data, sheet).items()]
    if sheet is not None:
        raise refused("no_workbook")
    if data.startswith(b"PAR1\x15"):
        from stca_lwr.counts.parquet import parquet_table  # other files do without its library

        return parquet_table(data)
    text, assumed = decode(data)
    notes += [noted("not_utf8", file=path.name)] * assumed
    for pattern, form in _MARKUP.items():
        if re.match(pattern, (text[:_SAMPLE] + text[_SAMPLE:][-_SAMPLE:]).strip(), re.DOTALL | re.IGNORECASE):
            raise refused("markup", form=form)
    lines = [line.strip() for line in text[-_SAMPLE:].split("\n")[1:] if re.search("^[^#]*[0-9]", line)]
    if len(unsplit := list(filter(_is_unsplit, lines))) > max(0.7 * len(lines), 1):
        raise refused("fixed_widths", line=unsplit[0])
    return [Sheet(partial(_rows, text, own), text=text, delimiter=own) for own in _DELIMITERS]


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    # Decoded text holds no NUL, so one at its end shows whether the last quote was closed.
    lines = chain((match[0] for match in re.finditer(".*\n|.+", text)), "\0")
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    with suppress(csv.Error):  # a field over the reader's limit is refused like one that never ends
        for cells in reader:
            if cells == ["\0"]:
                return
            if "\0" not in "".join(cells[-1:]):
                yield Row(line, (*map(str.strip, cells),))
                line = reader.line_num + 1
    raise refused("open_quote", line=line)


def _is_unsplit(line: str) -> bool:
    """Whether a line holds several values with no delimiter. Among runs of spaces, a comma may be a decimal mark."""
    plain = re.sub(r"(?<= )([0-9]+),([0-9]+)(?= |$)", r"\1.\2", line) if "  " in line else line
    is_unsplit = not re.search('[\t;,|"]', plain) and (" " in line or len(line) >= 20)
    return is_unsplit and not (parse_timestamp(line) or parse_digits(line) or readings(re.sub(" ?[a-z]+$", "", line)))
