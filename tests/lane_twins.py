"""A plain twin of how the kernel of vehicle lists changes lanes and drives. It looks at cells, not at lists."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from stca_lwr.road.ramps import OffRamp
from stca_lwr.rules.driver import Driver
from stca_lwr.rules.leader import OPEN_ROAD, Leader, Own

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
