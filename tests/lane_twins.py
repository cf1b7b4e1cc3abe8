"""Plain twins of the kernels with lanes, written from the rules in words. Traffic is {(lane, cell): speed}."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from stca_lwr.road.features import OffRamp
from stca_lwr.stca.road import road_key

from twins import Coin, Die, generator, new_speed, next_uniform

MERGE_ZONE, RAMP_ZONE = 40, 20


def empty_cells(traffic, lane, x, direction, most, ring=None):
    """Count the empty cells ahead of a cell or behind it, up to `most`."""
    for count in range(most):
        cell = x + direction * (count + 1)
        if (lane, cell % ring if ring else cell) in traffic:
            return count
    return most


def change_lanes(traffic, t, v_max, lanes_at, may_take, must_leave, ring=None):
    """Move all vehicles sideways at once, by Rickert's rule, or downwards for any gap that they fit if they must."""
    changed = {}
    for (lane, x), v in traffic.items():
        gap, new_lane = empty_cells(traffic, lane, x, 1, v + 1, ring), lane
        for side in (1, -1) if lanes_at(x) == 2 else (-1 if t % 2 else 1,):
            other = lane + side
            if (other, x) in traffic or not 0 <= other < lanes_at(x) or not may_take(other, x, side):
                continue
            ahead = empty_cells(traffic, other, x, 1, v + 2, ring)
            wants = ahead >= min(v, gap) if must_leave(lane, x) else gap < v + 1 and ahead > v + 1
            if wants and empty_cells(traffic, other, x, -1, v_max + 1, ring) > v_max:
                new_lane = other
        changed[new_lane, x] = v
    assert len(changed) == len(traffic), "two vehicles changed into one cell"
    return changed


def lane_ring_twin(traffic, cells, driving, coin):
    """Yield the traffic after each step."""
    v_max, t = driving.v_max, 0
    while True:
        traffic = change_lanes(traffic, t, v_max, lambda _: driving.lanes, lambda *_: True, lambda *_: False, cells)
        slows, moved = [coin.take(cells, 64) for _ in range(driving.lanes)], {}
        for (lane, x), v in traffic.items():
            speed = new_speed(v, empty_cells(traffic, lane, x, 1, v_max, cells), v_max, slows[lane][x])
            moved[lane, (x + speed) % cells] = speed
        traffic, t = moved, t + 1
        yield traffic


class Road:
    """A corridor while some incidents are under way."""

    def __init__(self, scenario, incidents):
        drivings = [segment.driving for segment in scenario.segments for _ in range(segment.cells)]
        self.built, self.limit = [each.lanes for each in drivings], [each.v_max for each in drivings]
        self.open = list(self.built)
        for incident in incidents:
            for x in range(incident.cell, incident.cell + incident.cells):
                self.open[x] = max(self.built[x] - incident.lanes_closed, 0)
                self.limit[x] = min(self.limit[x], incident.v_max or math.inf)
        # Each is the first cell without some lanes, the lanes that go on, and the lanes that there were.
        self.drops = [
            (x, lanes[x], lanes[x - 1])
            for lanes in (self.open, self.built)
            for x in range(1, scenario.cells)
            if lanes[x] < lanes[x - 1]
        ]
        self.ends = sorted({(lane, x) for x, left, before in self.drops for lane in range(left, before)})
        self.zips = sorted(
            {
                (lane, x - 1)
                for x, left, before in self.drops
                for lane in range(left, before)
                if left and lane - 1 < self.open[x - 1]
            }
        )

    def must_leave(self, lane, x):
        return lane >= self.open[x] or any(
            0 < left <= lane and 0 < end - x <= MERGE_ZONE for end, left, _ in self.drops
        )

    def may_take(self, lane, x, side):
        """A vehicle may cross a lane that ends on its way down."""
        return lane < self.open[x] if side < 0 else not self.must_leave(lane, x)

    def fastest(self, lane, x, red):
        lines = [*red, *(end for own, end in self.ends if own == lane)]
        return min([self.limit[x], *(line - x - 1 for line in lines if line > x)])


class Gate:
    """The entry or a ramp, with its own stream of draws."""

    def __init__(self, demand, arrivals, stream):
        self.demand, self.random, self.stream = demand, arrivals == "random", stream
        self.phase, self.demanded, self.passed, self.has_turn = next_uniform(stream), 0, 0, True
        self.due = -math.log(self.phase) if self.random else self.phase

    def arrive(self, t):
        while self.demand and self.due <= np.interp(t, self.demand.times, self.demand.vehicles):
            self.demanded += 1
            self.due = self.due - math.log(next_uniform(self.stream)) if self.random else self.demanded + self.phase


