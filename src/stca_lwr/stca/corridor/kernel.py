"""The kernel of vehicle lists, which runs corridors and rings under any rule. docs/corridors.md gives an overview.

A step changes lanes, zips vehicles out of lanes that end, applies R1–R3, lets vehicles leave, and lets others enter.

The rules are in `lane_changes.py`, in `stop_lines.py` for lane ends and signals, and in `gates.py` for the entry and
ramps.
"""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stca_lwr.engine.jit import inlined, kernel
from stca_lwr.engine.memory import Records, as_pointers, as_records
from stca_lwr.engine.random import Words, keyed
from stca_lwr.engine.simd import is_set
from stca_lwr.engine.workers import Stop
from stca_lwr.errors import InputError
from stca_lwr.limits import MAX_LANES
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.corridor.course import Course, Facts, lay_courses
from stca_lwr.stca.corridor.exit_lanes import sort_for_exits, store_leavers
from stca_lwr.stca.corridor.gates import Tally, enter, leave, open_gates, read_schedules, run_meters
from stca_lwr.stca.corridor.lane_changes import find_changes
from stca_lwr.stca.corridor.lanes import (
    KIND_SHIFT,
    KINDS,
    NUMBER_SHIFT,
    SPEED,
    STATE,
    Ints,
    Lanes,
    clear,
    fence,
    insert,
    is_due_for_rebuilding,
    new_lanes,
    rebuild,
)
from stca_lwr.stca.corridor.leader_loop import fault_of
from stca_lwr.stca.corridor.motion import apply_rules, drive, keep_beats
from stca_lwr.stca.corridor.recording import (
    NO_CENSUS,
    NO_LOOPS,
    Census,
    Loops,
    count_in_bins,
    jumps,
    read_counts,
    time_vehicles,
)
from stca_lwr.stca.corridor.stop_lines import close_lines, hand_back_turns, spend_permits, zip_lanes
from stca_lwr.stca.trace import NO_TRACE, Trace, is_traced, note


@dataclass(kw_only=True)
class Progress:
    """How far a run has come."""

    key: int
    step: int = 0
    block: int = 0
    sample: int = 0
    at_start: int = 0  # the vehicles that were on the road as it began
    exited: int = 0  # on a ring, the vehicles that have come round
    present: int = 0  # on the road, and waiting to enter it or to get off a ramp
    spent: int = 0  # the same, summed over the steps
    readings: float = 0.0  # those of `recording.py` at the road's end, less the jumps, and less those at the start
    permits: float = 0.0  # that a held exit has left


