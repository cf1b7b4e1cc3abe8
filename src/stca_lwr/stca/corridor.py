"""The STCA on a corridor: lanes, ramps, signals and incidents. docs/corridors.md gives the rules in words.

A step changes lanes, zips vehicles out of lanes that end, applies R1–R3, lets vehicles leave, and lets others enter.
Lanes are updated by vectors (`lanes.py`). What happens at one place only (`gates.py`) is plain code.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.coins import CHUNK
from stca_lwr.engine.jit import inlined, kernel
from stca_lwr.engine.schedule import is_green
from stca_lwr.engine.streams import Words, next_uniform, seed_generator
from stca_lwr.engine.vectors import WIDTH, is_set, padded
from stca_lwr.engine.workers import Stop
from stca_lwr.road.layout import lay_out
from stca_lwr.road.record import Grid, Record, counted_cells, profile_cells
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.census import Census, close_block, flush_dwell, take_sample
from stca_lwr.stca.corridor_state import Longs, Road, Traffic, prepare
from stca_lwr.stca.gates import arrive, crossing, enter, fill_the_line, hold_exit, join, leave
from stca_lwr.stca.lanes import (
    EMPTY,
    MARGIN,
    change_lane,
    choose_speeds,
    find_changes,
    look_up_speeds,
    measure_gaps,
    move,
)
from stca_lwr.stca.road import road_key


def simulate_corridor(
    scenario: Scenario,
    grid: Grid,
    runs: Sequence[int],
    seed: int,
    stop: Stop,
    film: NDArray[np.bool_] | None = None,
    film_from: tuple[int, int] = (0, 0),
    key: Words | None = None,
) -> Record:
    """Simulate the runs with the given numbers.

    `film` [step, lane, cell] is filled with the last run's occupied cells, from the step and cell `film_from` on.
    A `key` replaces that of the scenario and seed, so that different scenarios get common random numbers.
    """
    road, traffic = prepare(scenario, lay_out(scenario))
    record = Record.empty(scenario, grid, len(runs))
    census = Census(
        grid.time_edges, grid.sample_times, grid.cell_edges, counted_cells(scenario), road.borders,
        profile_cells(scenario, grid), padded(traffic.lanes.row, np.uint8),
        record.held, record.present, record.counts, record.ramps, record.profile, record.time_spent, record.distance,
    )  # fmt: skip
    film = np.zeros((0, 0, 0), bool) if film is None else film
    key = road_key(scenario, seed) if key is None else key
    _run_all(road, traffic, census, key, np.array(runs, np.int64), film, *film_from, stop)
    return record.sorted_out(scenario)


@inlined
def _set_limits(road: Road, traffic: Traffic, phase: int, t: int) -> None:
    """Lower the limit before each red signal, so that R1 keeps vehicles behind its line. Lift all other lines."""
    row, usual = traffic.lanes.row, road.markings.limit[phase]
    for line in range(MARGIN + road.borders[-1], usual.size if road.ends.allowances.size else 0, row):
        for at in range(line - road.v_max, line):
            traffic.limit[at] = usual[at]
    for red in range(2):  # all are lifted first, as one signal may lie within reach of the next
        for signal in road.signals:
            if not (red and is_green(t, signal[1], signal[2], signal[3])):
                for line in range(MARGIN + signal[0], usual.size, row):
                    for room in range(road.v_max):
                        at = line - 1 - room
                        traffic.limit[at] = min(traffic.limit[at], room) if red else usual[at]


@inlined
def _drive(road: Road, traffic: Traffic, phase: int, t: int) -> None:
    lanes, spans, v_max = traffic.lanes, road.spans, road.v_max
    count, ways, ends = spans.shape[0], road.markings.ways[phase, t % 2], road.markings.lane_ends[phase]
    found = 0
    for lane in range(count):
        start, end = lane * lanes.row + MARGIN + spans[lane, 0], lane * lanes.row + MARGIN + spans[lane, 1]
        measure_gaps(lanes.speed, lanes.gap, start - WIDTH * (count > 1), end, road.sight)
        if lane:
            found = find_changes(lanes, ways, start - lanes.row, end - lanes.row, v_max, found)
    for i in range(0, found, 2):
        change_lane(lanes, lanes.changes[i], lanes.changes[i + 1])
    for i in range(ends.size):
        last, alongside = ends[i], ends[i] - lanes.row
        if last and traffic.has_turn[i] and lanes.speed[last] != EMPTY and lanes.speed[alongside] == EMPTY:
            change_lane(lanes, last, alongside)
            lanes.changes[found], lanes.changes[found + 1], traffic.has_turn[i] = last, alongside, 0
            found += 2
    for i in range(found):
        measure_gaps(lanes.speed, lanes.gap, lanes.changes[i] - road.sight, lanes.changes[i], road.sight)

    for piece in road.pieces[phase]:
        s, start, end, table = piece[0], piece[1], piece[2], piece[3]
        flips, used, generator = traffic.flips[s], traffic.used_flips[s], traffic.generators[s]
        for lane in range(road.segment_lanes[s]):
            if table < 0:
                used = choose_speeds(lanes, traffic.limit, lane, start, end, flips, used, generator, road.odds[s])
            else:
                used = look_up_speeds(lanes, traffic.limit, lane, start, end, road.dice, table, flips, used, generator)
        traffic.used_flips[s] = used
    for lane in range(count):
        move(lanes, lane, spans[lane, 0], spans[lane, 1] + v_max, v_max)
    for i in range(ends.size):
        if ends[i] and crossing(lanes.speed, ends[i] - lanes.row, v_max):
            traffic.has_turn[i] = 1


@inlined
def _begin(road: Road, traffic: Traffic, key: Words, run: int) -> None:
    segments = road.segment_lanes.size
    for stream in range(traffic.generators.shape[0]):
        seed_generator(traffic.generators[stream], key, run, stream)
    for s in range(segments):
        traffic.used_flips[s] = CHUNK
    for gate in range(road.gate_cell.size):
        offset = traffic.offset[gate] = next_uniform(traffic.generators[segments + gate])
        traffic.due[gate] = -math.log(offset) if road.random_arrivals else offset
        traffic.interval[gate] = traffic.demanded[gate] = traffic.passed[gate] = 0
    for i in range(traffic.has_turn.size):
        traffic.has_turn[i] = 1
    for at in range(traffic.lanes.speed.size):
        traffic.lanes.speed[at] = EMPTY


@kernel
def _run_all(
    road: Road,
    traffic: Traffic,
    census: Census,
    key: Words,
    runs: Longs,
    film: NDArray[np.bool_],
    film_step: int,
    film_cell: int,
    stop: Stop,
) -> None:
    lanes = traffic.lanes
    for r in range(runs.size):
        _begin(road, traffic, key, runs[r])
        next_lane = block = exited = present = spent = 0
        phase, sample, permits = -1, 1, 0.0
        for t in range(census.sample_times[-1]):
            if is_set(stop):
                return
            if t == road.phase_starts[phase + 1]:
                phase += 1
                for at in range(traffic.limit.size):
                    traffic.limit[at] = road.markings.limit[phase, at]
            if 0 <= t - film_step < film.shape[0]:
                for lane in range(film.shape[1]):
                    for x in range(film.shape[2]):
                        film[t - film_step, lane, x] = lanes.speed[lane * lanes.row + MARGIN + film_cell + x] != EMPTY
            _set_limits(road, traffic, phase, t)
            is_held = road.ends.allowances.size > 0 and road.ends.allowances[t] < np.inf
            if is_held:
                permits = min(permits, road.ends.most_saved) + road.ends.allowances[t]
                hold_exit(road, traffic, t, permits)
            _drive(road, traffic, phase, t)
            out = leave(road, traffic)
            exited, permits = exited + out, permits - out if is_held else 0.0
            present = -exited
            if road.ends.is_queued.size and road.ends.is_queued[t]:
                fill_the_line(road, traffic)
            for gate in range(road.gate_cell.size):
                if road.exit_share[gate] >= 0:
                    present -= traffic.passed[gate]
                    continue
                arrive(road, traffic, gate, t + 1)
                present += traffic.demanded[gate]
                if traffic.passed[gate] < traffic.demanded[gate] and gate and not road.is_shut[phase, gate]:
                    join(road, traffic, gate)
            next_lane = enter(road, traffic, next_lane)
            spent += present

            if t + 1 == census.time_edges[block + 1]:
                close_block(census, lanes, block)
                block += 1
            elif (t + 1 - census.time_edges[block]) % (255 // road.spans.shape[0]) == 0:  # before a byte overflows
                flush_dwell(census, lanes, block)
            if t + 1 == census.sample_times[sample]:
                take_sample(census, lanes, r, sample, exited, traffic.demanded, traffic.passed)
                sample += 1
        census.time_spent[r] = spent - present / 2  # the trapezoidal rule
