"""What can stand along a road besides its segments. Each lies just before its `cell`, and times are in steps."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stca_lwr.road.demand import Demand
from stca_lwr.road.meters import Meter
from stca_lwr.road.observations import Observations
from stca_lwr.road.rating import Rating

# In car lengths:
MERGE_ZONE = 40  # before the end of a lane, in which its vehicles leave it and nobody joins it
SORTING_ZONE = 120  # before the end of a lane that leads to an off-ramp, in which drivers have chosen their lane
RAMP_ZONE = 20  # past an on-ramp, within which its vehicles join


@dataclass(frozen=True)
class OnRamp:
    """Traffic that asks to join the road. What cannot join yet, or what a `meter` holds, waits in its own line."""

    name: str
    cell: int
    demand: Demand
    meter: Meter | None = None

    @property
    def is_used(self) -> bool:
        """Whether anybody ever takes it."""
        return self.demand.vehicles[-1] > 0


@dataclass(frozen=True)
class OffRamp:
    """An exit that takes a `share` of the traffic that reaches it. Its `changes` are steps with new shares."""

    name: str
    cell: int
    share: float
    changes: tuple[tuple[int, float], ...] = ()

    @property
    def is_used(self) -> bool:
        """Whether anybody ever takes it."""
        return any(self.schedule[1])

    @property
    def schedule(self) -> tuple[tuple[int, ...], tuple[float, ...]]:
        """The steps from which on each share holds, and those shares."""
        return (0, *(step for step, _ in self.changes)), (self.share, *(share for _, share in self.changes))

    def shares_at(self, steps: ArrayLike) -> NDArray[np.float64]:
        """The share at each of some times."""
        starts, shares = self.schedule
        return np.array(shares)[np.searchsorted(starts[1:], steps, "right")]


Ramp = OnRamp | OffRamp


@dataclass(frozen=True)
class Signal:
    """A stop line over all lanes. The step from t to t + 1 is green if (t − offset) mod cycle < green."""

    name: str
    cell: int
    cycle: int
    green: int
    offset: int = 0
    rating: Rating | None = None


@dataclass(frozen=True)
class Incident:
    """From step `start` until step `end`, a stretch of `cells` cells has fewer lanes, a lower limit, or both.

    The lanes with the highest numbers are the ones that close. Vehicles that are already within the stretch drive out.
    Where incidents overlap, the most lanes close, the lowest limit holds, and each one's rating is kept.
    """

    name: str
    cell: int
    cells: int
    start: int
    end: int
    lanes_closed: int = 0
    v_max: float | None = None
    rating: Rating | None = None

    @property
    def stretch(self) -> range:
        """Its cells."""
        return range(self.cell, self.cell + self.cells)


@dataclass(frozen=True)
class Detector:
    """A place at which traffic is measured. It has no effect, and lies just past a ramp at the same cell.

    `position_m` is its distance from the start of the simulated road before rounding, and `observed` is what a real
    detector saw there.
    """

    name: str
    cell: int
    position_m: float | None = field(default=None, compare=False)
    observed: Observations | None = None
