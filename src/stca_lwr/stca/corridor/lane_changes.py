"""Who changes lanes, after Rickert, Nagel, Schreckenberg and Latour (1996).

Before R1, all vehicles at once move sideways, keeping their speed, if

    gap < v + 1,  the cells alongside are empty,  over v + 1 cells are empty ahead of those,  and over v_max behind.

A vehicle that is forced out of its lane needs no reason, and only as much room ahead as it uses. If it is longer than
a cell, it needs only as much behind as its new follower uses. `lane_rules.py` sees to it that no two want one cell:
on three lanes or more, vehicles move up on even steps and down on odd ones.

Vehicles are forced out of a lane in its merge zone, which is the last MERGE_ZONE car lengths before it ends, and nobody
moves up into it there.

Heavy vehicles keep to the slow lane, which is lane 0. They move down wherever over v cells are empty ahead, with as
little room behind as if they were forced. They move up only if their leader is of a slower kind, or goes at under half
of their own limit, as in a queue. Where three lanes or more are open, they never move into the fastest. One that finds
itself there, because a lane has ended or a ramp has no other of its own, is forced out.

Under that rule, nobody finds room in traffic near capacity, so the lanes that others merge into would jam while the
rest run free. Around a place whose flow is enforced, and everywhere under the rule `motorway`, drivers therefore make
way. One whose gap is at most v_max moves if the other lane has more room than that ahead, and as much behind. One who
is forced needs half of its speed.

On a road with a rule that sees the leader, any other driver overtakes a slower kind once the gap is under
FORESIGHT · (v + 1), if the other lane has more room ahead.
"""

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.memory import Records
from stca_lwr.engine.simd import (
    filled,
    first_bits,
    is_below,
    is_equal,
    is_less,
    lane_of,
    load,
    lowest_bit,
    minimum,
    reduce_to_zero,
    to_bits,
    where,
    without_lowest_bit,
)
from stca_lwr.stca.corridor.course import Facts
from stca_lwr.stca.corridor.gates import will_leave
from stca_lwr.stca.corridor.lane_rules import Way
from stca_lwr.stca.corridor.lanes import FAR, HEAVY, LENGTH_SHIFT, SLOTS, SPEED, TOP_SHIFT, Lanes, seek

FORESIGHT = 4
"""How many times as far ahead a driver who sees the leader looks for a slower kind. Under `kkw` it would otherwise
match that one's speed before the gap gives it a reason to overtake."""

_GROUP = 4
_JAM_SPACING = 3  # lengths from one vehicle to the next, below which it pays to ask first whether there is any hole
_TOP = SPEED << TOP_SHIFT


@inlined
def _has_hole(lanes: Lanes, slot: int, cells: int) -> bool:
    """Say whether any of two vectors of vehicles has a gap of some cells or more."""
    tightest = filled(FAR)
    for i in slot, slot + SLOTS:
        gap = load(lanes.x, i + 1) - (load(lanes.body, i + 1) >> LENGTH_SHIFT) - load(lanes.x, i)
        tightest = minimum(tightest, reduce_to_zero(filled(cells), gap))
    return to_bits(is_equal(tightest, 0)) != 0


