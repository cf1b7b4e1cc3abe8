"""Telling what form a count file has: gzip is unpacked, and a form that is not read is named with a way on."""

import gzip
import io
import re
import zlib

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import quoted
from stca_lwr.reading.numerals import readings
from stca_lwr.reading.timestamps import parse_digits, parse_timestamp

_UNPACK = "Unpack it, and name the table inside; of packed files, only gzip is read."
_EXPORT = "Save its table as CSV, xlsx or Parquet."
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "an xls or password-protected workbook. Save it as xlsx or CSV.",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file. Save it as xlsx or CSV.",
    rb"BZh[1-9]1AY": f"a bzip2 archive. {_UNPACK}",
    rb"\xfd7zXZ": f"an xz archive. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a Zstandard archive. {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive. {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive. {_UNPACK}",
    rb".{257}ustar[\0 ]": f"a tar archive. {_UNPACK}",
    rb"\x1f\x8b": "a gzip file inside another. Unpack it once.",
    rb"%PDF-": "a PDF document. Ask its source for the table as CSV or xlsx.",
    rb"SQLite format 3\0": f"an SQLite database. {_EXPORT}",
    rb"ARROW1\0": f"an Arrow or Feather file. {_EXPORT}",
}
# pandas.read_json would rewrite dates, and swap day and month in some.
_MARKUP = (
    ("HTML", r"<(!doctype html|html|table)\b", "read_html('FILE')[0]"),
    ("XML", r"<\?xml|<[\w!].*(/>|</[\w:.-]+>)$", "read_xml('FILE', parser='etree')"),
    ("JSON Lines", r"\{[^\n]*\}\s*\n\{", "json_normalize(list(map(json.loads, open('FILE'))))"),
    ("JSON", r"\{[^\[]*\[\s*\{.*\}$", "json_normalize(json.load(open('FILE')), 'KEY OF THE LIST')"),
    ("JSON", r"(\[\s*)*[\[{]\s*[\"0-9].*[\]}]$", "DataFrame(json.load(open('FILE')))"),
)
_SAMPLE = 5000  # characters


def unpacked(data: bytes, max_bytes: int) -> bytes:
    """The contents of a gzip file, or any other file as it is. Binary forms that are not read are refused."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("this gzip file is damaged or cut short. Fetch or pack it again.") from None
        if len(data) > max_bytes:
            raise InputError(f"it unpacks to over the size limit of {max_bytes:,} bytes. Unpack and shorten it.")
    for signature, form in _SIGNATURES.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"this is {form}")
    return data


def check_delimited(text: str) -> None:
    """Refuse text that is markup, or whose columns are told apart by their places alone."""
    ends = text[:_SAMPLE].lstrip() + text[_SAMPLE:][-_SAMPLE:]
    for form, pattern, reader in _MARKUP:
        if re.match(pattern, ends.rstrip(), re.DOTALL | re.IGNORECASE):
            raise InputError(
                f"this is {form}, which is not read. Convert it to CSV with a row for each count, by importing it "
                f"into a spreadsheet program or with `pandas.{reader}.to_csv('counts.csv', index=False)`"
                f"{', which needs lxml' * (form == 'HTML')}."
            )
    lines = [line.strip() for line in text[-_SAMPLE:].split("\n")[1:] if re.search("^[^#]*[0-9]", line)]
    unsplit = list(filter(_is_unsplit, lines))
    if len(unsplit) > max(0.7 * len(lines), 1):
        raise InputError(
            f"its columns have fixed widths or are parted by spaces, as in {quoted(unsplit[0])}, which is not read. "
            "Convert it to CSV, with a spreadsheet program's Text to Columns or with "
            "`pandas.read_fwf('FILE').to_csv('counts.csv', index=False)`; give `widths` if no spaces part them."
        )


def _is_unsplit(line: str) -> bool:
    """Whether a line holds several values with no delimiter. Among runs of spaces, a comma may be a decimal mark."""
    plain = re.sub(r"(?<= )([0-9]+),([0-9]+)(?= |$)", r"\1.\2", line) if "  " in line else line
    is_one_value = parse_timestamp(line) or parse_digits(line) or readings(re.sub(" ?[a-z]+$", "", line))
    return not re.search('[\t;,|"]', plain) and (" " in line or len(line) >= 20) and not is_one_value
