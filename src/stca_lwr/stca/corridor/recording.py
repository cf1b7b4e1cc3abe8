"""Filling a record from lists of vehicles: counts in bins, speeds at loops, and the free time of each one's way.

Vehicles are timed as by a pair of loops in the road: each gets the trap's length over its time in the trap.
The trap is as long as the shortest vehicle. The speed of the one step in which a vehicle passes would not do, as it is
never below one cell a step, which on the usual lattice is 27 km/h even in a queue that hardly moves.

The free time is what the way of each vehicle would have taken one of its kind alone, at the segments' limits.
A vehicle's pace is one over its free speed, and that of the cell on which it begins a step holds for the whole move.
So its free time is the rise of pace × position, apart from the jumps where the pace changes. Nothing needs to be added
up but where it enters, leaves or crosses such a border, and no rounding to cells and steps is taken for delay.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.memory import Records
from stca_lwr.road.record import Floats, Grid, Record, Singles, counted_cells, profile_cells
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.corridor.lanes import KIND_SHIFT, KINDS, SPEED, Ints, Lanes, seek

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
            tally = tallies[i]
            census.ramps[sample, i - 1, 0] = tally.passed + tally.stored if tally.stored else tally.demanded
            census.ramps[sample, i - 1, 1] = tally.passed
    for i in range(now.size):
        now[i] = 0


class Loops(NamedTuple):
    """The traps of one run, which end at `cells`."""

    cells: NDArray[np.int64]
    trapped: Floats  # [loop, lane, 2]: the cells and the steps that a vehicle's front has so far spent in the trap
    timed: Floats  # the run's part of `Record.loops`

    @classmethod
    def of(cls, scenario: Scenario, cells: Sequence[int], timed: Floats) -> Self:
        """Return empty traps, which keep a step's drive from both ends.

        Those who enter are put down at the limit without having driven, and those who leave are gone when one is read.
        """
        first = scenario.segments[0].top + scenario.fleet.shortest
        last = max(scenario.cells - scenario.segments[-1].top, 0)
        ends = np.array(cells, np.int64).clip(min(first, last), last)
        return cls(ends, np.zeros((len(cells), scenario.lanes, 2)), timed)


NO_LOOPS = Loops(np.zeros(0, np.int64), np.zeros((0, 0, 2)), np.zeros((0, 0, 2)))


@inlined
def time_vehicles(loops: Loops, lanes: Lanes, count: int, trap: int, sample: int) -> None:
    """Follow the last step's moves through the traps of some lanes, and add those who came out to a sample."""
    for loop in range(loops.cells.size):
        end = loops.cells[loop]
        for lane in range(count):
            slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], end)
            while lanes.x[slot] - (lanes.body[slot] & SPEED) < end:
                slot += 1
            while lanes.x[slot - 1] >= end - trap:
                slot -= 1
                x, v = lanes.x[slot], lanes.body[slot] & SPEED
                driven = min(x, end) - max(x - v, end - trap)
                loops.trapped[loop, lane, 0] += driven
                loops.trapped[loop, lane, 1] += driven / v if v else 1.0
                if x >= end:
                    loops.timed[sample, loop, 0] += 1
                    loops.timed[sample, loop, 1] += loops.trapped[loop, lane, 0] / loops.trapped[loop, lane, 1]
                    loops.trapped[loop, lane, 0] = loops.trapped[loop, lane, 1] = 0


class Paces(NamedTuple):
    """The cells at which a pace changes, and the `steps` for a cell [stretch between those, kind]."""

    borders: NDArray[np.int64]
    steps: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Lay out a road's paces. Where a kind never moves, all its time is delay."""
        speeds = [[own.driving.alone(kind).free_speed for kind in scenario.fleet.kinds] for own in scenario.segments]
        changes = [i for i, (before, after) in enumerate(pairwise(speeds), 1) if before != after]
        steps = [[1 / speed if speed else 0.0 for speed in speeds[i]] for i in (0, *changes)]
        return cls(np.array(scenario.borders)[changes], np.array(steps))

    def readings(self, x: Ints, body: Ints) -> float:
        """Return the sum of `reading` over some vehicles."""
        return float((self.steps[np.searchsorted(self.borders, x, "right"), body >> KIND_SHIFT & KINDS] * x).sum())


@inlined
def reading(paces: Paces, x: int, body: int) -> float:
    """Return pace × position for a vehicle."""
    stretch = 0
    while stretch < paces.borders.size and paces.borders[stretch] <= x:
        stretch += 1
    return float(paces.steps[stretch, body >> KIND_SHIFT & KINDS] * x)


@inlined
def jumps(paces: Paces, lanes: Lanes, count: int) -> float:
    """Return by how much the readings have jumped, of those in some lanes who have just crossed a border."""
    total = 0.0
    for border in range(paces.borders.size):
        cell = paces.borders[border]
        for lane in range(count):
            slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], cell)
            while lanes.x[slot] - (lanes.body[slot] & SPEED) < cell:
                kind = lanes.body[slot] >> KIND_SHIFT & KINDS
                total += (paces.steps[border + 1, kind] - paces.steps[border, kind]) * lanes.x[slot]
                slot += 1
    return total
