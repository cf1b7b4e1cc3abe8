"""Putting what stands along a road on a lattice. A road file and each trial of a fit are rounded here alike.

A `Ruler` refuses nothing: what rounding would lose, or push off the road, gets the nearest cell or step that can hold
it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TypeVar

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road.demand import Demand, DemandKeys
from stca_lwr.road.driving import Driving
from stca_lwr.road.keys import PlaceKeys
from stca_lwr.road.rating import Rating
from stca_lwr.road.run_times import Run
from stca_lwr.road.segments import Segment, SegmentKeys
from stca_lwr.text import figure, quoted
from stca_lwr.units.lattice import DIGITS, Lattice, half_up
from stca_lwr.units.quantities import is_moved

Place = TypeVar("Place", bound=PlaceKeys)


@dataclass(frozen=True)
class Ruler:
    """Measures along the `written` segments, which have the `drivings`. If it `is_driven`, its end is a detector."""

    written: Sequence[SegmentKeys]
    duration_s: float
    is_driven: bool
    lattice: Lattice
    drivings: Sequence[Driving]

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """The segments between the `borders`."""
        parts = zip(self.written, self.drivings, pairwise(self.borders), strict=True)
        return tuple(Segment(own.name, b - a, driving, self.rating(own.rating)) for own, driving, (a, b) in parts)

    @cached_property
    def length_m(self) -> float:
        return math.fsum(each.length.metres for each in self.written)

    @cached_property
    def borders_m(self) -> list[float]:
        """Where one segment meets the next."""
        return [round(border, DIGITS) for border in accumulate(each.length.metres for each in self.written)][:-1]

    @cached_property
    def borders(self) -> tuple[int, ...]:
        """The first cell of each segment, then the road's length. Each is rounded by itself, so no errors add up."""
        nearest = (half_up(self.lattice.cells(at_m)) for at_m in (*self.borders_m, self.length_m))
        return tuple(accumulate(nearest, lambda before, cell: max(cell, before + 1), initial=0))

    @property
    def steps(self) -> int:
        """The length of the run."""
        return self.lattice.whole_steps(self.duration_s)

    @property
    def car_cells(self) -> int:
        return self.drivings[0].fleet.car_cells(self.lattice)

    def bounds(self, place: PlaceKeys) -> tuple[int, int]:
        """The first and the last cell before which this kind of thing may stand."""
        return 1 - place.AT_THE_START, self.borders[-1] - 1 + place.AT_THE_END

    def nearest(self, place: PlaceKeys) -> int:
        """The cell that a position rounds to, even out of bounds."""
        cell, (low, high) = half_up(self.lattice.cells(place.at_m)), self.bounds(place)
        if self.is_driven:
            is_end = math.isclose(place.at_m, self.length_m, rel_tol=0, abs_tol=10.0**-DIGITS)
            return high if is_end else min(max(cell, low), high)
        return cell

    def cell(self, place: PlaceKeys) -> int:
        """The nearest cell within bounds."""
        low, high = self.bounds(place)
        return min(max(self.nearest(place), low), high)

    def cells(self, places: Sequence[Place]) -> list[tuple[Place, int]]:
        """Give each of a kind its cell. Those that stand apart come in road order, with one of their own."""
        if not (places and places[0].APART):
            return [(place, self.cell(place)) for place in places]
        placed, cell = [], 0
        for number, place in enumerate(sorted(places, key=lambda each: each.at_m), 1):
            cell = max(min(self.cell(place), self.bounds(place)[1] - (len(places) - number)), cell + 1)
            placed.append((place, cell))
        return placed

    def demand(self, demand: Demand) -> Demand:
        """The same vehicles by steps, all within the run."""
        times, steps = map(self.lattice.steps, demand.times), self.steps
        knots = {0.0: 0.0} | {time: n for time, n in zip(times, demand.vehicles, strict=True) if 0 < time < steps}
        knots[float(steps)] = demand.vehicles[-1]
        return Demand(tuple(knots), tuple(knots.values()), demand.averaging / self.lattice.time_step_s)

    def rating(self, rating: Rating | None) -> Rating | None:
        """The same by steps."""
        return rating and rating.in_units_of(self.lattice.time_step_s)


@dataclass(frozen=True, kw_only=True)
class Site:
    """What a feature is checked against as it is read: the road's `ruler` and its `run`.

    The simulated road begins `start_m` along one of `written_m`. `demand` reads a ramp's flows, in seconds.
    """

    ruler: Ruler
    run: Run
    start_m: float
    written_m: float
    demand: Callable[[str, DemandKeys, Notes], Demand]

    def placed(self, place: Place, notes: Notes) -> Place:
        """Give a feature its position. Refuse one that may not stand there, and say if it is rounded."""
        place = replace(place, at_m=place.at.metres - self.start_m)
        ruler, metres = self.ruler, self.ruler.lattice.cell_length_m
        cell, (low, high) = ruler.nearest(place), ruler.bounds(place)
        if not low <= cell <= high:
            cause = "off the road" if cell > ruler.borders[-1] else f"at the road's very {'end' if cell else 'start'}"
            remedy = f"Give {figure(low * metres)} to {figure(high * metres)} m" if low <= high else "Lengthen the road"
            raise InputError(f"at: {quoted(place.at.text)} is {cause}. {remedy}.")
        if is_moved(ruler.lattice.cells(place.at_m), cell):
            notes.append(noted("position_rounded", given=place.at.text, cell=cell, metres=cell * metres))
        return place
