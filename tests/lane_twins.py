"""A plain twin of the kernel of vehicle lists, written from the rules in words. It looks at cells, not at lists."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from stca_lwr.engine.workers import never_stop
from stca_lwr.road.ramps import OffRamp
from stca_lwr.rules.driver import Driver
from stca_lwr.rules.leader import OPEN_ROAD, Leader, Own
from stca_lwr.stca.corridor.kernel import run_key
from stca_lwr.stca.corridor.runs import carried_lead_in, corridor_key

from meter_twin import MeterTwin

MERGE_ZONE, SORTING_ZONE, RAMP_ZONE, ZIP_REACH, FORESIGHT, PATIENCE = 40, 120, 20, 4, 4, 2
WORD, HALF = 2**64, 2**32


def keyed(key, number):
    word = (key + number * 0x9E3779B97F4A7C15) % WORD
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % WORD
    word = (word ^ word >> 27) * 0x94D049BB133111EB % WORD
    return word ^ word >> 31


def uniform(key, number):
    return (keyed(key, number) % 2**52 + 0.5) / 2**52


def draw_at(key, t, lane, x):
    high, low = divmod(keyed(key, 8 * t + lane), HALF)
    bits = (x + low) * 0x7FEB352D % HALF
    bits = ((bits ^ bits >> 15) + high) * 0x846CA68B % HALF
    return ((bits ^ bits >> 16) * 0x7FEB352D % HALF >> 1) / 2**31


@dataclass(eq=False)
class Vehicle:
    number: int
    kind: int
    length: int
    top: int
    is_heavy: bool
    lane: int = 0
    x: int = 0
    v: int = 0
    state: int = 0
    leaves: bool | None = None  # at the next off-ramp, if it has swapped its destination

    @classmethod
    def of(cls, fleet, kind, number, **place):
        own = fleet.kinds[kind]
        faster = [other for other in fleet.kinds if other.length <= own.length and other.v_max > own.v_max]
        is_heavy = any(own.length > fleet.mean_length + 1e-6 or own.share < other.share for other in faster)
        return cls(number, kind, own.length, math.ceil(own.v_max), is_heavy, **place)


def seen(vehicles):
    """Return what a trace holds of some vehicles."""
    return sorted((each.lane, each.x, each.v, each.kind, each.number) for each in vehicles)


@dataclass(frozen=True)
class Stated:
    """A segment's capacity over some cells. Traffic is held to it at the first if it `is_tighter` than the last."""

    rating: object
    cell: int
    cells: int
    is_tighter: bool = True
    lanes_closed: int = 0


def stated_segments(scenario):
    totals = [own.driving.lanes * own.rating.flow if own.rating else math.inf for own in scenario.segments]
    segments = zip(scenario.segments, scenario.borders, pairwise([0, *totals]), strict=False)
    return [Stated(own.rating, cell, own.cells, after < before or not cell) for own, cell, (before, after) in segments]


class View:
    """Who is on which cell."""

    def __init__(self, vehicles, ring=None):
        self.ring, self.cells, self.fronts = ring, {}, {}
        for each in vehicles:
            self.fronts.setdefault(each.lane, []).append(each)
            for back in range(each.length):
                place = each.lane, (each.x - back) % ring if ring else each.x - back
                assert self.cells.setdefault(place, each) is each, f"two vehicles on {place}"

    def is_empty(self, lane, x, length):
        return not any((lane, c % self.ring if self.ring else c) in self.cells for c in range(x - length + 1, x + 1))

    def ahead(self, lane, x):
        """Return the empty cells ahead of a cell, and the vehicle that ends them."""
        gaps = [(each.x - each.length - x, each) for each in self.fronts.get(lane, []) if self.ring or each.x > x]
        return self._nearest(gaps)

    def behind(self, lane, x, length):
        gaps = [(x - length - each.x, each) for each in self.fronts.get(lane, []) if self.ring or each.x < x]
        return self._nearest(gaps)

    def _nearest(self, gaps):
        gaps = [(gap % self.ring, each) for gap, each in gaps] if self.ring else gaps
        return min(gaps, key=lambda pair: pair[0], default=(math.inf, None))


