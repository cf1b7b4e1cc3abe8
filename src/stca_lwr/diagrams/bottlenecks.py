"""A road's lane ends, tighter segments, incidents, signals and on-ramps, each also on an overloaded road of its own.

That road has the bottleneck's lanes, limits, drivers and vehicles, and nothing of the user's demand or times.

It has APPROACH car lengths before the place and at most BEYOND of each segment after it, and a vehicle asks to enter
each lane in each step. An on-ramp has a queue too, and a signal keeps its cycle. The flow is measured over STEPS steps
that follow WARM_UP. Since each place stands alone, a signal or a ramp within works keeps all of the road's lanes.
Where an incident covers several segments, the one with the fewest lanes counts, and among those the slowest.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from stca_lwr.road.demand import Demand
from stca_lwr.road.detectors import Detector
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import Incident
from stca_lwr.road.layout import Layout, lay_out
from stca_lwr.road.ramps import OffRamp, OnRamp
from stca_lwr.road.rating import Rating
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.segments import MERGE_ZONE, Segment
from stca_lwr.road.signals import Signal

LANE_END, INCIDENT, SIGNAL, RAMP = "segment", "incident", "signal", "ramp"
"""The kinds of bottleneck, named as the causes of queues are. A lane's end takes the name of the narrower segment."""

APPROACH, BEYOND = 250, 400  # car lengths; the second is the most of what follows that has a say
WARM_UP, STEPS = 2000, 6000
_LONGEST_PHASE = 1200  # steps of green, or of red; a longer one discharges alike

Part = tuple[int, Driving]
"""The cells of a segment, and how it is driven."""

RAMP_LEVELS = 5
ONSET, OVERLOAD = 400, 1.3  # steps, and the demand as a multiple of the discharge
_SLOWEST = 0.1  # cells/step, which stands in for a free speed of 0


@dataclass(frozen=True, kw_only=True)
class Bottleneck:
    """A place at which traffic may queue before `cell`, and the road on which it stands `alone`.

    It is `cells` long, which is 0 at a signal or a ramp. `lanes` are open there, and `green` is the share of the time
    for which they are. `usual` is how its narrowest part is driven but for an incident. The `rating` says what it is
    to pass, which at an on-ramp is its segment's.
    """

    name: str
    kind: str
    cell: int
    cells: int = 0
    lanes: int
    green: float = 1.0
    usual: Driving
    feature: Segment | Incident | Signal | OnRamp
    rating: Rating | None
    alone: Scenario

    def rated(self, rating: Rating) -> "Bottleneck":
        """Return the same with another rating."""
        alone = replace(
            self.alone,
            segments=tuple(replace(each, rating=each.rating and rating.behaviour) for each in self.alone.segments),
            signals=tuple(replace(each, rating=rating.behaviour) for each in self.alone.signals),
            incidents=tuple(replace(each, rating=rating.behaviour) for each in self.alone.incidents),
        )
        return replace(self, rating=rating, alone=alone)


def bottlenecks(scenario: Scenario) -> list[Bottleneck]:
    """Return those of the bare road, in road order."""
    layout = lay_out(scenario := scenario.bare)
    found = [
        *_lane_ends(scenario),
        *(_incident(each, scenario, layout) for each in scenario.incidents),
        *(_signal(each, scenario, layout) for each in scenario.signals),
        *(_ramp(each, scenario, layout) for each in scenario.ramps if isinstance(each, OnRamp)),
    ]
    return sorted(found, key=lambda each: each.cell)


def tightness(driving: Driving) -> tuple[int, float]:
    """Return what orders ways of driving, from the narrowest and slowest on."""
    return driving.lanes, driving.free_speed


def _lane_ends(scenario: Scenario) -> Iterator[Bottleneck]:
    for number, (before, after) in enumerate(pairwise(scenario.segments), 1):
        cell, narrow = scenario.borders[number], after.driving
        if narrow.lanes < before.driving.lanes or after.is_tighter(before):
            alone = _alone(scenario, cell, before.driving, [(after.cells, narrow)])
            (approach, own), rating = alone.segments, after.rating if after.is_tighter(before) else None
            yield Bottleneck(
                name=after.name,
                kind=LANE_END,
                cell=cell,
                cells=after.cells,
                lanes=narrow.lanes,
                usual=narrow,
                feature=after,
                rating=rating,
                alone=replace(alone, segments=(approach, replace(own, rating=rating and rating.behaviour))),
            )


def _incident(incident: Incident, scenario: Scenario, layout: Layout) -> Bottleneck:
    alike = groupby(layout.within(incident), key=lambda section: section.usual)
    parts = [(sum(each.end - each.start for each in sections), usual) for usual, sections in alike]
    usual = min((driving for _, driving in parts), key=tightness)
    past = MERGE_ZONE * scenario.car_cells, parts[-1][1]
    alone = _alone(scenario, incident.cell, layout.beside(incident.cell)[0].usual, [*parts, past])
    start, end = alone.borders[1], alone.borders[-2]
    placed = replace(incident, name="", cell=start, cells=end - start, start=0, end=alone.steps)
    placed = replace(placed, rating=incident.rating and incident.rating.behaviour)
    return Bottleneck(
        name=incident.name,
        kind=INCIDENT,
        cell=incident.cell,
        cells=incident.cells,
        lanes=max(usual.lanes - incident.lanes_closed, 0),
        usual=usual,
        feature=incident,
        rating=incident.rating,
        alone=replace(alone, incidents=(placed,)),
    )


