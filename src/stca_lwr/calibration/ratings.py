"""Finding how drivers must behave at a segment, an incident or a signal, for it to pass what the road file states.

They keep a mean headway there that allows the stated flow and no more. If their queue cannot keep up with that, they
also dawdle less around the place, and then the headway is shortened. Where being stopped for a headway costs more than
that can mend, as on fine cells, their dawdling alone sets the flow. Those who see the leader may also have to close up.

In order, on the bottleneck's own road:

1. The headway is set to one over the stated flow. `stca/corridor/headways.py` says how and where it is kept.
2. While the discharge is more than TOLERANCE too low, the probabilities `slowdown` and `slowdown_at_rest` fall in steps
   of a fifth. That holds only at gaps of at most v_max + 1, so that light traffic gains no time, or at any gap under a
   rule that sees the leader.
3. If no dawdling at all is not enough, the headway is shortened.
4. If the flow is still missed by twice the TOLERANCE, the headway is dropped and the dawdling alone is lowered or
   raised, provided that this comes nearer.
5. Under `kkw`, a new queue is so loose that it starves the place for some twenty minutes. So each rule that sees the
   leader is also tried while a queue grows along a long road. If it passes too little there, by more than NEAR, its
   drivers close up: they follow the STCA around the place.

The flows within reach run from LEAST_VEH_H to what the drivers pass with no headway and no dawdling, or to what the
road can bring if that is less. A flow that lies above them by at most NEAR gets the highest one, with a warning. There
is also a warning if an open lane is to pass more than a lane of the road carries, or if a closure is so near the entry
that drivers have no room to merge.

A published value is never refused. It gives way to what the open lanes carry on a ring, under the incident's own
limit. Then, and always if the closure has no `kind`, it also gives way to what they pass if only the closed lanes are
lost. A segment's capacity is not refused here either. It is an upper bound, so if the road before it brings less, the
headway alone is kept.

A rating that `is_enforced` needs none of this. One that has only a capacity drop takes a ring's capacity.

A fit keeps the headway and the dawdling of the road as it was loaded during its trials, and matches the fitted road
anew. A flow that is then out of reach gets the nearest one, in the fitted road file too.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from stca_lwr.calibration.discharges import cached_discharge, while_forming
from stca_lwr.calibration.meter_targets import with_targets
from stca_lwr.calibration.rings import cached_calibration, lane_capacity
from stca_lwr.diagrams.bottlenecks import INCIDENT, LANE_END, RAMP, SIGNAL, Bottleneck, bottlenecks, tightness
from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, by_level, noted
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import Incident, IncidentKeys
from stca_lwr.road.layout import lay_out
from stca_lwr.road.rating import LEAST_VEH_H, Rating
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.segments import Segment, SegmentKeys, lattice_cautions
from stca_lwr.road.signals import Signal, SignalKeys
from stca_lwr.rules.named import Rule

TOLERANCE = 0.005
NEAR = 0.025  # a flow that is missed by more is refused, or gets a warning
_DAWDLING = (1.0, 0.8, 0.6, 0.4, 0.2, 0.0)
_HALVINGS = 10
_ROOM = 20  # car lengths

Measure = Callable[[Rating], float]
Rated = TypeVar("Rated", Segment, Signal, Incident, SegmentKeys, SignalKeys, IncidentKeys)
MATCHED = ("discharge_matched", "discharge_doubtful")
"""The codes of the notes that say how."""


def with_rule(scenario: Scenario, rule: str | Rule | None, p_rest: float | None, threads: int) -> Scenario:
    """Put a road under another rule, and match its stated discharges anew."""
    return scenario if rule is None and p_rest is None else matched(under_rule(scenario, rule, p_rest), threads)


def under_rule(scenario: Scenario, rule: str | Rule | None, p_rest: float | None) -> Scenario:
    """Change every segment's rule. A segment keeps its own p_rest if the new rule takes one, and none is given."""
    changed = {}
    for driving in scenario.drivings:
        driver = driving.driver
        changed[driving] = driving.under(driver.function or driver.rule if rule is None else rule, p_rest)
        if p_rest is None and None not in (driver.p_rest, changed[driving].driver.p_rest):
            changed[driving] = driving.under(rule, driver.p_rest)
    segments = tuple(
        replace(own, driving=changed[own.driving], rating=own.rating and replace(own.rating, is_default=False))
        for own in scenario.segments
    )
    unmatched = (
        noted("slowdown_kept", name=old.name, p=old.p)
        for old, new in zip(scenario.segments, segments, strict=True)
        if old.rating and not old.rating.share and old.driving.behaviour != new.driving.behaviour
    )
    kept = (note for note in scenario.remarks if note.code != "rule_lattice")
    remarks = by_level([*kept, *unmatched, *lattice_cautions(segments, scenario.lattice)])
    return replace(scenario, segments=segments, remarks=remarks)


