"""Keys that give a column by its place, in a table whose headings are numbers themselves."""

import re

from stca_lwr.reading.messages import Caution, quoted
from stca_lwr.reading.schema import CountFileKeys
from stca_lwr.reading.tables.table import Table, is_data
from stca_lwr.reading.timestamps import parse_timestamp


def with_headings(table: Table, keys: CountFileKeys, notes: list[str]) -> CountFileKeys:
    """Put the heading for each number that can only mean a place. One that is a heading means that heading.

    The exception is a `time` whose heading is a sensor's, while the column at its place is not.
    """
    first = table.rows[0]
    if table.numbered:
        counted = [list(map(str, range(start, start + len(table.header)))) for start in (0, 1)]
        if len(table.header) > 2 and list(first.cells) in counted:
            notes.append(
                Caution(f"Line {first.line} was read as counts. If it is a header, put a letter in each name.")
            )
        return keys
    if not any(map(is_data, table.header)):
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