@inlined
def find_changes(facts: Facts, way: Way, gates: Records, tallies: Records, lanes: Lanes) -> None:
    """List those who take a way, for `rebuild`.

    Vectors find the few who may fit, taking all in the other lane to be of the shortest kind. Those are then checked.
    """
    x, body, lane, target, v_max, shortest = lanes.x, lanes.body, way.lane, way.target, facts.v_max, facts.shortest
    barred, forced_mask, has_foresight, reach = way.barred, way.forced, facts.has_foresight, facts.longest + v_max
    has_heavy, limit = facts.has_heavy, way.limit
    first, last, other = lanes.head[lane], lanes.end[lane], lanes.head[target]
    if way.start:
        first, other = seek(x, first, last, way.start), seek(x, other, lanes.end[target], way.start - reach)
    if way.end < facts.cells:
        last = seek(x, first, last, way.end)
    other, sight = other - 1, (FORESIGHT if has_foresight else 1) * (v_max + 1) + shortest
    jam_span = reach + sight + _JAM_SPACING * SLOTS * shortest
    for i in range(first, last, SLOTS):
        here, own, lead = load(x, i), load(body, i), load(body, i + 1)
        v, length, gap = own & SPEED, own >> LENGTH_SHIFT, load(x, i + 1) - (lead >> LENGTH_SHIFT) - here
        # A vehicle wants to change if its gap is below `wanted`. It needs the cells `ahead` and `behind` to be empty.
        wanted, ahead, behind = v + 1, v + 2, filled(v_max + 1)
        close, squeezes = where(length - 1, 0, behind), forced_mask != 0  # 0 stands for the new follower's speed
        is_slower = is_less(lead & _TOP, own & _TOP)
        if has_foresight:
            ahead = where(is_less(v, gap), gap + 1, ahead)
            wanted = where(is_slower, wanted * FORESIGHT, wanted)
        least = minimum(v, gap)
        if way.make_way:
            wanted, ahead, behind, squeezes = filled(v_max + 1), gap + 1, where(gap, gap, 1), True
            least, close = least >> 1, (v >> 1) + 1
        if has_heavy:
            heavy = own & HEAVY
            if target < lane:
                wanted, ahead = where(heavy, gap + 1, wanted), where(heavy, v + 1, ahead)
                behind, squeezes = where(heavy, close, behind), squeezes or to_bits(is_below(filled(0), heavy)) != 0
            else:
                is_slower = is_slower | is_less((lead & SPEED) * 2, minimum(own >> TOP_SHIFT & SPEED, limit))
                wanted, ahead = where(heavy, where(is_slower, v + 1, 0), wanted), where(heavy, v + 2, ahead)
        if forced_mask:
            forced = own & forced_mask
            wanted, ahead = where(forced, gap + 1, wanted), where(forced, least, ahead)
            behind = where(forced, close, behind)
        if barred:
            wanted = where(own & barred, 0, wanted)
        found = to_bits(is_less(gap, wanted)) & first_bits(last - i)
        if not found:
            continue
        # Seen from the first cell that must be empty, all who are behind it wrap round to very large distances.
        start, nearest = here - length - behind + 1, filled(-1)
        hindmost, horizon = x[i] - reach, x[min(i + SLOTS, last) - 1] + sight
        while x[other + _GROUP] < hindmost:
            other += _GROUP
        is_jammed = not squeezes and horizon - hindmost < jam_span and x[other + 2 * SLOTS] > horizon - sight
        if is_jammed and not _has_hole(lanes, other, shortest + v_max + 3):
            continue
        slot = other
        while x[slot] <= horizon:
            for j in range(_GROUP):
                nearest = minimum(nearest, filled(x[slot + j]) - start)
            slot += _GROUP
        found &= ~to_bits(is_below(nearest, length + behind + ahead + (shortest - 1)))
        while found:
            j, found = lowest_bit(found), without_lowest_bit(found)
            cell, need = x[i + j], lane_of(behind, j)
            place = seek(x, other, min(slot, lanes.end[target]), cell)
            if (
                x[place] - (body[place] >> LENGTH_SHIFT) - cell >= lane_of(ahead, j)
                and cell - (body[i + j] >> LENGTH_SHIFT) - x[place - 1] >= (need or body[place - 1] & SPEED)
                and not will_leave(gates, tallies, way.exit, lanes, i + j)
            ):
                lanes.leaving[lanes.base[lane] + lanes.leavers[lane]] = i + j
                at = lanes.base[target] + lanes.joiners[target]
                lanes.joining[at], lanes.places[at] = i + j, place
                lanes.leavers[lane] += 1
                lanes.joiners[target] += 1
