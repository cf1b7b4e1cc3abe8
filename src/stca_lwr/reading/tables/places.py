"""Tables whose headings are numbers: telling the header from counts, and a heading from a column's place."""

import re
from dataclasses import replace

from stca_lwr.reading.messages import Caution, quoted
from stca_lwr.reading.numerals import readings
from stca_lwr.reading.schema import CountFileKeys
from stca_lwr.reading.tables.columns import SAMPLE
from stca_lwr.reading.tables.table import Table, is_data, texts
from stca_lwr.reading.timestamps import parse_timestamp


def with_header(table: Table, keys: CountFileKeys, notes: list[str]) -> Table:
    """Take a first row of numbers for the header if `flow` names a column by it, and warn if it only looks like one."""
    first, *rest = table.rows[:SAMPLE]
    if not (table.numbered and rest and all(cell.isascii() and cell.isdigit() for cell in first.cells)):
        return table
    if any(name in first.cells and name not in table.header for name in keys.flow):
        return replace(table, header=first.cells, rows=table.rows[1:], numbered=False)
    counted = [list(map(str, range(start, start + len(table.header)))) for start in (0, 1)]
    below = ([v for text in texts(rest, i) for v in readings(text).values()] for i in range(len(first.cells)))
    outliers = sum(float(cell) > 2 * max(own, default=0) + 20 for cell, own in zip(first.cells, below, strict=True))
    if 2 * outliers > len(first.cells) or (len(table.header) > 2 and list(first.cells) in counted):
        notes.append(Caution(f"Line {first.line} was read as counts. If it is a header, put a letter in each name."))
    return table


def with_headings(table: Table, keys: CountFileKeys, notes: list[str]) -> CountFileKeys:
    """Put the heading for each number that can only mean a place. One that is a heading means that heading.

    The exception is a `time` whose heading is a sensor's, while the column at its place is not.
    """
    first = table.rows[0]
    if table.numbered or not any(map(is_data, table.header)):
        return keys

    def has_time(index: int) -> bool:
        return bool(parse_timestamp(first.cell(index)))

    def heading(name: str, key: str) -> str:
        if not (name.isascii() and name.isdigit() and len(name) < 20):
            return name
        alike = [text for text in table.header if re.fullmatch(f"0*{int(name)}([.,]0+)?", text)]
        own = name if name in alike or len(alike) != 1 else alike[0]
        if not 0 < int(name) <= len(table.header):
            return own
        found = table.header[int(name) - 1]
        if alike:
            is_place = key == "time" and (has_time(int(name) - 1) or not is_data(found))
            if not is_place or has_time(table.header.index(alike[0])):
                return own
        if key != "time" or not has_time(int(name) - 1):
            notes.append(Caution(f"In `{key}`, {name} was taken as the place of column {quoted(found)}."))
        return found

    lists = {key: tuple(heading(name, key) for name in getattr(keys, key, ())) for key in ("time", "flow", "speed")}
    where = tuple((heading(name, "where"), values) for name, values in keys.where)
    return keys.model_copy(update={key: names for key, names in lists.items() if names} | {"where": where})
