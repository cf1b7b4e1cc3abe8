"""A road and its demand, in lattice units: cells, steps and vehicles."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, groupby
from typing import Any, Self

from stca_lwr.notes import Note, Noted
from stca_lwr.road.demand import Arrivals, Demand, Start
from stca_lwr.road.detectors import Detector, Outlet
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import Incident
from stca_lwr.road.plan import RoadKeys
from stca_lwr.road.ramps import OnRamp, Ramp
from stca_lwr.road.rating import Rating
from stca_lwr.road.segments import Segment, crossed
from stca_lwr.road.signals import Signal
from stca_lwr.road.vehicles import Fleet
from stca_lwr.rules.named import MOTORWAY
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.times import DAY, NO_ZONE, Zone, format_day


@dataclass(frozen=True, kw_only=True)
class Scenario(Noted):
    """A road, the demand at its entry, and what stands along it in road order.

    The demand's last time is `steps`. `clock_start_s` is the time of day of step 0, if known,
    and the `zone` says how the clock runs on from there. The exit is free unless there is an `outlet`. `source` is the
    absolute path of the road file, if there is one, and `written` is what that holds, with any changes. `plan` is the
    road before it was rounded to the lattice. The `previews` hold the first rows of its count files.
    """

    name: str
    segments: tuple[Segment, ...]
    demand: Demand
    steps: int
    arrivals: Arrivals = "regular"
    start: Start = "empty"
    lattice: Lattice = field(default_factory=Lattice)
    clock_start_s: float | None = None
    ramps: tuple[Ramp, ...] = ()
    signals: tuple[Signal, ...] = ()
    incidents: tuple[Incident, ...] = ()
    detectors: tuple[Detector, ...] = ()
    outlet: Outlet | None = None
    zone: Zone = NO_ZONE
    start_date: str | None = field(default=None, compare=False)  # of step 0, as in 2024-03-18
    source: str | None = field(default=None, compare=False, repr=False)
    written: object = field(default=None, compare=False, repr=False)
    plan: RoadKeys | None = field(default=None, compare=False, repr=False)
    previews: tuple[Note, ...] = field(default=(), compare=False, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was rounded or inferred in reading it, with the `warnings` first."""
        return tuple(map(str, self.remarks))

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
    def is_staggered(self) -> bool:
        """Whether vehicles that all began on one cell would stay in step for miles, and so stripe the maps.

        They would on fine cells, and under the rule `motorway`, whose light traffic never dawdles.
        """
        return self.fleet.shortest > 1 or self.segments[0].driver.rule == MOTORWAY

    @cached_property
    def bare(self) -> Self:
        """The road that the models simulate: without what cannot affect traffic, and with like segments joined.

        So a signal that is always green, a ramp that nobody takes or a border between equals changes no answer.
        """

        alike = groupby(self.segments, key=lambda own: (own.driving, own.rating and (own.rating.flow, own.rating.drop)))
        joined = (list(own) for _, own in alike)
        return replace(
            self,
            segments=tuple(replace(own[0], cells=sum(each.cells for each in own)) for own in joined),
            ramps=tuple(each for each in self.ramps if each.is_used),
            signals=tuple(each for each in self.signals if each.green < each.cycle or each.rating),
            incidents=tuple(
                own for own in self.incidents if own.has_effect(crossed(self.segments, own.cell, own.cells))
            ),
        )

    @property
    def ratings(self) -> tuple[Rating, ...]:
        """What is stated that its segments, signals and incidents pass."""
        places: tuple[Segment | Signal | Incident, ...] = (*self.segments, *self.signals, *self.incidents)
        return tuple(each.rating for each in places if each.rating)

    def segment_at(self, cell: int) -> Segment:
        """Return the segment that holds a cell of the road."""
        return self.segments[bisect_right(self.borders, cell) - 1]

    def rated_lane(self, driving: Driving) -> float | None:
        """Return a lane's capacity on the segments that are driven so, whatever lanes are closed, if they have one."""
        alike = (own for own in self.segments if replace(own.driving, lanes=driving.lanes) == driving)
        nearest = min(alike, key=lambda own: abs(own.driving.lanes - driving.lanes), default=None)
        return nearest.rating.flow if nearest and nearest.rating else None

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


def on_lattice(plan: RoadKeys, lattice: Lattice, drivings: Sequence[Driving]) -> Scenario:
    """Return a plan in whole cells and steps, with one of the `drivings` for each segment."""
    ruler, run = plan.ruler(lattice, drivings), plan.run
    on: dict[str, Any] = {
        key: tuple(own.on(ruler, cell) for own, cell in ruler.cells(places)) for key, places in plan.places.items()
    }
    return Scenario(
        name=plan.name,
        segments=ruler.segments,
        demand=ruler.demand(plan.entering),
        steps=ruler.steps,
        arrivals=plan.arrivals,
        start=plan.start or "loaded",
        lattice=lattice,
        clock_start_s=run.clock_start_s,
        zone=run.zone,
        start_date=format_day(run.day * DAY, by_date=True) if run.day else None,
        ramps=on["ramps"],
        signals=on["signals"],
        incidents=tuple(sorted((own for own in on["incidents"] if own.start < own.end), key=lambda own: own.cell)),
        # Rounding can put several detectors at one cell, and the end ones must stay outermost.
        detectors=tuple(sorted(on["detectors"], key=lambda own: (own.cell, own.position_m))),
        outlet=plan.outlet and plan.outlet.on(ruler),
        plan=plan,
    )


def plan_of(scenario: Scenario) -> RoadKeys:
    """Return what a scenario was placed from."""
    if scenario.plan is None:
        raise ValueError(f"The scenario {scenario.name!r} was built in cells and steps, so it has no other lattice.")
    return scenario.plan


def plan_to_fit(scenario: Scenario) -> RoadKeys:
    """Return the same without the segments' capacities, which a fit replaces by its drivers'."""
    plan = plan_of(scenario)
    return replace(plan, segments=tuple(replace(each, rating=None) for each in plan.segments))
