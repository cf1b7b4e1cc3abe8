"""A road in one phase, as the tables that the kernel of vehicle lists reads. A ring is such a road too."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.memory import Records, as_records
from stca_lwr.engine.random import RANGE
from stca_lwr.engine.timetable import Schedules, driven_ends, lay_meters, schedules
from stca_lwr.road.driving import Driving
from stca_lwr.road.layout import Layout, Section, lay_out
from stca_lwr.road.ramps import RAMP_ZONE, OffRamp
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.rules.table import RuleTable
from stca_lwr.stca.corridor.headways import HeadwayLine, Zones, alert_zones, headway_lines
from stca_lwr.stca.corridor.lane_rules import LaneEnd, Way, mark_lanes
from stca_lwr.stca.corridor.lanes import FAR, bodies
from stca_lwr.stca.corridor.leader_loop import leader_loop
from stca_lwr.stca.corridor.recording import Paces

BUILT_IN, BY_TABLE, BY_LEADER = range(3)

Longs = NDArray[np.int64]

THRESHOLD_SHIFT = 8


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What holds for the whole road."""

    cells: int
    ring_cells: int  # 0 on an open road
    lanes: int
    exit_lanes: int
    v_max: int  # the highest speed in any step
    shortest: int
    longest: int
    is_stca: bool  # throughout
    has_heavy: bool
    has_beats: bool  # whether any limit lies between two whole speeds
    has_foresight: bool  # whether drivers who see the leader overtake a slower kind before it holds them up
    random_arrivals: bool


@dataclass(frozen=True, kw_only=True)
class Piece:
    """The road until the cell `end`, as far back as it is driven in one way.

    The rule is BUILT_IN, or goes BY_TABLE, or BY_LEADER, with its loop at `code`. Each kind has a table for fast steps
    and one for slow ones, and the first is at `code`. `limit` is that of a fast step.
    """

    end: int
    limit: int
    odds: int  # the draws below this dawdle
    method: int
    code: int
    p: float
    p_rest: float
    slow: int = 0  # a bit for each kind whose limit is one lower in this step


@dataclass(frozen=True, kw_only=True)
class Gate:
    """The entry or a ramp, at `cell`. Its demand or its shares are in the knots from `first_knot` until `end_knot`.

    Vehicles are put before the cell `zone_end`, at the speed `limit` and with such a gap. Where a flow is enforced,
    that is rounded down, so that they can bring it. They have the lanes from `first_lane` until `end_lane` to
    themselves, and heavy ones keep out of `fastest_lane`. With no such lanes they merge into lane 0.
    """

    cell: int
    is_exit: bool
    by_count: bool  # as in `Schedules`
    rate: float  # the permits that it gains in a step; infinite unless the first segment has a stated capacity
    approach: int  # the cell of the last off-ramp before it, or 0
    is_staggered: bool  # whether one who has not waited arrives at a random moment within the step
    is_shut: bool  # by an incident that closes every lane
    zone_end: int
    limit: int
    first_lane: int
    end_lane: int
    fastest_lane: int
    first_knot: int
    end_knot: int


@dataclass(frozen=True, kw_only=True)
class Share:
    """A kind's body at rest, and the share of it and of all kinds before it."""

    body: int
    cumulative: float


@dataclass(frozen=True, kw_only=True)
class StopLine:
    """The place and the times of a `Signal`."""

    cell: int
    cycle: int
    green: int
    offset: int


class Course(NamedTuple):
    """Each table holds the dataclass named beside it."""

    facts: Records  # one row of Facts
    pieces: Records  # Piece, whose `slow` changes in each step
    beats: Floats  # [piece, kind]: the share of the steps that are fast
    paces: Paces
    tables: Records  # Table
    outcomes: NDArray[np.int64]
    even_ways: Records  # Way
    odd_ways: Records
    lane_ends: Records  # LaneEnd, whose turns change during a run
    signals: Records  # StopLine
    headways: Records  # HeadwayLine, whose permits change during a run
    gates: Records  # Gate: the entry, then the ramps
    knots: Floats
    meters: Records  # Control, which changes during a run and is the same table in all phases
    rates: Floats  # their knots
    metered_room: Floats  # the cells of open lane over which each measures occupancy
    kinds: Records  # Share
    allowances: Floats
    waiting: NDArray[np.int8]


