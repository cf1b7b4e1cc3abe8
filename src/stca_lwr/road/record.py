"""What is recorded on an open road. The automaton and the LWR solvers all fill the same record."""

import math
from bisect import bisect
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stca_lwr.road.layout import lay_out
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.scenario import Scenario

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]  # half the memory, and still exact for the vehicles that the largest road holds

_PIECE_M = 180  # the least length of the profile's pieces
_MOST_PIECES, _MOST_BLOCKWISE = 1500, 240

# The columns of Record.counts: demand, entry, each border between segments, exit.
DEMAND, ENTRY, EXIT = 0, 1, -1


def _marks(total: int, spacing: int) -> NDArray[np.int64]:
    return np.append(np.arange(0, total, spacing), total)


def _round_spacing(total: int, most: int, choices: tuple[int, ...]) -> int:
    """Return the first choice, or else the least multiple of the last, that cuts `total` in `most` parts."""
    needed = -(-total // most)
    return next((size for size in choices if size >= needed), -(-needed // choices[-1]) * choices[-1])


@dataclass(frozen=True)
class Grid:
    """Density is averaged over blocks of steps × cells; counts are read every `sample_steps`.

    The last block and the last interval end with the road and the run, so they may be shorter.
    """

    steps: int
    cells: int
    block_steps: int
    block_cells: int
    sample_steps: int

    @classmethod
    def fitted(cls, scenario: Scenario) -> Self:
        """Use blocks of 20 steps × 25 car lengths, coarsened to at most 360 × 240 blocks and 3,000 samples."""
        steps, cells = scenario.steps, scenario.cells
        return cls(
            steps,
            cells,
            _round_spacing(steps, 360, (20, 30, 60, 120, 300)),
            _round_spacing(cells, 240, tuple(cars * scenario.car_cells for cars in (25, 50, 100))),
            max(_round_spacing(min(steps, 3000), 300, (1, 2, 5, 10)), _round_spacing(steps, 3000, (1, 10, 30))),
        )

    @property
    def time_edges(self) -> NDArray[np.int64]:
        """The first step of each block, then the end of the run."""
        return _marks(self.steps, self.block_steps)

    @property
    def cell_edges(self) -> NDArray[np.int64]:
        """The first cell of each block, then the end of the road."""
        return _marks(self.cells, self.block_cells)

    @property
    def sample_times(self) -> NDArray[np.int64]:
        """The steps at which counts are read, from 0 to the end of the run."""
        return _marks(self.steps, self.sample_steps)

    @cached_property
    def areas(self) -> NDArray[np.int64]:
        """Steps × cells of each block."""
        areas = np.diff(self.time_edges)[:, None] * np.diff(self.cell_edges)
        areas.flags.writeable = False
        return areas

    def gather(self, field: Floats, recorded: "Grid") -> Floats:
        """Sum a field that was `recorded` with more cuts into this grid's blocks."""
        return recorded.joined(field, self.time_edges, self.cell_edges)

    def joined(self, field: Floats, steps: NDArray[np.int64], cells: NDArray[np.int64]) -> Floats:
        """Sum a field [..., time block, space block] into the blocks between some of this grid's edges."""
        field = np.add.reduceat(field, np.searchsorted(self.time_edges, steps[:-1]), axis=-2)
        return np.add.reduceat(field, np.searchsorted(self.cell_edges, cells[:-1]), axis=-1)


class BlockGrid(Grid):
    """A grid whose profile has few pieces, of whole blocks. The study's kernel pays for each piece in every step."""


@dataclass(frozen=True)
class Window(Grid):
    """A grid whose counts are read at every step from `first_step` on, and not before."""

    first_step: int

    @property
    def sample_times(self) -> NDArray[np.int64]:
        return np.union1d([0], np.arange(self.first_step, self.steps + 1))


def counted_cells(scenario: Scenario) -> NDArray[np.int64]:
    """Return the cells before which vehicles are counted, in road order: borders, ramps and detectors."""
    return np.unique([*scenario.borders, *(each.cell for each in (*scenario.ramps, *scenario.detectors))])


def piece_cells(scenario: Scenario, grid: Grid) -> int:
    """Return the usual length of the pieces of `Record.profile`. A grid with one block gets one piece."""
    most = _MOST_BLOCKWISE if isinstance(grid, BlockGrid) else _MOST_PIECES
    least = max(_PIECE_M / scenario.lattice.cell_length_m, scenario.cells / most)
    is_blockwise = isinstance(grid, BlockGrid) or grid.block_cells >= scenario.cells
    unit = grid.block_cells if is_blockwise else min(grid.block_cells, 25 * scenario.car_cells)
    return math.ceil(least / unit) * unit


def profile_cells(scenario: Scenario, grid: Grid) -> NDArray[np.int64]:
    """Return the cells that cut the road into the pieces of `Record.profile`, from its start to its end.

    Pieces also end where sections do, as far as none then has under half of its usual length. The first may be
    shorter, so that a closure near the entry has a piece before it.
    """
    spacing, road = piece_cells(scenario, grid), scenario.bare
    starts = [each.cell for each in (*road.signals, *road.incidents, *road.ramps)]
    cuts = [0, scenario.cells]
    for cell in (*starts, *lay_out(road).edges[1:-1], *range(spacing, scenario.cells, spacing)):
        at = bisect(cuts, cell, hi=len(cuts) - 1)
        if min((5 if at == 1 else 2) * (cell - cuts[at - 1]), 2 * (cuts[at] - cell)) >= spacing:
            cuts.insert(at, cell)
    return np.array(cuts)


def through_ramps(scenario: Scenario, cells: NDArray[np.int64]) -> Floats:
    """Return [ramp, cell]: what a vehicle that used a ramp adds to the count before a cell, besides being beyond it.

    One that joined further on is beyond the cell without having passed it, and one that left there has passed it.
    """
    signs = [(-1 if isinstance(ramp, OnRamp) else 1) * (cells < ramp.cell) for ramp in scenario.ramps]
    return np.array(signs, float).reshape(len(scenario.ramps), cells.size)


@dataclass(frozen=True)
class Record:
    """The outcome of some runs. For the automaton, vehicles are whole numbers, so sums are exact."""

    held: Floats
    """[time block, space block]: vehicles present at the start of each step, summed over steps and runs."""
    present: Floats
    """[time block, space block]: vehicles present at the block's end, summed over runs."""
    at_start: Floats
    """[space block]: the same as the run begins."""
    ahead: Floats
    """[run, cell]: the vehicles that are beyond each of `counted_cells` as the run begins."""
    counts: Floats
    """[run, sample, detector]: cumulative vehicles on the road itself."""
    gauges: Floats
    """[run, sample, gauge]: the same just past each ramp, and then at each of the road's detectors."""
    ramps: Floats
    """[run, sample, ramp, 2]: the cumulative vehicles that asked to use a ramp, and that did.

    On an off-ramp, the first exceeds the second only by those who wait at its far end.
    """
    profile: Singles
    """[run, sample, cut]: the vehicles that are on the road beyond each of `profile_cells`."""
    time_spent: Floats
    """[run]: vehicle-steps on the road and waiting to enter."""
    delay: Floats
    """[run]: the part of that time which the same way would not have taken each vehicle alone on the road."""
    distance: Floats
    """[run, segment]: vehicle-cells covered."""
    loops: Floats
    """[run, sample, loop, 2]: the vehicles that passed a cell since the last sample, and the sum of their speeds."""

    @classmethod
    def empty(cls, scenario: Scenario, grid: Grid, runs: int = 1, loops: int = 0) -> Self:
        """Return zeros for a simulator to fill, and then to have `sorted_out`.

        Until then, `counts` holds the demand and then the vehicles that are out or beyond each of `counted_cells`.
        `distance` is then what those vehicles would have covered if all had come from the entry, less the same at the
        start, and `ramps` begins with those of the bare road.
        """
        blocks, samples = (grid.time_edges.size - 1, grid.cell_edges.size - 1), (runs, grid.sample_times.size)
        profile = np.empty((*samples, profile_cells(scenario, grid).size), np.float32)  # too large to clear
        profile[:, 0] = 0
        return cls(
            np.zeros(blocks),
            np.zeros(blocks),
            np.zeros(blocks[1]),
            np.zeros((runs, 0)),
            np.zeros((*samples, 1 + counted_cells(scenario).size)),
            np.zeros((*samples, 0)),
            np.zeros((*samples, len(scenario.ramps), 2)),
            profile,
            np.zeros(runs),
            np.zeros(runs),
            np.zeros((runs, len(scenario.segments))),
            np.zeros((*samples, loops, 2)),
        )

    @property
    def waiting(self) -> Floats:
        """[run, sample, gate]: the vehicles that wait outside the entry, and then on each ramp."""
        gates = np.concatenate([self.counts[..., None, [DEMAND, ENTRY]], self.ramps], axis=2)
        return np.maximum(gates[..., 0] - gates[..., 1], 0)

    def sorted_out(self, scenario: Scenario) -> Self:
        """Let a simulator's counts begin at 0 and allow for the ramps, and part the borders' from the others."""
        ahead = self.counts[:, 0, 1:].copy()
        if not (scenario.ramps or scenario.detectors or ahead.any()):
            return replace(self, ahead=ahead)
        cells, borders = counted_cells(scenario), np.array(scenario.borders)
        passed, distance = self.counts[..., 1:] - ahead[:, None], self.distance.copy()
        ramps = self.ramps[:, :, np.argsort([not ramp.is_used for ramp in scenario.ramps], stable=True).argsort()]
        for i, (ramp, signs) in enumerate(zip(scenario.ramps, through_ramps(scenario, cells), strict=True)):
            passed += ramps[..., i, 1, None] * signs
            distance += ramps[:, -1, i, 1, None] * signs[0] * np.diff(np.minimum(borders, ramp.cell))
        counts = np.concatenate([self.counts[..., :1], passed[..., np.searchsorted(cells, borders)]], axis=-1)
        gauged = np.searchsorted(cells, [each.cell for each in (*scenario.ramps, *scenario.detectors)])
        return replace(self, ahead=ahead, counts=counts, gauges=passed[..., gauged], ramps=ramps, distance=distance)

    def timed_by_distance(self, scenario: Scenario) -> Self:
        """Take the delay from the distance covered in each segment, at the mean free speed of its kinds of vehicle."""
        speeds = {driving: driving.unhindered_speed for driving in scenario.drivings}
        pace = [1 / speeds[s.driving] if speeds[s.driving] else 0.0 for s in scenario.segments]
        return replace(self, delay=self.time_spent - (self.distance * pace).sum(axis=1))
