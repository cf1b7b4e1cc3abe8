"""A lane's capacity and wave speed within a few percent, from rings so short that every trial of a fit can ask."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from stca_lwr.diagrams.survey import Protocol, Survey
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.lattice import half_up
from stca_lwr.road.record import Floats
from stca_lwr.road.vehicles import Fleet

MOST_P = 0.9
_RING = Protocol(cells=1200, warmup=1500, steps=1500, runs=1)
_STEPS = 8  # in the root of p, in which both are nearly straight


class Rough(NamedTuple):
    """In veh/step and cells/step."""

    capacity: float
    wave_speed: float


def wave_speed(densities: Floats, flows: Floats, jam_density: float) -> float:
    """Return the speed at which the edge of a standing jam travels upstream through traffic of half its density.

    Under `stca`, it is within 7% of the speed at which the pattern of jams is timed to travel.
    """
    return float(interpolate(jam_density / 2, densities, flows)) / (jam_density / 2)


def rough(driving: Driving) -> Rough:
    """Interpolate between rings of one lane, or of two if kinds overtake. Top speeds are rounded, to need few rings."""
    kinds = tuple(replace(kind, v_max=max(half_up(kind.v_max), 1)) for kind in driving.fleet.kinds)
    driving = replace(driving, fleet=Fleet(kinds))
    driver, lanes = driving.driver, 1 if len(driving.fleet.kinds) == 1 else min(driving.lanes, 2)
    rounded = replace(driver, p=0, p_rest=driver.p_rest and round(driver.p_rest * 20) / 20)
    place = min(math.sqrt(driver.p / MOST_P), 1) * _STEPS
    step = min(int(place), _STEPS - 1)
    below, above = (_measured(replace(driving, lanes=lanes, driver=rounded), each) for each in (step, step + 1))
    return Rough(*(low + (place - step) * (high - low) for low, high in zip(below, above, strict=True)))


@functools.lru_cache(maxsize=4096)
def _measured(driving: Driving, step: int) -> Rough:
    survey = Survey(driving.with_p(MOST_P * (step / _STEPS) ** 2), _RING, 1)
    capacity = survey.find_capacity().q_cap
    return Rough(capacity, wave_speed(*survey.points()[:2], driving.fleet.full))
