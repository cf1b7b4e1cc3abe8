"""The demand that would reach each place of a road if nothing held it up, in cells, steps and vehicles.

A road that starts loaded has had its first demand all along. Unhindered traffic drives at each segment's free speed,
gains the on-ramps' demand and loses the off-ramps' shares.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stca_lwr.road.demand import Demand
from stca_lwr.road.ramps import OnRamp, Ramp
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario


def free_steps(road: Scenario, start: int, end: int) -> float:
    """Return how long it takes from one cell to another."""
    cells = (min(b, end) - max(a, start) for a, b in pairwise(road.borders))
    parts = [(n, own.driving.free_speed) for n, own in zip(cells, road.segments, strict=True) if n > 0]
    return sum(n / speed if speed else road.steps for n, speed in parts)


@dataclass(frozen=True)
class Stream:
    """The `times` at which the flow past a place changes, and its `flows` before, between and after those."""

    times: Floats
    flows: Floats

    @classmethod
    def of(cls, demand: Demand, road: Scenario) -> Self:
        """Return that of a demand, where it comes onto the road."""
        own = demand.averaged()
        return cls(np.array(own.times), np.array([own.flows[0] * (road.start == "loaded"), *own.flows, 0.0]))

    def at(self, times: ArrayLike) -> Floats:
        """Return the flow from each of some times on."""
        return self.flows[np.searchsorted(self.times, times, "right")]

    def driven(self, road: Scenario, start: int, end: int) -> Self:
        """Return the stream at the cell `end` that this is at the cell `start`."""
        return type(self)(self.times + free_steps(road, start, end), self.flows)

    def past(self, ramp: Ramp, road: Scenario, leaving: bool = False) -> Self:
        """Return what a ramp makes of it, or else the stream of those `leaving` there."""
        times = np.union1d(self.times, ramp.demand.averaged().times if isinstance(ramp, OnRamp) else ramp.schedule[0])
        flows = self.at(starts := np.append(-np.inf, times))
        if isinstance(ramp, OnRamp):
            return type(self)(times, flows + self.of(ramp.demand, road).at(starts))
        return type(self)(times, flows * (ramp.shares_at(starts) if leaving else 1 - ramp.shares_at(starts)))
