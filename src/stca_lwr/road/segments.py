"""Segments, each with drivers who are given or follow from its capacity."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Annotated, Self

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road import manual
from stca_lwr.road.driving import Driving
from stca_lwr.road.keys import EntryKeys, Flow, Fraction, Key, Keys, Length, Speed, lane_count, one_of
from stca_lwr.road.rating import Rating
from stca_lwr.road.vehicles import Fleet
from stca_lwr.rules.driver import Driver
from stca_lwr.rules.leader import USUAL_CELLS_M
from stca_lwr.rules.named import MOTORWAY, RULES, STCA, takes_p_rest, usual_p_rest
from stca_lwr.text import figure, located, quoted
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.quantities import parse_fraction

# In car lengths:
MERGE_ZONE = 40  # before the end of a lane, in which its vehicles leave it and nobody joins it
SORTING_ZONE = 120  # before the end of a lane that leads to an off-ramp, in which drivers have chosen their lane
CLOSE_ENOUGH = 0.01  # a capacity that is missed by more gets a warning
MOST_DROP = 0.5


@dataclass(frozen=True)
class Segment:
    """A stretch of road that is driven in one way. Its `rating` holds any capacity and capacity drop."""

    name: str
    cells: int
    driving: Driving
    rating: Rating | None = None

    @property
    def v_max(self) -> float:
        return self.driving.v_max

    @property
    def top(self) -> int:
        return self.driving.top

    @property
    def driver(self) -> Driver:
        return self.driving.driver

    @property
    def p(self) -> float:
        return self.driving.driver.p

    @property
    def is_usual(self) -> bool:
        """Whether it has the drivers of `manual.py`."""
        return bool(self.rating and self.rating.is_default)

    def is_tighter(self, before: "Segment") -> bool:
        """Say whether it has a capacity, which what comes from the segment before may exceed."""
        if not (self.rating and before.rating):
            return bool(self.rating)
        return self.driving.lanes * self.rating.flow < before.driving.lanes * before.rating.flow


def crossed(segments: Sequence[Segment], cell: int, cells: int) -> list[Segment]:
    """Return those of a road's segments on which a stretch lies."""
    spans = zip(segments, pairwise((0, *accumulate(each.cells for each in segments))), strict=True)
    return [segment for segment, (start, end) in spans if start < cell + cells and cell < end]


def _drop(text: str) -> float:
    if (drop := parse_fraction(text)) > MOST_DROP:
        raise InputError(f"{quoted(text)} is over the limit of {MOST_DROP:.0%}. Give the part that is lost, as in 7%.")
    return drop


@dataclass(frozen=True, kw_only=True)
class DriverKeys(Keys):
    """What a road file says for all segments, unless one says otherwise."""

    RIVALS = ("slowdown", "capacity")
    lanes: Annotated[int, lane_count(1)] | None = None
    slowdown: Fraction | None = None
    capacity: Flow | None = None
    capacity_drop: Annotated[float, Key(_drop)] | None = None
    rule: Annotated[str, one_of(*RULES)] | None = None
    slowdown_at_rest: Fraction | None = None


@dataclass(frozen=True)
class Match:
    """A slowdown probability, and the capacity that it gives a lane, in veh/step."""

    p: float
    capacity: float


class OutOfReach(Exception):
    """No slowdown probability gives a capacity. Those from `lowest` to `highest` veh/step are possible."""

    def __init__(self, lowest: float, highest: float) -> None:
        super().__init__(lowest, highest)
        self.lowest, self.highest = lowest, highest


Matcher = Callable[[Driving, float], Match]
"""From a way of driving, whose p is ignored, and a lane's capacity to the nearest match. It may raise `OutOfReach`."""


