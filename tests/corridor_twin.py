"""A plain twin of a whole corridor, with its gates and its stop lines, written from the rules in words."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np

from stca_lwr.engine.workers import never_stop
from stca_lwr.road.ramps import OffRamp
from stca_lwr.stca.corridor.kernel import run_key
from stca_lwr.stca.corridor.runs import carried_lead_in, corridor_key

from lane_twins import (
    MERGE_ZONE,
    PATIENCE,
    RAMP_ZONE,
    SORTING_ZONE,
    ZIP_REACH,
    Road,
    Stated,
    Vehicle,
    View,
    change_lanes,
    drive,
    keyed,
    stated_segments,
    uniform,
)
from meter_twin import MeterTwin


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
