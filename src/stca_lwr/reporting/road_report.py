"""The report on a user's road."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from stca_lwr.analysis.calibration import MODELS
from stca_lwr.comparison import Comparison
from stca_lwr.reporting import plots
from stca_lwr.reporting.html import embedded, render
from stca_lwr.reporting.plots import Clock, Field, Road
from stca_lwr.reporting.style import BLACK, GREY, MODEL_LINES, MODEL_NAMES, VERMILION, house_style, png_bytes
from stca_lwr.scenario.model import Scenario
from stca_lwr.scenario.timestamps import format_clock

MOST_DIAGRAMS = 12


def road_report(result: Comparison, program: dict[str, Any]) -> str:
    """Return the page. `program` is what `provenance.software` returns."""
    scenario = result.scenario
    capacities = result.diagrams.query("model == 'lwr_curve'").groupby(["v_max", "p"]).flow_veh_h.max()
    with house_style():
        pictures = {
            name: embedded(Image.open(io.BytesIO(png_bytes(figure, 200))))
            for name, figure in _figures(result, capacities.min())
        }
    return render(
        "road.html.jinja",
        result=result,
        scenario=scenario,
        lattice=scenario.lattice,
        start=None if scenario.clock_start_s is None else format_clock(scenario.clock_start_s),
        scores={model: rows.set_index("metric") for model, rows in result.summary.groupby("model", sort=False)},
        capacities=capacities,
        block=result.density.iloc[0],
        most_diagrams=MOST_DIAGRAMS,
        pictures=pictures,
        program=program,
    )


def _clock(scenario: Scenario) -> Clock:
    seconds = scenario.steps * scenario.lattice.time_step_s
    if scenario.clock_start_s is not None:
        return Clock("time of day", 3600, scenario.clock_start_s, time_of_day=True)
    if seconds > 4 * 3600:
        return Clock("time (h)", 3600)
    return Clock("time (min)", 60) if seconds > 600 else Clock()


def _figures(result: Comparison, capacity: float) -> Iterator[tuple[str, Figure]]:
    scenario, clock = result.scenario, _clock(result.scenario)
    borders = [border * scenario.lattice.cell_length_m / 1000 for border in scenario.borders]
    road = Road([segment.name for segment in scenario.segments], borders)
    yield "demand", _demand(scenario, capacity, clock)
    kinds = result.diagrams.groupby(["v_max", "p"], sort=False).ngroup()
    yield "diagrams", plots.diagram_panels(result.diagrams[kinds < MOST_DIAGRAMS])

    fields = {model: Field.of(blocks) for model, blocks in result.density.groupby("model", sort=False)}
    titled = [(MODEL_NAMES[model], field) for model, field in fields.items()]
    top = plots.round_up(result.density.density_veh_km.max())
    yield "density", plots.time_space([titled[:2], titled[2:]], road, top, clock=clock)
    stca = fields["stca"]
    apart = [(MODEL_NAMES[m], Field(np.abs(fields[m].values - stca.values), stca.seconds, stca.km)) for m in MODELS]
    top = plots.round_up(max(field.values.max() for _, field in apart))
    yield "differences", plots.time_space([apart], road, top, difference=True, clock=clock)

    yield "counts", _counts(result.counts, clock)
    figure, [[queue], [travel]] = plots.panels(2, 1, 2.5, sharex=True)
    for axes, quantity, label, unit in (
        (queue, "queue_m", "queue length (km)", 1000),
        (travel, "travel_time_s", "travel time (min)", 60),
    ):
        plots.over_time(axes, result.series[result.series.quantity == quantity], clock, unit)
        axes.set_ylabel(label)
        axes.label_outer()
    plots.legend_above(figure, queue, 3)
    yield "series", figure


def _demand(scenario: Scenario, capacity: float, clock: Clock) -> Figure:
    figure, [[axes]] = plots.panels(1, 1, 2.2)
    times = clock(np.array(scenario.demand.times) * scenario.lattice.time_step_s)
    axes.stairs(np.array(scenario.demand.flows) * scenario.lattice.veh_h, times, color=BLACK, label="demand")
    axes.axhline(capacity, color=VERMILION, linestyle="--", linewidth=1, label="capacity of the tightest segment")
    clock.mark(axes)
    axes.set(ylabel="flow (veh/h)", xlim=times[[0, -1]], ylim=(0, None))
    plots.legend_above(figure, axes)
    return figure


def _counts(counts: pd.DataFrame, clock: Clock) -> Figure:
    figure, (totals, apart) = plots.side_by_side(2, 3.0)
    table = counts.set_index(["model", "detector", "time_s"]).vehicles.sort_index()
    time = clock(table["stca", "demand"].index)
    totals.plot(time, table["stca", "demand"], color=GREY, linewidth=0.8, label="demand")
    for model in ("stca", *MODELS):
        totals.plot(time, table[model, "exit"], label=MODEL_NAMES[model], **MODEL_LINES[model])
        apart.plot(time, table[model, "exit"] - table["stca", "exit"], **MODEL_LINES[model])
    for axes in totals, apart:
        clock.mark(axes)
        axes.margins(x=0)
    totals.set(ylabel="vehicles", title="demanded, and out")
    apart.set(ylabel="vehicles", title="out, less the STCA's")
    plots.legend_above(figure, totals, 3)
    return figure
