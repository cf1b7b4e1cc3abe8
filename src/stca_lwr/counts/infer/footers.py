"""Telling the rows of counts from the totals, peak hours and remarks around them, which have no time."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from stca_lwr.counts.format import Part
from stca_lwr.counts.table import SAMPLE, Bools, Column, Table, is_data, matching
from stca_lwr.counts.words import CAPTION, SUMMARY, SUMS
from stca_lwr.notes import Notes, noted
from stca_lwr.text import LONGEST_LIST, folded
from stca_lwr.units.numerals import readings
from stca_lwr.units.times import MONTHS, WEEKDAYS, parse_timestamp


def kinds_of_row(table: Table) -> tuple[Bools, Bools]:
    """Which rows hold a number or a time, and which begin with a word such as "Total"."""
    has_data = np.array(pc.ascii_is_decimal(pc.utf8_slice_codeunits(table.cells[0], 0, 1)))
    others, is_summary = ~has_data, np.zeros(len(table), bool)
    lines = pc.ascii_ltrim(pc.binary_join_element_wise(*table.only(others).cells, "\n"), "\n")
    has_data[others] = matching(lines, r"(?m)^[-+−]?[.,]?[0-9]|^\x00|[0-9]:[0-9]|[0-9]{4}$")
    is_summary[others] = matching(lines, SUMMARY)
    return has_data, is_summary


def like_the_first(table: Table, rows: Bools) -> Bools:
    """Those of the `rows` whose first cell and times begin as in the first of them. The format is found from these."""
    alike = rows.copy()
    for column in table.columns if rows.any() else []:
        text = column[int(rows.argmax())]
        if (match := re.match("[0-9]+(.?)", text)) and (column.index == 0 or parse_timestamp(text)):
            rest = "([.,][0-9]*)?$" if readings(text) else re.escape(match[1]) if match[1].isascii() else ""
            alike &= matching(column.cells, f"^([0-9]+{rest}|$)")
    return alike if alike.sum() > 1 else rows if rows.any() else ~rows


def timed_rows(table: Table, parts: Sequence[tuple[Part, Column]], is_plain: Bools, is_alike: Bools) -> Bools:
    """The rows to read, by the parts of the time, each of which comes with its column in this table.

    A row with no time is left out if it stands above or below the counts, or between them as a remark or a day's sum.
    One that may be a count with a damaged time stays, and is refused later.
    """
    doubted, labels = ~is_alike, np.full(len(table), "", object)
    doubted[:SAMPLE] = doubted[-SAMPLE:] = True
    for part, column in parts:
        texts = column.cells.filter(doubted).to_pylist()
        wrong = {text: text or " " for text in set(texts) if not _is_time(part, text)}
        labels[doubted] += np.array([wrong.get(text, "") for text in texts], object)
    if (kept := labels == "").all() or not kept.any():
        return is_plain | kept
    first, last = np.flatnonzero(kept)[[0, -1]]
    shapes = {_shape(text) for part, _ in parts for text in part.column.sample if _is_time(part, text)} - {"a", ""}
    is_dated = any(part.role.startswith("date") for part, _ in parts)
    for row in np.flatnonzero(~kept[: last + 2]).tolist():
        text = labels[row].strip()
        if _shape(text) in shapes:
            kept[row] = True
        elif not first < row < last:
            is_footer = CAPTION.fullmatch(text) or (row > last and _is_apart(table, row, not text))
            kept[row] = is_plain[row] and not is_footer
        elif SUMS.search(text) and _heads_sums(table, row):
            kept[row:] = False
            break
        else:
            is_sum = SUMS.search(text) or (is_dated and CAPTION.fullmatch(text))
            kept[row] = (is_plain[row] and not is_sum) or (text and _may_be_header(table.row(row)))
    return kept


def _shape(text: str) -> str:
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]+", "a", text))


def _is_time(part: Part, text: str) -> bool:
    """Whether a cell holds what the others of its column do. A date may be left to the row above."""
    usual = part.column.sample
    if not text or "\0" in text:
        is_date = not (part.has_clock or part.is_numeric_time)
        return bool(text) or (is_date and part.column.is_sparse)
    if part.has_clock or part.role.startswith("date"):
        stamp, other = part.parse(text), part.parse("".join(usual[:1]))
        is_span = stamp and stamp.length_s and other and not other.length_s and "-" in text[:6]
        return stamp is not None and not (is_span or (stamp.days and part.role == "clock"))
    is_name = folded(text)[:3] in (*MONTHS, *WEEKDAYS) and not part.is_numeric_time
    return is_name or bool(readings(text)) or (is_data(text) and not all(map(readings, usual)))


def _may_be_header(cells: Sequence[str]) -> bool:
    """Several words above further counts may head another table, in another unit."""
    return sum(cell[:1].isalpha() for cell in cells) > 1 and not any(map(is_data, cells))


def _heads_sums(table: Table, row: int) -> bool:
    """Whether a row has no number, and fewer rows follow it that add up to the same as those above it."""
    if 2 * row < len(table) or any(map(is_data, table.row(row))):
        return False
    return any(
        np.nansum(own.floats[:row]) == np.nansum(own.floats[row:]) > 0 for own in table.columns if own.kind == "number"
    )


def _is_apart(table: Table, row: int, is_blank: bool) -> bool:
    """Whether the row after the counts has a word of its own; or a blank time, and their sum or a blank line above."""
    pairs = list(zip(table.only(np.arange(len(table)) < row).columns, table.row(row), strict=True))
    is_set_off = table.lines[row] - table.lines[row - 1] > np.diff(table.lines).min()
    has_sum = any(own.kind == "number" and np.nansum(own.floats) in readings(cell).values() for own, cell in pairs)
    has_word = any(CAPTION.fullmatch(cell) and not is_data(cell) and cell not in own.values for own, cell in pairs)
    return has_word or (is_blank and bool(is_set_off or has_sum))


def untimed_rows(table: Table, whole: Table, has_data: Bools, is_summary: Bools, notes: Notes) -> Bools:
    """The rows to read where none has a time. One with no number keeps its place, and so is an outage."""
    first, last = lines[[0, -1]] if len(lines := table.lines[has_data & ~is_summary]) else (0, table.lines[-1] + 1)
    kept = ~is_summary & (has_data | ((first < table.lines) & (table.lines < last)))
    for row in np.flatnonzero(~kept & ~is_summary).tolist():
        kept[row] = len(set(table.row(row)) - {""}) == 1
    steps, after = np.diff(whole.lines), whole.lines[:-1] + 1
    blank = after[(steps > steps.min(initial=last)) & (first < after) & (after < last)].tolist()
    notes += [noted("blank_line", line=line) for line in blank[:1]] + left_out(table, kept)
    return kept if kept.any() else ~kept


def left_out(table: Table, kept: Bools) -> Notes:
    """Say which rows are not read."""
    rows = np.flatnonzero(~kept)
    texts = [",".join(filter(None, table.row(row))) for row in rows[: LONGEST_LIST + 1]]
    return [noted("lines_skipped", line=int(table.lines[rows[0]]), texts=texts)] if texts else []
