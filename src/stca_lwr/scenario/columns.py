"""Which columns of a table hold the times and the counts, and the numbers in them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from stca_lwr.errors import InputError
from stca_lwr.scenario.messages import listed, located, quoted, suggestion
from stca_lwr.scenario.numerals import Mark, either, evident_mark, is_ambiguous, parse_number
from stca_lwr.scenario.schema import CountFileKeys
from stca_lwr.scenario.table_file import Row, Table, is_data
from stca_lwr.scenario.text_file import folded
from stca_lwr.scenario.timestamps import parse_timestamp
from stca_lwr.scenario.units import SECONDS, STEPS, VEHICLES, flow_unit_in

Kind = Literal["date", "clock", "date and clock", "number", "text"]

SAMPLE_ROWS = 100

_TIME_WORDS = re.compile("|".join(["t|time|timestamp|elapsed|epoch|start|from|zeit", *SECONDS, *STEPS]))
_START_WORDS = re.compile("start|from|begin")
_FLOW_WORDS = re.compile(f"flows?|counts?|volumes?|vol|demand|intensity|q|{VEHICLES}")
_OTHER_WORDS = re.compile(
    "speed|occupancy|density|headway|travel|delay|id|km|kmh|mph|cumulative|cumulated|cum|percent|observed"
)
_FOOTER = re.compile(r"(grand )?(total|sum|mean|average)")


@dataclass(frozen=True)
class Column:
    """A column's place and name, what most of it holds, and the decimal mark if one is known."""

    index: int
    name: str
    kind: Kind
    mark: Mark | None

    def number(self, row: Row) -> float:
        """The number in this column of a row."""
        text = row.cell(self.index)
        with located(f"line {row.line}, column {quoted(self.name)}"):
            if not text:
                raise InputError("the cell is empty. Fill it in, with 0 if no vehicle passed.")
            if self.mark is None and is_ambiguous(text):
                raise InputError(
                    f"{quoted(text)} is ambiguous: it could mean {either(text)}. "
                    "Add `decimal: point` or `decimal: comma` to `demand`."
                )
            return parse_number(text, self.mark)

    def says(self, words: re.Pattern[str]) -> bool:
        """Whether one of the words of the name is among `words`."""
        spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", self.name)
        return any(map(words.fullmatch, re.findall("[a-z]+", folded(spaced))))


@dataclass(frozen=True)
class Layout:
    """The columns that are read. `date` is set where the date has a column of its own."""

    time: Column
    date: Column | None
    flow: Column


def find_layout(table: Table, keys: CountFileKeys) -> Layout:
    """Take the columns that the road file names, and otherwise the only ones that fit."""
    sample = table.rows[:: max(1, len(table.rows) // SAMPLE_ROWS)]
    columns = [
        Column(index, name, _kind(index, sample), keys.decimal or _mark(index, table))
        for index, name in enumerate(table.header)
    ]
    flow = _named(columns, keys.flow, "flow") if keys.flow else None
    others = [column for column in columns if column != flow]
    time, date = _time_columns(others, [_named(others, name, "time") for name in keys.time], sample)
    return Layout(time, date, flow or _flow_column([c for c in others if c not in (time, date)]))


def data_rows(table: Table, layout: Layout, notes: list[str]) -> list[Row]:
    """The rows without the remarks and totals around them. A count with a damaged time is not a remark."""

    def is_remark(row: Row) -> bool:
        if re.match("[0-9]", time := row.cell(layout.time.index)) or is_data(time):
            return False
        return not any(map(is_data, row.cells)) or bool(_FOOTER.match(folded(next(filter(None, row.cells)))))

    last = next((row.line for row in reversed(table.rows) if not is_remark(row)), 0)
    rows: list[Row] = []
    skipped: list[Row] = []
    for row in table.rows:
        # Words above further counts may be the header of another table, in another unit.
        heads_counts = row.line < last and row.cell(layout.flow.index)[:1].isalpha()
        (skipped if is_remark(row) and not heads_counts else rows).append(row)
    if skipped:
        texts = listed(next(filter(None, row.cells)) for row in skipped)
        notes.append(f"Lines with no time were skipped, from line {skipped[0].line}: {texts}.")
    return rows


def _kind(index: int, sample: Sequence[Row]) -> Kind:
    kinds: Counter[Kind] = Counter()
    for text in filter(None, (row.cell(index) for row in sample)):
        if stamp := parse_timestamp(text):
            kinds["date" if stamp.clock_s is None else "date and clock" if stamp.days else "clock"] += 1
        elif is_data(text):
            kinds["number"] += 1
    if kinds["date and clock"]:  # spreadsheets write midnight as the date alone
        kinds["date and clock"] += kinds.pop("date", 0)
    return kinds.most_common(1)[0][0] if kinds else "text"


def _mark(index: int, table: Table) -> Mark | None:
    cells = [row.cell(index) for row in table.rows]
    if mark := evident_mark(cells):
        return mark
    return "point" if table.decimal_point and not any("," in cell for cell in cells) else None


def _named(columns: list[Column], name: str, key: str) -> Column:
    """The column of that name, which may be given without the unit in brackets after it."""
    found = [column for column in columns if folded(column.name) == folded(name)] or [
        column for column in columns if folded(re.split(r"[(\[]", column.name)[0]) == folded(name)
    ]
    if len(found) > 1:
        raise InputError(f"`{key}` fits the columns {listed(c.name for c in found)}. Name them apart.")
    if not found:
        remedy = suggestion(name, (column.name for column in columns))
        raise InputError(f"there is no column {quoted(name)} for `{key}`. {remedy}")
    return found[0]


def _time_columns(columns: list[Column], named: list[Column], sample: Sequence[Row]) -> tuple[Column, Column | None]:
    def narrowed(candidates: list[Column]) -> list[Column]:
        varying = [c for c in candidates if len({row.cell(c.index) for row in sample} - {""}) > 1]
        return [c for c in varying if c.says(_START_WORDS)] or varying or candidates

    dates = [c for c in named if c.kind == "date"] or narrowed([c for c in columns if c.kind == "date"])
    stamps = [column for column in columns if "clock" in column.kind]
    numbers = [c for c in columns if c.kind == "number" and c.says(_TIME_WORDS) and not _is_other_measure(c)]
    times = [column for column in named if column.kind != "date"] or narrowed(stamps or numbers)
    if not times:
        return _only(dates, columns, "time"), None
    time = _only(times, columns, "time")
    if time.kind == "date and clock" or not dates:
        return time, None
    if len(dates) > 1:
        raise InputError(
            f"the columns {listed(c.name for c in dates)} all hold dates. "
            "Add `time: [date column, time column]` to `demand`."
        )
    return time, dates[0]


def _is_other_measure(column: Column) -> bool:
    return bool(column.says(_OTHER_WORDS) or column.says(_FLOW_WORDS) or flow_unit_in(column.name))


def _flow_column(columns: list[Column]) -> Column:
    possible = [c for c in columns if not c.says(_OTHER_WORDS) and "%" not in c.name]
    numbers = [column for column in possible if column.kind == "number"]
    likely = [c for c in possible if flow_unit_in(c.name) or (c in numbers and c.says(_FLOW_WORDS))]
    return _only(likely or numbers, columns, "flow")


def _only(candidates: list[Column], columns: list[Column], key: str) -> Column:
    if len(candidates) == 1:
        return candidates[0]
    names = listed(column.name for column in candidates or columns)
    cause = f"several columns could be the {key}" if candidates else f"no column is clearly the {key}"
    raise InputError(f"{cause}: {names or 'none is left'}. Name one with `{key}` in `demand`.")
