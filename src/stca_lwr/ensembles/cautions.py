"""What a user should know about a road and about the models on it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stca_lwr.calibration.ratings import NEAR
from stca_lwr.calibration.rings import cached_calibration, ring_cautions
from stca_lwr.diagrams.bottlenecks import SIGNAL
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.ensembles.loads import loads
from stca_lwr.ensembles.tally import Tally
from stca_lwr.lwr.first_order import Model
from stca_lwr.lwr.kpz import KPZ
from stca_lwr.notes import Notes, noted
from stca_lwr.road.incidents import Incident
from stca_lwr.road.ramps import OffRamp
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.vehicles import within_limits
from stca_lwr.units.lattice import Lattice

_SLOWER = 1.02  # by which factor a mixture on one lane must be held back, to be worth a word
_UNLIKE = 0.03  # of a ring's capacity; a discharge that is nearer to it is not worth a word
FEW_WAITING = 5  # a line of fewer vehicles is a trifle


def warnings_of(
    road: CalibratedRoad, fluids: Sequence[Model], automaton: Tally | None, threads: int
) -> tuple[Notes, Notes]:
    """Return all the warnings about a road, and those about the fluids on it."""
    scenario, waiting = road.scenario, float(automaton.lines[:, 0, 0].mean()) if automaton else None
    of_the_road = [note for note in scenario.remarks if note.is_warning]
    of_the_road += demand_warnings(scenario, road.capacity(scenario.segments[0].driving), waiting)
    of_the_road += lattice_warnings(road, threads)
    of_the_road += missed_warnings(road)
    # The usual drivers have two branches by design, and the capacity that is enforced cuts off the higher.
    usual = {own.driver for own in scenario.segments if own.is_usual}
    rings = (own for driving, own in road.calibrations.items() if driving.driver not in usual)
    of_fluids = [note for own in rings for note in ring_cautions(own, scenario.lattice)]
    of_fluids += platoon_warnings(scenario) + exit_warnings(scenario, automaton)
    of_fluids += [note for model in fluids for note in model.cautions(road)]
    return of_the_road, of_fluids + discharge_warnings(road, fluids) if fluids else []


def demand_warnings(scenario: Scenario, capacity: float, waiting: float | None) -> Notes:
    """Say if the entry is overloaded. `waiting` is the most that the automaton keeps outside, if it was run."""
    demand, lattice, first = scenario.demand.averaged(), scenario.lattice, scenario.segments[0]
    if (flows := np.array(demand.flows)).max() <= capacity:
        return []
    values = {"veh_h": flows.max() * lattice.veh_h, "capacity_veh_h": capacity * lattice.veh_h}
    if waiting is not None and waiting < FEW_WAITING < (flows - capacity).clip(0) @ np.diff(demand.times) / 4:
        return [noted("overload_taken_in", **values)]
    is_stated = bool(first.rating and first.rating.share is None and not first.rating.is_published)
    seconds = np.diff(demand.times)[flows > capacity].sum() * lattice.time_step_s
    return [noted("overload", **values, seconds=seconds, lanes=first.driving.lanes, is_stated=is_stated)]


def lattice_warnings(road: CalibratedRoad, threads: int) -> Notes:
    """Say what a cell or step of the user's own does to the capacity of the tightest segment, if that is much."""
    own, usual = road.scenario.lattice, Lattice()
    if any(detector.observed for detector in road.scenario.detectors):
        return []  # observations can say whether the capacity is right
    tightest = min(road.scenario.segments, key=lambda segment: road.capacity(segment.driving))
    if tightest.driver.sees_leader or tightest.rating:
        return []  # such a rule is made for a cell of its own, and a stated capacity holds on any
    fleet = road.scenario.fleet
    fleet = fleet.rescaled(own.cell_length_m / usual.cell_length_m if fleet.longest > 1 else 1, own.km_h / usual.km_h)
    v_max = within_limits(tightest.v_max * own.km_h / usual.km_h)
    capacity = road.capacity(tightest.driving) * own.veh_h
    otherwise = cached_calibration(replace(tightest.driving, v_max=v_max, fleet=fleet), threads).capacity.q_cap
    otherwise *= usual.veh_h * tightest.driving.lanes
    if abs(capacity - otherwise) <= 0.05 * otherwise:
        return []
    sizes = {"cell_m": own.cell_length_m, "step_s": own.time_step_s}
    return [noted("lattice_changes_capacity", name=tightest.name, **sizes, veh_h=capacity, usual_veh_h=otherwise)]


def missed_warnings(road: CalibratedRoad) -> Notes:
    """Say where the drivers cannot keep up with a flow that is enforced."""
    veh_h, notes = road.scenario.lattice.veh_h, []
    for place, own in road.discharges:
        if place.rating and place.rating.is_enforced and own.flow < (1 - NEAR) * place.lanes * place.rating.discharge:
            note = noted(
                "discharge_missed", veh_h=own.flow * veh_h, wanted=place.lanes * place.rating.discharge * veh_h
            )
            notes.append(note.at("place", kind=place.kind, names=[place.name]))
    return notes


def exit_warnings(scenario: Scenario, automaton: Tally | None) -> Notes:
    """Name the off-ramps of a road with several lanes that fill up, or that may if the automaton was not run."""
    lined = [ramp for ramp in scenario.ramps if ramp.has_line]
    most = automaton.lines[:, 1:, 0].mean(axis=0) if automaton else np.full(len(lined), np.inf)
    full = [
        own.name for own, line in zip(lined, most, strict=True) if isinstance(own, OffRamp) and line >= own.room - 1
    ]
    return [noted("full_exit", names=full)] if full and scenario.lanes > 1 else []


def platoon_warnings(scenario: Scenario) -> Notes:
    """Name the segments of one lane on which the fluids move at the slowest kind's speed."""
    slowed = [own.name for own in scenario.segments if own.driving.unhindered_speed > _SLOWER * own.driving.free_speed]
    return [noted("platoons", names=slowed)] if slowed else []


def discharge_warnings(road: CalibratedRoad, fluids: Sequence[Model]) -> Notes:
    """Say where a fluid is misled because a queue discharges otherwise than a ring, and demand may make that matter."""
    by_cell = {load.cell: load for load in loads(road.scenario, road.lane_capacities, road.discharge_by_place)}
    unlike, by_chance = [], []
    for place, own in road.discharges:
        if place.rating or not own.flow or place.cell not in by_cell:
            continue
        load, demand, ring = by_cell[place.cell], by_cell[place.cell].demand, road.capacity(place.usual)
        if isinstance(incident := place.feature, Incident):
            demand = demand[(incident.start <= load.times[:-1]) & (load.times[:-1] < incident.end)]
            ring = min(map(road.capacity, road.layout.during(incident)))
        peak = demand.max() / place.green
        if abs(own.flow - ring) > _UNLIKE * ring and peak > min(own.flow, ring):
            unlike.append(place.name)
            by_chance += [place.name] * bool(own.flow < peak < ring and place.kind != SIGNAL)
    others = [model.name for model in fluids if model is not KPZ]
    notes = [noted("discharges_otherwise", names=unlike, models=others)] if unlike and others else []
    return notes + [noted("breaks_down_by_chance", names=by_chance)] * (bool(by_chance) and KPZ in fluids)