def matched(scenario: Scenario, threads: int, refusing: bool = True) -> Scenario:
    """Return the road with each stated discharge matched, with a target for each ALINEA, and with a note on each.

    A discharge that is out of reach raises `InputError`. Unless `refusing`, it gets the nearest and a warning instead.
    """
    scenario = with_targets(_renewed(scenario, _ring_ratings(scenario, threads)), threads)
    notes, rated = Notes(), (own for own in bottlenecks(scenario) if own.kind != RAMP)
    found = {
        (own.kind, own.name): _match(own, own.rating, scenario, threads, refusing, notes)
        for own in rated
        if own.rating and not own.rating.is_enforced
    }
    kept = [note for note in scenario.remarks if note.code not in MATCHED]
    first = sum(note.is_warning for note in kept)
    return replace(_renewed(scenario, found), remarks=(*kept[:first], *by_level(notes), *kept[first:]))


def _ring_ratings(scenario: Scenario, threads: int) -> dict[tuple[str, str], Rating]:
    """Give a ring's capacity to each segment and incident that has a capacity drop and no capacity."""
    layout, found = lay_out(scenario), {}
    places: list[tuple[str, Segment | Incident]] = [(LANE_END, own) for own in scenario.segments]
    for kind, own in (*places, *((INCIDENT, own) for own in scenario.incidents)):
        if own.rating and own.rating.drop and own.rating.share:
            driving = own.driving if isinstance(own, Segment) else min(layout.during(own), key=tightness)
            found[kind, own.name] = own.rating.enforced(cached_calibration(driving, threads).capacity.q_cap or 1.0)
    return found


def _renewed(scenario: Scenario, found: dict[tuple[str, str], Rating]) -> Scenario:
    def renewed(kind: str, features: tuple[Rated, ...], unit: float = 1.0) -> tuple[Rated, ...]:
        return tuple(
            replace(each, rating=found[kind, each.name].in_units_of(unit)) if (kind, each.name) in found else each
            for each in features
        )

    plan, second = scenario.plan, 1 / scenario.lattice.time_step_s
    return replace(
        scenario,
        segments=renewed(LANE_END, scenario.segments),
        signals=renewed(SIGNAL, scenario.signals),
        incidents=renewed(INCIDENT, scenario.incidents),
        plan=plan
        and replace(
            plan,
            segments=renewed(LANE_END, plan.segments, second),
            signals=renewed(SIGNAL, plan.signals, second),
            incidents=renewed(INCIDENT, plan.incidents, second),
        ),
    )


def _match(place: Bottleneck, stated: Rating, road: Scenario, threads: int, refusing: bool, notes: Notes) -> Rating:
    """Return a rating with its flow and its behaviour, and add a note on those."""

    @functools.cache
    def discharge(rating: Rating) -> float:
        return cached_discharge(place.rated(rating), threads).flow / place.lanes

    @functools.cache
    def forming(rating: Rating) -> float:
        return while_forming(place.rated(rating), rating.flow * place.lanes, threads) / place.lanes

    veh_h, lane = place.alone.lattice.veh_h, lane_capacity(road, place.usual, threads)
    whole = lane * place.usual.lanes / place.lanes  # what the road carries, for each open lane
    wanted, doubts = stated.flow * stated.asked if stated.share is None else stated.share * whole, []
    rating = replace(stated, headway=0.0, dawdling=0.0, close_up=False, asked=1.0)
    plain, published = replace(rating, dawdling=1.0), None
    if place.kind == LANE_END:
        before = place.alone.segments[0].driving
        if wanted * place.lanes >= before.lanes * cached_calibration(before, threads).capacity.q_cap:
            return replace(plain, headway=1 / wanted)
    elif stated.is_published:
        carried = cached_calibration(_open_lanes(place), threads).capacity.q_cap
        most = min(carried, discharge(plain if stated.is_default or wanted > carried else rating))
        if not min(wanted, most):
            return replace(plain, flow=0.0)
        if wanted > most:
            published, wanted, rating = wanted * veh_h, most, replace(rating, asked=wanted / most)
    elif not _is_within(wanted, reach := (LEAST_VEH_H / veh_h, min(discharge(rating), whole / place.green))):
        lowest, highest = reach
        if refusing and not highest < wanted <= highest * (1 + NEAR):
            raise InputError(_out_of_reach(place, stated, wanted, reach, whole))
        doubts.append(noted("nearest_flow", veh_h=wanted * veh_h))
        nearest = min(max(wanted, lowest), highest)
        wanted, rating = nearest, replace(rating, asked=wanted / nearest)
    rating = _by_headway(discharge, replace(rating, flow=wanted))
    if _missed(discharge, rating) > 2 * TOLERANCE:
        rating = min(rating, _by_dawdling(discharge, rating, place), key=functools.partial(_missed, discharge))
    if any(each.driver.sees_leader for each in place.alone.segments) and forming(rating) < (1 - NEAR) * wanted:
        closer = _by_headway(lambda own: (forming(own) + discharge(own)) / 2, replace(rating, close_up=True))
        rating = min(rating, closer, key=lambda own: max(_missed(forming, own), _missed(discharge, own)))
        if forming(rating) < (1 - NEAR) * wanted:
            doubts.append(noted("less_at_first", veh_h=forming(rating) * veh_h))
    if _missed(discharge, rating) > NEAR:
        doubts.append(noted("nothing_nearer"))
    if place.lanes < place.usual.lanes and place.cell < _ROOM * place.alone.car_cells:
        doubts.append(noted("no_room_to_merge"))
    if place.kind == INCIDENT and wanted > lane * (1 + 1e-9):
        doubts.append(noted("more_than_a_lane", veh_h=lane * veh_h))
    note = noted(
        MATCHED[bool(doubts)],
        given=rating.key,
        share=None if "%" in rating.key or rating.is_nearest else rating.share,
        veh_h=rating.flow * veh_h,
        is_signal=place.kind == SIGNAL,
        is_nearest=rating.is_nearest,
        headway_s=rating.headway * place.alone.lattice.time_step_s,
        dawdling=rating.dawdling,
        close_up=rating.close_up,
        reached_veh_h=discharge(rating) * veh_h,
        published_veh_h=published,
        doubts=doubts,
    )
    notes.append(note.at("place", kind=place.kind, names=[place.name]))
    return rating


