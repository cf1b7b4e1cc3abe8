"""The free time: what the way of each vehicle would have taken one of its kind alone, at the segments' limits.

A vehicle's pace is one over its free speed, and that of the cell on which it begins a step holds for the whole move.
So its free time is the rise of pace × position, apart from the jumps where the pace changes. Nothing needs to be added
up but where it enters, leaves or crosses such a border, and no rounding to cells and steps is taken for delay.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.lanes import KIND_SHIFT, KINDS, SPEED, Ints, Lanes, seek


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
