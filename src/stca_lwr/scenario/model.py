"""A road and its demand, in lattice units: cells, steps and vehicles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Literal, Self

Arrivals = Literal["regular", "random"]


@dataclass(frozen=True)
class Lattice:
    """The size of a cell and of a step, and the factors from lattice units to road units."""

    cell_length_m: float = 7.5
    time_step_s: float = 1.0

    @property
    def km_h(self) -> float:
        """One cell/step in km/h."""
        return 3.6 * self.cell_length_m / self.time_step_s

    @property
    def veh_km(self) -> float:
        """One vehicle/cell in veh/km."""
        return 1000 / self.cell_length_m

    @property
    def veh_h(self) -> float:
        """One vehicle/step in veh/h."""
        return 3600 / self.time_step_s


@dataclass(frozen=True)
class Segment:
    """A stretch of road with one speed limit `v_max` (cells/step) and one slowdown probability `p`."""

    name: str
    cells: int
    v_max: int
    p: float


@dataclass(frozen=True)
class Demand:
    """Cumulative demand: `vehicles[i]` have asked to enter by step `times[i]`, linearly in between.

    Both start at 0, and the times rise strictly. Totals are stored rather than flows so that counts
    from a file stay exact.
    """

    times: tuple[float, ...]
    vehicles: tuple[float, ...]

    @classmethod
    def from_flows(cls, flows: Sequence[tuple[float, float]], steps: int) -> Self:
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


@dataclass(frozen=True)
class Scenario:
    """A single-lane road that starts empty and has a free exit, and the demand at its entry.

    The demand's last time is `steps`. `notes` say what was rounded or inferred in reading the scenario,
    and `clock_start_s` is the time of day of step 0, where the input gave one.
    """

    name: str
    segments: tuple[Segment, ...]
    demand: Demand
    steps: int
    arrivals: Arrivals = "regular"
    lattice: Lattice = Lattice()
    clock_start_s: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def borders(self) -> tuple[int, ...]:
        """The first cell of each segment, then the length of the road."""
        return (0, *accumulate(segment.cells for segment in self.segments))

    @property
    def cells(self) -> int:
        """The length of the road."""
        return self.borders[-1]