def _signal(signal: Signal, scenario: Scenario, layout: Layout) -> Bottleneck:
    sides = [section.usual for section in layout.beside(signal.cell)]
    green, red = (min(steps, _LONGEST_PHASE) for steps in (signal.green, signal.cycle - signal.green))
    steps = WARM_UP + math.ceil(STEPS / (green + red)) * (green + red)
    alone = _alone(scenario, signal.cell, sides[0], [(APPROACH * scenario.car_cells, sides[-1])], steps)
    placed = replace(signal, name="", cell=alone.borders[1], cycle=green + red, green=green, offset=0)
    placed = replace(placed, rating=signal.rating and signal.rating.behaviour)
    usual = min(sides, key=tightness)
    return Bottleneck(
        name=signal.name,
        kind=SIGNAL,
        cell=signal.cell,
        lanes=usual.lanes,
        green=signal.green / signal.cycle,
        usual=usual,
        feature=signal,
        rating=signal.rating,
        alone=replace(alone, signals=(placed,)),
    )


def _ramp(ramp: OnRamp, scenario: Scenario, layout: Layout) -> Bottleneck:
    before, after = (section.usual for section in layout.beside(ramp.cell))
    alone = _alone(scenario, ramp.cell, before, [(BEYOND * scenario.car_cells, after)])
    placed = OnRamp("", alone.borders[1], Demand.from_flows([(0, scenario.lanes)], alone.steps))
    rating = scenario.segment_at(ramp.cell).rating
    segments = alone.segments[0], replace(alone.segments[1], rating=rating and rating.behaviour)
    return Bottleneck(
        name=ramp.name,
        kind=RAMP,
        cell=ramp.cell,
        lanes=after.lanes,
        usual=after,
        feature=ramp,
        rating=rating,
        alone=replace(alone, segments=segments, ramps=(*alone.ramps, placed)),
    )


def _alone(
    scenario: Scenario, cell: int, before: Driving, parts: Sequence[Part], steps: int = WARM_UP + STEPS
) -> Scenario:
    """Return an approach and what follows a cell, with a vehicle asking to enter each lane in each step.

    An off-ramp in the merge zone changes how lanes end, so it is kept, with the least share that it ever takes.
    """
    car = scenario.car_cells
    approach, zone = APPROACH * car, MERGE_ZONE * car
    segments = [Segment("", min(cells, BEYOND * car), driving) for cells, driving in parts]
    exits = [
        OffRamp("", approach + ramp.cell - cell, min(ramp.schedule[1]))
        for ramp in scenario.ramps
        if isinstance(ramp, OffRamp) and cell - zone < ramp.cell <= cell
    ]
    return Scenario(
        name="",
        segments=(Segment("", approach, before), *segments),
        demand=Demand.from_flows([(0, before.lanes)], steps),
        steps=steps,
        lattice=scenario.lattice,
        ramps=tuple(exits),
    )


@dataclass(frozen=True)
class Discharge:
    """A `flow` over all lanes, in veh/step, and its standard error. At a signal, it is that during green.

    At an on-ramp, both the road and the ramp have a queue, and the part `joining` of the flow comes from the ramp. The
    `lighter` flows are those at which the ramp brings only 1, 2, … of RAMP_LEVELS equal parts of that.

    `early` is the mean number of vehicles that pass the detector of `at_onset`. It is not measured at a signal, nor
    where a discharge is stated.
    """

    flow: float
    se: float
    joining: float = 0.0
    early: float | None = None
    lighter: tuple[float, ...] = ()


Discharges = tuple[tuple[Bottleneck, Discharge], ...]


def at_onset(alone: Scenario, discharge: Discharge) -> Scenario:
    """Return a bottleneck's own road in a moderate overload, for ONSET steps from when traffic first reaches it.

    Its one detector stands where the vehicles have merged.
    """
    steps = min(ONSET + crossing(alone, alone.borders[1]), alone.steps)
    past = Detector("", min(alone.borders[1] + MERGE_ZONE * alone.car_cells, alone.cells))
    demand = overload(alone, discharge.flow - discharge.joining, steps)
    onset = replace(alone, steps=steps, demand=demand, detectors=(past,))
    return with_ramp_flow(onset, OVERLOAD * discharge.joining) if discharge.joining else onset


def crossing(road: Scenario, cell: int) -> int:
    """Return the steps in which free traffic reaches a cell."""
    return round(cell / max(road.segments[0].driving.free_speed, _SLOWEST))


def overload(alone: Scenario, flow: float, steps: int) -> Demand:
    """Return the demand of which OVERLOAD times a flow is left after any off-ramps."""
    staying = math.prod(1 - ramp.share for ramp in alone.ramps if isinstance(ramp, OffRamp))
    return Demand.from_flows([(0, OVERLOAD * flow / (staying or 1))], steps)


def with_ramp_flow(alone: Scenario, flow: float) -> Scenario:
    """Return an on-ramp's own road with another demand on the ramp."""
    ramp = OnRamp("", alone.ramps[-1].cell, Demand.from_flows([(0, flow)], alone.steps))
    return replace(alone, ramps=(*alone.ramps[:-1], ramp))