@dataclass(frozen=True, kw_only=True)
class SegmentKeys(DriverKeys, EntryKeys):
    """An entry of `segments`."""

    length: Length
    speed_limit: Speed
    rating: Rating | None = None

    def read(self, road: DriverKeys, fleet: Fleet, match: Matcher, is_pure: bool, notes: Notes) -> tuple[Self, Driving]:
        """Check it, and return it with how it is driven. Its `slowdown` or `capacity` replaces either of the road's.

        The road `is_pure` if it names a slowdown anywhere.
        """
        own, lattice = road if self.slowdown is None and self.capacity is None else self, self.length.lattice
        self.length.whole_cells()
        v_max, rule, p_rest = self.speed_limit.v_max(), self.rule or road.rule or STCA, self.slowdown_at_rest
        is_pure, stated = is_pure and (own.slowdown is not None or own.capacity is not None), own.capacity
        is_named = (self.rule or road.rule or MOTORWAY) != MOTORWAY or {p_rest, road.slowdown_at_rest} != {None}
        is_open = not (is_pure or is_named) and lattice == Lattice()
        if p_rest is None and takes_p_rest(RULES[rule]) and (p_rest := road.slowdown_at_rest) is None and not is_open:
            notes.append(noted("usual_p_rest", rule=rule, p_rest=usual_p_rest(RULES[rule])))
        with located("slowdown_at_rest"):
            driving = Driving.of(v_max, 0.0, self.lanes or road.lanes or 1, rule, p_rest, fleet)
        drop = next(d for d in (self.capacity_drop, road.capacity_drop, manual.DROP * (not is_pure)) if d is not None)
        if own.slowdown is not None:
            rating = Rating(key=f"capacity_drop: {100 * drop:g}%", share=1.0, drop=drop) if drop else None
            return replace(self, rating=rating), driving.with_p(own.slowdown)
        flow = stated.per_step if stated else manual.published_capacity(driving, lattice)
        given = stated.text if stated else f"{flow * lattice.veh_h:.0f} veh/h"
        if not (usual := manual.usual_drivers(driving, flow) if is_open else None):
            with located("capacity" if own is self else "the road's capacity" if stated else "the published capacity"):
                driving = driving.with_p(_slowdown(flow, given, bool(stated), driving, lattice, match, notes))
        rating = Rating(key=f"capacity: {given}", is_published=not stated, is_default=bool(usual), drop=drop)
        flow /= lattice.time_step_s
        rating = rating.enforced(flow) if usual or drop else replace(rating, flow=flow, headway=1 / flow)
        return replace(self, rating=rating), usual or driving


def _slowdown(
    wanted: float, given: str, is_stated: bool, driving: Driving, lattice: Lattice, match: Matcher, notes: Notes
) -> float:
    try:
        found = match(driving, wanted)
    except OutOfReach as reach:
        lowest, highest = math.ceil(reach.lowest * lattice.veh_h), math.floor(reach.highest * lattice.veh_h + 1e-6)
        is_total, lanes = is_stated and wanted > reach.highest >= wanted / driving.lanes, driving.lanes
        remedy = f"that of one lane, not of all {lanes}" if is_total else "a `capacity` among those, or a `slowdown`"
        raise InputError(
            f"{quoted(given)} is out of reach: at {figure(driving.v_max * lattice.km_h)} km/h, a lane can have "
            f"{lowest:,} to {highest:,} veh/h. Give {remedy}."
        ) from None
    code = "slowdown_matched" if abs(found.capacity - wanted) <= CLOSE_ENOUGH * wanted else "slowdown_missed"
    notes.append(noted(code, given=given, p=found.p, veh_h=found.capacity * lattice.veh_h))
    return found.p


def check_lengths(segments: Sequence[Segment], lattice: Lattice) -> None:
    """Refuse a vehicle that is longer than a segment."""
    shortest = min(segments, key=lambda segment: segment.cells)
    longest = max(shortest.driving.fleet.kinds, key=lambda kind: kind.length)
    if longest.length > shortest.cells:
        vehicle_m, segment_m = (figure(cells * lattice.cell_length_m) for cells in (longest.length, shortest.cells))
        raise InputError(
            f"vehicles: the length of {quoted(longest.name)}, {vehicle_m} m, is longer than segment "
            f"{quoted(shortest.name)}, which has {segment_m} m. Check both lengths, or join the segment to a neighbour."
        )


def lattice_cautions(segments: Sequence[Segment], own: Lattice) -> Notes:
    """Say if a named rule that sees the leader runs on another lattice than the one that its constants are for."""
    return [
        noted("rule_lattice", rule=rule, usual_m=USUAL_CELLS_M[rule], cell_m=own.cell_length_m, step_s=own.time_step_s)
        for rule in dict.fromkeys(each.driver.rule for each in segments if not each.driver.function)
        if rule in USUAL_CELLS_M and own != Lattice(USUAL_CELLS_M[rule])
    ]


def border_names(segments: Sequence[Segment]) -> list[str]:
    """Name each border after its two segments, as in `A|B`."""
    names = [segment.name.replace("\\", "\\\\").replace("|", "\\|") for segment in segments]
    return list(map("|".join, pairwise(names)))
