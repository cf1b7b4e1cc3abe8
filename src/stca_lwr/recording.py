"""What is recorded on an open road. The automaton and the LWR solvers all fill the same record."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stca_lwr.scenario.model import Scenario

Floats = NDArray[np.float64]

QUEUE_EXCESS = 1.0
"""A stretch is a queue only if it holds this many vehicles more than the threshold density allows."""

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
    """Density is averaged over blocks of steps × cells; counts and queues are read every `sample_steps`.

    The last block and the last interval end with the road and the run, so they may be shorter.
    """

    steps: int
    cells: int
    block_steps: int
    block_cells: int
    sample_steps: int

    @classmethod
    def fitted(cls, scenario: Scenario) -> Self:
        """Use blocks of 20 steps × 25 cells, coarsened to at most 360 × 240 blocks and 3,000 samples."""
        steps, cells = scenario.steps, scenario.cells
        return cls(
            steps,
            cells,
            _round_spacing(steps, 360, (20, 30, 60, 120, 300)),
            _round_spacing(cells, 240, (25, 50, 100)),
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
        """The steps at which counts and queues are read, from 0 to the end of the run."""
        return _marks(self.steps, self.sample_steps)

    @property
    def areas(self) -> NDArray[np.int64]:
        """Steps × cells of each block."""
        return np.diff(self.time_edges)[:, None] * np.diff(self.cell_edges)


@dataclass(frozen=True)
class Record:
    """The outcome of some runs. For the automaton, `held` and `counts` are whole numbers, so sums are exact.

    A segment's queue is the stretch, ending at the segment's end, that holds the most vehicles in excess
    of the segment's threshold density. Gaps between stop-and-go waves thus count as part of the queue.
    """

    held: Floats
    """[time block, space block]: vehicles present at the start of each step, summed over steps and runs."""
    counts: Floats
    """[run, sample, detector]: cumulative vehicles."""
    queue: Floats
    """[run, sample]: cells of queue, over all segments."""
    time_spent: Floats
    """[run]: vehicle-steps on the road and waiting to enter."""
    distance: Floats
    """[run, segment]: vehicle-cells covered."""

    @classmethod
    def empty(cls, grid: Grid, segments: int, runs: int = 1) -> Self:
        """Return zeros for a simulator to fill."""
        samples = grid.sample_times.size
        return cls(
            np.zeros((grid.time_edges.size - 1, grid.cell_edges.size - 1)),
            np.zeros((runs, samples, segments + 2)),
            np.zeros((runs, samples)),
            np.zeros(runs),
            np.zeros((runs, segments)),
        )
