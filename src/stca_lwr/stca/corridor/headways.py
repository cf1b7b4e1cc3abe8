"""Where a stated flow is enforced: at a segment, a merge, an incident, a signal or an off-ramp.

Drivers keep a mean headway by needing a permit to pass a `HeadwayLine`, and a vehicle that finds none waits. They
dawdle otherwise, or close up, from two merge zones before the place until one merge zone after it. Under the rule
`motorway`, half of one before it is enough, and more would pack the queue there.

Where there is a capacity drop, the line gains fewer permits while a queue stands. That is while the traffic in the
merge zone before the line goes at under SLOW of its slowest kind's free speed, or while LONG_LINE
vehicles wait to merge there.

At an off-ramp, only those who leave need a permit, and they may borrow as many as the ramp has room for. The debt is
the line that waits at its far end.
"""

from dataclasses import dataclass

from stca_lwr.engine.timetable import ONSET_S
from stca_lwr.road.layout import EARLIER, Layout, Section, rated_stretches
from stca_lwr.road.ramps import RAMP_ZONE, OffRamp
from stca_lwr.road.rating import Rating
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.segments import MERGE_ZONE, SORTING_ZONE
from stca_lwr.rules.named import MOTORWAY

SAVED = 2.0  # permits for each lane; whole vehicles come unevenly, and would otherwise lose some of the flow
SLOW, LONG_LINE = 0.7, 10
LOOK_EVERY = 4  # steps, for a queue

Zones = list[tuple[range, Rating]]


@dataclass(kw_only=True)
class HeadwayLine:
    """Vehicles need a permit to pass from before `cell` to it, in the lowest `lanes`.

    The line gains `rate` permits in each step in which any signal at that cell is green, and keeps at `most` so many.
    If `exit` is above 0, the gate of that number is an off-ramp at the same cell, and those who take it need no permit.
    If it is below 0, only they do, and they wait in the `exit_lane`.
    """

    cell: int
    lanes: int
    rate: float
    most: float
    exit: int
    cycle: int
    green: int
    offset: int
    start: int = 0  # of the cells before it in which a queue is looked for, or in which those who leave wait
    slow: float = 0.0  # cells/step
    drop: float = 0.0
    part: float = 0.0  # of ONSET_S, from one look to the next
    room: float = 0.0
    exit_lane: int = 0
    joins: int = 0  # the gate of an on-ramp just before it, whose turn it always is while there are permits to spare
    # These change during a run.
    saved: float = 0.0
    strain: float = 0.0


def exit_lane(scenario: Scenario, layout: Layout, cell: int) -> int:
    """Return the lane that leads to an off-ramp: lane 0, unless the road loses one within a merge zone."""
    lanes = layout.beside(cell)[0].usual.lanes
    ahead = (own for own in layout.sections if cell <= own.start < cell + MERGE_ZONE * scenario.car_cells)
    return lanes - 1 if any(own.usual.lanes < lanes for own in ahead) else 0


def headway_lines(scenario: Scenario, layout: Layout, phase: int) -> list[HeadwayLine]:
    """Return a line at each rated signal and off-ramp, and at the start of each rated incident and tighter segment.

    Those two have another wherever their lanes get fewer, and past each on-ramp along them. The first segment's start
    is the entry, which keeps its own permits. All phases have the same lines, and one that is idle has no lanes.
    """
    exits = {ramp.cell: (gate, ramp) for gate, ramp in enumerate(scenario.ramps, 1) if isinstance(ramp, OffRamp)}
    joins = {ramp.cell: gate for gate, ramp in enumerate(scenario.ramps, 1) if ramp.cell not in exits}
    timings = {each.cell: (each.cycle, each.green, each.offset) for each in scenario.signals}
    car, lines = scenario.car_cells, list[HeadwayLine]()

    def add(cell: int, lanes: int, rate: float, spares_leavers: bool = True) -> HeadwayLine:
        cycle, green, offset = timings.get(cell, (1, 1, 0))
        gate = exits[cell][0] if spares_leavers and cell in exits else 0
        most = SAVED * lanes
        lines.append(
            HeadwayLine(
                cell=cell, lanes=lanes, rate=rate, most=most, exit=gate, cycle=cycle, green=green, offset=offset
            )
        )
        return lines[-1]

    for signal in scenario.signals:
        if signal.rating and signal.rating.headway:
            lanes = min(each.by_phase[phase].lanes for each in layout.beside(signal.cell))
            add(signal.cell, lanes, lanes / signal.rating.headway)
    for own in (own for own in rated_stretches(scenario) if own.rating.headway):
        places: dict[int, Section] = {}
        for section, narrows, is_joined in layout.pinches(own.cells, scenario, own.narrows):
            cells = [section.start] * narrows + [min(section.start + RAMP_ZONE * car, section.end)] * is_joined
            places |= dict.fromkeys(filter(None, cells), section)
        for cell, section in places.items():
            holds = layout.phase_starts[phase] in own.steps
            rate = holds * (section.usual.lanes - own.lanes_closed) / own.rating.headway
            line = add(cell, holds * section.by_phase[phase].lanes, rate, cell == own.cells.start)
            line.start = max(cell - MERGE_ZONE * car, 0)
            line.joins = joins.get(section.start, 0) * (holds and own.rating.is_enforced and cell > section.start)
            before = (each.by_phase[phase] for each in layout.sections if line.start < each.end and each.start < cell)
            line.slow = SLOW * min(each.alone(kind).free_speed for each in before for kind in scenario.fleet.kinds)
            line.drop, line.part = holds * own.rating.drop, LOOK_EVERY * scenario.lattice.time_step_s / ONSET_S
    for cell, (gate, ramp) in exits.items():
        if ramp.has_line:
            line = add(cell, layout.beside(cell)[0].usual.lanes, ramp.capacity)
            line.exit, line.most, line.room, line.cycle, line.green = -gate, SAVED / 2, ramp.room, 1, 1
            line.start = max(cell - SORTING_ZONE * car, 0, *(other for other in exits if other < cell))
            line.exit_lane = exit_lane(scenario, layout, cell)
    return lines


def alert_zones(scenario: Scenario, layout: Layout, step: int) -> Zones:
    """Return the cells in which vehicles queue for a place, merge and regain their speed, the most alert first."""
    zone = MERGE_ZONE * scenario.car_cells
    places = [(each.cell, each.cell, each.rating) for each in scenario.signals if each.rating]
    for own in rated_stretches(scenario):
        if EARLIER in own.steps:
            cells = (section.start for section, *_ in layout.pinches(own.cells, scenario, own.narrows))
            places += [(cell, cell, own.rating) for cell in cells if cell]
        elif step in own.steps:
            places.append((own.cells.start, own.cells.stop, own.rating))
    found = []
    for start, end, rating in places:
        if rating.dawdling != 1 or rating.close_up:
            is_short = rating.is_enforced and scenario.segment_at(start - 1).driver.rule == MOTORWAY
            before = zone // 2 if is_short else 2 * zone
            found.append((range(max(start - before, 0), min(end + zone, scenario.cells)), rating))
    return sorted(found, key=lambda zone: (not zone[1].close_up, zone[1].dawdling, not zone[1].is_enforced))
