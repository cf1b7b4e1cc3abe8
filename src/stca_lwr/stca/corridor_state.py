"""A corridor as arrays that its kernel can read, and room for its traffic."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.coins import CHUNK, Flips, odds_for
from stca_lwr.engine.schedule import Ends, Schedules, driven_ends, schedules
from stca_lwr.engine.streams import GENERATOR_WORDS, Words
from stca_lwr.engine.vectors import padded
from stca_lwr.road.driving import Driving
from stca_lwr.road.features import OffRamp
from stca_lwr.road.layout import Layout
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.dice import Dice, make_dice
from stca_lwr.stca.lanes import (
    Bytes,
    Lanes,
    empty_lanes,
    sight,
)
from stca_lwr.stca.markings import Markings, mark_lanes

Longs = NDArray[np.int64]

RAMP_ZONE = 20  # cells past an on-ramp, within which its vehicles join


class Road(NamedTuple):
    """What stays the same through a run."""

    borders: Longs
    segment_lanes: Longs
    odds: Words
    dice: Dice
    pieces: Longs  # [phase, piece, segment or start or end or table]
    v_max: int  # the highest
    sight: int
    entry_cell: int  # the furthest on which a vehicle may be put
    entry_speed: int
    spans: Longs  # [lane, first cell or end]
    markings: Markings
    phase_starts: Longs
    signals: Longs  # [signal, cell or cycle or green or offset]
    gate_cell: Longs  # gates are the entry, then the ramps
    gate_end: Longs  # of the zone in which an on-ramp's vehicles join
    is_shut: NDArray[np.bool_]  # [phase, gate]: whether an incident has closed every lane there
    exit_share: Floats  # below 0 where vehicles enter
    demands: Schedules
    random_arrivals: bool
    ends: Ends


class Traffic(NamedTuple):
    """What changes."""

    lanes: Lanes
    limit: Bytes  # the phase's, lowered before red signals
    has_turn: Bytes  # for each lane's end, then each gate
    flips: Flips  # for each segment, like the next
    used_flips: Longs
    generators: Words  # for each segment, then each gate
    due: Floats  # for each gate: the cumulative demand at which the next vehicle comes, like all that follow
    offset: Floats
    interval: Longs
    demanded: Longs
    passed: Longs  # vehicles that have entered or left by it


def prepare(scenario: Scenario, layout: Layout) -> tuple[Road, Traffic]:
    """Lay out a scenario. The traffic is one thread's own."""
    segments, ramps = scenario.segments, scenario.ramps
    segment_lanes = np.array([segment.driving.lanes for segment in segments])
    borders, gates, edges = np.array(scenario.borders), 1 + len(ramps), np.array(layout.edges)
    with_lane = [np.flatnonzero(segment_lanes > lane) for lane in range(scenario.lanes)]
    gate_cells, past = [0, *(ramp.cell for ramp in ramps)], {section.start: section for section in layout.sections}
    (dice, pieces), v_max = _pieces(scenario, layout), max(segment.v_max for segment in segments)
    road = Road(
        borders,
        segment_lanes,
        np.array([odds_for(segment.p) for segment in segments]),
        dice,
        pieces,
        v_max,
        sight(v_max, dice),
        min(segments[0].v_max, layout.edges[1]) - 1,
        segments[0].v_max,
        np.array([(borders[own[0]], borders[own[-1] + 1]) for own in with_lane]),
        mark_lanes(layout),
        np.array([*layout.phase_starts, scenario.steps]),
        np.array([(s.cell, s.cycle, s.green, s.offset) for s in scenario.signals], np.int64).reshape(-1, 4),
        np.array(gate_cells),
        np.array([0, *(min(ramp.cell + RAMP_ZONE, edges[edges > ramp.cell][0]) for ramp in ramps)]),
        np.array([[not now.lanes for now in past[cell].by_phase] for cell in gate_cells]).T.copy(),
        np.array([-1.0, *(ramp.share if isinstance(ramp, OffRamp) else -1.0 for ramp in ramps)]),
        schedules(scenario),
        scenario.arrivals == "random",
        driven_ends(scenario),
    )
    lanes = empty_lanes(scenario.lanes, scenario.cells)
    traffic = Traffic(
        lanes,
        padded(lanes.speed.size, np.uint8),
        np.zeros(road.markings.lane_ends.shape[1] + gates, np.uint8),
        padded((len(segments), CHUNK), np.uint8),
        np.zeros(len(segments), np.int64),
        padded((len(segments) + gates, GENERATOR_WORDS), np.uint64),
        np.zeros(gates),
        np.zeros(gates),
        np.zeros(gates, np.int64),
        np.zeros(gates, np.int64),
        np.zeros(gates, np.int64),
    )
    return road, traffic


def _pieces(scenario: Scenario, layout: Layout) -> tuple[Dice, Longs]:
    """Cut the road into pieces that one call drives: a whole segment of the STCA, with table −1, or else a section."""
    tables: dict[Driving, int] = {}
    pieces = []
    for s, (segment, (start, end)) in enumerate(zip(scenario.segments, pairwise(scenario.borders), strict=True)):
        if segment.driver.is_stca:
            pieces.append([(s, start, end, -1)] * len(layout.phase_starts))
        for own in () if segment.driver.is_stca else layout.sections:
            if start <= own.start < end:
                numbers = [tables.setdefault(replace(now, lanes=1), len(tables)) for now in own.by_phase]
                pieces.append([(s, own.start, own.end, number) for number in numbers])
    return make_dice([driving.table for driving in tables]), np.array(pieces).transpose(1, 0, 2).copy()
