"""Demand against capacity along a road, in cells, steps and vehicles. Nothing is simulated."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stca_lwr.diagrams.bottlenecks import INCIDENT, LANE_END, RAMP, SIGNAL, bottlenecks
from stca_lwr.road.driving import Driving
from stca_lwr.road.free_flow import Stream
from stca_lwr.road.layout import Section, lay_out
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario


@dataclass(frozen=True)
class Load:
    """The `demand` that would reach a place unhindered, and its `capacity`, between consecutive `times`.

    Both are in veh/step over all lanes. `names` are those of what begins or stands there.
    """

    names: tuple[str, ...]
    cell: int
    times: Floats
    demand: Floats
    capacity: Floats

    @property
    def peak(self) -> float:
        """The highest ratio of demand to capacity, which is infinite where traffic meets a closed road."""
        closed = np.where(self.demand > 0, np.inf, 0.0)
        return float(np.divide(self.demand, self.capacity, out=closed, where=self.capacity > 0).max())


def loads(
    scenario: Scenario, lane_capacity: Mapping[Driving, float], discharges: Mapping[tuple[str, str], float]
) -> list[Load]:
    """Return the load on the entry and on each place where capacity or traffic changes, in road order.

    The capacity is the least of what the bottlenecks at a place pass, or else the road's. One with a capacity drop
    passes its rating, and any other its entry in `discharges`, which are by kind and name. An off-ramp that can back
    up has a load of its own.
    """
    layout = lay_out(scenario := scenario.bare)
    starts = dict(zip(scenario.borders, scenario.segments, strict=False))

    def capacities(section: Section) -> Floats:
        usual = lane_capacity[section.usual]
        return np.array([driving.lanes * lane_capacity.get(driving, usual) for driving in section.by_phase])

    def add(names: list[str], cell: int, stream: Stream, capacity: Floats) -> None:
        changes = np.concatenate([layout.phase_starts, [scenario.steps], stream.times])
        edges = np.unique(np.minimum(changes, scenario.steps))
        middles = (edges[1:] + edges[:-1]) / 2
        phases = np.searchsorted(layout.phase_starts, middles) - 1
        found.append(Load(tuple(names), cell, edges, stream.at(middles), capacity[phases]))

    dropping = (place for place in bottlenecks(scenario) if place.rating and place.rating.drop)
    discharges = {**discharges, **{(own.kind, own.name): own.lanes * own.rating.flow for own in dropping if own.rating}}
    stream, found = Stream.of(scenario.demand, scenario), list[Load]()
    before = capacities(layout.sections[0])
    for cell, section in zip(layout.edges, (*layout.sections, layout.sections[-1]), strict=True):
        own, passing = capacities(section), []
        is_changed = cell in starts and ((own != before).any() or (LANE_END, starts[cell].name) in discharges)
        names = ["entry"] if cell == 0 else [starts[cell].name] if is_changed else []
        names += [each.name for each in (*scenario.ramps, *scenario.signals, *scenario.incidents) if each.cell == cell]
        if cell in starts and (LANE_END, starts[cell].name) in discharges:
            passing.append(np.full(own.size, discharges[LANE_END, starts[cell].name]))
        for incident in (each for each in scenario.incidents if each.cell <= cell < each.cell + each.cells):
            lasts = [incident.start <= step < incident.end for step in layout.phase_starts]
            passing.append(np.where(lasts, discharges[INCIDENT, incident.name], np.inf))
        for ramp in (ramp for ramp in scenario.ramps if ramp.cell == cell):
            if isinstance(ramp, OnRamp):
                passing.append(np.full(own.size, discharges[RAMP, ramp.name]))
            elif ramp.has_line:
                leaving = stream.past(ramp, scenario, leaving=True)
                add([f"The end of {ramp.name}"], cell, leaving, np.full(own.size, ramp.capacity))
            stream = stream.past(ramp, scenario)
        for signal in (signal for signal in scenario.signals if signal.cell == cell):
            lanes = np.min([[each.lanes for each in (side.usual, *side.by_phase)] for side in layout.beside(cell)], 0)
            passing.append(discharges[SIGNAL, signal.name] * signal.green / signal.cycle * lanes[1:] / lanes[0])
        least = np.min([np.full(own.size, np.inf), *passing], axis=0)
        capacity = np.where(np.isinf(least), own, least)
        if names:
            add(names, cell, stream, capacity)
        stream, before = stream.driven(scenario, section.start, section.end), own
    return found
