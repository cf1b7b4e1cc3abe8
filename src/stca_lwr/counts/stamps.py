"""The dates and times in a whole column of text."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stca_lwr.road.interpolation import Floats
from stca_lwr.units.times import DATE_ORDERS, DAY, Timestamp, parse_digits

Parser = Callable[[str], Timestamp | None]

_SPREADSHEET_DAY_ZERO = date(1899, 12, 30).toordinal()
_DIGITS = "^([0-9]{8})[ Tt_]?([0-9]{2}):?([0-9]{2}):?([0-9]{2})?$"
_DATED_RANGE = "^[^:]*[0-9]{4}[^:]*:.* - .*:"
_WITHIN_THE_HOUR = r"^(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:\.[0-9]+)?))?(?P<tail>(?:[^:0-9.,].{0,9})?)$"


class Stamps(NamedTuple):
    """A `Timestamp` for each row, with NaN for what it lacks. `days` has an array for each of the `DATE_ORDERS`.

    The `clock` of a date alone is 0, so it is NaN only where a text is no time.
    """

    days: Floats
    clock: Floats
    offset: Floats
    length: Floats

    @classmethod
    def of(cls, clock: Floats) -> "Stamps":
        """Times that are only seconds."""
        none = np.full((len(DATE_ORDERS), len(clock)), np.nan)
        return cls(none, clock, none[0], none[0])

    @property
    def is_dated(self) -> np.ndarray:
        return np.fmax.reduce(self.days) > 0


def parse_serial(text: str) -> Timestamp | None:
    """Read a spreadsheet's count of days, which some exports write in place of the date."""
    value = float(text.replace(",", ".")) if re.fullmatch("[0-9]{5}([.,][0-9]*)?", text) else 0
    day, seconds = divmod(round(value * DAY), DAY)
    is_date = 25_569 <= value <= 73_050  # 1970 to 2099
    return Timestamp(dict.fromkeys(DATE_ORDERS, _SPREADSHEET_DAY_ZERO + day), seconds) if is_date else None


def read_stamps(cells: pa.Array, parse: Parser) -> Stamps:
    """A long file has many times, but few days and hours. So only those are parsed, and the rest is added to them."""
    if parse is parse_serial:
        days, fractions = pc.extract_regex(cells, "^(?P<day>[0-9]+)(?:[.,](?P<fraction>[0-9]*))?$").flatten()
        found = _each(days.fill_null(""), parse)
        carry, clock = np.divmod(np.round(_numbers(pc.binary_join_element_wise("0.", fractions, "")) * DAY), DAY)
        return Stamps(found[:3] + carry, found[3] + clock, *found[4:])
    if parse is parse_digits:
        cells = pc.ascii_rtrim(pc.replace_substring_regex(cells, _DIGITS, r"\1\2:\3:\4"), ":")
    if all(pc.all(pc.match_substring_regex(own, _DATED_RANGE)).as_py() for own in (cells[:1], cells)):
        start, end = (read_stamps(own, parse) for own in _halves(cells, " - "))
        return start._replace(clock=start.clock + 0 * end.clock, length=DAY - (start.clock - end.clock) % DAY)
    hours, rests = (own.dictionary_encode() for own in _halves(cells, ":"))
    minutes, seconds, tails = pc.extract_regex(rests.dictionary, _WITHIN_THE_HOUR).flatten()
    tails, rest = tails.dictionary_encode("encode"), rests.indices.to_numpy()
    each, pairs = pd.factorize(tails.indices.to_numpy().astype(int)[rest] * len(cells) + hours.indices.to_numpy())
    on_the_hour = hours.dictionary.take(pairs % len(cells)), tails.dictionary.take(pairs // len(cells))
    found = _each(pc.binary_join_element_wise(*on_the_hour, ":00").fill_null(""), parse).take(each, axis=1)
    found[3] += (60 * _numbers(minutes) + _numbers(seconds))[rest]
    if (is_odd := np.isnan(found[3]) | ~np.isnan(found[5])).any():  # a range has the minutes of two times
        found[:, is_odd] = _each(cells.filter(is_odd), parse)
    return Stamps(found[:3], *found[3:])


def _halves(cells: pa.Array, separator: str) -> list[pa.Array]:
    halves = pc.split_pattern(cells, separator, max_splits=1)
    if len(halves.values) < 2 * len(cells):
        halves = pc.list_slice(halves, 0, 2, return_fixed_size_list=True)
    return [pc.list_element(halves, i).fill_null("") for i in (0, 1)]


def _numbers(texts: pa.Array) -> Floats:
    return pc.ascii_lpad(texts, 1, "0").fill_null("0").cast(pa.float64()).to_numpy()


def _each(cells: pa.Array, parse: Parser) -> Floats:
    coded = cells.dictionary_encode()
    fields = [
        (*map(own.days.get, DATE_ORDERS), own.clock_s or 0, own.offset_s, own.length_s) if own else (None,) * 6
        for own in map(parse, coded.dictionary.to_pylist())
    ]
    return np.array(fields, float).reshape(-1, 6).T.take(coded.indices.to_numpy(), axis=1)
