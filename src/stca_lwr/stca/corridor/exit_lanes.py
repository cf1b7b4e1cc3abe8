"""How those who leave come to be in the lane that leads to their off-ramp, and how they wait on it.

Nobody weaves. Two vehicles of one kind swap their destinations instead, which changes no kind's share that leaves.
"""

import math

from stca_lwr.engine.jit import inlined, routine
from stca_lwr.engine.memory import Records
from stca_lwr.stca.corridor.course import Course
from stca_lwr.stca.corridor.gates import takes_exit, will_leave
from stca_lwr.stca.corridor.headways import HeadwayLine
from stca_lwr.stca.corridor.lanes import KIND_SHIFT, KINDS, LEAVES, SPEED, STAYS, Lanes, seek


@inlined
def sort_for_exits(course: Course, tallies: Records, lanes: Lanes) -> None:
    """Let a lane that ends at an off-ramp carry that ramp's share, as it does where drivers follow the signs.

    A vehicle in it that would go on swaps destinations with one from the nearest through lane that has one to swap.
    """
    x, body, gates = lanes.x, lanes.body, course.gates
    for number in range(course.lane_ends.size):
        end = course.lane_ends[number]
        if not end.exit:
            continue
        own, ramp = seek(x, lanes.head[end.lane], lanes.end[end.lane], end.sorting_line), gates[end.exit].cell
        has_arrived = x[own] - (body[own] & SPEED) < end.sorting_line and x[own] < ramp
        lane = end.through if has_arrived and not will_leave(gates, tallies, end.exit, lanes, own) else 0
        while lane and not _swap(gates, tallies, lanes, end.exit, own, lane - 1, end.sorting_from):
            lane -= 1


@inlined
def wait_in_exit_lane(v_max: int, line: HeadwayLine, gates: Records, tallies: Records, lanes: Lanes) -> None:
    """Let one who comes to a full ramp in another lane swap destinations with one in the exit lane who would go on.

    So that lane fills with those who leave. Once it has done so for a sorting zone, they stop in the others too.
    Those who wait keep their destination, even if the ramp's share falls.
    """
    slot = seek(lanes.x, lanes.head[line.exit_lane], lanes.end[line.exit_lane], line.start)
    while lanes.x[slot] < line.cell:
        lanes.body[slot] |= LEAVES * takes_exit(tallies, -line.exit, lanes.body[slot], lanes.tag[slot])
        slot += 1
    for lane in range(line.lanes):
        own = seek(lanes.x, lanes.head[lane], lanes.end[lane], line.cell) - 1
        is_due = lane != line.exit_lane and lanes.x[own] >= line.cell - v_max
        if is_due and will_leave(gates, tallies, -line.exit, lanes, own):
            _swap(gates, tallies, lanes, -line.exit, own, line.exit_lane, line.start)


@routine
def _swap(gates: Records, tallies: Records, lanes: Lanes, exit: int, own: int, lane: int, start: int) -> bool:
    """Swap a vehicle's destination with the other one of the foremost of its kind in a lane, if that is past `start`.

    The two are alike, so this is as if each had chosen the other's lane.
    """
    body, leaves = lanes.body, will_leave(gates, tallies, exit, lanes, own)
    other = seek(lanes.x, lanes.head[lane], lanes.end[lane], gates[exit].cell) - 1
    while lanes.x[other] >= start:
        is_alike = (body[own] ^ body[other]) >> KIND_SHIFT & KINDS == 0
        if is_alike and will_leave(gates, tallies, exit, lanes, other) != leaves:
            leaver, stayer = (other, own) if leaves else (own, other)
            body[leaver], body[stayer] = body[leaver] & ~STAYS | LEAVES, body[stayer] & ~LEAVES | STAYS
            return True
        other -= 1
    return False


@inlined
def store_leavers(course: Course, tallies: Records) -> None:
    """Take a permit for each vehicle that has just left by an off-ramp with a line, and count those who wait there."""
    for number in range(course.headways.size):
        line = course.headways[number]
        if line.exit < 0:
            tally = tallies[-line.exit]
            line.saved, tally.charged = line.saved - (tally.passed - tally.charged), tally.passed
            tally.stored = max(math.floor(0.5 - line.saved), 0)
