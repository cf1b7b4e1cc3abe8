"""Lines that vehicles must stay behind, and how those whose lane ends get into the next one.

A red signal, a lane's end and a headway line without a permit all cap speeds so that vehicles stay behind the line.

A vehicle that reaches the end of its lane stops, and zips: it takes the cells alongside once they are empty. The next
must wait until one vehicle of the other lane has passed, so neither lane can starve or block the other. Where vehicles
are longer than a cell, those who are not yet alongside the one whose turn it is stop behind its tail. If the shortest
kind has l cells, a vehicle may zip within ZIP_REACH · (l − 1) cells of the end, and the other lane's turn lasts for l
vehicles.

An off-ramp in a merge zone takes its share before anyone merges. Those who will leave stay in their lane and ignore
its end. `exit_lanes.py` says how they come to be in that lane.
"""

from stca_lwr.engine.jit import inlined, routine
from stca_lwr.engine.memory import Records
from stca_lwr.engine.timetable import is_green, strained
from stca_lwr.stca.corridor.course import Course, Facts
from stca_lwr.stca.corridor.exit_lanes import wait_in_exit_lane
from stca_lwr.stca.corridor.gates import SAVED_PERMITS, takes_exit, will_leave
from stca_lwr.stca.corridor.headways import LONG_LINE, LOOK_EVERY, HeadwayLine
from stca_lwr.stca.corridor.lanes import (
    LENGTH_SHIFT,
    SPEED,
    Lanes,
    has_just_joined,
    insert,
    remove,
    seek,
)

ZIP_REACH = 4
"""A vehicle zips within this many cells of its lane's end for each cell but one of the shortest kind. Under `kkw`, a
queue does not close up over that distance."""


@routine
def close_line(v_max: int, gates: Records, tallies: Records, lanes: Lanes, lane: int, cell: int, exit: int) -> None:
    """For this step, keep a lane's vehicles before a cell, but for those who leave by the gate `exit`.

    If that is below 0, keep only them. The first must know, and so must any behind it who could count on its moving on.
    """
    first = seek(lanes.x, lanes.head[lane], lanes.end[lane], cell) - 1
    for slot in range(first, lanes.head[lane] - 1, -1):
        room = cell - 1 - lanes.x[slot]
        if slot < first and room >= v_max:
            break
        if will_leave(gates, tallies, abs(exit), lanes, slot) == (exit < 0):
            lanes.room[slot] = min(lanes.room[slot], room)


@routine
def _ration(
    v_max: int, gates: Records, tallies: Records, lanes: Lanes, t: int, count: int, cell: int, exit: int, permits: float
) -> None:
    """Let each permit, rounded, open a line for one of `count` lanes that has a vehicle in reach. They take turns."""
    for turn in range(count if permits < count else 0):
        lane = (t + turn) % count
        if permits > 0.5:
            slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], cell) - 1
            permits -= lanes.x[slot] >= cell - v_max and (exit >= 0 or will_leave(gates, tallies, -exit, lanes, slot))
        else:
            close_line(v_max, gates, tallies, lanes, lane, cell, exit)


@inlined
def _zipper(facts: Facts, course: Course, tallies: Records, lanes: Lanes, number: int) -> int:
    """Return the slot of the vehicle whose turn it is to zip at a lane's end, or 0."""
    end = course.lane_ends[number]
    if end.owed or not end.zips:
        return 0
    slot = seek(lanes.x, lanes.head[end.lane], lanes.end[end.lane], end.cell) - 1
    if end.cell - 1 - lanes.x[slot] > ZIP_REACH * (facts.shortest - 1):
        return 0
    return 0 if will_leave(course.gates, tallies, end.exit, lanes, slot) else slot


@inlined
def zip_lanes(facts: Facts, course: Course, tallies: Records, lanes: Lanes) -> None:
    """Move those at the end of their lane down, if it is their turn and the cells alongside are empty.

    Nobody crosses two lanes in a step.
    """
    ends = course.lane_ends
    for number in range(ends.size):
        slot = _zipper(facts, course, tallies, lanes, number)
        if slot:
            lane, cell, body, tag = ends[number].lane, lanes.x[slot], lanes.body[slot], lanes.tag[slot]
            is_first_move = not has_just_joined(lanes, lane, cell)
            place = seek(lanes.x, lanes.head[lane - 1], lanes.end[lane - 1], cell)
            ahead = lanes.x[place] - (lanes.body[place] >> LENGTH_SHIFT) - cell
            if min(ahead, cell - (body >> LENGTH_SHIFT) - lanes.x[place - 1]) >= 0 and is_first_move:
                remove(lanes, lane, slot)
                insert(lanes, lane - 1, place, cell, body, tag)
                # On fine cells a start from rest takes longer, so the through lane's turn lasts for more vehicles.
                ends[number].turn_line, ends[number].owed = cell, facts.shortest
                for above in range(number + 1, ends.size):  # it will never reach the line that the next lane waits for
                    if ends[above].lane == lane + 1 and cell < ends[above].turn_line < ends[number].cell:
                        ends[above].owed = 0


