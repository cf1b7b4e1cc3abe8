"""The traffic that asks to enter a road, in vehicles and steps. In a plan, its times are seconds."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal, Self

Arrivals = Literal["regular", "random"]
Start = Literal["loaded", "empty"]


@dataclass(frozen=True)
class Demand:
    """Cumulative demand: `vehicles[i]` have asked to enter by step `times[i]`, linearly in between.

    Both start at 0, and the times rise strictly. Totals are stored rather than flows so that counts
    from a file stay exact. Where each vehicle has its own time, a flow means something only over `averaging` steps.
    """

    times: tuple[float, ...]
    vehicles: tuple[float, ...]
    averaging: float = 0.0

    @classmethod
    def from_flows(cls, flows: Sequence[tuple[float, float]], steps: float) -> Self:
        """Build the demand up to `steps` from (first step, veh/step) pairs, each held until the next."""
        held = [(start, flow) for start, flow in flows if start < steps]
        if not held or held[0][0] > 0:
            held.insert(0, (0.0, 0.0))
        times = [float(start) for start, _ in held] + [float(steps)]
        arrivals = (flow * (end - start) for (start, flow), end in zip(held, times[1:], strict=True))
        return cls(tuple(times), (0.0, *accumulate(arrivals)))

    @property
    def flows(self) -> tuple[float, ...]:
        """The flow in each interval, in veh/step."""
        knots = pairwise(zip(self.times, self.vehicles, strict=True))
        return tuple((n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in knots)

    def by(self, time: float) -> float:
        """The vehicles that have asked to enter by a step."""
        i = min(bisect_right(self.times, time), len(self.times) - 1)
        (t0, t1), (n0, n1) = self.times[i - 1 : i + 1], self.vehicles[i - 1 : i + 1]
        return n1 if time >= t1 else n0 + (n1 - n0) * (time - t0) / (t1 - t0)

    def scaled(self, factor: float) -> Self:
        """So many times the vehicles, at the same times."""
        return replace(self, vehicles=tuple(factor * each for each in self.vehicles))

    def averaged(self) -> Self:
        """The same demand in intervals long enough to have a flow, for showing it and for comparing with capacity."""
        if not self.averaging:
            return self
        times = [i * self.averaging for i in range(max(round(self.times[-1] / self.averaging), 1))] + [self.times[-1]]
        return type(self)(tuple(times), tuple(map(self.by, times)))
