"""Filling a record from lists of vehicles. They are counted in bins, which end wherever the record needs a count."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.memory import Records
from stca_lwr.road.record import Floats, Grid, Record, Singles, counted_cells, profile_cells
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.lanes import Lanes

Longs = NDArray[np.int64]


class Census(NamedTuple):
    """Where and when to record, and the arrays of a `Record` for one run. One with no times records nothing."""

    time_edges: Longs
    sample_times: Longs
    bin_of: NDArray[np.uint16]  # each cell
    firsts: Longs  # the first bin of each block, then of each counted cell, then of each cut of the profile
    now: Longs  # the vehicles in each bin
    dwell: Longs  # the same, summed over the steps of a block
    held: Floats
    present: Floats
    counts: Floats
    ramps: Floats
    profile: Singles

    @classmethod
    def of(cls, scenario: Scenario, grid: Grid, record: Record) -> Self:
        """Return the census of a record's first run."""
        wanted = np.concatenate([grid.cell_edges, counted_cells(scenario), profile_cells(scenario, grid)])
        edges = np.unique(wanted)
        return cls(
            time_edges=grid.time_edges,
            sample_times=grid.sample_times,
            bin_of=np.repeat(np.arange(edges.size - 1, dtype=np.uint16), np.diff(edges)),
            firsts=np.searchsorted(edges, wanted),
            now=np.zeros(edges.size, np.int64),
            dwell=np.zeros(edges.size, np.int64),
            held=record.held,
            present=record.present,
            counts=record.counts[0],
            ramps=record.ramps[0],
            profile=record.profile[0],
        )


NO_CENSUS = Census(
    time_edges=np.zeros(0, np.int64),
    sample_times=np.zeros(0, np.int64),
    bin_of=np.zeros(0, np.uint16),
    firsts=np.zeros(0, np.int64),
    now=np.zeros(0, np.int64),
    dwell=np.zeros(0, np.int64),
    held=np.zeros((0, 0)),
    present=np.zeros((0, 0)),
    counts=np.zeros((0, 0)),
    ramps=np.zeros((0, 0, 0)),
    profile=np.zeros((0, 0), np.float32),
)


@inlined
def count_in_bins(census: Census, lanes: Lanes, count: int, is_read: bool) -> None:
    """Add the vehicles of some lanes to `dwell`, or to `now` if the counts are to be read."""
    bin_of, sums = census.bin_of, census.now if is_read else census.dwell
    for lane in range(count):
        # Neighbours mostly share a bin, and would wait for each other's sum. Those from four quarters of a lane do not.
        head, quarter = lanes.head[lane], (lanes.end[lane] - lanes.head[lane]) >> 2
        for i in range(head, head + quarter):
            for part in range(4):
                sums[bin_of[np.uint32(lanes.x[i + part * quarter])]] += 1
        for i in range(head + 4 * quarter, lanes.end[lane]):
            sums[bin_of[np.uint32(lanes.x[i])]] += 1


@inlined
def read_counts(census: Census, tallies: Records, exited: int, block: int, sample: int) -> None:
    """Record the end of a block and a sample, each unless it is below 0, and move `now` on into `dwell`."""
    now, dwell, firsts, blocks = census.now, census.dwell, census.firsts, census.held.shape[1]
    for column in range(blocks if block >= 0 else 0):
        for own in range(np.uint64(firsts[column]), np.uint64(firsts[column + 1])):
            census.held[block, column] += dwell[own]
            census.present[block, column] += now[own]
            dwell[own] = 0
    beyond = 0
    for back in range(now.size):
        last = np.uint64(now.size - 1 - back)
        dwell[last] += now[last]
        now[last] = beyond = beyond + now[last]
    if sample >= 0:
        counts, profile = census.counts[sample], census.profile[sample]
        counts[0] = tallies[0].demanded
        for i in range(1, counts.size):
            counts[i] = exited + now[np.uint64(firsts[blocks + i])]
        for i in range(profile.size):
            profile[i] = now[np.uint64(firsts[np.uint64(blocks + counts.size + i)])]
        for i in range(1, tallies.size):
            census.ramps[sample, i - 1, 0], census.ramps[sample, i - 1, 1] = tallies[i].demanded, tallies[i].passed
    for i in range(now.size):
        now[i] = 0
