"""A road and its demand, in lattice units: cells, steps and vehicles."""

from dataclasses import dataclass, field
from itertools import accumulate

from stca_lwr.road.demand import Arrivals, Demand
from stca_lwr.road.driver import Driver
from stca_lwr.road.driving import Driving
from stca_lwr.road.features import Detector, Incident, OnRamp, Ramp, Signal
from stca_lwr.road.lattice import Lattice
from stca_lwr.road.observations import Outlet
from stca_lwr.road.plan import Plan
from stca_lwr.road.rating import Rating
from stca_lwr.road.vehicles import CARS, Fleet
from stca_lwr.road.zone import NO_ZONE, Zone


@dataclass(frozen=True)
class Segment:
    """A stretch of road that is driven in one way. If it `has_capacity`, its p was matched to one that was given."""

    name: str
    cells: int
    driving: Driving
    has_capacity: bool = field(default=False, compare=False, repr=False)

    @property
    def v_max(self) -> int:
        return self.driving.v_max

    @property
    def driver(self) -> Driver:
        return self.driving.driver

    @property
    def p(self) -> float:
        return self.driving.driver.p


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A road that starts empty, the demand at its entry, and what stands along it in road order.

    The demand's last time is `steps`. `notes` say what was rounded or inferred in reading the scenario, and
    `warnings` are those of them that need a look. `clock_start_s` is the time of day of step 0, if known,
    and the `zone` says how the clock runs on from there. The exit is free unless there is an `outlet`. `source` is the
    absolute path of the road file, if there is one, and `written` is what that holds, with any changes. `plan` is the
    road before it was rounded to the lattice.

    A road that `is_variant` belongs to a sweep. All such roads get the same random numbers, kernel and solver.
    """

    name: str
    segments: tuple[Segment, ...]
    demand: Demand
    steps: int
    arrivals: Arrivals = "regular"
    lattice: Lattice = field(default_factory=Lattice)
    clock_start_s: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    ramps: tuple[Ramp, ...] = ()
    signals: tuple[Signal, ...] = ()
    incidents: tuple[Incident, ...] = ()
    detectors: tuple[Detector, ...] = ()
    outlet: Outlet | None = None
    zone: Zone = NO_ZONE
    start_date: str | None = field(default=None, compare=False)  # of step 0, as in 2024-03-18
    is_variant: bool = False
    source: str | None = field(default=None, compare=False, repr=False)
    written: object = field(default=None, compare=False, repr=False)
    plan: Plan | None = field(default=None, compare=False, repr=False)

    @property
    def lanes(self) -> int:
        """The most lanes that a segment has."""
        return max(segment.driving.lanes for segment in self.segments)

    @property
    def fleet(self) -> Fleet:
        """The kinds of vehicle, which are the same on all segments."""
        return self.segments[0].driving.fleet

    @property
    def car_cells(self) -> int:
        """The cells of a car, in which zones and blocks are measured."""
        return self.fleet.car_cells(self.lattice)

    @property
    def is_plain(self) -> bool:
        """Whether it is run as one lane with a free exit, on which nobody overtakes, joins or leaves."""
        return self.lanes == 1 and not (self.ramps or self.signals or self.incidents or self.outlet or self.is_variant)

    @property
    def is_tuned(self) -> bool:
        """Whether it is plain, with one-cell cars under the STCA throughout, so that the tuned kernel can run it."""
        return self.is_plain and self.fleet == CARS and all(segment.driver.is_stca for segment in self.segments)

    @property
    def ratings(self) -> tuple[Rating, ...]:
        """What is stated that its signals and incidents pass."""
        stated = (*(each.rating for each in self.signals), *(each.rating for each in self.incidents))
        return tuple(filter(None, stated))

    @property
    def metered(self) -> tuple[OnRamp, ...]:
        """The on-ramps that have a meter."""
        return tuple(ramp for ramp in self.ramps if isinstance(ramp, OnRamp) and ramp.meter)

    @property
    def borders(self) -> tuple[int, ...]:
        """The first cell of each segment, then the length of the road."""
        return (0, *accumulate(segment.cells for segment in self.segments))

    @property
    def cells(self) -> int:
        """The length of the road."""
        return self.borders[-1]

    @property
    def drivings(self) -> tuple[Driving, ...]:
        """The different ways in which the segments are driven, in road order."""
        return tuple(dict.fromkeys(segment.driving for segment in self.segments))
