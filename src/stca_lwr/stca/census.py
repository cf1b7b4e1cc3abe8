"""Filling a record from the lanes of a corridor."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined, routine
from stca_lwr.engine.shuffles import first_bits, from_bits, sum_of_bytes
from stca_lwr.engine.vectors import WIDTH, is_below, load, store, where
from stca_lwr.road.record import Floats, Singles
from stca_lwr.stca.lanes import EMPTY, MARGIN, Bytes, Lanes

Longs = NDArray[np.int64]


class Census(NamedTuple):
    """Where and when to record, a row to count each cell's vehicles in, and the arrays of a `Record`."""

    time_edges: Longs
    sample_times: Longs
    cell_edges: Longs
    counted_cells: Longs
    borders: Longs
    profile_cells: Longs
    abreast: Bytes
    held: Floats
    present: Floats
    counts: Floats
    ramps: Floats
    profile: Singles
    time_spent: Floats
    distance: Floats


@inlined
def _total(row: Bytes, start: int, end: int) -> int:
    total = 0
    for x in range(start, end, WIDTH):
        total += sum_of_bytes(where(from_bits(first_bits(end - x)), load(row, MARGIN + x), 0))
    return total


@routine
def _count_abreast(census: Census, lanes: Lanes) -> None:
    for x in range(0, lanes.row, WIDTH):
        count = is_below(load(lanes.speed, x), EMPTY)
        for at in range(x + lanes.row, lanes.speed.size, lanes.row):
            count = count + is_below(load(lanes.speed, at), EMPTY)
        store(census.abreast, x, count)


@routine
def _add_by_block(row: Bytes, edges: Longs, sums: Floats) -> None:
    for column in range(sums.size):
        sums[column] += _total(row, edges[column], edges[column + 1])


@routine
def flush_dwell(census: Census, lanes: Lanes, block: int) -> None:
    """Move the vehicle-steps that the lanes have summed into the record."""
    _add_by_block(lanes.dwell, census.cell_edges, census.held[block])
    for x in range(lanes.dwell.size):
        lanes.dwell[x] = 0


@routine
def close_block(census: Census, lanes: Lanes, block: int) -> None:
    """Record the end of a block of time."""
    flush_dwell(census, lanes, block)
    _count_abreast(census, lanes)
    _add_by_block(census.abreast, census.cell_edges, census.present[block])


@routine
def _count_beyond(abreast: Bytes, cells: Longs, exited: int, counts: Floats | Singles) -> None:
    """Add to `exited` the vehicles beyond each of the cells, of which the last is the road's end."""
    counts[-1] = beyond = exited
    for back in range(cells.size - 1):
        i = np.uint64(cells.size - 2 - back)
        beyond += _total(abreast, cells[i], cells[i + np.uint64(1)])
        counts[i] = beyond


@routine
def take_sample(
    census: Census, lanes: Lanes, run: int, sample: int, exited: int, demanded: Longs, passed: Longs
) -> None:
    """Record the counts. `demanded` and `passed` are for the entry, then each ramp."""
    _count_abreast(census, lanes)
    abreast = census.abreast
    census.counts[run, sample, 0] = demanded[0]
    _count_beyond(abreast, census.counted_cells, exited, census.counts[run, sample, 1:])
    _count_beyond(abreast, census.profile_cells, 0, census.profile[run, sample])
    for ramp in range(demanded.size - 1):
        census.ramps[run, sample, ramp, 0], census.ramps[run, sample, ramp, 1] = demanded[ramp + 1], passed[ramp + 1]
    if sample == census.sample_times.size - 1:
        beyond = exited
        for s in range(census.borders.size - 2, -1, -1):
            for x in range(census.borders[s + 1] - 1, census.borders[s] - 1, -1):
                census.distance[run, s] += beyond
                beyond += abreast[MARGIN + x]
