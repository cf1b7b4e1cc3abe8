"""Where vehicles come onto a corridor and leave it: the entry, the ramps and the exit.

A waiting line is only counted. The n-th vehicle's kind is a function of n and the gate's key, and whether a vehicle
takes an off-ramp is one of those two and that ramp's key, so both are known before they matter. A gate's key follows
from its cell, so no ramp's draws depend on which others there are.

At the entry, the lanes take turns. A vehicle enters at its limit, as far in as it could have driven, if that leaves it
a gap of that limit. Otherwise it waits outside. If the road `is_staggered`, one that has not waited arrives at
a random moment within the step. A heavy vehicle waits for the slow lane, while the other lanes take the cars from
behind it. Once it has let PATIENCE of those pass for each lane, it takes any lane but the fastest of three or more.

At an on-ramp, the first waiting vehicle takes the place in lane 0, within RAMP_ZONE car lengths past the ramp, that has
the most room on its tighter side. With v_max cells free on both sides it always joins. With less, it takes turns with
the vehicles of lane 0, which stop to make room if a vehicle of several cells finds none. At most one joins in a step.

Where lanes begin at an on-ramp, its vehicles enter those as at the entry, and nobody else moves into them within
RAMP_ZONE car lengths. New lanes have the highest numbers, although sketches draw every ramp beside lane 0.

An off-ramp takes its share from every lane, and nobody weaves towards it until it is full. So before a full closure,
only a share of 100% keeps the traffic moving.
"""

import math
from dataclasses import dataclass

from stca_lwr.engine.jit import inlined, routine
from stca_lwr.engine.memory import Records
from stca_lwr.engine.random import keyed, uniform
from stca_lwr.engine.timetable import EARLY, demanded_by, set_rate, share_at
from stca_lwr.stca.corridor.course import Course, Facts, Gate
from stca_lwr.stca.corridor.headways import SAVED
from stca_lwr.stca.corridor.lanes import (
    HEAVY,
    LEAVES,
    LENGTH_SHIFT,
    NUMBER_SHIFT,
    SPEED,
    STAYS,
    TOP_SHIFT,
    Lanes,
    fence,
    insert,
    remove,
    seek,
)
from stca_lwr.stca.corridor.recording import reading

PATIENCE = 2
SAVED_PERMITS = 2.0  # by a meter, so that a vehicle which has to wait for a gap does not cost the next its turn


@dataclass(kw_only=True)
class Tally:
    """What has happened at a gate in a run."""

    key: int = 0
    offset: float = 0.0  # the cumulative demand at which the first regular vehicle comes
    due: float = 0.0  # that at which the next vehicle comes
    share: float = 0.0  # that an off-ramp takes now
    interval: int = 0  # between the knots, which the run has reached
    demanded: int = 0
    earlier: int = 0  # those of them that came before this step
    passed: int = 0  # vehicles that have entered or left by it
    reached: int = 0  # those who have come to it, if it is an off-ramp
    charged: int = 0  # those whose permit it has taken
    stored: int = 0  # those who have left by it, and wait at its far end
    next_light: int = 0  # none before this number in the line is light and still waits, and likewise the next
    next_heavy: int = 0
    next_lane: int = 0
    has_turn: bool = True
    asks_for: int = 0  # the length of a vehicle for which lane 0 is to make room
    permits: float = math.inf  # that a meter or a stated capacity has given; a vehicle needs one to join
    readings: float = 0.0  # the sum of each `paces.reading` as a vehicle entered or left by it


@inlined
def open_gates(facts: Facts, gates: Records, tallies: Records, key: int) -> None:
    """Begin a run."""
    for number in range(tallies.size):
        tally = tallies[number]
        tally.key = keyed(key, -1 - gates[number].cell)
        tally.offset = uniform(tally.key, 0)
        tally.due = -math.log(tally.offset) if facts.random_arrivals else tally.offset


