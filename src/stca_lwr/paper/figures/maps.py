"""The layouts that a single run's figures and their ensemble versions share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

from stca_lwr.paper.figures.drawing import Setup
from stca_lwr.reporting.plots import Field, round_up, time_space
from stca_lwr.reporting.style import MODEL_NAMES

Panel = TypeVar("Panel")


def shown(fields: pd.DataFrame) -> list[float]:
    """Return the values of p in a table, leaving out 0 unless it is alone."""
    return sorted(set(fields.p) - {0}) or [0.0]


def in_pairs(panels: Sequence[Panel]) -> list[Sequence[Panel]]:
    """Lay panels out two to a row, which leaves room for their titles."""
    return [panels[i : i + 2] for i in range(0, len(panels), 2)]


def density_maps(fields: pd.DataFrame, rows: Sequence[Sequence[tuple[str, float]]], setup: Setup, stca: str) -> Figure:
    """Draw rows of (model, p) on the scale from an empty road to a full one. `stca` titles the automaton."""
    names = MODEL_NAMES | {"stca": stca}
    maps = [
        [
            (f"{names[model]}, $p$ = {p:g}", Field.of(fields[(fields.model == model) & (fields.p == p)]))
            for model, p in row
        ]
        for row in rows
    ]
    return time_space(maps, setup.road, setup.lattice.lattice.veh_km)


def first_pair(fields: pd.DataFrame, setup: Setup, stca: str) -> Figure:
    """Figure 7's layout: the automaton and the derived triangle at the lowest p."""
    p = shown(fields)[0]
    return density_maps(fields, [[("stca", p), ("lwr_derived", p)]], setup, stca)


def other_pairs(fields: pd.DataFrame, setup: Setup, stca: str) -> Figure:
    """Figure 8's layout: the same at each higher p."""
    slowdowns = shown(fields)[1:] or shown(fields)
    return density_maps(fields, [[("stca", p), ("lwr_derived", p)] for p in slowdowns], setup, stca)


def difference_maps(fields: pd.DataFrame, model: str, error: Callable[[float], float], setup: Setup) -> Figure:
    """Draw one model's difference from the automaton at each p, on a scale that holds every model's."""
    own = fields[fields.model == model]
    row = [
        (f"$p$ = {p:g}, density error {error(p):.1%}", Field.of(own[own.p == p], "difference_veh_km"))
        for p in shown(fields)
    ]
    return time_space(in_pairs(row), setup.road, round_up(fields.difference_veh_km.max()), difference=True)
