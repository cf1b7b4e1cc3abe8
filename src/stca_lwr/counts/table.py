"""A count file's cells as columns of text, and the numbers and times that a column holds."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stca_lwr.counts.stamps import Parser, Stamps, read_stamps
from stca_lwr.counts.words import without_unit, words_of
from stca_lwr.notes import refused
from stca_lwr.road.interpolation import Floats
from stca_lwr.text import folded, located, quoted, suggestion
from stca_lwr.units.numerals import Mark, either, evident_mark, is_ambiguous, parse_number, readings
from stca_lwr.units.times import parse_timestamp

Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Kind = Literal["date", "clock", "date and clock", "number", "text"]

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000  # of a workbook or a Parquet file
MAX_ROWS = 1_100_000  # a full worksheet, or two years of one-minute counts
MAX_FIELDS = 20_000_000
MAX_COLUMNS = 1500  # a column for each minute of a day
MAX_TITLE_ROWS = 200
SAMPLE = 100
UNCALCULATED = "\0"  # stands before a workbook's formula that has no stored value; no user's text can hold it
MISSING = frozenset({"na", "n/a", "#n/a", "nan", "null", "none"})  # what programs write for no value

_NO_VALUE = re.compile("|".join(["[-–*?.x]*", "missing", *MISSING]))
# A range such as 15-30 names a column.
_NUMERIC = re.compile(r"(?![0-9]+ ?- ?[0-9]+(?: ?min)?$)[-+−]?[.,]?[0-9][-+0-9.,'’ e]*(?:s|sec|min|h)?")


def check_size(lines: int, fields: int, columns: int = 0) -> None:
    if columns > MAX_COLUMNS:
        raise refused("too_wide", most=MAX_COLUMNS)
    if lines > MAX_ROWS or fields > MAX_FIELDS:
        raise refused("too_long", lines=MAX_ROWS, fields=MAX_FIELDS)


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise refused("too_large", most=MAX_UNPACKED_BYTES)


@lru_cache(maxsize=100_000)
def is_data(cell: str) -> bool:
    """Whether a cell looks like a number or a time, rather than a name or a remark."""
    return bool(cell.isdigit() or _NUMERIC.fullmatch(folded(cell)) or parse_timestamp(cell) or "\0" in cell)


def matching(cells: pa.Array, pattern: str) -> Bools:
    """Whether a regular expression is found in each cell."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def groups(first: NDArray[Any], *others: NDArray[Any]) -> Ints:
    """Number each combination of the arrays' values from 0, in the order of the file."""
    return pd.factorize(groups(*others) * len(first) + groups(first) if others else first)[0]


