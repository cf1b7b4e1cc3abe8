"""The plots that the paper's report and a road's report share. Time runs to the right and space upward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from stca_lwr.reporting.style import (
    BLACK,
    DENSITY_COLOURS,
    DIFFERENCE_COLOURS,
    GREY,
    MODEL_LINES,
    MODEL_NAMES,
    WIDTH,
)
from stca_lwr.scenario.timestamps import format_clock


@dataclass(frozen=True)
class Road:
    """The segments' names, and their borders in km from the entry to the exit."""

    names: Sequence[str]
    borders: Sequence[float]


@dataclass(frozen=True)
class Clock:
    """How an axis shows seconds since the start."""

    label: str = "time (s)"
    unit_s: float = 1.0
    start_s: float = 0.0
    time_of_day: bool = False

    def mark(self, axes: Axes) -> None:
        """Label an axis of time. The time of day is in hours, and is written as on a clock."""
        axes.set_xlabel(self.label)
        if self.time_of_day:
            axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 3, 5, 6, 10]))
            axes.xaxis.set_major_formatter(lambda hours, _: format_clock(hours * 3600))

    def __call__(self, seconds: Any) -> Any:
        return (seconds + self.start_s) / self.unit_s


@dataclass(frozen=True)
class Field:
    """Values on blocks [time, space], with the blocks' edges in seconds and km."""

    values: NDArray[np.float64]
    seconds: NDArray[np.float64]
    km: NDArray[np.float64]

    @classmethod
    def of(cls, blocks: pd.DataFrame, column: str = "density_veh_km") -> Self:
        """Take one model's rows of a density table."""
        across = blocks.position_m.nunique()
        durations, lengths = blocks.duration_s.to_numpy()[::across], blocks.length_m.to_numpy()[:across]
        values = blocks[column].to_numpy().reshape(-1, across)
        return cls(values, np.append(0, durations.cumsum()), np.append(0, lengths.cumsum()) / 1000)


def round_up(value: float) -> float:
    """Return the end of a colour scale that holds `value`."""
    step = 10 if value > 20 else 1
    return max(math.ceil(value / step) * step, 1)


def panels(rows: int, columns: int, row_height: float = 2.6, **sharing: Any) -> tuple[Figure, NDArray[Any]]:
    """Return a figure of full width and its grid of axes."""
    figure = Figure(figsize=(WIDTH, rows * row_height))
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def side_by_side(count: int, row_height: float = 2.6, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` axes, two or three to a row."""
    columns = 2 if count == 4 else min(count, 3)
    figure, grid = panels(-(-count // columns), columns, row_height, **sharing)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def legend_above(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """Put one legend over all panels, where it can hide no data."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns)


def name_segments(axes: Axes, road: Road) -> None:
    """Write each segment's name to the right of its stretch, as far as there is room."""
    for name, (start, end) in zip(road.names, pairwise(road.borders), strict=True):
        room = int(30 * (end - start) / road.borders[-1])  # characters
        if room:
            text = name if len(name) <= room else name[: room - 1] + "…"
            axes.text(
                1.015, (start + end) / 2, text, transform=axes.get_yaxis_transform(), va="center",
                rotation=90 if len(text) > 1 else 0, fontsize=8.5, parse_math=False,
            )  # fmt: skip


def time_space(
    maps: Sequence[Sequence[tuple[str, Field]]],
    road: Road,
    top: float,
    difference: bool = False,
    clock: Clock = Clock(),
) -> Figure:
    """Draw rows of titled fields on one colour scale, from 0 to `top`. The last row may be short."""
    columns = len(maps[0])
    figure, grid = panels(len(maps), columns, 2.3 if columns > 2 else 2.75, sharex=True, sharey=True)
    colours = DIFFERENCE_COLOURS if difference else DENSITY_COLOURS
    for row, fields in zip(grid, maps, strict=True):
        for axes, (title, field) in zip(row, fields, strict=False):
            edges = clock(field.seconds), field.km
            mesh = axes.pcolormesh(*edges, field.values.T, cmap=colours, vmin=0, vmax=top, rasterized=True)
            for border in road.borders[1:-1]:
                axes.axhline(border, color=GREY, linewidth=0.4, linestyle=(0, (4, 3)))
            axes.set(title=title, ylabel="position (km)")
            clock.mark(axes)
            axes.spines[:].set_visible(True)
            axes.label_outer()
        name_segments(axes, road)
        for spare in row[len(fields) :]:
            spare.set_axis_off()
    label = "absolute difference (veh/km)" if difference else "density (veh/km)"
    figure.colorbar(mesh, ax=grid, label=label, pad=0.02, aspect=22 * len(maps))
    return figure


def over_time(axes: Axes, table: pd.DataFrame, clock: Clock, unit: float = 1.0) -> None:
    """Draw each model's `value` against time, over the automaton's 5–95% band."""
    for model, rows in table.groupby("model", sort=False):
        time = clock(rows.time_s)
        if model == "stca":
            band = rows.p05 / unit, rows.p95 / unit
            axes.fill_between(time, *band, color=BLACK, alpha=0.15, linewidth=0, label="STCA, 5–95% of runs")
        axes.plot(time, rows.value / unit, label=MODEL_NAMES[model], **MODEL_LINES[model])
    clock.mark(axes)
    axes.margins(x=0)


def diagram_panels(diagrams: pd.DataFrame) -> Figure:
    """Draw, for each (v_max, p), the flows measured on a ring and the diagram of each LWR model."""
    kinds = diagrams.groupby(["p", "v_max"])
    figure, all_axes = side_by_side(len(kinds), 2.4, sharey=True)
    for axes, ((p, v_max), kind) in zip(all_axes, kinds, strict=True):
        for model, rows in kind.groupby("model", sort=False):
            dots = {"color": GREY, "marker": "o", "markersize": 2.2, "linestyle": ""}
            look = dots if model == "stca" else MODEL_LINES[model]
            label = "STCA on a ring" if model == "stca" else MODEL_NAMES[model]
            axes.plot(rows.density_veh_km, rows.flow_veh_h, label=label, **look)
        axes.set(title=f"$v_\\mathrm{{max}}$ = {v_max}, $p$ = {p:g}", xlabel="density (veh/km)", xlim=(0, None))
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("flow (veh/h)")
    all_axes[0].set_ylim(0, 1.05 * max(diagrams.flow_veh_h.max(), 1))
    legend_above(figure, all_axes[0])
    return figure