@inlined
def read_schedules(facts: Facts, course: Course, tallies: Records, t: int) -> None:
    """Set the off-ramps' shares for the step from t on, and add those who are due by its end to the waiting lines."""
    for number in range(tallies.size):
        gate, tally = course.gates[number], tallies[number]
        knots = course.knots[:, gate.first_knot : gate.end_knot]
        if gate.is_exit:
            tally.share, tally.interval = share_at(tally.reached if gate.by_count else t, knots, tally.interval)
            continue
        tally.earlier = tally.demanded
        if not number and course.waiting.size and course.waiting[t]:
            # A vehicle is to wait for each lane. Those who come early are missing from the later arrivals.
            more = max(tally.passed + gate.end_lane - tally.demanded, 0)
            early = more if course.waiting[t] == EARLY else 0
            tally.demanded, tally.due = tally.demanded + more, tally.due + early
            tally.offset -= more - early
        level, tally.interval = demanded_by(t + 1, knots, tally.interval)
        while tally.due <= level:
            tally.demanded += 1
            if facts.random_arrivals:
                tally.due -= math.log(uniform(tally.key, 2 * tally.demanded))
            else:
                tally.due = tally.demanded + tally.offset


@inlined
def run_meters(facts: Facts, course: Course, tallies: Records, lanes: Lanes, t: int) -> None:
    """Give the entry and each metered ramp their permits for the step from t on, and note the occupancy before it."""
    if course.gates.size:
        entry = course.gates[0]
        tallies[0].permits = min(tallies[0].permits, SAVED * entry.end_lane) + entry.rate
    for number in range(course.meters.size):
        control, tally = course.meters[number], tallies[course.meters[number].gate]
        set_rate(control, course.rates, t, tally.passed)
        tally.permits = min(tally.permits, SAVED_PERMITS if t else 1.0) + control.rate if control.rate else 0.0
        if control.rate:
            tally.permits = max(tally.permits, tally.demanded - tally.passed - control.room)
        covered = 0
        for lane in range(facts.lanes if control.period else 0):
            slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], control.start)
            while lanes.x[slot] < control.end:
                covered, slot = covered + (lanes.body[slot] >> LENGTH_SHIFT), slot + 1
        if control.period:
            control.excess += covered / course.metered_room[number] - control.target


@routine
def takes_exit(tallies: Records, number: int, body: int, tag: int) -> bool:
    """Say whether a vehicle leaves by the off-ramp with a gate's number."""
    if body & (LEAVES | STAYS):
        return body & LEAVES > 0
    place, origin = divmod(tag >> NUMBER_SHIFT, tallies.size)
    return bool(uniform(tallies[number].key ^ tallies[origin].key, place) < tallies[number].share)


@inlined
def will_leave(gates: Records, tallies: Records, number: int, lanes: Lanes, slot: int) -> bool:
    """Say whether the gate of a number, if that is not 0, is a vehicle's next off-ramp, and it is to take it."""
    is_next = number > 0 and gates[number].approach <= lanes.x[slot] < gates[number].cell
    return is_next and takes_exit(tallies, number, lanes.body[slot], lanes.tag[slot])


@inlined
def leave(facts: Facts, course: Course, tallies: Records, lanes: Lanes) -> tuple[int, float]:
    """Take vehicles off at the ramps. Return how many leave by the road's end, and the sum of their readings."""
    x, gates, out, readings = lanes.x, course.gates, 0, 0.0
    for lane in range(facts.lanes):
        for number in range(1, gates.size):
            if gates[number].is_exit:
                cell = gates[number].cell
                slot = seek(x, lanes.head[lane], lanes.end[lane], cell)
                while x[slot] - (lanes.body[slot] & SPEED) < cell:
                    tallies[number].reached += 1
                    if takes_exit(tallies, number, lanes.body[slot], lanes.tag[slot]):
                        tallies[number].readings += reading(course.paces, x[slot], lanes.body[slot])
                        remove(lanes, lane, slot)
                        tallies[number].passed += 1
                    else:
                        lanes.body[slot] &= ~STAYS
                        slot += 1
        while x[lanes.end[lane] - 1] >= facts.cells:
            last = lanes.end[lane] = lanes.end[lane] - 1
            readings += reading(course.paces, x[last], lanes.body[last])
            fence(lanes, lane, 0)
            out += 1
    return out, readings


