"""A column of times is read in pieces, for speed. That gives what the parser of single times gives."""

import random
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest

from stca_lwr.counts.stamps import parse_serial, read_stamps
from stca_lwr.units.times import DATE_ORDERS, parse_digits, parse_timestamp

FORMS = {
    parse_timestamp: [
        "{a}",
        "{a:%Y-%m-%dT%H:%M:%S.%f}Z",
        "{a:%Y-%m-%d %H:%M}-05:00",
        "{a:%d/%m/%y %H:%M}",
        "{a:%m/%d/%Y %I:%M:%S %p}",
        "{a:%a %d %b %Y %H:%M}",
        "{a:%Y-%m-%d}",
        "{a:%H:%M}",
        "{a:%H:%M:%S,%f}",
        "{a:%Hh%M}",
        "{a:%I %p}",
        "{a:%H:%M} Uhr",
        "{a:%H:%M}-{b:%H:%M}",
        "{a:%I:%M} - {b:%I:%M%p}",
        "{a} - {b}",
        "{a:%d.%m.%Y %H:%M} - {b:%H:%M}",
        "{a:%Y%m%dT%H%M%S}",
    ],
    parse_digits: [
        "{a:%Y%m%d}",
        "{a:%y%m%d}",
        "{a:%Y%m%d%H}",
        "{a:%Y%m%d%H%M}",
        "{a:%Y%m%d_%H%M%S}",
        "{a:%Y%m%d %H:%M}",
    ],
    parse_serial: ["45{a:%j}", "45{a:%j.%f}", "45{a:%j,%f}", "45{a:%j}.9999999"],
}


@pytest.mark.parametrize(("parse", "form"), [(parse, form) for parse, forms in FORMS.items() for form in forms])
@pytest.mark.parametrize("others", [[], ["", "Total", "06:75", "2024-13-45 06:00"]])
def test_a_column_gives_the_times_of_its_cells(parse, form, others):
    rng = random.Random(1)
    starts = (datetime(2024, 1, 1) + timedelta(seconds=rng.randrange(30_000_000_000) / 1000) for _ in range(100))
    texts = [form.format(a=start, b=start + timedelta(minutes=15)) for start in starts] + others
    singly = [
        [*map(own.days.get, DATE_ORDERS), own.clock_s or 0, own.offset_s, own.length_s] if own else [None] * 6
        for own in map(parse, texts)
    ]
    assert all(map(parse, texts[:100]))
    np.testing.assert_allclose(np.vstack(read_stamps(pa.array(texts), parse)).T, np.array(singly, float), 0, 1e-6)
