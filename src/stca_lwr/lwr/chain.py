"""A road as a fluid sees it: stretches that are alike along their length, and what limits the flow into each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.road.driving import Driving
from stca_lwr.road.layout import lay_out
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario

DENSITIES = np.arange(257) / 256
GRADIENTS = np.ldexp(1.0, np.arange(27) - 24)
"""The knots of the table of diffusion, in parts of a full lane's density. A gentler gradient counts as the first."""

SHORT = 10
"""An incident of fewer car lengths than this is only a cap on the flow: it is too short for cells of the fluid."""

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
class Stretch:
    """The road from `cell` to the next stretch's, moved on by `shift`. It has a medium and a cap for each phase."""

    cell: int
    media: tuple[Medium, ...]
    caps: tuple[float, ...]
    shift: float = 0.0


def chain(scenario: Scenario, medium: Callable[[Driving], Medium]) -> list[Stretch]:
    """Return a stretch for each section. A closed one keeps its medium, so that those within drive out."""
    layout = lay_out(scenario)
    media = {driving: medium(driving) for driving in layout.drivings}
    kept = {*scenario.borders, *(each.cell for each in (*scenario.ramps, *scenario.signals, *scenario.incidents))}
    stretches: list[Stretch] = []
    follows_short = False
    for before, section in pairwise((layout.sections[0], *layout.sections)):
        changes = [driving != section.usual for driving in section.by_phase]
        short = any(changes) and section.end - section.start < SHORT * scenario.car_cells
        if section.start in kept or any(changes) or not follows_short:
            own = [media[now if now.lanes and not short else section.usual] for now in section.by_phase]
            caps = [
                (now.lanes * media[now].diagram.q_cap if short and changed else math.inf)
                if now.lanes
                else (0 if behind.lanes or not section.start else INSIDE)
                for behind, now, changed in zip(before.by_phase, section.by_phase, changes, strict=True)
            ]
            stretches.append(Stretch(section.start, tuple(own), tuple(caps)))
        follows_short = short
    return stretches