def lay_courses(scenario: Scenario, is_ring: bool = False) -> list[tuple[int, Course]]:
    """Return the step at which each phase ends, and its course. They are one thread's own."""
    layout, fleet, ends, demands = lay_out(scenario), scenario.fleet, driven_ends(scenario), schedules(scenario)
    facts, paces = _facts(scenario, layout, is_ring), Paces.of(scenario)
    cumulative = [*np.cumsum([kind.share for kind in fleet.kinds])[:-1].tolist(), 1.0]
    kinds = [Share(body=b, cumulative=c) for b, c in zip(bodies(fleet, facts.v_max), cumulative, strict=True)]
    courses, meters = [], lay_meters(scenario)
    for phase, until in enumerate([*layout.phase_starts[1:], scenario.steps]):
        lines, zones = headway_lines(scenario, layout, phase), alert_zones(scenario, layout, layout.phase_starts[phase])
        markings = mark_lanes(scenario, layout, phase, lines, zones)
        pieces, beats, tabled = _pieces(scenario, layout, phase, zones)
        tables, outcomes = lay_out_tables([driving.table for driving in tabled])
        course = Course(
            facts=as_records(Facts, [facts]),
            pieces=as_records(Piece, pieces),
            beats=np.array(beats),
            paces=paces,
            tables=as_records(Table, tables),
            outcomes=outcomes,
            even_ways=as_records(Way, markings.ways[0]),
            odd_ways=as_records(Way, markings.ways[1]),
            lane_ends=as_records(LaneEnd, markings.ends),
            signals=as_records(StopLine, scenario.signals),
            headways=as_records(HeadwayLine, lines),
            gates=as_records(Gate, [] if is_ring else _gates(scenario, layout, phase, demands)),
            knots=demands.knots,
            meters=meters.controls,
            rates=meters.knots,
            metered_room=np.array([_room(layout, phase, own["start"], own["end"]) for own in meters.controls], float),
            kinds=as_records(Share, kinds),
            allowances=ends.allowances,
            waiting=ends.waiting,
        )
        courses.append((until, course))
    return courses


def _room(layout: Layout, phase: int, start: int, end: int) -> int:
    """Return the cells of all open lanes along a stretch. A full closure counts as open, as those within drive on."""
    return sum(
        max(min(own.end, end) - max(own.start, start), 0) * (own.by_phase[phase].lanes or own.usual.lanes)
        for own in layout.sections
    )


def _facts(scenario: Scenario, layout: Layout, is_ring: bool) -> Facts:
    fleet, drivers = scenario.fleet, [segment.driver for segment in scenario.segments]
    return Facts(
        cells=scenario.cells,
        ring_cells=scenario.cells * is_ring,
        lanes=scenario.lanes,
        exit_lanes=scenario.segments[-1].driving.lanes,
        v_max=max(segment.top for segment in scenario.segments),
        shortest=fleet.shortest,
        longest=fleet.longest,
        is_stca=all(each.is_stca for each in drivers) and all(each.dawdling == 1 for each in scenario.ratings),
        has_heavy=any(map(fleet.is_heavy, fleet.kinds)),
        has_beats=not all(own.alone(kind).is_whole for own in layout.drivings for kind in fleet.kinds),
        has_foresight=len(fleet.kinds) > 1 and any(driver.sees_leader for driver in drivers),
        random_arrivals=scenario.arrivals == "random",
    )


