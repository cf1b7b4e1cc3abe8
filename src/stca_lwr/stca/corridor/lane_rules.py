"""What a road's layout means for its lanes in one phase: who may change lanes where, and which lanes end."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from stca_lwr.road.layout import Layout
from stca_lwr.road.ramps import RAMP_ZONE, OffRamp, OnRamp
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.segments import MERGE_ZONE, SORTING_ZONE
from stca_lwr.rules.named import MOTORWAY
from stca_lwr.stca.corridor.headways import HeadwayLine, Zones
from stca_lwr.stca.corridor.lanes import HEAVY

ALL = -1  # as a mask on bodies


@dataclass(frozen=True, kw_only=True)
class Way:
    """From the cell `start` until `end`, vehicles may move from `lane` to `target`.

    Those whose body has a bit of the mask `barred` may not, and those with one of `forced` need no reason
    and little room. Heavy vehicles need no reason to move down. To move up, they need a slower leader, by their top
    speed or the `limit` there. If `exit` is not 0, those who will leave by the gate of that number stay in their lane.
    Where drivers `make_way`, all need less room.
    """

    start: int
    end: int
    lane: int
    target: int
    limit: int = 0
    barred: int = 0
    forced: int = 0
    exit: int = 0
    make_way: bool = False


@dataclass(kw_only=True)
class LaneEnd:
    """A lane ends before `cell`. If it `zips`, its vehicles take turns there with those of the next lane down.

    After one has zipped, the next waits until the vehicles `owed` to that lane have reached the cell `turn_line`.

    If `exit` is not 0, the gate of that number is an off-ramp in the merge zone, and the lane leads to it. Those who
    pass `sorting_line` look for a destination to swap from `sorting_from` on, in the `through` lanes that go on.
    """

    lane: int
    cell: int
    zips: bool
    through: int
    exit: int
    sorting_line: int
    sorting_from: int
    turn_line: int = 0
    owed: int = 0


class Markings(NamedTuple):
    """The ways on even steps and on odd ones, by their start, and the ends of lanes, lowest lane first."""

    ways: tuple[list[Way], list[Way]]
    ends: list[LaneEnd]


class _Change(NamedTuple):
    cell: int
    before: int
    after: int


def mark_lanes(scenario: Scenario, layout: Layout, phase: int, lines: list[HeadwayLine], alert: Zones) -> Markings:
    """Mark one phase, which has some headway `lines` and `alert` zones."""
    edges, zone, overhang = layout.edges, MERGE_ZONE * scenario.car_cells, scenario.fleet.longest - 1
    has_heavy = any(map(scenario.fleet.is_heavy, scenario.fleet.kinds))
    built = [section.usual.lanes for section in layout.sections]
    usable = [section.by_phase[phase].lanes for section in layout.sections]
    # A vehicle that an incident has caught within its stretch drives on, but not past the built end of its lane.
    changes = {
        _Change(cell, *pair)
        for lanes in (usable, built)
        for cell, pair in zip(edges[1:-1], pairwise(lanes), strict=True)
        if pair[0] != pair[1]
    }
    drops = sorted((each for each in changes if each.after < each.before), key=lambda drop: (drop.cell, drop.after))
    exits = {gate: ramp.cell for gate, ramp in enumerate(scenario.ramps, 1) if isinstance(ramp, OffRamp)}
    joins = {ramp.cell for ramp in scenario.ramps if isinstance(ramp, OnRamp)}
    waits = [line for line in lines if line.exit < 0]
    zones = [cells for cells, own in alert if own.is_enforced]
    zones += [range(own.start, own.end) for own in layout.sections if own.usual.driver.rule == MOTORWAY]
    # Nobody moves up into a new lane until all of the vehicle is on it, nor where a ramp's traffic enters it.
    kept_clear = [
        (gain, gain.cell + max(overhang, RAMP_ZONE * scenario.car_cells * (gain.cell in joins)))
        for gain in changes
        if gain.after > gain.before
    ]

    def section(cell: int) -> int:
        return min(max(bisect_right(edges, cell) - 1, 0), len(built) - 1)

    def exit_at(end: int) -> int:
        return max((gate for gate, cell in exits.items() if end - zone < cell <= end), default=0)

    def lane_end(lane: int, cell: int, through: int) -> LaneEnd:
        gate = exit_at(cell)
        previous = max((at for other, at in exits.items() if other < gate), default=0)
        return LaneEnd(
            lane=lane,
            cell=cell,
            zips=through > 0 and lane <= usable[section(cell - 1)],
            through=through,
            exit=gate,
            sorting_line=max(cell - zone, previous),
            sorting_from=max(cell - SORTING_ZONE * scenario.car_cells, previous),
        )

    def ways_at(start: int, end: int, parity: int) -> list[Way]:
        lanes, is_open = built[section(start)], usable[section(start)]
        # Before a full closure there is nowhere to go.
        ahead = [drop for drop in drops if drop.after and 0 < drop.cell - start <= zone]
        through = min([is_open, *(drop.after for drop in ahead)])
        reachable = min([through, *(gain.before for gain, until in kept_clear if gain.cell <= start < until)])
        fastest = through - 1 if through >= 3 else -1
        # With a third lane within a vehicle's length, two could want the same cells.
        both_ways = max(built[section(start - overhang) : section(start + overhang) + 1]) == 2
        limit = layout.sections[section(start)].by_phase[phase].top * has_heavy
        ways, waiting = [], {line.exit_lane: -line.exit for line in waits if line.start <= start < line.cell}
        for lane in range(reachable - 1 if both_ways or not parity else 0):
            barred, gate = HEAVY * (lane + 1 == fastest), waiting.get(lane, 0)
            ways.append(Way(start=start, end=end, lane=lane, target=lane + 1, limit=limit, barred=barred, exit=gate))
        for lane in range(1, min(lanes, is_open + 1) if both_ways or parity else 0):
            forced = ALL if lane >= through else HEAVY * (lane == fastest)
            gate = next((exit_at(drop.cell) for drop in ahead if drop.after <= lane < drop.before), 0)
            gate = gate or (0 if forced == ALL else waiting.get(lane, 0))
            ways.append(Way(start=start, end=end, lane=lane, target=lane - 1, forced=forced, exit=gate))
        return [replace(way, make_way=True) for way in ways] if any(start in cells for cells in zones) else ways

    cuts = {*edges, *(drop.cell - zone for drop in drops), *(until for _, until in kept_clear)}
    cuts |= {line.start for line in waits} | {edge for cells in zones for edge in (cells.start, cells.stop)}
    cuts |= {change.cell + side * overhang for change in changes for side in (-1, 1)}
    spans = list(pairwise(sorted(cell for cell in cuts if 0 <= cell <= edges[-1])))
    even, odd = (_joined([way for span in spans for way in ways_at(*span, parity)]) for parity in (0, 1))
    # Where an incident ends more lanes than the road itself, the fewest that go on count.
    ends = {(lane, drop.cell): drop.after for drop in reversed(drops) for lane in range(drop.after, drop.before)}
    return Markings((even, odd), [lane_end(*place, through) for place, through in sorted(ends.items())])


def _joined(ways: list[Way]) -> list[Way]:
    """Make one way of those that continue each other."""
    joined: list[Way] = []
    last: dict[int, int] = {}  # by lane
    for way in ways:
        before = joined[last[way.lane]] if way.lane in last else None
        if before and replace(before, start=before.end, end=way.end) == way:
            joined[last[way.lane]] = replace(before, end=way.end)
        else:
            last[way.lane] = len(joined)
            joined.append(way)
    return joined
