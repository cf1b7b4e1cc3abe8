"""How and why the LWR models differ from the ensemble."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from stca_lwr.paper.figures.maps import shown
from stca_lwr.reporting.plots import Clock, legend_above, over_time, panels, side_by_side
from stca_lwr.reporting.style import GREY, MODEL_LINES, MODEL_NAMES

_MARKERS = {"lwr_derived": "s", "lwr_capacity": "^", "lwr_curve": "o"}


def _marked_lines(axes: Axes, table: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """Draw a line for each LWR model. Return the last one's rows, for a guide line to follow."""
    for model, rows in table.groupby("model", sort=False):
        axes.plot(rows[x], rows[y], marker=_MARKERS[model], label=MODEL_NAMES[model], **MODEL_LINES[model])
    return rows


def _log_log(axes: Axes, ticks: Iterable[float]) -> None:
    """Make both axes logarithmic, with the given ticks along x and percentages along y."""
    axes.set(xscale="log", yscale="log")
    axes.set_xticks(list(ticks), [f"{tick:g}" for tick in ticks])
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.minorticks_off()
    axes.grid(axis="y", linewidth=0.3)


def queues(series: pd.DataFrame) -> Figure:
    """Queue length over time, for each p and reading."""
    slowdowns, readings = shown(series), series.reading.unique()
    figure, grid = panels(len(slowdowns), len(readings), 2.1, sharex=True, sharey=True)
    for row, p in zip(grid, slowdowns, strict=True):
        for axes, reading in zip(row, readings, strict=True):
            lengths = series[(series.p == p) & (series.reading == reading) & (series.quantity == "queue_m")]
            over_time(axes, lengths, Clock(), 1000)
            axes.set(title=f"$p$ = {p:g}, reading “{reading}”", ylabel="queue (km)")
            axes.label_outer()
    legend_above(figure, grid[0, 0], 3)
    return figure


def fan(fields: pd.DataFrame, rise: pd.DataFrame) -> Figure:
    """Density over time in the middle of the bottleneck."""
    slowdowns, position = shown(fields), rise.position_m.iloc[0]
    there = fields[(fields.reading == "measured") & np.isclose(fields.position_m, position)]
    figure, all_axes = side_by_side(len(slowdowns), 2.8, sharey=True)
    for axes, p in zip(all_axes, slowdowns, strict=True):
        for model, rows in there[there.p == p].groupby("model", sort=False):
            axes.plot(rows.time_s, rows.density_veh_km, label=MODEL_NAMES[model], **MODEL_LINES[model])
        axes.set(title=f"$p$ = {p:g}, at {position / 1000:.1f} km", xlabel="time (s)")
        axes.margins(x=0)
    all_axes[0].set_ylabel("density (veh/km)")
    legend_above(figure, all_axes[0])
    return figure


def scaling(errors: pd.DataFrame) -> Figure:
    """Density error against the size of the case."""
    by_p = errors[errors.reading == "measured"].groupby("p")
    figure, all_axes = side_by_side(len(by_p), 3.0, sharey=True)
    for axes, (p, scored) in zip(all_axes, by_p, strict=True):
        rows = _marked_lines(axes, scored, "scale", "density_error")
        floor = rows.sampling_floor.where(rows.sampling_floor > 5e-4)  # a lower one would only stretch the axis
        axes.plot(rows.scale, floor, color=GREY, linewidth=0.8, marker="_", label="sampling floor")
        axes.set(title=f"$p$ = {p:g}", xlabel="scale of the case")
        _log_log(axes, rows.scale)
    all_axes[0].set_ylabel("density error")
    legend_above(figure, all_axes[0])
    return figure


def convergence(errors: pd.DataFrame) -> Figure:
    """Godunov's distance from the exact solution, by refinement."""
    triangles = errors[(errors.model != "lwr_curve") & np.isfinite(errors.refinement)].groupby("p")
    figure, all_axes = side_by_side(len(triangles), 2.7, sharey=True)
    for axes, (p, solved) in zip(all_axes, triangles, strict=True):
        rows = _marked_lines(axes, solved, "refinement", "numerical_error")
        slope = 0.7 * rows.numerical_error.iloc[0] / np.sqrt(rows.refinement)
        axes.plot(rows.refinement, slope, color=GREY, linewidth=0.8, label="slope of order ½")
        axes.set(title=f"$p$ = {p:g}", xlabel="refinement of cell and step")
        _log_log(axes, rows.refinement)
    all_axes[0].set_ylabel("distance from the exact density")
    legend_above(figure, all_axes[0])
    return figure
