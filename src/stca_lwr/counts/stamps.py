"""The dates and times in a whole column of text."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stca_lwr.road.interpolation import Floats
from stca_lwr.units.times import DATE_ORDERS, Timestamp, parse_digits

Parser = Callable[[str], Timestamp | None]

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


def read_stamps(cells: pa.Array, parse: Parser) -> Stamps:
    """A long file has many times but few hours. So only the hours are parsed, and the rest is added as numbers."""
    if parse is parse_digits:
        cells = pc.replace_substring_regex(
            cells, r"^([0-9]{8})[ Tt_]?([0-9]{2}):?([0-9]{2}):?([0-9]{2})?$", r"\1\2:\3:\4"
        )
        cells = pc.ascii_rtrim(cells, ":")
    halves = pc.split_pattern(cells, ":", max_splits=1)
    if len(halves.values) < 2 * len(cells):  # some have no colon
        halves = pc.list_slice(halves, 0, 2, return_fixed_size_list=True)
    hours, rests = (pc.list_element(halves, i).fill_null("").dictionary_encode() for i in (0, 1))
    minutes, seconds, tails = pc.extract_regex(rests.dictionary, _WITHIN_THE_HOUR).flatten()
    tails, rest = tails.dictionary_encode("encode"), rests.indices.to_numpy()
    each, pairs = pd.factorize(tails.indices.to_numpy().astype(int)[rest] * len(cells) + hours.indices.to_numpy())
    on_the_hour = hours.dictionary.take(pairs % len(cells)), tails.dictionary.take(pairs // len(cells))
    found = _each(pc.binary_join_element_wise(*on_the_hour, ":00").fill_null(""), parse).take(each, axis=1)
    numbers = (pc.ascii_lpad(own, 1, "0").fill_null("0").cast(pa.float64()).to_numpy() for own in (minutes, seconds))
    found[3] += (60 * next(numbers) + next(numbers))[rest]
    if (is_odd := np.isnan(found[3]) | ~np.isnan(found[5])).any():  # a range has the minutes of two times
        found[:, is_odd] = _each(cells.filter(is_odd), parse)
    return Stamps(found[:3], *found[3:])


def _each(cells: pa.Array, parse: Parser) -> Floats:
    coded = cells.dictionary_encode()
    fields = [
        (*map(own.days.get, DATE_ORDERS), own.clock_s or 0, own.offset_s, own.length_s) if own else (None,) * 6
        for own in map(parse, coded.dictionary.to_pylist())
    ]
    return np.array(fields, float).reshape(-1, 6).T.take(coded.indices.to_numpy(), axis=1)
