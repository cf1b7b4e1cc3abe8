"""A road cut into sections that are alike along their length, and a run into phases in which none of them changes."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from stca_lwr.road.detectors import share_at
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import Incident
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.rating import Rating
from stca_lwr.road.scenario import Scenario

EARLIER = -1
"""The step that stands for all the time before the run."""


@dataclass(frozen=True)
class Section:
    """The cells from `start` until `end`, which lie in one segment and have no ramp, signal or incident's end inside.

    `usual` is how the segment is driven, and `by_phase` how this section is in each phase. There it may have no lanes.
    `earlier` is how it was driven before the run. `clear` is `by_phase` without the incidents, and differs from `usual`
    while the end detectors show a lower free speed.
    """

    start: int
    end: int
    usual: Driving
    by_phase: tuple[Driving, ...]
    earlier: Driving
    clear: tuple[Driving, ...]


@dataclass(frozen=True)
class Layout:
    """The sections in road order, and the first step of each phase."""

    sections: tuple[Section, ...]
    phase_starts: tuple[int, ...]

    @property
    def edges(self) -> tuple[int, ...]:
        """The first cell of each section, then the length of the road."""
        return (*(section.start for section in self.sections), self.sections[-1].end)

    @property
    def drivings(self) -> tuple[Driving, ...]:
        """Every way in which an open lane is ever driven: first the segments', in road order, then any others."""
        usual = [section.usual for section in self.sections]
        changed = [driving for own in self.sections for driving in (*own.by_phase, own.earlier) if driving.lanes]
        return tuple(dict.fromkeys(usual + changed))

    def during(self, incident: Incident) -> tuple[Driving, ...]:
        """The ways in which an incident's stretch is driven while it lasts, in road order."""
        phases = [i for i, step in enumerate(self.phase_starts) if incident.start <= step < incident.end]
        return tuple(dict.fromkeys(section.by_phase[phase] for section in self.within(incident) for phase in phases))

    def within(self, incident: Incident) -> list[Section]:
        """The sections of an incident's stretch."""
        return [each for each in self.sections if each.start in incident.stretch]

    def pinches(self, cells: range, scenario: Scenario, narrows_first: bool = True) -> list[tuple[Section, bool, bool]]:
        """The sections of a stretch at whose start traffic gets denser: whether it narrows, and whether a ramp joins.

        It narrows wherever the road's lanes get fewer.
        """
        joins = {ramp.cell for ramp in scenario.ramps if isinstance(ramp, OnRamp)}
        sections = [each for each in self.sections if each.start in cells]
        narrows = [narrows_first, *(after.usual.lanes < before.usual.lanes for before, after in pairwise(sections))]
        found = zip(sections, narrows, (each.start in joins for each in sections), strict=True)
        return [each for each in found if any(each[1:])]

    def beside(self, cell: int) -> list[Section]:
        """The section that ends at an edge, and the one that starts there. The road's ends have only one."""
        return [each for each in self.sections if cell in (each.start, each.end)]


class Rated(NamedTuple):
    """A segment or an incident with a `rating`: its `cells`, the `steps` in which it holds, and what it does there.

    Traffic is held to the rating at its first cell only if it `narrows` there.
    """

    rating: Rating
    cells: range
    steps: range
    lanes_closed: int = 0
    v_max: float = math.inf
    narrows: bool = True


def always(scenario: Scenario) -> range:
    """Return the steps of the run, and EARLIER."""
    return range(EARLIER, scenario.steps)


def rated_stretches(scenario: Scenario) -> list[Rated]:
    """Return the segments that have a rating, and then the incidents.

    A jam can let out a little more than an enforced capacity, so that also holds where an incident has stood.
    """
    segments = zip(scenario.segments, (None, *scenario.segments), pairwise(scenario.borders), strict=False)
    found = [
        Rated(own.rating, range(*cells), always(scenario), narrows=not before or own.is_tighter(before))
        for own, before, cells in segments
        if own.rating
    ]
    found += [
        Rated(own.rating, own.stretch, range(own.start, own.end), own.lanes_closed, own.v_max or math.inf)
        for own in scenario.incidents
        if own.rating
    ]
    for own in scenario.incidents:
        rating, after = scenario.segment_at(own.cell).rating, range(own.end, scenario.steps)
        if rating and rating.is_enforced and after:
            found.append(Rated(replace(rating, drop=0.0, dawdling=1.0), range(own.cell, own.cell + 1), after))
    return found


def standing_limits(scenario: Scenario) -> tuple[Incident, ...]:
    """Return the lower limits that last for the whole run. Like a segment's, they held before it too."""
    lasting = (each for each in scenario.incidents if each.v_max and each.end - each.start == scenario.steps)
    return tuple(replace(each, lanes_closed=0, rating=None) for each in lasting)


def lay_out(scenario: Scenario, more_cuts: Iterable[int] = ()) -> Layout:
    """Cut a scenario into its sections and phases."""
    incidents, borders, standing = scenario.incidents, scenario.borders, standing_limits(scenario)
    cuts = {*borders, *(each.cell for each in (*scenario.ramps, *scenario.signals, *incidents))}
    cuts |= {*more_cuts, *(incident.cell + incident.cells for incident in incidents)}
    changes = {step for incident in incidents for step in (incident.start, incident.end) if 0 < step < scenario.steps}
    free_speeds = scenario.outlet.free_speeds if scenario.outlet else ()
    phase_starts = tuple(sorted({0, *changes, *(int(step) for step, _ in free_speeds if 0 < step < scenario.steps)}))
    shares = share_at(free_speeds, phase_starts).tolist()
    slowed = {own: {share: own.slowed(share) for share in set(shares)} for own in scenario.drivings}

    def section(start: int, end: int) -> Section:
        usual = scenario.segments[bisect_right(borders, start) - 1].driving

        def under(some: Iterable[Incident], own: Driving) -> Driving:
            if not (here := [each for each in some if start in each.stretch]):
                return own
            v_max = min(own.v_max, *(each.v_max or own.v_max for each in here))
            return replace(own, v_max=v_max, lanes=max(own.lanes - max(each.lanes_closed for each in here), 0))

        clear = tuple(map(slowed[usual].__getitem__, shares))
        lasting = ([each for each in incidents if each.start <= step < each.end] for step in phase_starts)
        return Section(start, end, usual, tuple(map(under, lasting, clear)), under(standing, usual), clear)

    return Layout(tuple(section(*pair) for pair in pairwise(sorted(cuts))), phase_starts)
