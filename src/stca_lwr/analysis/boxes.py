"""The stretch of road over which a detector measures.

Vehicles all enter at one cell and then jump v_max cells at a time, so they stop on some cells far more often than on
others until dawdling has mixed them. A box that is averaged over v_max positions, a cell apart, sees every phase alike.
"""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario

DETECTOR_REACH = 10  # car lengths to each side
_LONGEST_BLOCK = 5  # car lengths; the distance covered in a block is known only from the counts at its ends


@dataclass(frozen=True)
class Box:
    """The mean of `shifts` boxes of `length` cells. The first begins at `start`, and each other one a cell further."""

    start: int
    length: int
    shifts: int
    car_cells: int = 1

    @property
    def end(self) -> int:
        """The cell after the last box."""
        return self.start + self.length + self.shifts - 1

    @property
    def cuts(self) -> list[int]:
        """The cells at which blocks have to begin, so that each has one weight."""
        edges = (first + shift for first in (self.start, self.start + self.length) for shift in range(self.shifts))
        return [*edges, *range(self.start, self.end, _LONGEST_BLOCK * self.car_cells)]

    def weights(self, cells: NDArray[np.int64]) -> Floats:
        """Return the share of the boxes that hold each of some cells between `start` and `end`."""
        holding = np.minimum(cells - self.start + 1, self.end - cells)
        return holding.clip(max=min(self.length, self.shifts)) / self.shifts


def detector_reach(scenario: Scenario) -> int:
    """Return the cells that a box has to each side of its detector."""
    return DETECTOR_REACH * scenario.car_cells


def detector_box(scenario: Scenario, cell: int) -> Box:
    """Return the box around a cell, cut to the road. It keeps out of the first cells, which entering vehicles skip."""
    shifts, reach = scenario.segments[bisect_right(scenario.borders[1:-1], cell)].top, detector_reach(scenario)
    start = max(cell - reach - (shifts - 1) // 2, min(scenario.segments[0].top, scenario.cells // 2))
    end = min(max(cell + reach + shifts // 2, start + reach + shifts - 1), scenario.cells)
    start = max(min(start, end - shifts), 0)
    shifts = min(shifts, end - start)
    return Box(start, end - start - shifts + 1, shifts, scenario.car_cells)
