"""Timing vehicles as a pair of loops in the road does: each gets the trap's length over its time in the trap.

The trap is as long as the shortest vehicle. The speed of the one step in which a vehicle passes would not do, as it is
never below one cell a step, which on the usual lattice is 27 km/h even in a queue that hardly moves.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.lanes import SPEED, Lanes, seek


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