@inlined
def close_lines(facts: Facts, course: Course, tallies: Records, lanes: Lanes, t: int, permits: float) -> None:
    """Close the lines of this step. The exit is held if it has a finite number of `permits`."""
    v_max, gates = facts.v_max, course.gates
    for number in range(course.lane_ends.size):
        end = course.lane_ends[number]
        close_line(v_max, gates, tallies, lanes, end.lane, end.cell, end.exit)
        # A long vehicle would never find its cells empty, so those who are not yet alongside it let it in.
        slot = _zipper(facts, course, tallies, lanes, number) if facts.longest > 1 else 0
        if slot:
            tail = lanes.x[slot] - (lanes.body[slot] >> LENGTH_SHIFT) + 1
            close_line(v_max, gates, tallies, lanes, end.lane - 1, tail, 0)
    for number in range(course.signals.size):
        signal = course.signals[number]
        for lane in range(0 if is_green(t, signal.cycle, signal.green, signal.offset) else facts.lanes):
            close_line(v_max, gates, tallies, lanes, lane, signal.cell, 0)
    for number in range(gates.size):
        if tallies[number].asks_for:
            cell = min(gates[number].cell, gates[number].zone_end - tallies[number].asks_for)
            close_line(v_max, gates, tallies, lanes, 0, cell, 0)
    _ration(v_max, gates, tallies, lanes, t, facts.exit_lanes, facts.cells, 0, permits)
    for number in range(course.headways.size):
        line = course.headways[number]
        if line.drop and not t % LOOK_EVERY:
            line.strain = strained(line.strain, _is_queued(line, tallies, lanes, facts.lanes), line.part)
        if line.joins and line.saved > line.lanes:
            tallies[line.joins].has_turn = True
        if line.exit < 0 and line.saved + line.room < 1:
            wait_in_exit_lane(v_max, line, gates, tallies, lanes)
        if is_green(t, line.cycle, line.green, line.offset):
            line.saved = min(line.saved, line.most) + line.rate * (1 - line.drop * (line.strain < 0))
            _ration(v_max, gates, tallies, lanes, t, line.lanes, line.cell, line.exit, line.saved + line.room)
        else:
            line.saved = min(line.saved, line.lanes)


@inlined
def _is_queued(line: HeadwayLine, tallies: Records, lanes: Lanes, count: int) -> bool:
    """Say whether the mean speed is slow before a line, or many wait on its ramp whom no meter holds."""
    ramp = tallies[line.joins]
    if line.joins and ramp.demanded - ramp.passed >= LONG_LINE and ramp.permits >= SAVED_PERMITS:
        return True
    lack = 0.0
    for lane in range(count):
        slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], line.start)
        while lanes.x[slot] < line.cell:
            lack, slot = lack + line.slow - (lanes.body[slot] & SPEED), slot + 1
    return lack > 0


@inlined
def spend_permits(course: Course, tallies: Records, lanes: Lanes) -> None:
    """Take a permit for each vehicle that has just passed a headway line, and does not leave the road there."""
    for number in range(course.headways.size):
        line = course.headways[number]
        for lane in range(line.lanes * (line.exit >= 0)):
            slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], line.cell)
            while lanes.x[slot] - (lanes.body[slot] & SPEED) < line.cell:
                line.saved -= not (line.exit and takes_exit(tallies, line.exit, lanes.body[slot], lanes.tag[slot]))
                slot += 1


@routine
def has_crossed(lanes: Lanes, lane: int, cell: int) -> bool:
    """Say whether a vehicle of a lane has just driven onto or past a cell."""
    slot = seek(lanes.x, lanes.head[lane], lanes.end[lane], cell)
    return bool(lanes.x[slot] - (lanes.body[slot] & SPEED) < cell)


@inlined
def hand_back_turns(course: Course, tallies: Records, lanes: Lanes) -> None:
    """Count the vehicles of the through lane that have just passed a lane's end or an on-ramp, towards its turn."""
    for number in range(course.lane_ends.size):
        end = course.lane_ends[number]
        if end.owed and has_crossed(lanes, end.lane - 1, end.turn_line):
            end.owed -= 1
    for number in range(course.gates.size):
        if not tallies[number].has_turn and has_crossed(lanes, 0, course.gates[number].cell):
            tallies[number].has_turn = True
