"""Flow against density, from whatever holds a diagram."""

from typing import TypeAlias

import pandas as pd
from matplotlib.axes import Axes

from stca_lwr.analysis.comparison import Comparison
from stca_lwr.analysis.diagram_table import rows_of
from stca_lwr.diagrams.shapes import Curve, Triangle
from stca_lwr.errors import InputError
from stca_lwr.notebook.canvas import axes_for
from stca_lwr.reporting.looks import MARKERS, MODEL_LABELS, MODEL_LINES, SERIES
from stca_lwr.reporting.road_charts import RINGS, diagram_title

Drawn: TypeAlias = Triangle | Curve | pd.DataFrame


def plot_diagram(*sources: Comparison | Drawn, segment: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a lane's flow against its density.

    The source is a comparison, of which one `segment` is shown in road units, by default the one that carries least. Or
    else the sources are any results of `derive_diagram` and `measure_ring`, which are shown in lattice units.
    """
    drawn = [each for each in sources if isinstance(each, Triangle | Curve) or _is_ring(each)]
    if len(sources) == 1 and isinstance(sources[0], Comparison):
        ax = _of_a_segment(sources[0], segment, ax)
    elif sources and len(drawn) == len(sources) and segment is None:
        ax = axes_for(ax, "Fundamental diagram", "density (vehicles/cell)", "flow (vehicles/step)")
        for number, source in enumerate(drawn):
            _draw(ax, source, len(ax.lines), f" ({number + 1})" if len(drawn) > 2 else "")
    else:
        raise InputError(
            "plot_diagram needs what compare returns, or else one or more results of derive_diagram and measure_ring "
            "and no segment."
        )
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.legend()
    return ax


def _is_ring(source: object) -> bool:
    return isinstance(source, pd.DataFrame) and {"density", "flow"} <= set(source.columns)


def _draw(ax: Axes, source: Drawn, number: int, suffix: str) -> None:
    colour, marker = SERIES[number % len(SERIES)], MARKERS[number % len(MARKERS)]
    if isinstance(source, Triangle | Curve):
        k = source.densities if isinstance(source, Curve) else (0, source.k_crit, source.k_jam)
        ax.plot(k, source.flow(k), color=colour, label=f"derived{suffix}")
    else:
        ax.plot(source.density, source.flow, marker, color=colour, markersize=4, label=f"measured on a ring{suffix}")


def _of_a_segment(result: Comparison, name: str | None, ax: Axes | None) -> Axes:
    drivings = {segment.name: segment.driving for segment in result.scenario.segments}
    if name is None:
        name = min(drivings, key=lambda each: drivings[each].lanes * result.capacities[drivings[each]])
    elif name not in drivings:
        raise InputError(f"segment must be one of {', '.join(map(repr, drivings))}, not {name!r}.")
    title = diagram_title([name], drivings[name], result.scenario.lattice)
    ax = axes_for(ax, title, "density (veh/km per lane)", "flow (veh/h per lane)")
    for model, rows in rows_of(result.diagrams, drivings[name]).groupby("model", sort=False):
        if pen := RINGS.get(model):
            ax.plot(rows.density_veh_km, rows.flow_veh_h, ".", color=pen.colour, label=pen.label)
        elif model != "lwr_kpz" or "lwr_curve" not in result.models:  # its diagram is the curve
            ax.plot(rows.density_veh_km, rows.flow_veh_h, label=MODEL_LABELS[model], **MODEL_LINES[model])
    return ax