def _pieces(
    scenario: Scenario, layout: Layout, phase: int, zones: Zones
) -> tuple[list[Piece], list[list[float]], list[Driving]]:
    """Return the pieces, their beats, and the ways of driving whose tables they name."""
    pieces: list[Piece] = []
    beats: list[list[float]] = []
    tabled: list[Driving] = []
    first_table: dict[Driving, int] = {}
    if zones:
        layout = lay_out(scenario, (edge for cells, _ in zones for edge in (cells.start, cells.stop)))
    for section in layout.sections:
        usual, method, code = section.usual.driver, BUILT_IN, 0
        driver = next((rating.driver(usual) for cells, rating in zones if section.start in cells), usual)
        driving = replace(section.by_phase[phase], lanes=1, driver=driver)
        if driver.sees_leader:
            method, code = BY_LEADER, leader_loop(driver)
        elif not driver.is_stca:
            if driving not in first_table:
                first_table[driving] = len(tabled)
                tabled += (each for kind in driving.fleet.kinds for each in driving.alone(kind).in_steps)
            method, code = BY_TABLE, first_table[driving]
        piece = Piece(
            end=section.end if section is not layout.sections[-1] else 2 * FAR,
            limit=driving.top,
            odds=round(driver.p * RANGE),
            method=method,
            code=code,
            p=driver.p,
            p_rest=driver.p_rest or 0.0,
        )
        own = [section.by_phase[phase].alone(kind).beat for kind in driving.fleet.kinds]
        if pieces and (replace(pieces[-1], end=piece.end), beats[-1]) == (piece, own):
            del pieces[-1], beats[-1]
        pieces.append(piece)
        beats.append(own)
    return pieces, beats, tabled


def _gates(scenario: Scenario, layout: Layout, phase: int, demands: Schedules) -> list[Gate]:
    exits = [ramp.cell for ramp in scenario.ramps if isinstance(ramp, OffRamp)]
    past = {section.start: section for section in layout.sections}
    lanes_before = {section.end: section.usual.lanes for section in layout.sections}

    def gate(number: int, section: Section, is_exit: bool) -> Gate:
        now, zone = section.by_phase[phase], RAMP_ZONE * scenario.car_cells
        first_lane, rating = lanes_before.get(section.start, 0), scenario.segment_at(section.start).rating
        return Gate(
            cell=section.start,
            is_exit=is_exit,
            by_count=demands.by_count[number],
            rate=section.usual.lanes * rating.flow if rating and not number else np.inf,
            approach=max((cell for cell in exits if cell < section.start), default=0),
            is_staggered=scenario.is_staggered,
            is_shut=not now.lanes,
            zone_end=min(section.start + zone, section.end) if number else section.end,
            limit=max(int(now.v_max), 1) if rating and rating.is_enforced else now.top,
            first_lane=first_lane,
            end_lane=now.lanes,
            fastest_lane=now.lanes - 1 if now.lanes >= max(3, first_lane + 2) else -1,
            first_knot=demands.first[number],
            end_knot=demands.first[number + 1],
        )

    ramps = [gate(number, past[ramp.cell], isinstance(ramp, OffRamp)) for number, ramp in enumerate(scenario.ramps, 1)]
    return [gate(0, past[0], False), *ramps]


@dataclass(frozen=True, kw_only=True)
class Table:
    """From `start` on, the outcomes hold [speed, gap, level], with this many `gaps` and `levels`.

    An outcome is a next speed, and above that a threshold. A draw takes the first outcome whose threshold it is below.
    """

    start: int
    gaps: int
    levels: int


def lay_out_tables(rules: Sequence[RuleTable]) -> tuple[list[Table], Longs]:
    """Return some tables, and their outcomes end to end."""
    laid_out, tables, start = [_outcomes(rule) for rule in rules], [], 0
    for outcomes in laid_out:
        tables.append(Table(start=start, gaps=outcomes.shape[1], levels=outcomes.shape[2]))
        start += outcomes.size
    return tables, np.concatenate([np.zeros(0, np.int64), *(outcomes.ravel() for outcomes in laid_out)])


@functools.lru_cache(maxsize=256)
def _outcomes(rule: RuleTable) -> Longs:
    possible = np.count_nonzero(rule.chances, axis=2)
    speeds = np.argsort(rule.chances == 0, axis=2, kind="stable")[..., : possible.max()]
    thresholds = np.round(np.take_along_axis(rule.chances, speeds, 2).cumsum(axis=2) * RANGE).astype(np.int64)
    thresholds[np.arange(speeds.shape[2]) >= possible[..., None] - 1] = RANGE  # whatever the sum was rounded to
    return thresholds << THRESHOLD_SHIFT | speeds
