"""Incidents, which close lanes or lower the limit for a time, and the published capacities of their kinds."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road.driving import Driving
from stca_lwr.road.keys import Duration, Key, Length, PlaceKeys, RunTime, Speed, lane_count, one_of, rounding
from stca_lwr.road.manual import in_vehicles, published_capacity
from stca_lwr.road.rating import LEAST_VEH_H, Rating, stated_flow
from stca_lwr.road.run_times import run_steps, time_of_day
from stca_lwr.road.segments import Segment, crossed
from stca_lwr.road.site import Ruler, Site
from stca_lwr.road.vehicles import Fleet, within_limits
from stca_lwr.text import figure, quoted
from stca_lwr.units.lattice import DIGITS, Lattice, half_up
from stca_lwr.units.quantities import Quantity, is_moved, parse_flow_or_share
from stca_lwr.units.times import DAY, Timestamp, format_day

WORKS, ACCIDENT, LANES_ONLY = KINDS = ("works", "accident", "lanes-only")

# The Highway Capacity Manual (HCM) of 2010, Exhibit 10-17: by the road's lanes, the share of its capacity that is left
# with 0, 1, … blocked.
_LEFT_BY_AN_ACCIDENT = {
    2: (0.81, 0.35),
    3: (0.83, 0.49, 0.17),
    4: (0.85, 0.58, 0.25, 0.13),
    5: (0.87, 0.65, 0.40, 0.20),
    6: (0.89, 0.71, 0.50, 0.26),
    7: (0.91, 0.75, 0.57, 0.36),
    8: (0.93, 0.78, 0.63, 0.41),
}
# The seventh edition, Exhibit 11-23: by the road's lanes, the share that each open one keeps with four blocked.
_KEPT_BESIDE_FOUR = {5: 0.50, 6: 0.52, 7: 0.63, 8: 0.66}


@dataclass(frozen=True)
class Incident:
    """From step `start` until step `end`, a stretch of `cells` cells has fewer lanes, a lower limit, or both.

    The lanes with the highest numbers are the ones that close. Vehicles that are already within the stretch drive out.
    Where incidents overlap, the most lanes close, the lowest limit holds, and each one's rating is kept.
    """

    name: str
    cell: int
    cells: int
    start: int
    end: int
    lanes_closed: int = 0
    v_max: float | None = None
    rating: Rating | None = None

    @property
    def stretch(self) -> range:
        """Its cells."""
        return range(self.cell, self.cell + self.cells)

    def has_effect(self, segments: Sequence[Segment]) -> bool:
        """Say whether it changes anything on the segments that it crosses."""
        return bool(self.lanes_closed or self.rating or any((self.v_max or own.v_max) < own.v_max for own in segments))


@dataclass(frozen=True, kw_only=True)
class IncidentKeys(PlaceKeys):
    """An entry of `incidents`. It lasts from `start_s` until `end_s`, which may lie outside the run."""

    NAMELESS, RIVALS = "Incident", ("until", "duration")
    from_: RunTime
    until: RunTime | None = None
    duration: Duration | None = None
    lanes_closed: Annotated[int, lane_count(0)] | None = None
    length: Length | None = None
    speed_limit: Speed | None = None
    kind: Annotated[str, one_of(*KINDS)] | None = None
    capacity: Annotated[Quantity | float, Key(parse_flow_or_share)] | None = None
    start_s: float = 0.0
    end_s: float = math.inf
    rating: Rating | None = None

    def read(self, site: Site, notes: Notes) -> Self:
        """Check it, and find its times and what it lets through."""
        ruler, metres, cell = site.ruler, site.ruler.lattice.cell_length_m, site.ruler.cell(self)
        placed = self.on(ruler, cell)
        if self.length:
            self._check_length(self.length, site, notes)
        elif self.speed_limit:
            raise InputError("a `speed_limit` needs a `length` over which it holds. Add one, as in `length: 500 m`.")
        if placed.stretch != self._stretch(ruler, cell):
            notes.append(noted("kept_on_its_lanes", from_m=placed.cell * metres, to_m=placed.stretch.stop * metres))
        segments = crossed(ruler.segments, placed.cell, placed.cells)
        narrowest = min(segments, key=lambda segment: segment.driving.lanes)
        if (self.lanes_closed or 0) > narrowest.driving.lanes:
            raise InputError(
                f"lanes_closed: {self.lanes_closed} is more than the {narrowest.driving.lanes} that segment "
                f"{quoted(narrowest.name)} has. Close fewer, or give the segment its `lanes`."
            )
        rating = self._rating(placed.lanes_closed, narrowest.driving, ruler.lattice, notes)
        if not replace(placed, rating=rating).has_effect(segments):
            notes.append(noted("harmless_incident"))
        elif placed.lanes_closed < narrowest.driving.lanes:
            rating = _beside(rating, placed, segments, ruler.lattice)
        start_s, end_s = self._period(site, notes)
        return replace(self, start_s=start_s, end_s=end_s, rating=rating)

    def on(self, ruler: Ruler, cell: int) -> Incident:
        """Return it in cells and steps, cut to the run. If it lies outside, it ends as it starts."""
        is_passable = self.lanes_closed is None and (self.speed_limit or self.capacity is not None)
        closed, lattice, steps = 0 if is_passable else self.lanes_closed, ruler.lattice, ruler.steps
        cells = self._stretch(ruler, cell) if closed == 0 else self._on_its_lanes(ruler, cell)
        if closed is None:
            closed = max(segment.driving.lanes for segment in crossed(ruler.segments, cells.start, len(cells)))
        first = half_up(lattice.steps(self.start_s))
        last = steps if math.isinf(self.end_s) else half_up(lattice.steps(self.end_s))
        start, end = (0, 0) if first >= steps or last <= 0 else (max(first, 0), min(max(last, first + 1), steps))
        limit = self.speed_limit
        v_max = within_limits(limit.v_max() * limit.lattice.km_h / lattice.km_h) if limit else None
        return Incident(self.name, cells.start, len(cells), start, end, closed, v_max, ruler.rating(self.rating))

    @property
    def _end_m(self) -> float:
        return self.at_m + (self.length.metres if self.length else 0.0)

    def _stretch(self, ruler: Ruler, cell: int) -> range:
        """Its cells, whatever the lanes there. With no length, it is as long as a car."""
        end = half_up(ruler.lattice.cells(self._end_m)) if self._end_m > self.at_m else cell + ruler.car_cells
        return range(cell, max(min(end, ruler.borders[-1]), cell + 1))

    def _on_its_lanes(self, ruler: Ruler, cell: int) -> range:
        """Keep a closure off a neighbouring segment that has other lanes. There it might close the only one."""
        first = bisect_right(ruler.borders_m, round(self.at_m, DIGITS))
        last = max(bisect_left(ruler.borders_m, round(self._end_m, DIGITS)), first)
        lanes = [driving.lanes for driving in ruler.drivings]
        while first and lanes[first - 1] == lanes[first]:
            first -= 1
        while last + 1 < len(lanes) and lanes[last + 1] == lanes[last]:
            last += 1
        high = ruler.borders[last + 1]
        start = max(min(cell, high - 1), ruler.borders[first], 1)
        return range(start, max(min(self._stretch(ruler, cell).stop, high), start + 1))

    def _check_length(self, length: Quantity, site: Site, notes: Notes) -> None:
        lattice, cells = site.ruler.lattice, len(self._stretch(site.ruler, site.ruler.cell(self)))
        if length.whole_cells() <= cells or half_up(lattice.cells(self._end_m)) <= site.ruler.borders[-1]:
            notes += rounding(length, cells)
        elif lattice.cells(site.start_m + self._end_m - site.written_m) > 0:
            left = figure(cells * lattice.cell_length_m)
            raise InputError(f"length: {quoted(length.text)} reaches past the road's end. Give at most {left} m.")
        else:
            notes.append(noted("stops_at_the_end", metres=cells * lattice.cell_length_m))

    def _rating(self, closed: int, narrowest: Driving, lattice: Lattice, notes: Notes) -> Rating | None:
        """Return its `capacity`, or else that of its `kind`. It closes so many lanes of its narrowest segment."""
        if closed >= narrowest.lanes:
            if self.capacity is not None:
                raise InputError("capacity: all lanes are closed, so nothing passes. Close fewer, or leave it out.")
            notes += [noted("kind_unused")] if self.kind and self.lanes_closed is None else []
            return None
        if isinstance(self.capacity, Quantity):
            return stated_flow(self.capacity)
        if self.capacity is not None:
            return Rating(key=f"capacity: {100 * self.capacity:g}%", share=self.capacity)
        if (kind := self.kind or (LANES_ONLY if not closed else WORKS if self.length else ACCIDENT)) == LANES_ONLY:
            return None
        notes += [] if self.kind else [noted("kind_taken", kind=kind)]
        rating = Rating(key=f"kind: {kind}", is_published=True, is_default=not self.kind)
        if kind == WORKS:
            return replace(rating, flow=works_veh_h(narrowest.lanes, closed, narrowest.fleet, lattice) / 3600)
        return replace(rating, share=left_by_an_accident(narrowest.lanes, closed))

    def _period(self, site: Site, notes: Notes) -> tuple[float, float]:
        """The seconds at which it begins and ends. If it lies outside the run, it ends as it begins."""
        steps, lattice, step_s, start = site.ruler.steps, site.ruler.lattice, site.ruler.lattice.time_step_s, self.from_
        disorder = "this is not after `from`. Give a later time, or leave it out for the rest of the run."
        moments = {"from": start} | ({"until": self.until} if self.until else {})
        lasts_s, ending = (self.duration.seconds, "duration") if self.duration else (0.0, "until")
        times = run_steps(moments, site.run, lattice, disorder, notes, lasts_s=lasts_s)
        if self.duration:
            self.duration.whole_steps()
            times.append(round(times[0] + lattice.steps(lasts_s), DIGITS))
        first, last = half_up(times[0]), half_up(times[1]) if times[1:] else steps
        if times[:1] == times[1:]:
            notes.append(noted("incident_skipped"))
            return 0, 0
        if first >= steps or last <= 0:
            day = site.run.day if isinstance(start, Timestamp) and start.days else None
            notes.append(noted("incident_outside", is_after=first > 0, run_date=day and format_day(day * DAY, True)))
            return first * step_s, first * step_s
        if first == last:
            raise InputError(f"{ending}: the incident rounds to zero steps. Let it last {figure(step_s)} s or more.")
        if times[1:] and is_moved(times[1] - times[0], last - first):
            notes.append(noted("times_rounded", first=first, last=last))
        if first < 0:
            comes_again = isinstance(start, Timestamp) and not start.has_day and first + DAY / step_s < steps
            again_s = time_of_day(start) if comes_again else None
            notes.append(noted("incident_begins_early", lost_s=round(-first * step_s, DIGITS), again_s=again_s))
        if last > steps:
            notes.append(noted("incident_ends_late", key=ending, lost_s=round((last - steps) * step_s, DIGITS)))
        return times[0] * step_s, times[1] * step_s if times[1:] else math.inf


def _beside(rating: Rating | None, incident: Incident, segments: Sequence[Segment], lattice: Lattice) -> Rating | None:
    """Complete an incident's rating from those of the segments that it crosses.

    One with none of its own is a lane's end or a lower limit, with the road's capacity and drop. Among the usual
    drivers, a flow that the open lanes can carry needs no search, and a published one gives way to their discharge.
    """
    rated = [(own, own.rating) for own in segments if own.rating and (own.rating.drop or own.is_usual)]
    if len(rated) < len(segments):
        return rating
    own, road = min(rated, key=lambda pair: (pair[0].driving.lanes, pair[1].flow))
    slower = replace(own.driving, v_max=min(incident.v_max or own.v_max, own.v_max))
    lanes, lane = own.driving.lanes, road.flow
    lane = min(lane, published_capacity(slower, lattice)) if slower != own.driving else lane
    if rating is None:
        if not own.is_usual:
            return Rating(key="", share=1.0, drop=road.drop)
        return Rating(key="", drop=road.drop).enforced(lane / lattice.time_step_s)
    flow = rating.flow if rating.share is None else rating.share * road.flow * lanes / (lanes - incident.lanes_closed)
    flow = min(flow, lane * (1 - road.drop)) if rating.is_published else flow
    return rating.enforced(flow) if own.is_usual and LEAST_VEH_H / 3600 <= flow <= lane else rating


def left_by_an_accident(lanes: int, closed: int) -> float:
    """Return the published share of a motorway's capacity. The shoulder closes no lane.

    Beyond the tables, a single lane counts as two do, and each open lane as beside four blocked ones on its own.
    """
    shares = _LEFT_BY_AN_ACCIDENT[max(lanes, 2)]
    return shares[closed] if closed < len(shares) else _KEPT_BESIDE_FOUR[lanes - closed + 4] * (lanes - closed) / lanes


def works_veh_h(lanes: int, closed: int, fleet: Fleet, lattice: Lattice) -> float:
    """Return the flow in each open lane at works, in vehicles of all kinds, by the HCM's equations 10-7 and 10-8.

    The works are taken to be behind cones, on a rural road, with no clearance and by day.
    """
    severity, cones, rural = min(lanes / (lanes - closed) ** 2, 2), 194, 179
    return in_vehicles(2093 - 154 * severity - cones - rural, fleet, lattice) * lattice.veh_h
