"""A road as a fluid sees it: stretches that are alike along their length, and what limits the flow into each."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from stca_lwr.diagrams.shapes import Diagram, raised
from stca_lwr.lwr.caps import SHORT, Limit, Merge, stated_limits
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.layout import EARLIER, Layout, lay_out
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario

DENSITIES = np.arange(257) / 256
GRADIENTS = np.ldexp(1.0, np.arange(27) - 24)
"""The knots of the table of diffusion, in parts of a full lane's density. A gentler gradient counts as the first."""

WAY = np.arange(17) ** 3 / 16**3
"""The knots of a head start, in parts of the way along which it is gained."""

INSIDE = -1.0
"""The cap at a place inside a full closure. Those who are within drive on, and nobody joins from a ramp."""


@dataclass(frozen=True, eq=False)
class Medium:
    """Some lanes, each with this diagram and a diffusion. Where density falls, a table [DENSITIES, GRADIENTS] adds."""

    lanes: int
    diagram: Diagram
    diffusion: float = 0.0
    fan_diffusion: Floats = field(default_factory=lambda: np.zeros((DENSITIES.size, GRADIENTS.size)))


@dataclass(frozen=True)
class HeadStart:
    """The `cells` of the entry's shift that vehicles really gain on their way to the cell `until`.

    At each of WAY, the share `to_come` of them is still to be gained.
    """

    cells: float = 0.0
    until: int = 0
    to_come: tuple[float, ...] = ()

    def shown(self, faces: Floats) -> Floats:
        """Return where the faces of the solver's cells lie on the road, so that none of it is recorded as empty."""
        if not self.cells:
            return faces
        way = np.minimum((faces - faces[0]) / (self.until - faces[0]), 1)
        return faces - self.cells * interpolate(way, WAY, np.array(self.to_come))


@dataclass(frozen=True)
class Stretch:
    """The road from `cell` to the next stretch's, moved on by `shift`. It has a medium, a cap, a discharge and a loss
    in each phase, and last those for the time before the run. The discharge is its cap while a queue stands. The part
    `overshoot` of the shift is the automaton's way of counting in whole steps, and so neither saves time nor costs any.

    The `merge` is that of any on-ramp at its start. On the last stretch, `exit_cap` limits what leaves the road.
    Only the first has a `head_start`.
    """

    cell: int
    media: tuple[Medium, ...]
    caps: tuple[float, ...]
    discharges: tuple[float, ...]
    losses: tuple[float, ...]
    shift: float = 0.0
    overshoot: float = 0.0
    merge: Merge = field(default_factory=Merge)
    exit_cap: float = math.inf
    head_start: HeadStart = HeadStart()


def chain(scenario: Scenario, medium: Callable[[Driving], Medium], measured: Iterable[Limit] = ()) -> list[Stretch]:
    """Return a stretch for each section, under the limits that the user states and any `measured` ones.

    A closed section keeps its medium, so that those within drive out. An incident that is SHORT is only a cap.
    """
    scenario = scenario.bare
    layout, shortest = lay_out(scenario), SHORT * scenario.car_cells
    media = {driving: medium(driving) for driving in layout.drivings}
    limits = [*stated_limits(scenario, layout), *measured]
    cuts = _cuts(layout, limits, min(each.diagram.q_cap for each in media.values()), shortest)
    kept = {
        *scenario.borders,
        *(each.cell for each in (*scenario.ramps, *scenario.signals, *scenario.incidents)),
        *cuts,
    }
    layout = lay_out(scenario, cuts)

    @functools.cache
    def reaching(driving: Driving, flow: float) -> Medium:
        own = media[driving]
        return replace(own, diagram=raised(own.diagram, flow)) if flow > own.diagram.q_cap > 0 else own

    stretches: list[Stretch] = []
    follows_short = False
    for before, section in pairwise((layout.sections[0], *layout.sections)):
        changes = [driving != section.usual for driving in section.by_phase]
        short = any(changes) and section.end - section.start < shortest
        if section.start in kept or any(changes) or not follows_short:
            own, caps, discharges, losses, middle = [], [], [], [], (section.start + section.end) // 2
            phases = zip(layout.phase_starts, before.by_phase, section.by_phase, strict=True)
            for step, behind, now in (*phases, (EARLIER, before.earlier, section.earlier)):
                active = [limit for limit in limits if step in limit.steps]
                raising = (limit for limit in active if now.v_max >= min(limit.v_max, section.usual.v_max))
                flow = max((limit.flow for limit in raising if middle in limit.raised), default=0.0)
                own.append(reaching(now if now.lanes and not short else section.usual, flow))
                losses.append(max((limit.loss for limit in active if section.start in limit.capped), default=0.0))
                dropped = (replace(limit, flow=limit.flow * (1 - limit.drop)) for limit in active if limit.drop)
                discharges.append(_cap(dropped, section.start, now.lanes, section.usual.lanes) or math.inf)
                if now.lanes:
                    is_point = short and now != section.usual
                    peak = now.lanes * reaching(now, flow).diagram.q_cap if is_point else math.inf
                    caps.append(min(peak, _cap(active, section.start, now.lanes, section.usual.lanes)))
                else:
                    caps.append(0 if behind.lanes or not section.start else INSIDE)
            stretches.append(Stretch(section.start, tuple(own), tuple(caps), tuple(discharges), tuple(losses)))
        follows_short = short
    exit_cap = _cap(limits, scenario.cells, scenario.lanes, scenario.lanes)
    return [*stretches[:-1], replace(stretches[-1], exit_cap=exit_cap)]


def _cuts(layout: Layout, limits: Sequence[Limit], lowest_peak: float, shortest: int) -> list[int]:
    """Return the cells at which a raised diagram may begin or end, unless a section does so nearby."""
    edges, cuts = layout.edges, list[int]()
    for limit in (limit for limit in limits if limit.raised and limit.flow > lowest_peak):
        for cell in limit.raised.start, limit.raised.stop:
            if 0 < cell < edges[-1] and all(abs(cell - edge) >= shortest for edge in (*edges, *cuts)):
                cuts.append(cell)
    return cuts


def _cap(limits: Iterable[Limit], cell: int, lanes: int, built: int) -> float:
    counted = ((own, lanes if own.lanes_closed is None else built - own.lanes_closed) for own in limits)
    return min((own.flow * min(left, own.lanes) for own, left in counted if cell in own.capped), default=math.inf)