class Row(NamedTuple):
    line: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Column:
    """A column's place, name and trimmed cells, and each row's line in the file. `decimal` is as in a `Table`."""

    index: int
    name: str
    cells: pa.Array = field(compare=False, repr=False)
    lines: Ints = field(compare=False, repr=False)
    decimal: tuple[Mark | None, Mark | None] = field(compare=False, repr=False)
    _stamps: dict[Parser, Stamps] = field(compare=False, repr=False, init=False, default_factory=dict)

    @cached_property
    def filled(self) -> pa.Array:
        return self.cells.filter(pc.binary_length(self.cells).cast(pa.bool_()))

    @property
    def is_sparse(self) -> bool:
        """Whether half of the cells or more are empty, as where a date is written once for each day."""
        return 2 * len(self.filled) <= len(self.cells)

    @cached_property
    def sample(self) -> list[str]:
        """The first distinct texts, and more from all over the file."""
        many = self.filled
        if len(many) > 50 * SAMPLE:
            many = many.take(np.r_[: 20 * SAMPLE, 0 : len(many) : len(many) // (20 * SAMPLE), len(many) - 1])
        distinct = many.unique().to_pylist()
        return [*distinct[:SAMPLE], *distinct[SAMPLE :: max(1, len(distinct) // SAMPLE)]]

    @cached_property
    def varies(self) -> bool:
        return len(self.sample) > 1 or len(self.values) > 1

    @cached_property
    def _coded(self) -> pa.DictionaryArray:
        return self.cells.dictionary_encode()

    @property
    def codes(self) -> Ints:
        """A number for each row's text. They count from 0, in the order of the file."""
        return self._coded.indices.to_numpy()

    @cached_property
    def values(self) -> list[str]:
        """The distinct texts, in the order of the file."""
        return list(filter(None, self._coded.dictionary.to_pylist()))

    @cached_property
    def kind(self) -> Kind:
        """What most of it holds."""
        if "".join(self.sample).isdigit():
            return "number"
        stamps = list(filter(None, map(parse_timestamp, self.sample)))
        numbers = sum(map(is_data, self.sample)) - len(stamps)
        if len(stamps) >= max(numbers, 1):
            dated = [stamp for stamp in stamps if stamp.days]
            if 2 * len(dated) < len(stamps):
                return "clock"
            # Databases add 00:00:00 to a date, and spreadsheets write midnight as the date alone.
            return "date and clock" if any(stamp.clock_s for stamp in dated) else "date"
        words = sum(not is_data(text) and not _NO_VALUE.fullmatch(folded(text)) for text in self.sample)
        return "number" if numbers > words else "text"

    @cached_property
    def mark(self) -> Mark | None:
        """The decimal mark, if it is stated or the numbers show it."""
        stated, usual = self.decimal
        return stated or evident_mark(self.values) or (None if "," in "".join(self.values) else usual)

    @cached_property
    def _floats(self) -> Floats:
        texts = self._coded.dictionary
        is_plain = matching(texts, r"^[0-9]{1,14}(\.[0-9]+)?$" if self.mark == "point" else "^[0-9]{1,14}$")
        found = np.zeros((2, len(texts)))
        found[0, is_plain] = texts.filter(is_plain).cast(pa.float64()).to_numpy()
        for i, text in zip(np.flatnonzero(~is_plain), texts.filter(~is_plain).to_pylist(), strict=True):
            both = readings(text)
            is_unclear = self.mark not in both if self.mark else is_ambiguous(text)
            value = both.get(self.mark or "point", min(both.values(), default=np.nan))
            found[:, i] = value, (is_unclear and value >= 0) or text.startswith(UNCALCULATED)
        return found

    @cached_property
    def floats(self) -> Floats:
        """The number in each row, or NaN."""
        return self._floats[0, self.codes]

    @property
    def is_faulty(self) -> Bools:
        """Whether a row holds a number whose value is not known. `number` says why."""
        return self._floats[1, self.codes] > 0

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct numbers, rising."""
        return np.unique(self._floats[0, ~np.isnan(self._floats[0])]).tolist()

    @property
    def rises(self) -> bool:
        """Whether it holds numbers, of which each new one is greater than the one before."""
        found = [next(iter(readings(text).values()), None) for text in self.sample[:SAMPLE]]
        return None not in found and found == sorted(set(found), key=lambda number: number or 0)

    def stamps(self, parse: Parser) -> Stamps:
        return self._stamps.get(parse) or self._stamps.setdefault(parse, read_stamps(self.cells, parse))

    def each(self, read: Callable[[int], object]) -> NDArray[Any]:
        """What `read` finds in each row. It is called for the first row with each text."""
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(self.codes), prepend=-1))
        return np.array([read(row) for row in firsts.tolist()])[self.codes]

    def says(self, *words: re.Pattern[str]) -> bool:
        """Whether a word of the name is of one of these kinds."""
        return any(kind.fullmatch(word) for word in words_of(self.name) for kind in words)

    def says_no_more(self, *words: re.Pattern[str]) -> bool:
        """Whether every word of the name is of one of these kinds."""
        return all(any(kind.fullmatch(word) for kind in words) for word in words_of(self.name))

    def says_only(self, *words: re.Pattern[str]) -> bool:
        """Whether the name has a word of the first kind, no word but of these kinds, and no digit."""
        return self.says(words[0]) and self.says_no_more(*words) and not re.search("[0-9]", self.name)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}, column {quoted(self.name)}"

    def __getitem__(self, row: int) -> str:
        return self.cells[row].as_py()

    def text(self, row: int) -> str:
        if (text := self[row]).startswith(UNCALCULATED):
            raise refused("uncalculated", column=self, row=row)
        return text

    def number(self, row: int) -> float:
        """The number in a row, or else a refusal."""
        if is_ambiguous(text := self.text(row)) and not self.mark:
            raise refused("ambiguous_number", column=self, row=row, either=either(text))
        with located(self.place(row)):
            return parse_number(text, self.mark)


@dataclass(frozen=True)
class Table:
    """A header, the cells below each of its names, and each row's line in the file.

    `decimal` has the mark that the road file states, and the one that is usual in the file's format. A table with no
    header is `numbered`: its columns are named 1, 2, and so on.
    """

    header: Sequence[str]
    cells: Sequence[pa.Array]
    lines: Ints
    decimal: tuple[Mark | None, Mark | None]
    titles: Sequence[Row] = ()
    numbered: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def columns(self) -> list[Column]:
        pairs = enumerate(zip(self.header, self.cells, strict=True))
        return [Column(index, name, cells, self.lines, self.decimal) for index, (name, cells) in pairs]

    def row(self, row: int) -> list[str]:
        return [cells[row].as_py() for cells in self.cells]

    def only(self, rows: Bools) -> Self:
        return self if rows.all() else replace(self, cells=[c.filter(rows) for c in self.cells], lines=self.lines[rows])

    def beside(self, name: str, cells: pa.Array) -> Self:
        return replace(self, header=[*self.header, name], cells=[*self.cells, cells.cast(pa.string())])


def fitting(columns: Sequence[Column], name: str) -> list[Column]:
    """The columns of a name, which may be given without the unit in brackets after it, or be `column 1`."""
    found = [column for column in columns if folded(column.name) == folded(name)]
    return found or [c for c in columns if folded(name) in (folded(without_unit(c.name)), f"column {c.index + 1}")]


def named(columns: Sequence[Column], name: str, key: str, offered: Iterable[Column] | None = None) -> Column:
    """The one column that a key names. If there is none, the message chooses among those `offered`, or among all."""
    if len(found := fitting(columns, name)) > 1:
        raise refused("alike_columns", key=key, columns=found)
    if not found:
        choices = [column.name for column in (columns if offered is None else offered)]
        raise refused("unknown_column", name=name, key=key, near=choices and suggestion(name, choices))
    return found[0]
