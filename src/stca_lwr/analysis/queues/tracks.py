"""Each jam's tail, head and length at each sample, from its claims."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.analysis.queues.causes import NO_CAUSE
from stca_lwr.analysis.queues.congestion import Longs
from stca_lwr.analysis.queues.flickers import Scales
from stca_lwr.analysis.queues.following import Claims, Jams
from stca_lwr.engine.jit import routine
from stca_lwr.road.record import Floats


class Track(IntEnum):
    """The columns of a table with a row for each jam and sample, in order of run, jam and sample. Places are cells."""

    RUN = 0
    FIRST = 1  # 1 in a jam's first row
    CAUSE = 2  # its number; the zones of chance jams are numbered after the causes
    SAMPLE = 3
    TAIL = 4
    HEAD = 5
    LENGTH = 6
    ORIGIN = 7  # where its cause stands, or where its head did when it began
    CLEARS = 8  # 1 in the last row of a jam that then dissolves


Tracks = NDArray[np.float32]
_FLICKER = -1  # a chance jam that a younger one took over at once


class Sums(NamedTuple):
    """Room to add up one run's claims. The first three are by jam, and the last by row."""

    elder: Longs  # the jam of which it was a wave, or itself
    row: Longs  # the one in hand
    sample: Longs  # of that row
    lengths: Floats  # [row, all claims or the whole ones, before the cause or past it]


@routine
def add_tracks(
    jams: Jams, claims: Claims, count: int, causes: int, scales: Scales, sums: Sums, tracks: Tracks, total: Floats
) -> int:
    """Fill in one run's rows but for their run, and its `total` cells of queue at each sample. Return the rows.

    A short gap between two waves counts towards a jam's length. The slow traffic past its cause does so only while none
    stands before the cause.
    """
    for jam in range(jams.begun[0]):
        sums.elder[jam] = sums.elder[jams.heir[jam]] if jams.heir[jam] < jam else jam  # they are numbered as they begin
        sums.row[jam], sums.sample[jam] = 0, -1
        if jams.heir[jam] > jam and jams.last[jam] - jams.first[jam] + 1 < scales.brief:
            sums.elder[jam] = _FLICKER
    for i in range(count):
        jam = sums.elder[claims.jam[i]]
        if jam != _FLICKER:
            sums.row[jam] += sums.sample[jam] != claims.sample[i]
            sums.sample[jam] = claims.sample[i]
    rows = 0
    for jam in range(jams.begun[0]):
        sums.row[jam], sums.sample[jam], rows = rows - 1, -1, rows + sums.row[jam]

    for i in range(count):
        jam, sample, tail, head = sums.elder[claims.jam[i]], claims.sample[i], claims.tail[i], claims.head[i]
        if jam == _FLICKER:
            continue
        cause, origin, is_new = jams.cause[jam], jams.origin[jam], sums.sample[jam] != sample
        sums.row[jam] += is_new
        row, lengths = tracks[sums.row[jam]], sums.lengths[sums.row[jam]]
        if is_new:
            row[Track.FIRST.value], row[Track.SAMPLE.value], row[Track.ORIGIN.value] = (
                sums.sample[jam] < 0,
                sample,
                origin,
            )
            row[Track.CAUSE.value] = causes + origin // scales.zone if cause == NO_CAUSE else cause
            row[Track.CLEARS.value] = sample == jams.last[jam] and sample < total.size - 1 and jams.heir[jam] == jam
            row[Track.HEAD.value], sums.sample[jam] = head, sample
            lengths[0, 0] = lengths[0, 1] = lengths[1, 0] = lengths[1, 1] = 0.0
        elif row[Track.TAIL.value] - head < scales.gap:
            head = row[Track.TAIL.value]
        row[Track.TAIL.value] = tail
        divide = head if cause == NO_CAUSE else min(max(origin, tail), head)
        for claim in range(1 + claims.whole[i]):
            lengths[claim, 0] += divide - tail
            lengths[claim, 1] += head - divide

    for i in range(rows):
        row, side = tracks[i], int(sums.lengths[i, 0, 0] == 0)
        row[Track.LENGTH.value] = sums.lengths[i, 0, side]
        total[int(row[Track.SAMPLE.value])] += sums.lengths[i, 1, side]
        if not side and row[Track.CAUSE.value] < causes:
            row[Track.HEAD.value] = min(row[Track.HEAD.value], row[Track.ORIGIN.value])
    return rows
