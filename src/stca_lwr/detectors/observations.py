"""Giving a road its observations: checked against each other, and driving its exit if it has no demand of its own."""

from dataclasses import replace
from itertools import pairwise

from stca_lwr.detectors.checks import disagreements, marked, uncovered
from stca_lwr.detectors.files import LULL_S
from stca_lwr.detectors.free_speed import free_speed_shares
from stca_lwr.detectors.outlet import find_outlet, leeway
from stca_lwr.detectors.pairs import Pair, Station, moment
from stca_lwr.detectors.stretch import Stretch
from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road.detectors import Observations
from stca_lwr.road.scenario import Scenario, on_lattice, plan_of
from stca_lwr.text import quoted


def with_observations(road: Scenario, observed: dict[str, Observations], stretch: Stretch, notes: Notes) -> Scenario:
    """Give the detectors what they `observed`, which is in road order, and a driven road its outlet."""
    if not observed:
        return road
    plan, detectors = plan_of(road), {each.name: each for each in road.detectors}
    stations = [
        Station(name, detectors[name].cell, detectors[name].position_m or 0, observed[name]) for name in observed
    ]
    stations, same_vehicles = _with_stuck_marked(stations, road, stretch, notes), False
    until_s = road.steps * road.lattice.time_step_s
    if stretch.is_driven:
        ends = Pair(stations[0], stations[-1], road, stretch)
        first, last = ends.up.seen, ends.down.seen
        if not first.vehicles[-1]:
            raise InputError(
                f"detectors: the first, {quoted(ends.up.name)}, counts nobody, so the road has no demand. "
                "Choose other rows, another column or another time."
            )
        if road.arrivals != "regular":
            notes.append(noted("arrivals_unused"))
        shares = free_speed_shares(ends) if plan.free_speed == "observed" else ()
        outlet = replace(find_outlet(ends, plan.ends, shares, notes), free_speeds=shares)
        if shares:
            notes.append(noted("ends_free_speed", changes=[(moment(road, second), own) for second, own in shares]))
        plan = replace(plan, arrivals="regular", outlet=outlet)
        until_s = first.seconds[-1]
        if outlet.counts_add_up:
            due = float(ends.due(last.seconds[-1]))
            same_vehicles = last.seconds[-1] >= until_s and abs(due - last.vehicles[-1]) <= leeway(ends, due)
            end_s = last.seconds[-1] if same_vehicles else 0
            stations = [_extended(each, last.seconds[0], until_s, end_s) for each in stations]
    else:
        stations = [
            _extended(each, LULL_S + (road.start == "empty") * each.position_m / 10, until_s, 0) for each in stations
        ]
    for each in stations:
        notes += uncovered(each, until_s, is_exit=stretch.is_driven and each is stations[-1])
    notes += disagreements([Pair(up, down, road, stretch) for up, down in pairwise(stations)], same_vehicles)
    seen = {each.name: each.seen for each in stations}
    plan = replace(plan, detectors=tuple(replace(each, observed=seen.get(each.name)) for each in plan.detectors))
    return on_lattice(plan, road.lattice, [segment.driving for segment in road.segments])


def _with_stuck_marked(stations: list[Station], road: Scenario, stretch: Stretch, notes: Notes) -> list[Station]:
    """Judge each station by its neighbours. The ends of a driven road are judged by each other alone."""
    pairs = [Pair(up, down, road, stretch) for up, down in pairwise(stations)]
    around = [pairs[max(i - 1, 0) : i + 1] for i in range(len(stations))]
    if stretch.is_driven:
        around[0] = around[-1] = [Pair(stations[0], stations[-1], road, stretch)]
    return [marked(station, own, notes) for station, own in zip(stations, around, strict=True)]


def _extended(station: Station, first_by_s: float, last_after_s: float, end_s: float) -> Station:
    """A list of vehicles, with the times before and after it in which nobody passed.

    It reaches back to the start if it begins by `first_by_s`, and on to `end_s` if it lasts until `last_after_s`.
    """
    seen = station.seen
    if not seen.per_vehicle:
        return station
    before, after = int(0 < seen.seconds[0] <= first_by_s), int(last_after_s <= seen.seconds[-1] < end_s)
    return station._replace(
        seen=Observations(
            (0.0,) * before + seen.seconds + (end_s,) * after,
            (0.0,) * before + seen.vehicles + seen.vehicles[-1:] * after,
            seen.speeds_km_h and (None,) * before + seen.speeds_km_h + (None,) * after,
            (False,) * before + seen.doubtful + (False,) * after,
            per_vehicle=True,
        )
    )