class Road:
    """A corridor while some incidents are under way."""

    def __init__(self, scenario, incidents=()):
        self.fleet, self.zone = scenario.fleet, MERGE_ZONE * scenario.car_cells
        self.driving = [segment.driving for segment in scenario.segments for _ in range(segment.cells)]
        self.built, self.limit = [each.lanes for each in self.driving], [each.v_max for each in self.driving]
        self.open, self.v_max = list(self.built), math.ceil(max(self.limit))
        self.has_foresight = len(self.fleet.kinds) > 1 and any(each.driver.sees_leader for each in scenario.segments)
        for incident in incidents:
            for x in range(incident.cell, incident.cell + incident.cells):
                self.open[x] = min(self.open[x], max(self.built[x] - incident.lanes_closed, 0))
                self.limit[x] = min(self.limit[x], incident.v_max or math.inf)
        self.driver, self.alert, self.factor = [each.driver for each in self.driving], {}, {}
        joins, self.making_way = (
            [ramp.cell for ramp in scenario.ramps if not isinstance(ramp, OffRamp)],
            {x for x, own in enumerate(self.driver) if own.rule == "motorway"},
        )
        starts = [
            Stated(own.rating, x, 0)
            for own in stated_segments(scenario)
            for x in range(max(own.cell, 1), own.cell + own.cells)
            if x in joins or (x == own.cell and own.is_tighter)
        ]
        rated = [each for each in (*scenario.signals, *starts, *incidents) if each.rating]
        rated = [each for each in rated if each.rating.dawdling != 1 or each.rating.close_up]
        for each in sorted(
            rated, key=lambda each: (each.rating.close_up, -each.rating.dawdling, each.rating.is_enforced)
        ):
            factor, end = each.rating.dawdling, each.cell + getattr(each, "cells", 0) + self.zone
            is_short = each.rating.is_enforced and self.driving[each.cell - 1].driver.rule == "motorway"
            for x in range(
                max(each.cell - (self.zone // 2 if is_short else 2 * self.zone), 0), min(end, scenario.cells)
            ):
                own = self.driving[x].driver
                scaled = {name: min(factor * p, max(p, 0.9)) for name, p in own.probabilities.items()}
                less, self.factor[x] = replace(own, **scaled), factor
                self.driver[x] = Driver(less.p) if each.rating.close_up else less if own.sees_leader else own
                self.alert[x] = less if factor != 1 and not (each.rating.close_up or own.sees_leader) else None
                self.making_way |= {x} if each.rating.is_enforced else set()
                if each.rating.is_enforced and own.rule == "motorway":
                    self.driver[x], self.alert[x] = replace(own, p_rest=0.0), None
        # Each is the first cell with other lanes, the lanes that there were, and the lanes that there are.
        changes = {(x, own[x - 1], own[x]) for own in (self.open, self.built) for x in range(1, scenario.cells)}
        self.drops = sorted(change for change in changes if change[2] < change[1])
        self.kept_clear = [
            (range(x, x + max(self.fleet.longest - 1, RAMP_ZONE * scenario.car_cells * (x in joins))), before)
            for x, before, after in changes
            if after > before
        ]
        self.ends = sorted({(lane, x) for x, before, left in self.drops for lane in range(left, before)})
        self.zips = {
            (lane, x)
            for x, before, left in self.drops
            for lane in range(left, before)
            if self.left(lane, x) and lane - 1 < self.open[x - 1]
        }

    def limit_now(self, vehicle, t):
        """Return the whole speed above a vehicle's limit in a fast step, and otherwise the one below."""
        own = replace(self.driving[vehicle.x], v_max=self.limit[vehicle.x]).alone(self.fleet.kinds[vehicle.kind])
        is_fast = math.floor((t + 1) * own.beat) > math.floor(t * own.beat)
        return math.ceil(own.v_max) if is_fast else math.floor(own.v_max)

    def left(self, lane, end):
        """Return the lanes that go on where a lane ends."""
        return min(left for x, before, left in self.drops if x == end and left <= lane < before)

    def drops_ahead(self, x):
        return [(end, before, left) for end, before, left in self.drops if left and 0 < end - x <= self.zone]

    def through(self, x):
        return min([self.open[x], *(left for *_, left in self.drops_ahead(x))])

    def is_barred(self, vehicle, lane):
        return vehicle.is_heavy and self.through(vehicle.x) == lane + 1 >= 3

    def may_take(self, vehicle, lane):
        """A vehicle may cross a lane that ends on its way down."""
        if lane < vehicle.lane:
            return 0 <= lane < self.open[vehicle.x]
        is_clear = any(vehicle.x in cells and lane >= before for cells, before in self.kept_clear)
        return lane < self.through(vehicle.x) and not is_clear and not self.is_barred(vehicle, lane)

    def sides(self, x, t):
        near = self.built[max(x - self.fleet.longest + 1, 0) : x + self.fleet.longest]
        return (1, -1) if max(near) == 2 else (-1 if t % 2 else 1,)


def change_lanes(vehicles, road, t, leaves_before=lambda *_: False, ring=None, waits=lambda _: False):
    """Move all vehicles sideways at once, by Rickert's rule, or downwards for any gap that they fit if they must."""
    view, changes = View(vehicles, ring), {}
    for each in vehicles:
        gap, leader = view.ahead(each.lane, each.x)
        is_slower = leader and min(leader.top, road.v_max) < min(each.top, road.v_max)
        is_held = gap < (FORESIGHT if road.has_foresight and is_slower else 1) * (each.v + 1)
        ends = [end for end, before, left in road.drops_ahead(each.x) if left <= each.lane < before]
        for lane in (each.lane + side for side in road.sides(each.x, t)):
            if not road.may_take(each, lane) or not view.is_empty(lane, each.x, each.length):
                continue
            (ahead, _), (behind, follower) = view.ahead(lane, each.x), view.behind(lane, each.x, each.length)
            is_safe = behind > road.v_max or (each.length > 1 and behind >= follower.v)
            least, is_clear = min(each.v, gap), behind > road.v_max
            if makes_way := each.x in road.making_way:
                least, is_safe, is_clear = least // 2, behind > each.v // 2, behind >= max(gap, 1)
            if lane < each.lane and (each.lane >= road.through(each.x) or road.is_barred(each, each.lane)):
                goes = ahead >= least and is_safe and not (ends and leaves_before(each, ends[0]))
            elif each.is_heavy and lane < each.lane:
                goes = ahead > each.v and is_safe and not (ends and leaves_before(each, ends[0]))
            elif each.is_heavy:
                is_blocked = gap < each.v + 1 and (
                    is_slower or 2 * leader.v < min(each.top, math.ceil(road.limit[each.x]))
                )
                goes = is_blocked and ahead > each.v + 1 and is_clear
            elif makes_way:
                goes = gap <= road.v_max and ahead > gap and is_clear
            else:
                goes = is_held and ahead > max(each.v + 1, gap) and is_clear
            goes = goes and not (waits(each) and each.lane < road.through(each.x))
            if goes:
                changes[each] = lane
    for each, lane in changes.items():
        each.lane = lane
    return changes


def drive(vehicles, road, key, t, rooms, ring=None):
    """Apply each vehicle's rule, and R3. `rooms` has the cells that some may go before a closed line."""
    view, answers = View(vehicles, ring), {}

    def limit_of(vehicle):
        return road.limit_now(vehicle, t)

    for each in vehicles:
        driver, limit, draw = road.driver[each.x], limit_of(each), draw_at(key, t, each.lane, each.x)
        (gap, leader), room, v = view.ahead(each.lane, each.x), rooms.get(each, math.inf), min(each.v, limit_of(each))
        if (driver.is_stca and not road.alert.get(each.x)) or not (limit or driver.sees_leader):
            answers[each] = max(min(v + 1, limit, gap, room) - (draw < driver.p), 0), 0
        elif driver.sees_leader:
            if room < gap:
                ahead = Leader(0, 0, 0)
            elif leader:
                free = min(view.ahead(each.lane, leader.x)[0], rooms.get(leader, math.inf), room - gap, OPEN_ROAD)
                ahead = Leader(min(leader.v, limit_of(leader)), free, leader.state)
            else:
                ahead = Leader(limit, OPEN_ROAD, 0)
            own = Own(v, min(gap, room, OPEN_ROAD), limit, each.length, each.state)
            answers[each] = driver.code(own, ahead, draw=draw, **driver.probabilities)
        else:
            gap = min(gap, room if room < limit else OPEN_ROAD, OPEN_ROAD)
            driver = (is_alert := gap <= limit + 1 and road.alert.get(each.x)) or driver
            if driver.rule == "motorway" and road.driver[each.x].p_rest and each.length != road.fleet.mean_length:
                own = max(round(1 - (1 - road.driver[each.x].p_rest) * road.fleet.mean_length / each.length, 6), 0)
                driver = replace(driver, p_rest=min(road.factor[each.x] * own, max(own, 0.9)) if is_alert else own)
            chances = sorted(pair for pair in driver.code(v, gap, limit, **driver.probabilities).items() if pair[1])
            passed = sum(draw >= total for total in accumulate(chance for _, chance in chances[:-1]))
            answers[each] = chances[passed][0], 0
    for each, (speed, state) in answers.items():
        each.x, each.v, each.state = (each.x + speed) % ring if ring else each.x + speed, speed, int(state)


def ring_twin(vehicles, scenario, key):
    """Yield after each step."""
    road, t = Road(scenario), 0
    while True:
        change_lanes(vehicles, road, t, ring=scenario.cells)
        drive(vehicles, road, key, t, {}, scenario.cells)
        yield (t := t + 1)


def end_of_zone(scenario, cell, is_ramp):
    places = [*scenario.ramps, *scenario.signals, *scenario.incidents]
    edges = [*scenario.borders, *(each.cell + getattr(each, "cells", 0) for each in places)]
    edges += [each.cell for each in places] + [cell + RAMP_ZONE * scenario.car_cells] * is_ramp
    return min(edge for edge in edges if edge > cell)


def headway_lines(scenario, road, incidents, t):
    """Return the open lanes of each line and those that its rating counts, by its feature and its cell."""
    lines = {(each, each.cell): (min(road.open[each.cell - 1 : each.cell + 1]),) * 2 for each in scenario.signals}
    joins = [ramp.cell for ramp in scenario.ramps if not isinstance(ramp, OffRamp)]
    ratings = [own.rating for own in scenario.segments for _ in range(own.cells)]
    over = [(number, own.cell) for number, own in enumerate(scenario.incidents) if own.end <= t]
    after = [Stated(replace(ratings[x], key=n, drop=0), x, 1) for n, x in over if ratings[x] and ratings[x].is_enforced]
    for each in *stated_segments(scenario), *incidents, *after:
        for x in range(each.cell, each.cell + each.cells):
            lanes = road.open[x], road.built[x] - each.lanes_closed
            if getattr(each, "is_tighter", True) if x == each.cell else road.built[x] < road.built[x - 1]:
                lines[each, x] = lanes
            if x in joins:
                lines[each, end_of_zone(scenario, x, True)] = lanes
    return {(each, x): lanes for (each, x), lanes in lines.items() if x and each.rating and each.rating.headway}


class Gate:
    """The entry or a ramp, with its own draws."""

    def __init__(self, scenario, number, key):
        self.ramp = scenario.ramps[number - 1] if number else None
        self.cell, self.demand = (
            (self.ramp.cell, getattr(self.ramp, "demand", None)) if number else (0, scenario.demand)
        )
        self.run_key = key
        self.scenario, self.number, self.key = scenario, number, keyed(key, -1 - self.cell)
        self.random, self.phase = scenario.arrivals == "random", uniform(self.key, 0)
        self.due = -math.log(self.phase) if self.random else self.phase
        self.stored, self.saved = 0, 0.0
        self.line, self.demanded, self.passed, self.has_turn, self.next_lane, self.asks_for = [], 0, 0, True, 0, 0
        self.meter = MeterTwin(getattr(self.ramp, "meter", None), scenario)

    def arrive(self, t):
        fleet, self.earlier = self.scenario.fleet, self.demanded
        while self.demand and self.due <= np.interp(t, self.demand.times, self.demand.vehicles):
            draw, shares = uniform(self.key, 2 * self.demanded + 1), accumulate(k.share for k in fleet.kinds[:-1])
            number = self.demanded * (1 + len(self.scenario.ramps)) + self.number
            self.line.append(Vehicle.of(fleet, sum(draw > share for share in shares), number))
            self.demanded += 1
            gap = -math.log(uniform(self.key, 2 * self.demanded))
            self.due = self.due + gap if self.random else self.demanded + self.phase

    def takes(self, vehicle, t):
        place, origin = divmod(vehicle.number, 1 + len(self.scenario.ramps))
        key = self.key ^ keyed(self.run_key, -1 - (self.scenario.ramps[origin - 1].cell if origin else 0))
        return uniform(key, place) < self.ramp.shares_at(t) if vehicle.leaves is None else vehicle.leaves

    def put(self, vehicles, vehicle, lane, x, v):
        vehicle.lane, vehicle.x, vehicle.v, self.passed = lane, x, v, self.passed + 1
        self.meter.permits -= 1
        self.line.remove(vehicle)
        vehicles.append(vehicle)

    def limit(self, road):
        rating = [own.rating for own in stated_segments(self.scenario) if own.cell <= self.cell][-1]
        return max(int(road.limit[self.cell]), 1) if rating and rating.is_enforced else math.ceil(road.limit[self.cell])

    def let_in(self, vehicles, road):
        self.zone, self.asks_for = range(self.cell, end_of_zone(self.scenario, self.cell, bool(self.ramp))), 0
        first = road.built[self.cell - 1] if self.ramp else 0
        lanes = range(first, road.open[self.cell])
        for lane in [lanes[(self.next_lane + turn) % len(lanes)] for turn in range(len(lanes))]:
            is_barred = len(lanes) > 1 and lane + 1 == lanes.stop >= 3
            light, heavy = (next((e for e in self.line if e.is_heavy == kind), None) for kind in (False, True))
            gates = 1 + len(self.scenario.ramps)
            overtaken = heavy and (light.number // gates if light else self.demanded) - heavy.number // gates
            own = heavy if heavy and not is_barred and overtaken > PATIENCE * len(lanes) * (lane > first) else light
            if own and self.meter.permits >= 1:
                v, view = min(own.top, self.limit(road)), View(vehicles)
                place = own.number // (1 + len(self.scenario.ramps))
                is_late = self.scenario.fleet.shortest > 1 or road.driving[0].driver.rule == "motorway"
                late = uniform(self.key, -1 - place) * (is_late and place >= self.earlier)
                x = min(self.cell - 1 + min(v - int(late * v), view.ahead(lane, self.cell - 1)[0] - v), self.zone[-1])
                if x >= self.cell and view.is_empty(lane, x, own.length):
                    self.put(vehicles, own, lane, x, v)
                    self.next_lane = lane - first + 1
        if self.line and not lanes and road.open[self.cell] and self.meter.permits >= 1:
            self.merge(vehicles, road)

    def merge(self, vehicles, road):
        own, view = self.line[0], View(vehicles)
        rooms = {
            x: min(view.ahead(0, x)[0], view.behind(0, x, own.length)[0], road.v_max)
            for x in self.zone
            if view.is_empty(0, x, own.length)
        }
        x = max(rooms, key=rooms.get, default=None)
        if rooms and (rooms[x] == road.v_max or self.has_turn):
            self.put(vehicles, own, 0, x, min(view.ahead(0, x)[0], self.limit(road), own.top))
            self.has_turn = False
        elif self.has_turn and own.length > 1:
            self.asks_for = own.length


def corridor_twin(scenario, seed, run):
    """Yield, after each step, the vehicles on the road, the gates (entry and used ramps), and how many are out."""
    vehicles, scenario = [], scenario.bare
    if earlier := carried_lead_in(scenario, never_stop()):
        *_, (vehicles, _, _) = steps_of(earlier.bare, run_key(~corridor_key(seed), run), [])
        for number, each in enumerate(sorted(vehicles, key=lambda each: (each.lane, each.x)), 1):
            each.number = -number * (1 + len(scenario.ramps))
    return steps_of(scenario, run_key(corridor_key(seed), run), vehicles)


def steps_of(scenario, key, vehicles):
    entry, *ramps = gates = [Gate(scenario, number, key) for number in range(1 + len(scenario.ramps))]
    road_with, out, incidents = cache(lambda incidents: Road(scenario, incidents)), 0, None
    saved, strains = defaultdict(float), defaultdict(float)
    owed, changes = {}, {step for each in scenario.incidents for step in (each.start, each.end)}

    exits = [gate for gate in ramps if isinstance(gate.ramp, OffRamp)]

    def exit_at(end):
        """Return the last off-ramp in the merge zone before a cell, and the cell of the one before it."""
        cells = [0, *(gate.cell for gate in exits)]
        return [(None, 0), *(own for own in zip(exits, cells, strict=False) if 0 <= end - own[0].cell < road.zone)][-1]

    def leaves_before(vehicle, end):
        gate, previous = exit_at(end)
        return bool(gate) and previous <= vehicle.x < gate.cell and gate.takes(vehicle, t)

    def sort_for_exit(lane, end):
        gate, previous = exit_at(end)
        line, furthest = (max(end - zone * scenario.car_cells, previous) for zone in (MERGE_ZONE, SORTING_ZONE))
        own = min((each for each in vehicles if each.lane == lane and each.x >= line), key=lambda e: e.x, default=None)
        if gate and own and own.x - own.v < line and own.x < gate.cell and not leaves_before(own, end):
            alike = (each for each in vehicles if each.kind == own.kind and each.lane < road.left(lane, end))
            leaving = [each for each in alike if each.x >= furthest and leaves_before(each, end)]
            if leaving:
                own.leaves, max(leaving, key=lambda each: (each.lane, each.x)).leaves = True, False

    def zipper(lane, end):
        first = max(
            (each for each in vehicles if each.lane == lane and each.x < end), key=lambda each: each.x, default=None
        )
        is_there = first and end - 1 - first.x <= ZIP_REACH * (scenario.fleet.shortest - 1)
        has_turn = (lane, end) in road.zips and (lane, end) not in turn_lines
        return first if has_turn and is_there and not leaves_before(first, end) else None

    def close(lane, cell, exempts=False, only_leavers=False):
        before = sorted((each for each in vehicles if each.lane == lane and each.x < cell), key=lambda each: -each.x)
        for each in before:
            is_held = leaves_before(each, cell) if only_leavers else not (exempts and leaves_before(each, cell))
            if (each is before[0] or cell - each.x <= road.v_max) and is_held:
                rooms[each] = min(rooms.get(each, math.inf), cell - 1 - each.x)

    def waiting_place(gate):
        """Return the lane and the cells in which those who wait for an off-ramp do so."""
        lanes, earlier = road.built[gate.cell - 1], (other.cell for other in exits if other.cell < gate.cell)
        lane = lanes - 1 if min(road.built[gate.cell : gate.cell + road.zone]) < lanes else 0
        return lane, range(max(gate.cell - SORTING_ZONE * scenario.car_cells, 0, *earlier), gate.cell)

    def waits(vehicle):
        places = ((gate, *waiting_place(gate)) for gate in exits if gate.ramp.has_line)
        return any(
            vehicle.lane == lane and vehicle.x in cells and gate.takes(vehicle, t) for gate, lane, cells in places
        )

    def first_before(lane, cell):
        near = (each for each in vehicles if each.lane == lane and cell - road.v_max <= each.x < cell)
        return max(near, key=lambda each: each.x, default=None)

    def hold_leavers(gate):
        (exit_lane, cells), lanes = waiting_place(gate), road.built[gate.cell - 1]
        if gate.saved + gate.ramp.room < 1:
            line = sorted((each for each in vehicles if each.lane == exit_lane and each.x in cells), key=lambda e: -e.x)
            for each in line:
                each.leaves = gate.takes(each, t) or each.leaves
            for own in filter(None, (first_before(lane, gate.cell) for lane in range(lanes) if lane != exit_lane)):
                other = next((each for each in line if each.kind == own.kind and not gate.takes(each, t)), None)
                if other and leaves_before(own, gate.cell):
                    own.leaves, other.leaves = False, True
        gate.saved = min(gate.saved, 1) + gate.ramp.capacity
        permits = gate.saved + gate.ramp.room
        for lane in [(t + turn) % lanes for turn in range(lanes * (permits < lanes))]:
            if permits > 0.5:
                permits -= bool((own := first_before(lane, gate.cell)) and leaves_before(own, gate.cell))
            else:
                close(lane, gate.cell, only_leavers=True)

    def merging(each, x):
        """Return the on-ramp whose vehicles have just joined at an enforced line, in a list."""
        along = (gate for gate in ramps if gate not in exits and 0 <= gate.cell - each.cell < getattr(each, "cells", 0))
        return [gate for gate in along if each.rating.is_enforced and x == end_of_zone(scenario, gate.cell, True)]

    def has_dropped(each, x):
        """Every fourth step, see if the merge zone is slow. It has to be so for a minute, or to be free for one."""
        if each.rating.drop and not t % 4:
            cells, strain = range(max(x - road.zone, 0), x), strains[each, x]
            drivings = {replace(road.driving[cell], v_max=road.limit[cell]) for cell in cells}
            slow = 0.7 * min(own.alone(kind).free_speed for own in drivings for kind in road.fleet.kinds)
            is_queued = sum(slow - own.v for own in sorted(vehicles, key=lambda e: (e.lane, e.x)) if own.x in cells) > 0
            is_queued |= any(len(gate.line) >= 10 and gate.meter.permits >= 2 for gate in merging(each, x))
            if strain < 0:
                strains[each, x] = max(strain - 4 / 60, -1) if is_queued else min(strain + 4 / 60, 0)
            else:
                strain = strain + 4 / 60 if is_queued else max(strain - 4 / 60, 0)
                strains[each, x] = -1 if strain >= 1 else strain
        return strains[each, x] < 0

    def has_crossed(lane, cell):
        return any(each.lane == lane and each.x - each.v < cell <= each.x for each in vehicles)

    for t in range(scenario.steps):
        if t in changes or incidents is None:
            incidents, turn_lines = tuple(each for each in scenario.incidents if each.start <= t < each.end), {}
            lines = headway_lines(scenario, road_with(incidents), incidents, t)
        road, rooms = road_with(incidents), {}
        for gate in ramps:
            gate.meter.begin_step(t, vehicles, road, gate.passed)
        if stated := scenario.segments[0].rating:
            entry.meter.permits = min(entry.meter.permits, 2 * road.open[0]) + road.built[0] * stated.flow
        changed = change_lanes(vehicles, road, t, leaves_before, waits=waits)
        for lane, end in road.ends:
            if (
                (own := zipper(lane, end))
                and own not in changed
                and View(vehicles).is_empty(lane - 1, own.x, own.length)
            ):
                own.lane, turn_lines[lane, end] = lane - 1, own.x
                owed[lane, end] = scenario.fleet.shortest
                turn_lines = {at: x for at, x in turn_lines.items() if not (at[0] == lane + 1 and own.x < x < end)}

        for lane, end in road.ends:
            close(lane, end, exempts=True)
            if scenario.fleet.longest > 1 and (own := zipper(lane, end)):
                close(lane - 1, own.x - own.length + 1)
        for signal in scenario.signals:
            for lane in range(scenario.lanes * ((t - signal.offset) % signal.cycle >= signal.green)):
                close(lane, signal.cell)
        for gate in ramps:
            if gate.asks_for:
                close(0, min(gate.cell, gate.zone.stop - gate.asks_for))
        at_exit = {(each, x): x == each.cell and any(gate.cell == x for gate in exits) for each, x in lines}
        for (each, x), (lanes, counted) in lines.items():
            for gate in merging(each, x):
                gate.has_turn |= saved[each, x] > lanes
            kept = 1 - each.rating.drop * (each not in scenario.signals and has_dropped(each, x))
            if any(own.cell == x and (t - own.offset) % own.cycle >= own.green for own in scenario.signals):
                saved[each, x] = min(saved[each, x], lanes)
                continue
            permits = saved[each, x] = min(saved[each, x], 2 * lanes) + counted / each.rating.headway * kept
            for lane in [(t + turn) % lanes for turn in range(lanes * (permits < lanes))]:
                if permits > 0.5:
                    permits -= any(own.lane == lane and x - road.v_max <= own.x < x for own in vehicles)
                else:
                    close(lane, x, at_exit[each, x])
        for gate in (gate for gate in exits if gate.ramp.has_line):
            hold_leavers(gate)
        drive(vehicles, road, key, t, rooms)

        for (each, x), (lanes, _) in lines.items():
            for own in (own for own in vehicles if own.lane < lanes and own.x - own.v < x <= own.x):
                saved[each, x] -= not (at_exit[each, x] and exit_at(x)[0].takes(own, t))
        owed |= {at: owed[at] - has_crossed(at[0] - 1, x) for at, x in turn_lines.items()}
        turn_lines = {at: x for at, x in turn_lines.items() if owed[at]}
        for gate in ramps:
            gate.has_turn |= has_crossed(0, gate.cell)
        for gate in exits:
            for each in [each for each in vehicles if each.x - each.v < gate.cell <= each.x]:
                if gate.takes(each, t):
                    vehicles.remove(each)
                    gate.passed += 1
                    gate.saved -= gate.ramp.has_line
                each.leaves = None
            gate.stored = max(math.floor(0.5 - gate.saved), 0)
        out += sum(each.x >= scenario.cells for each in vehicles)
        vehicles = [each for each in vehicles if each.x < scenario.cells]
        for lane, end in road.ends:
            sort_for_exit(lane, end)
        for gate in *ramps, entry:
            gate.arrive(t + 1)
            if gate.meter.meter and gate.meter.rate:
                gate.meter.permits = max(gate.meter.permits, len(gate.line) - gate.ramp.room)
            gate.let_in(vehicles, road)
        yield [replace(each) for each in vehicles], gates, out
