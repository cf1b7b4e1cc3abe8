"""The map of mean speed in time and space."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from stca_lwr.analysis.comparison import Comparison
from stca_lwr.errors import InputError
from stca_lwr.notebook.canvas import time_space_axes
from stca_lwr.notebook.simulation import Simulation
from stca_lwr.reporting.charts import RED_TO_YELLOW
from stca_lwr.reporting.field import Field, round_up
from stca_lwr.reporting.looks import MODEL_LABELS
from stca_lwr.reporting.road_charts import speed_scale

_COLOURS = LinearSegmentedColormap.from_list("speed", RED_TO_YELLOW).with_extremes(bad="#dde1e6")
_MOST_BLOCKS = 200  # along each axis of one run's map
_SHORTEST_S, _SHORTEST_M = 10, 75  # smaller blocks would often be empty


def plot_speed(result: Comparison | Simulation, model: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the mean speed over time and position: of one `model` of a comparison, or of a simulation's one run.

    The model defaults to the automaton, if that was run. Grey is empty road.
    """
    if isinstance(result, Comparison):
        if (model := result.lead if model is None else model) not in result.models:
            raise InputError(f"model must be one of those that were run, {', '.join(result.models)}, not {model!r}.")
        field = Field.of(result.speed[result.speed.model == model], "speed_km_h")
        runs = f", mean of {result.runs:,} runs" if model == "stca" and result.runs > 1 else ""
        title, top = f"{result.scenario.name}: {MODEL_LABELS[model]}{runs}", speed_scale(result.scenario).high
    elif isinstance(result, Simulation) and model in (None, "stca"):
        field, title, top = _mean_speeds(result), f"{result.name}: one run", round_up(result.limit_km_h)
    else:
        given = type(result).__name__ if model is None else f"{type(result).__name__} and model={model!r}"
        raise InputError(f"plot_speed needs what compare returns, or what simulate does and no model, not a {given}.")
    ax = time_space_axes(ax, title, (0, field.seconds[-1]), (0, 1000 * field.km[-1]))
    blocks = ax.pcolormesh(field.seconds, 1000 * field.km, field.values.T, cmap=_COLOURS, vmin=0, vmax=top)
    ax.figure.colorbar(blocks, ax=ax, label="mean speed (km/h)")
    return ax


def _mean_speeds(run: Simulation) -> Field:
    """Each row stands for as much time as any other, so the mean of a block's rows is Edie's speed."""
    table, steps = run.trajectories, round(run.duration_s / run.interval_s)
    block_s = max(-(-steps // _MOST_BLOCKS), round(_SHORTEST_S / run.interval_s), 1) * run.interval_s
    seconds = np.append(np.arange(0, run.duration_s - run.interval_s / 2, block_s), run.duration_s)
    metres = np.linspace(0, run.length_m, int(np.clip(run.length_m // _SHORTEST_M, 1, _MOST_BLOCKS)) + 1)
    # A row describes the step that ends at its time, and a vehicle that lies behind its position.
    places = table.time_s - run.interval_s / 2, table.position_m - 1e-3
    rows, sums = (np.histogram2d(*places, (seconds, metres), weights=each)[0] for each in (None, table.speed_km_h))
    return Field(sums / np.where(rows > 0, rows, np.nan), seconds, metres / 1000)