def _is_within(flow: float, reach: tuple[float, float]) -> bool:
    return reach[0] * (1 - 1e-9) <= flow <= reach[1] * (1 + 1e-9)


def _open_lanes(place: Bottleneck) -> Driving:
    """Return how the lanes that an incident leaves open are driven, where they are slowest."""
    layout = lay_out(place.alone)
    return min(layout.during(place.alone.incidents[0]), key=tightness)


def _missed(discharge: Measure, rating: Rating) -> float:
    return abs(discharge(rating) / rating.flow - 1)


def _by_headway(discharge: Measure, wanted: Rating) -> Rating:
    """Return a rating with the headway and the dawdling that give its flow. A headway of 0 is none."""
    for dawdling in _DAWDLING:
        long = replace(wanted, headway=1 / wanted.flow, dawdling=dawdling)
        if discharge(long) >= (1 - TOLERANCE) * wanted.flow:
            return long
    return _between(discharge, replace(long, headway=0.0), long)


def _by_dawdling(discharge: Measure, wanted: Rating, place: Bottleneck) -> Rating:
    """Return a rating with no headway, whose drivers may also dawdle more than elsewhere."""
    alert, highest = replace(wanted, headway=0.0, dawdling=0.0), max(place.usual.driver.probabilities.values())
    return _between(discharge, alert, replace(alert, dawdling=1 / highest)) if highest else alert


def _between(discharge: Measure, more: Rating, less: Rating) -> Rating:
    """Halve the way from a rating that passes more than its flow to one that passes less."""
    for _ in range(_HALVINGS):
        if min(discharge(more) - more.flow, less.flow - discharge(less)) <= TOLERANCE / 2 * more.flow:
            break
        headway, dawdling = (more.headway + less.headway) / 2, (more.dawdling + less.dawdling) / 2
        middle = replace(more, headway=headway, dawdling=dawdling)
        more, less = (middle, less) if discharge(middle) >= more.flow else (more, middle)
    return min(more, less, key=functools.partial(_missed, discharge))


def _out_of_reach(place: Bottleneck, stated: Rating, wanted: float, reach: tuple[float, float], whole: float) -> str:
    (lowest, highest), veh_h = reach, place.alone.lattice.veh_h
    unit = "veh/h of green in each lane" if place.kind == SIGNAL else "veh/h in each open lane"
    possible = f"{math.ceil(lowest * veh_h - 1e-6):,} to {math.floor(highest * veh_h):,} {unit}"
    if place.kind == INCIDENT and whole:
        shares = f"{math.ceil(100 * lowest / whole)}% to {math.floor(100 * highest / whole)}%"
        possible += f", which is {shares} of the road's capacity"
    key = "saturation_flow" if place.kind == SIGNAL else "capacity"
    remedy = f"Give a `{key}` in that range"
    if stated.share is None and wanted > whole and place.lanes > 1:
        remedy += f", for one lane and not for all {place.lanes}"
    elif wanted < lowest and place.kind == INCIDENT:
        remedy += ", or close all lanes"
    return (
        f"At {place.kind} {place.name!r}, `{stated.key}` is out of reach. It asks for {wanted * veh_h:,.0f} veh/h a "
        f"lane, and these drivers can pass {possible}. {remedy}."
    )
