"""Reading a user's file, within a size limit and in whichever encoding it was saved."""

import codecs
import stat
import unicodedata
from pathlib import Path

from stca_lwr.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_UNSEEN = {"\ufeff\u200b\u2060": "", "\u00a0\u2007\u2009\u202f\u3000": " "}


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The contents of an ordinary file of at most `max_bytes`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("this is a folder, pipe or device. Give the path of a file.")
        if status.st_size > max_bytes:
            raise InputError(
                f"the file has {status.st_size:,} bytes, over the size limit of {max_bytes:,}. Shorten it."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror}). Check the path.") from None


def decode(data: bytes) -> tuple[str, bool]:
    """Return the text, with plain spaces and line ends, and whether Windows-1252 had to be assumed."""
    declared = _declared_encoding(data)
    for encoding in [declared] if declared else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if not declared:
                _check_unmixed(data, error.start)
            continue
        if "\0" not in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            for chars, plain in _UNSEEN.items():
                for char in chars:
                    text = text.replace(char, plain)
            return text, encoding == "cp1252"
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8 text.")


def folded(text: str) -> str:
    """The form in which keys, headers and units are compared: without case, accents or stray spaces."""
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return " ".join(text.casefold().split())


def _check_unmixed(data: bytes, first_fault: int) -> None:
    """Refuse UTF-8 with stray bytes in it, since Windows-1252 would garble all its other accents."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * faults:
        line = data.count(b"\n", 0, first_fault) + 1
        raise InputError(f"line {line}: the file is UTF-8 but for some bytes here. Type the line again.")


def _declared_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
