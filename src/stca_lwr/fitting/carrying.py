"""Carrying fitted drivers over to another road, which has its own free speed.

Each end detector's median speed outside queues is compared with what the fitted drivers would show there. The free
speed changes only as far as both ends ask, and not by less than 2%. An end that shows under 60% of it is taken to stand
in a queue. Where the free speed changes in time, it is the highest one that is carried over.

Only the limit changes, so the jam density and nearly the wave speed stay, and the capacity follows. A held v_max
follows the road files' limits alone. The triangle's free speed is compared with the ends and changed in the same way.
"""

from dataclasses import replace

import numpy as np

from stca_lwr.api.comparison import Comparison
from stca_lwr.detectors.free_speed import at_highest
from stca_lwr.detectors.pairs import QUEUE_SPEED, slow_intervals
from stca_lwr.fitting.parameters import Parameters, unlimited_speed
from stca_lwr.road.detectors import Shares, share_at
from stca_lwr.road.driving import Driving
from stca_lwr.road.scenario import Scenario, plan_of
from stca_lwr.road.vehicles import CARS, within_limits
from stca_lwr.validation.probes import inner_detectors, observing, scored_name

SAME = 0.02  # speeds that differ by less are taken for the same, as detectors tell them no better


def _sources(scenario: Scenario, best: Parameters, check: Scenario) -> list[tuple[Driving, float]]:
    """Give each segment of the check the fitted one of its name and rule, or else the one nearest in limit.

    Return that one's driving on the segment's own lanes, and the ratio of their limits in the two road files.
    """
    found = []
    for own in check.segments:
        limit = own.v_max * check.lattice.km_h
        source, driving = min(
            (
                pair
                for pair in zip(scenario.segments, best.drivings, strict=True)
                if pair[1].driver.rule == own.driver.rule
            ),
            key=lambda pair: (
                pair[0].name != own.name,
                abs(pair[0].v_max * scenario.lattice.km_h - limit),
                -pair[0].cells,
            ),
        )
        found.append((replace(driving, lanes=own.driving.lanes), limit / (source.v_max * scenario.lattice.km_h)))
    return found


def _free_speeds(road: Scenario) -> Shares:
    return outlet.free_speeds if (outlet := plan_of(road).outlet) else ()


def _hindrance(fitted: Comparison) -> float:
    """Return the part of its free speed that the automaton shows at a detector outside queues, as behind lorries."""
    road, shares = fitted.scenario, []
    speeds = fitted.observed.query("model == 'stca' and quantity == 'speed_km_h'")
    for detector in inner_detectors(road):
        driving = road.segments[int(np.searchsorted(road.borders[1:-1], detector.cell, "right"))].driving
        rows = speeds[speeds.detector == scored_name(detector.name, road)]
        own = rows.value / (driving.free_speed * road.lattice.km_h * share_at(_free_speeds(road), rows.time_s))
        shares += own[own > QUEUE_SPEED].tolist()
    return float(np.median(shares)) if shares else 1.0


def expected_speeds(scenario: Scenario, best: Parameters, fitted: Comparison, check: Scenario) -> list[float]:
    """Return the km/h that the fitted drivers would show outside queues, at the limit of each segment of the check."""
    scale = _hindrance(fitted) * best.lattice.km_h
    return [driving.free_speed * by_limit * scale for driving, by_limit in _sources(scenario, best, check)]


def own_pace(check: Scenario, expected: list[float]) -> float:
    """Return the factor that the check's end detectors ask for, on a model's `expected` free speeds in km/h.

    Each end gives one, by its median speed outside queues. Detectors differ, and an end may stand in a bottleneck, so
    the factor is the one nearest to 1 from the one end's to the other's. An end that never flows freely has no say.
    """
    if not check.outlet:
        return 1.0
    first, *_, last = (at_highest(each.observed, _free_speeds(check)) for each in observing(check) if each.observed)
    factors = []
    for seen, other, speed in (first, last, expected[0]), (last, first, expected[-1]):
        speeds, slow = seen.speed_intervals()[1], slow_intervals(seen, other)
        if slow and (free := speeds[~slow.flags & ~np.isnan(speeds)]).size:
            factors.append(float(np.median(free)) / speed)
    factors = [each for each in factors if each > QUEUE_SPEED] or [1.0]
    pace = min(max(1.0, min(factors)), max(factors))
    return pace if abs(pace - 1) >= SAME else 1.0


def carried_over(
    scenario: Scenario, best: Parameters, check: Scenario, pace: float, held: frozenset[str]
) -> Parameters:
    """Return the check's parameters. Its free speeds are in proportion to its own limits, times the `pace`.

    A held v_max follows the limits alone. If the check has one-cell cars alone, it gets the fitted kinds.
    """
    fleet, drivings = best.drivings[0].fleet, []
    if check.fleet != CARS:
        cells = check.lattice.cell_length_m / scenario.lattice.cell_length_m
        fleet = check.fleet.rescaled(cells, check.lattice.km_h / best.lattice.km_h)
    for own, by_limit in _sources(scenario, best, check):
        limit = own.v_max * by_limit if "v_max" in held else own.v_max + (by_limit * pace - 1) * unlimited_speed(own)
        drivings.append(replace(own, v_max=within_limits(limit), fleet=fleet))
    return Parameters(best.lattice, tuple(drivings))