@routine
def _first_in_line(kinds: Records, tally: Tally, heavy: int) -> tuple[int, int]:
    """Return the number and the body of the first waiting vehicle that is heavy, or not. The body is 0 if none is."""
    number, body = tally.next_heavy if heavy else tally.next_light, 0
    while number < tally.demanded:
        draw, kind = uniform(tally.key, 2 * number + 1), 0
        while draw > kinds[kind].cumulative:
            kind += 1
        if kinds[kind].body & HEAVY == heavy:
            body = kinds[kind].body
            break
        number += 1
    tally.next_light, tally.next_heavy = (tally.next_light, number) if heavy else (number, tally.next_heavy)
    return number, body


@inlined
def _place_in_own_lane(gate: Gate, lanes: Lanes, slot: int, body: int, lateness: float) -> tuple[int, int, int]:
    """Return the slot, cell and speed of a vehicle that drives in at its limit, as far as leaves it a gap of that.

    It has missed the part `lateness` of the step.
    """
    v = min(gate.limit, body >> TOP_SHIFT & SPEED)
    furthest = min(gate.cell + v - 1 - int(lateness * v), gate.zone_end - 1)
    cell = min(furthest, lanes.x[slot] - (lanes.body[slot] >> LENGTH_SHIFT) - v)
    return slot if cell >= max(gate.cell, lanes.x[slot - 1] + (body >> LENGTH_SHIFT)) else 0, cell, v


@inlined
def _place_between(v_max: int, gate: Gate, tally: Tally, lanes: Lanes, slot: int, body: int) -> tuple[int, int, int]:
    """Do the same for one that merges: on the first cell of the zone that has the most room on its tighter side."""
    length, best, found = body >> LENGTH_SHIFT, -1, (0, 0, 0)
    while lanes.x[slot - 1] < gate.zone_end and best < v_max:
        low, high = lanes.x[slot - 1] + length, lanes.x[slot] - (lanes.body[slot] >> LENGTH_SHIFT)
        cell = min(max(low + min((high - low) >> 1, v_max), gate.cell), gate.zone_end - 1)
        room = min(cell - low, high - cell, v_max)
        if room > best:
            best, found = room, (slot, cell, min(high - cell, gate.limit, body >> TOP_SHIFT & SPEED))
        slot += 1
    tally.asks_for = length if best < 0 and tally.has_turn and length > 1 else 0
    if best == v_max or (best >= 0 and tally.has_turn):
        tally.has_turn = False
        return found
    return 0, 0, 0


@inlined
def enter(facts: Facts, course: Course, tallies: Records, lanes: Lanes) -> None:
    """Let waiting vehicles in, at the ramps and then at the entry. A gate's own lanes take turns."""
    for order in range(1, tallies.size + 1):
        number = order if order < tallies.size else 0
        gate, tally = course.gates[number], tallies[number]
        own_lanes, first_turn, tally.asks_for = gate.end_lane - gate.first_lane, tally.next_lane, 0
        for turn in range(0 if gate.is_shut else max(own_lanes, 1)):
            if tally.passed >= tally.demanded or tally.permits < 1:
                break
            lane = gate.first_lane + (first_turn + turn) % own_lanes if own_lanes > 0 else 0
            place, body = _first_in_line(course.kinds, tally, 0)
            if lane != gate.fastest_lane and course.kinds.size > 1:
                heavy = _first_in_line(course.kinds, tally, HEAVY)
                patience = PATIENCE * own_lanes if own_lanes > 0 and lane > gate.first_lane else 0
                place, body = heavy if heavy[0] + patience < place else (place, body)
            if not body:
                continue
            slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], gate.cell) if number else lanes.head[lane]
            if own_lanes > 0:
                lateness = uniform(tally.key, -1 - place) if gate.is_staggered and place >= tally.earlier else 0.0
                slot, cell, v = _place_in_own_lane(gate, lanes, slot, body, lateness)
            else:
                slot, cell, v = _place_between(facts.v_max, gate, tally, lanes, slot, body)
            if slot:
                insert(lanes, lane, slot, cell, body + v, (place * tallies.size + number) << NUMBER_SHIFT)
                tally.passed, tally.permits = tally.passed + 1, tally.permits - 1
                tally.readings += reading(course.paces, cell, body)
                tally.next_lane = lane - gate.first_lane + 1 if own_lanes > 0 else first_turn
                if body & HEAVY:
                    tally.next_heavy += 1
                else:
                    tally.next_light += 1
