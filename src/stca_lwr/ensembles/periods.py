"""A run's quarters of an hour, and each segment's level of service in them, by the Highway Capacity Manual."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.ensembles.loads import loads
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.layout import lay_out
from stca_lwr.road.manual import STREET_KM_H, cars_for_a_vehicle
from stca_lwr.road.ramps import OffRamp
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.units.lattice import half_up
from stca_lwr.units.quantities import METRES

PERIOD_S = 900
LEVELS = "ABCDEF"
MOST_CARS = (11, 18, 26, 35, 45)
"""The passenger cars in a mile of lane up to which a motorway has the levels A to E."""
LEAST_SPEEDS = (0.8, 0.67, 0.5, 0.4, 0.3)
"""The shares of its free speed above which a street has them."""
_A_TRACE = 1e-6  # vehicles


def period_starts(scenario: Scenario) -> dict[int, float]:
    """Return the second at which each period begins, by its first step. All but the first begin on a quarter."""
    step_s, late_s = scenario.lattice.time_step_s, (scenario.clock_start_s or 0) % PERIOD_S
    quarters = np.arange(PERIOD_S - late_s, scenario.steps * step_s, PERIOD_S, dtype=float)
    return {0: 0.0} | {step: own for own in quarters if 0 < (step := half_up(own / step_s)) < scenario.steps}


def is_street(scenario: Scenario) -> bool:
    """Say whether all of a road's limits are too low for a motorway's densities to mean anything."""
    return max(segment.v_max for segment in scenario.segments) * scenario.lattice.km_h <= STREET_KM_H


def levels(road: CalibratedRoad, held: Floats, km_h: Floats) -> NDArray[np.str_]:
    """Return the level [period, segment] from the vehicle-steps that a run spends there, and from their speed."""
    scenario, lattice = road.scenario, road.scenario.lattice
    steps, layout = [*period_starts(scenario), scenario.steps], lay_out(scenario)
    lanes = np.array([[driving.lanes for driving in section.by_phase] for section in layout.sections]).T
    room = _overlaps(steps, [*layout.phase_starts, scenario.steps]) @ lanes @ _overlaps(layout.edges, scenario.borders)
    if is_street(scenario):
        free = np.array([segment.driving.unhindered_speed for segment in scenario.segments]) * lattice.km_h
        grades = (km_h[..., None] <= np.outer(free, LEAST_SPEEDS)).sum(axis=-1)
    else:
        cars = held * cars_for_a_vehicle(scenario.fleet, lattice)
        grades = np.searchsorted(MOST_CARS, cars / room.clip(1) * METRES["mi"] / lattice.cell_length_m)
    return np.array([*LEVELS])[np.where(_is_overloaded(road, steps) | (room == 0), -1, grades)]


def _is_overloaded(road: CalibratedRoad, steps: list[int]) -> NDArray[np.bool_]:
    """Return [period, segment]: whether more vehicles want to pass some part of it than can.

    A load holds as far as the next, but a signal's or an exit's only there, and an incident's only on its stretch.
    """
    scenario = road.scenario.bare
    found = loads(scenario, road.lane_capacities, road.discharge_by_place)
    ends = {own.cell: own.cell for own in scenario.signals}
    ends |= {own.cell: own.cell for own in scenario.ramps if isinstance(own, OffRamp) and own.has_line}
    ends |= {own.cell: own.cell + own.cells for own in scenario.incidents}
    is_over = np.zeros((len(steps) - 1, len(road.scenario.segments)), bool)
    for load, (start, end) in zip(found, pairwise([*(load.cell for load in found), scenario.cells]), strict=True):
        end = min(end, ends.get(start, end))
        is_within = _overlaps([min(start, end - 1), end], road.scenario.borders)[0] > 0
        excess = np.append(0, np.cumsum((load.demand - load.capacity) * np.diff(load.times)))
        is_over |= np.outer(np.diff(interpolate(np.array(steps), load.times, excess)) > _A_TRACE, is_within)
    return is_over


def _overlaps(edges: ArrayLike, others: ArrayLike) -> Floats:
    """Return [interval, other interval]: the length that the two have in common."""
    rows = np.asarray(edges, float)[:, None]
    return np.diff(np.clip(others, rows[:-1], rows[1:]))