def corridor_twin(scenario, seed, run):
    """Yield, after each step, the traffic, the gates (the entry, then the ramps) and the step's (lane, from, to)."""
    key, segments, borders = road_key(scenario, seed), scenario.segments, scenario.borders
    coins = [Coin(segment.p, key, run, s) for s, segment in enumerate(segments)]
    dice = [Die(key, run, s) for s in range(len(segments))]
    demands = [scenario.demand, *(getattr(ramp, "demand", None) for ramp in scenario.ramps)]
    entry, *gates = (
        Gate(demand, scenario.arrivals, generator(key, run, len(segments) + i)) for i, demand in enumerate(demands)
    )
    places = {*borders, *(each.cell for each in (*scenario.ramps, *scenario.signals, *scenario.incidents))}
    places |= {incident.cell + incident.cells for incident in scenario.incidents}
    road_with = cache(lambda incidents: Road(scenario, incidents))
    v_max, first = max(segment.v_max for segment in segments), segments[0].driving
    traffic, had_turn, next_lane = {}, set(), 0

    for t in range(scenario.steps):
        road = road_with(tuple(each for each in scenario.incidents if each.start <= t < each.end))
        red = [each.cell for each in scenario.signals if (t - each.offset) % each.cycle >= each.green]

        traffic = change_lanes(traffic, t, v_max, road.built.__getitem__, road.may_take, road.must_leave)
        for lane, x in road.zips:
            if (lane, x) in traffic and (lane - 1, x) not in traffic and (lane, x) not in had_turn:
                traffic[lane - 1, x] = traffic.pop((lane, x))
                had_turn.add((lane, x))

        speeds = {}
        for s, own in enumerate(segments):
            cuts = sorted(cell for cell in places if borders[s] <= cell <= borders[s + 1])
            for start, end in [borders[s : s + 2]] if own.driver.is_stca else pairwise(cuts):
                for lane in range(own.driving.lanes):
                    here = [(lane, x) for x in range(start, end)]
                    if own.driver.is_stca:
                        for place, slows in zip(here, coins[s].take(own.cells, 64), strict=True):
                            if (v := traffic.get(place)) is not None:
                                gap = empty_cells(traffic, *place, 1, v + 1)
                                speeds[place] = new_speed(v, gap, road.fastest(*place, red), slows)
                        continue
                    driving, states = replace(own.driving, v_max=road.limit[start]), [None] * len(here)
                    for i, place in enumerate(here):
                        if place in traffic:
                            gap, room = empty_cells(traffic, *place, 1, 3 * v_max + 9), road.fastest(*place, red)
                            states[i] = traffic[place], min(gap, room) if room < driving.v_max else gap
                    speeds |= zip(here, dice[s].throw(driving, states), strict=True)
        moves = [(lane, x, x + speeds[lane, x]) for lane, x in sorted(traffic)]
        had_turn -= {(own, end) for own, end in road.zips for lane, x, to in moves if lane == own - 1 and x < end <= to}

        staying, driven = list(moves), []
        for ramp, gate in zip(scenario.ramps, gates, strict=True):
            for lane, x, to in [move for move in staying if move[1] < ramp.cell <= move[2]]:
                if not isinstance(ramp, OffRamp):
                    gate.has_turn |= lane == 0
                elif next_uniform(gate.stream) < ramp.share:
                    staying.remove((lane, x, to))
                    driven.append((lane, x, ramp.cell))
                    gate.passed += 1
        traffic = {(lane, to): to - x for lane, x, to in staying if to < scenario.cells}

        for ramp, gate in zip(scenario.ramps, gates, strict=True):
            gate.arrive(t + 1)
            if gate.passed < gate.demanded and road.open[ramp.cell]:
                zone = range(ramp.cell, min(ramp.cell + RAMP_ZONE, *(cell for cell in places if cell > ramp.cell)))
                gaps = {
                    x: [empty_cells(traffic, 0, x, way, v_max) for way in (1, -1)]
                    for x in zone
                    if (0, x) not in traffic
                }
                x = max(gaps, key=lambda x: min(gaps[x]), default=None)
                if gaps and (min(gaps[x]) == v_max or gate.has_turn):
                    traffic[0, x], gate.has_turn = min(gaps[x][0], road.fastest(0, x, red)), False
                    gate.passed += 1

        entry.arrive(t + 1)
        for lane in [(next_lane + turn) % first.lanes for turn in range(first.lanes)]:
            hindmost = min((x for own, x in traffic if own == lane), default=math.inf)
            cell = min(first.v_max - 1, min(places - {0}) - 1, hindmost - first.v_max - 1)
            if entry.passed < entry.demanded and cell >= 0:
                traffic[lane, cell], next_lane = first.v_max, lane + 1
                entry.passed += 1
        yield traffic, [entry, *gates], staying + driven
