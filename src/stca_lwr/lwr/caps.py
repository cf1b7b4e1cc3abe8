"""What a fluid is told about bottlenecks: the discharges that a user states, and those that were measured.

Every fluid obeys a stated discharge, which caps its flow where the automaton has its headway lines. Only `lwr_kpz` is
given the measured ones, which cap its flow at a lane's end, an incident or a signal. Where a discharge lies above the
fluid's own capacity, the diagram is raised to it along the place, or at a signal as far as one green reaches. A
measured discharge never raises a stretch of BEYOND car lengths or more.

An on-ramp is measured at RAMP_LEVELS flows on the ramp. If it passes less than a ring, those discharges cap the flow
past it. The ramp's right is the share that it was measured to get. In the other fluids it is half of one lane's supply,
which is what taking turns gives it in the automaton.

A new queue begins in the lanes that merge, while the others still have room. To find what that costs, the automaton
and `lwr_kpz` are both run on the bottleneck's own road in a moderate overload (`bottlenecks.at_onset`). What the fluid
passes more is the `loss`, which is withheld at the start of each queue.
"""

import math
from dataclasses import dataclass

from stca_lwr.diagrams.bottlenecks import BEYOND, RAMP, RAMP_LEVELS, Bottleneck, Discharge
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.road.incidents import Incident
from stca_lwr.road.layout import Layout, always, rated_stretches
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.signals import Signal

SHORT = 10
"""A stretch of fewer car lengths than this is too short for cells of the fluid."""


@dataclass(frozen=True, kw_only=True)
class Limit:
    """During some `steps`, each of up to so many `lanes` passes at most `flow` into the `capped` cells.

    Those are the open lanes, or if it has `lanes_closed`, all that this leaves, whatever else is closed there.
    Along the `raised` cells, a diagram with a lower peak is raised to that flow, so that the fluid can reach it. That
    does not hold under a speed limit below `v_max`, which is another incident's.
    While a queue forms there, `loss` vehicles fewer pass. Once it stands, the share `drop` of the flow is lost.
    """

    flow: float
    lanes: int
    steps: range
    capped: tuple[int, ...]
    raised: range
    loss: float = 0.0
    drop: float = 0.0
    lanes_closed: int | None = None
    v_max: float = math.inf


@dataclass(frozen=True)
class Merge:
    """When not all fits at an on-ramp, it has a `right` to that share of one lane's supply.

    A merge that loses capacity passes at most the `flows`, while the ramp asks for equal steps from 0 to `joining`.
    """

    right: float = 0.5
    joining: float = 0.0
    flows: tuple[float, ...] = (0.0,) * (RAMP_LEVELS + 1)


def _at_signal(signal: Signal, flow: float, lanes: int, scenario: Scenario) -> Limit:
    """All who pass in one green start within the raised cells, and have room in those beyond the line."""
    cell, reach = signal.cell, math.ceil(flow * signal.green * scenario.fleet.mean_length) + SHORT * scenario.car_cells
    raised = range(cell - reach, cell + reach)
    return Limit(flow=flow, lanes=lanes, steps=always(scenario), capped=(cell,), raised=raised)


def stated_limits(scenario: Scenario, layout: Layout) -> list[Limit]:
    """Return the limits that every fluid obeys."""
    signals = (
        _at_signal(each, each.rating.flow, min(side.usual.lanes for side in layout.beside(each.cell)), scenario)
        for each in scenario.signals
        if each.rating
    )
    stretches = (
        Limit(
            flow=own.rating.flow,
            lanes=scenario.lanes,
            steps=own.steps,
            capped=tuple(section.start for section, *_ in layout.pinches(own.cells, scenario, own.narrows)),
            raised=own.cells,
            drop=own.rating.drop,
            lanes_closed=own.lanes_closed,
            v_max=own.v_max,
        )
        for own in rated_stretches(scenario)
    )
    return [*signals, *stretches]


def measured_limit(place: Bottleneck, discharge: Discharge, road: CalibratedRoad) -> Limit | None:
    """Return the limit of a bottleneck that lets something pass, and for which nothing is stated."""
    scenario, feature = road.scenario.bare, place.feature
    if place.rating or not discharge.flow:
        return None
    flow, steps, beyond, v_max = discharge.flow / place.lanes, always(scenario), [place.usual], math.inf
    if isinstance(feature, Signal):
        return _at_signal(feature, flow, place.lanes, scenario) if place.green < 1 else None
    if isinstance(feature, Incident):
        steps, beyond = range(feature.start, feature.end), list(road.layout.during(feature))
        v_max = feature.v_max or math.inf
    # A long stretch passes more than a ring only at first, which the KPZ flux gives. A ramp has a `Merge` instead.
    is_long = place.cells >= BEYOND * scenario.car_cells and discharge.flow >= min(map(road.capacity, beyond))
    if is_long or place.kind == RAMP:
        return Limit(flow=math.inf, lanes=place.lanes, steps=steps, capped=(place.cell,), raised=range(0))
    along = range(place.cell, place.cell + place.cells)
    return Limit(flow=flow, lanes=place.lanes, steps=steps, capped=(place.cell,), raised=along, v_max=v_max)


def measured_merges(road: CalibratedRoad) -> dict[int, Merge]:
    """Return what was measured at each on-ramp, by its cell."""
    merges = {}
    for place, own in road.discharges:
        if place.kind == RAMP and own.flow:
            right, ring = place.lanes * own.joining / own.flow, road.capacity(place.usual)
            if own.lighter and own.flow < ring:
                merges[place.cell] = Merge(right, own.joining, (max(ring, *own.lighter), *own.lighter, own.flow))
            else:
                merges[place.cell] = Merge(right)
    return merges