def run_key(key: Words, run: int) -> int:
    """Return the key of one run's draws."""
    digest = hashlib.blake2b(key.astype("<u8").tobytes() + int(run).to_bytes(8, "little"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


class Traffic:
    """The vehicles on a road or a ring, which one thread can restart for each run and advance in stages."""

    def __init__(self, scenario: Scenario, key: Words, most: int | None = None, is_ring: bool = False) -> None:
        """`most` is a bound on the vehicles in a lane, if one is known."""
        self.scenario, self._key, self._courses = scenario.bare, key, lay_courses(scenario.bare, is_ring)
        self.lanes = new_lanes(scenario.lanes, scenario.cells // scenario.fleet.shortest + 1 if most is None else most)
        self._fresh_tallies = as_records(Tally, [Tally()] * self._courses[0][1].gates.size)
        self._fresh_meters = self._courses[0][1].meters.copy()
        self.restart(0)

    def restart(self, run: int) -> None:
        """Begin run number `run`, with no vehicles."""
        clear(self.lanes)
        self.tallies = self._fresh_tallies.copy()
        self._courses[0][1].meters[:] = self._fresh_meters
        self.progress = as_records(Progress, [Progress(key=run_key(self._key, run))])
        for _, course in self._courses:
            course.lane_ends["owed"] = course.headways["saved"] = course.headways["strain"] = 0

    def take_over(self, earlier: "Traffic") -> None:
        """Begin with the vehicles of another run on the same lanes. They get numbers below 0, as if from the entry."""
        lanes, count = self.lanes, 0
        for lane, slots in enumerate(earlier._slots()):
            lanes.end[lane] += slots.stop - slots.start
            own, before = slice(lanes.head[lane], lanes.end[lane]), count
            count += slots.stop - slots.start
            numbers = -np.arange(before + 1, count + 1) * self.tallies.size
            lanes.x[own], lanes.body[own] = earlier.lanes.x[slots], earlier.lanes.body[slots]
            lanes.tag[own] = numbers << NUMBER_SHIFT | earlier.lanes.tag[slots] & STATE
        self.progress["at_start"], self.progress["present"], self.progress["readings"] = count, count, -self._readings()

    def advance(
        self, until: int, stop: Stop, census: Census = NO_CENSUS, trace: Trace = NO_TRACE, loops: Loops = NO_LOOPS
    ) -> None:
        """Go on to the step `until`. A rule that breaks its bounds raises `InputError`."""
        for (start, earlier), (end, course) in zip([self._courses[0], *self._courses], self._courses, strict=False):
            if self.step < min(end, until) and not stop[0]:
                for state in ("saved", "strain") if self.step == start else ():
                    course.headways[state] = earlier.headways[state]
                slot = _run(
                    course, self.lanes, self.tallies, self.progress, census, trace, loops, min(end, until), stop
                )
                if slot:
                    cell = int(self.lanes.x[slot])
                    driver = self.scenario.segment_at(cell).driver
                    fault = str(fault_of(driver, self.lanes, slot)).rstrip(".")
                    raise InputError(f"{fault}. This was at cell {cell:,} in step {self.step:,}.")

    @property
    def step(self) -> int:
        """The steps that the run has made."""
        return int(self.progress["step"][0])

    def positions(self) -> Ints:
        """Return each vehicle's front cell, lane by lane."""
        return self._gathered(self.lanes.x)

    @property
    def free_time(self) -> float:
        """The steps that the vehicles' ways so far would have taken, as `recording.py` has it."""
        signs = 2 * self._courses[0][1].gates["is_exit"] - 1
        return float(self.progress["readings"][0] + math.fsum(signs * self.tallies["readings"]) + self._readings())

    def _readings(self) -> float:
        return self._courses[0][1].paces.readings(self.positions(), self._gathered(self.lanes.body))

    def _slots(self) -> Iterator[slice]:
        return map(slice, self.lanes.head.tolist(), self.lanes.end.tolist())

    def _gathered(self, column: Ints) -> Ints:
        return np.concatenate([column[slots] for slots in self._slots()])


@inlined
def _come_round(lanes: Lanes, lane: int, cells: int) -> int:
    """Take those who have passed a ring's last cell to its start, and return how many they are."""
    count = 0
    while lanes.x[lanes.end[lane] - 1] >= cells:
        last = lanes.end[lane] = lanes.end[lane] - 1
        insert(lanes, lane, lanes.head[lane], lanes.x[last] - cells, lanes.body[last], lanes.tag[last])
        count += 1
    fence(lanes, lane, cells)
    return count


@inlined
def _pass_gates(
    facts: Facts, course: Course, tallies: Records, lanes: Lanes, progress: Progress, permits: float
) -> None:
    """Let vehicles leave an open road and enter it, and count those who are on it or wait for it."""
    hand_back_turns(course, tallies, lanes)
    spend_permits(course, tallies, lanes)
    progress.readings -= jumps(course.paces, lanes, facts.lanes)
    out, readings = leave(facts, course, tallies, lanes)
    progress.readings += readings
    store_leavers(course, tallies)
    sort_for_exits(course, tallies, lanes)
    enter(facts, course, tallies, lanes)
    progress.exited, progress.permits = progress.exited + out, permits - out if permits < np.inf else 0.0
    progress.present = progress.at_start - progress.exited
    for number in range(tallies.size):
        tally = tallies[number]
        progress.present += tally.stored - tally.passed if course.gates[number].is_exit else tally.demanded
    progress.spent += progress.present


@inlined
def _record(census: Census, lanes: Lanes, count: int, tallies: Records, progress: Progress) -> None:
    ends_block = progress.step == census.time_edges[progress.block + 1]
    is_sample = progress.step == census.sample_times[progress.sample]
    count_in_bins(census, lanes, count, ends_block or is_sample)
    if ends_block or is_sample:
        block, sample = progress.block if ends_block else -1, progress.sample if is_sample else -1
        read_counts(census, tallies, progress.exited, block, sample)
        progress.block, progress.sample = progress.block + ends_block, progress.sample + is_sample


@inlined
def _note_all(trace: Trace, lanes: Lanes, count: int, step: int) -> None:
    for lane in range(count):
        for i in range(lanes.head[lane], lanes.end[lane]):
            kind, speed = lanes.body[i] >> KIND_SHIFT & KINDS, lanes.body[i] & SPEED
            note(trace, step, lanes.tag[i] >> NUMBER_SHIFT, kind, lane, lanes.x[i], speed)


@inlined
def _step(facts: Facts, course: Course, tallies: Records, lanes: Lanes, progress: Progress, t: int) -> int:
    """Go from t to t + 1. Return 0, or the slot of a vehicle whose rule has broken its bounds."""
    if facts.has_beats:
        keep_beats(course, t)
    read_schedules(facts, course, tallies, t)
    run_meters(facts, course, tallies, lanes, t)
    for lane in range(facts.lanes):
        lanes.leavers[lane] = lanes.joiners[lane] = 0
    ways = course.odd_ways if t & 1 else course.even_ways
    for number in range(ways.size):
        find_changes(facts, ways[number], course.gates, tallies, lanes)
    for lane in range(facts.lanes):
        if is_due_for_rebuilding(lanes, lane):
            rebuild(lanes, lane)
            fence(lanes, lane, facts.ring_cells)
    zip_lanes(facts, course, tallies, lanes)

    permits = progress.permits + course.allowances[t] if course.allowances.size else np.inf
    close_lines(facts, course, tallies, lanes, t, permits)
    for lane in range(facts.lanes):
        drive(facts, course.pieces, lanes, lane, keyed(progress.key, t * MAX_LANES + lane))
        slot = 0 if facts.is_stca else apply_rules(facts, course, lanes, lane)
        if slot:
            return slot
        if facts.ring_cells:
            progress.exited += _come_round(lanes, lane, facts.ring_cells)
    progress.step = t + 1
    if not facts.ring_cells:
        _pass_gates(facts, course, tallies, lanes, progress, permits)
    return 0


@kernel
def _run(
    course: Course,
    arrays: Lanes,
    tallies: Records,
    record: Records,
    census: Census,
    trace: Trace,
    loops: Loops,
    until: int,
    stop: Stop,
) -> int:
    """Return 0, or the slot of a vehicle whose rule has broken its bounds."""
    facts, progress, lanes = course.facts[0], record[0], as_pointers(arrays)
    for lane in range(facts.lanes):
        fence(lanes, lane, facts.ring_cells)
    if not progress.step:
        open_gates(facts, course.gates, tallies, progress.key)
    for t in range(progress.step or -1, until):  # a run begins with a look at the road as it is
        if is_set(stop):
            break
        slot = _step(facts, course, tallies, lanes, progress, t) if t >= 0 else 0
        if slot:
            return slot
        if census.sample_times.size:
            time_vehicles(loops, lanes, facts.lanes * (t >= 0), facts.shortest, progress.sample)
            _record(census, lanes, facts.lanes, tallies, progress)
        if is_traced(trace, progress.step):
            _note_all(trace, lanes, facts.lanes, progress.step)
    return 0
