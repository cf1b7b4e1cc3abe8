"""What can hold up traffic on a road, when it does, and which of those stands at the head of a jam.

An incident is a cause only while it is under way, and an on-ramp only while it has traffic. An off-ramp is one only
if it has a capacity. Where several causes stand together, the one that lets least through is named. An incident that
covers a lane's end stands where it is narrowest.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.diagrams.bottlenecks import INCIDENT, LANE_END, RAMP, SIGNAL
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.engine.jit import inlined
from stca_lwr.road.demand import Demand
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.record import Floats, piece_cells

CHANCE, OPEN_ROAD = "chance", "open road"
"""The kind and the place of a jam that has no cause at its head."""
NO_CAUSE = -1

NEAR_M = 500  # from a cause, within which a jam may begin; vehicles merge and settle over some hundred metres
_MERGE_M = 150  # past the start of a ramp, a segment or an incident, within which a head still stands right at it
_LATELY_S = 120  # over which a ramp's demand and the exit's flow are averaged
_TIGHTER = 0.97  # of the capacity before it; a lane's capacity differs by less between rings of different widths


@dataclass(frozen=True, eq=False)
class Cause:
    """A place that holds up the traffic before its `cell`, and that itself extends over some `cells`.

    `flows` [sample] is about what it lets through, which only ranks causes that stand together. It is infinite while
    the cause is not active. A signal has a `cycle` of steps.
    """

    name: str
    kind: str
    cell: int
    flows: Floats
    cells: int = 0
    cycle: int = 0


def causes(road: CalibratedRoad) -> list[Cause]:
    """Return the tighter segments, the incidents, the signals, the ramps and an exit that is held, in that order."""
    scenario, sections, times = road.scenario.bare, road.layout.sections, road.grid.sample_times.astype(float)
    step_s, always, found = scenario.lattice.time_step_s, np.ones(times.size), []
    earlier = times - max(_LATELY_S / step_s, road.grid.sample_steps)

    def lately(counted: Demand) -> Floats:
        now, before = (interpolate(each, counted.times, counted.vehicles) for each in (times, earlier))
        return (now - before) / (times - earlier)

    discharge = road.discharge_by_place.get
    for first, segment, cell in zip(scenario.segments, scenario.segments[1:], scenario.borders[1:], strict=False):
        before, own = first.driving, segment.driving
        if (
            own.lanes < before.lanes
            or own.v_max < before.v_max
            or segment.is_tighter(first)
            or road.capacity(own) < _TIGHTER * road.capacity(before)
        ):
            flows = discharge((LANE_END, segment.name), road.capacity(own)) * always
            found.append(Cause(segment.name, LANE_END, cell, flows))
    for incident in scenario.incidents:
        usual = {own.usual for own in road.layout.within(incident)}
        if (during := set(road.layout.during(incident))) != usual or incident.rating:
            lasts = (incident.start < times) & (times < incident.end + road.grid.sample_steps)
            flows = np.where(lasts, discharge((INCIDENT, incident.name), min(map(road.capacity, during))), np.inf)
            cell = min(road.layout.within(incident), key=lambda own: own.usual.lanes).start  # where it is narrowest
            found.append(Cause(incident.name, INCIDENT, cell, flows, incident.cell + incident.cells - cell))
    for signal in scenario.signals:
        if signal.green < signal.cycle or signal.rating:
            narrower = min(road.capacity(own.usual) for own in road.layout.beside(signal.cell))
            flows = discharge((SIGNAL, signal.name), narrower) * signal.green / signal.cycle * always
            found.append(Cause(signal.name, SIGNAL, signal.cell, flows, cycle=signal.cycle))
    for ramp in scenario.ramps:
        if isinstance(ramp, OnRamp):
            # Taken from the widest road nearby, so that a small ramp is not blamed for a lane's end beside it.
            start = ramp.cell - NEAR_M / scenario.lattice.cell_length_m
            widest = max(
                (own.usual for own in sections if start < own.end and own.start <= ramp.cell), key=road.capacity
            )
            capacity, joining = road.capacity(widest), lately(ramp.demand)
            if ramp.meter:  # it goes on letting vehicles out after their demand has fallen
                joining = np.maximum.accumulate(joining)
            flows = np.where(joining > 0, capacity - np.minimum(joining, capacity / (2 * widest.lanes)), np.inf)
            found.append(Cause(ramp.name, RAMP, ramp.cell, flows))
        elif ramp.has_line:  # those who wait for it may have come while its share was higher
            with np.errstate(divide="ignore"):
                flows = ramp.capacity / np.maximum.accumulate(ramp.shares_at(times))
            found.append(Cause(ramp.name, RAMP, ramp.cell, flows))
    if (outlet := scenario.outlet) and any(outlet.held):
        held_steps = np.append(0, np.cumsum(np.diff(outlet.permitted.times) * outlet.held))
        is_held = lately(Demand(outlet.permitted.times, tuple(held_steps))) > 0
        found.append(Cause("exit", "exit", scenario.cells, np.where(is_held, lately(outlet.permitted), np.inf)))
    return found


class Suspects(NamedTuple):
    """The causes as a kernel reads them. Places are in cells."""

    cell: Floats
    zones: Floats  # [cause, right at it or near it, from or until]: where a jam's head may be
    flows: Floats  # [cause, sample]
    cycle: Floats
    is_incident: NDArray[np.bool_]


def suspects(road: CalibratedRoad) -> Suspects:
    """Lay the causes out. A jam's head is known to within half a piece of the road."""
    metres, blur = road.scenario.lattice.cell_length_m, piece_cells(road.scenario, road.grid) / 2
    near, found, zones = max(NEAR_M / metres, 2 * blur), causes(road), []
    for own in found:
        past = blur if own.kind == SIGNAL else blur + _MERGE_M / metres
        furthest = past if own.kind == SIGNAL else max(near, past, own.cells + 2 * blur)
        zones.append([(own.cell - blur, own.cell + past), (own.cell - near, own.cell + furthest)])
    return Suspects(
        np.array([own.cell for own in found], float),
        np.array(zones, float).reshape(-1, 2, 2),
        np.array([own.flows for own in found], float).reshape(-1, road.grid.sample_times.size),
        np.array([own.cycle for own in found], float),
        np.array([own.kind == INCIDENT for own in found], bool),
    )


@inlined
def cause_at(suspects: Suspects, head: float, sample: int, zones: int) -> int:
    """Return the tightest active cause right at a jam's head; or else, if `zones` is 2, the tightest near it."""
    for zone in range(zones):
        found, least = NO_CAUSE, np.inf
        for cause in range(suspects.cell.size):
            is_there = suspects.zones[cause, zone, 0] <= head <= suspects.zones[cause, zone, 1]
            if is_there and suspects.flows[cause, sample] < least:
                found, least = cause, suspects.flows[cause, sample]
        if found != NO_CAUSE:
            return found
    return NO_CAUSE
