"""What rings show: Figures 2 and 11, and the checks on capacity."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from stca_lwr.diagrams.shapes import derive_diagram
from stca_lwr.paper.figures.drawing import Setup
from stca_lwr.paper.printed import CAPACITIES
from stca_lwr.reporting.plots import diagram_panels, legend_above, panels, side_by_side
from stca_lwr.reporting.style import BLUE, GREEN, GREY, VERMILION, series

_FLOW = "flow $q$ (vehicles/step)"


def _kind(v_max: int, p: float) -> str:
    return f"$v_\\mathrm{{max}}$ = {v_max}, $p$ = {p:g}"


def fig02(trajectories: pd.DataFrame, setup: Setup) -> Figure:
    """A dot for each vehicle and step."""
    rings, picture = trajectories.groupby("p"), setup.ring_picture
    figure, grid = panels(len(rings), 1, 3.4)
    for [axes], (p, ring) in zip(grid, rings, strict=True):
        occupied = np.zeros((picture.cells, picture.steps), np.float32)
        occupied[ring.cell, ring.step] = 1
        # Dots seldom cover a whole number of pixels. A smooth filter keeps that from showing as moiré.
        extent = 0, picture.steps, 0, picture.cells
        axes.imshow(
            occupied,
            "gray_r",
            vmin=0,
            vmax=1,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="lanczos",
        )
        axes.set(title=f"$p$ = {p:g}", xlabel="time (steps)", ylabel="position (cells)")
        axes.spines[:].set_visible(True)
    return figure


def fig11(flows: pd.DataFrame) -> Figure:
    """The measured (k, q) curves, with the derived triangles."""
    limits = flows.groupby("v_max")
    figure, all_axes = side_by_side(len(limits), 3.2, sharey=True)
    slowdowns = flows.query("ring == 'short'").p.unique()
    for axes, (v_max, measured) in zip(all_axes, limits, strict=True):
        for i, p in enumerate(slowdowns):
            short, long = (measured[(measured.p == p) & (measured.ring == ring)] for ring in ("short", "long"))
            colour, triangle, name = series(i)["color"], derive_diagram(v_max, p), f"$p$ = {p:g}"
            k = np.array([0, triangle.k_crit, triangle.k_jam])
            look: dict[str, Any] = series(i) | {
                "linestyle": "",
                "markersize": 2.6,
                "markerfacecolor": "white",
                "markeredgewidth": 0.7,
            }
            axes.plot(short.density, short.flow, label=f"{name}, {short.cells.max():,} cells", **look)
            axes.vlines(short.density, short.flow - short.flow_se, short.flow + short.flow_se, colour, zorder=3)
            axes.plot(
                long.density,
                long.flow,
                color=colour,
                linewidth=0.9,
                zorder=1,
                label=f"{name}, {long.cells.max():,} cells",
            )
            axes.plot(k, triangle.flow(k), ":", color=colour, linewidth=1, label=f"{name}, derived triangle")
        axes.set(title=f"$v_\\mathrm{{max}}$ = {v_max}", xlabel="density $k$ (vehicles/cell)", xlim=(0, 1))
    all_axes[0].set(ylabel=_FLOW, ylim=(0, None))
    legend_above(figure, all_axes[0], min(len(slowdowns), 3))
    return figure


def curves(diagrams: pd.DataFrame) -> Figure:
    """The diagram that each LWR model uses."""
    return diagram_panels(diagrams[diagrams.p > 0] if diagrams.p.max() > 0 else diagrams)


def ring_lengths(capacities: pd.DataFrame, outflow: pd.DataFrame) -> Figure:
    """Capacity against ring length, with the outflow from a jam and the paper's value."""
    figure, all_axes = side_by_side(len(outflow), 2.2, sharex=True)
    for axes, jam in zip(all_axes, outflow.sort_values(["p", "v_max"]).itertuples(), strict=True):
        rings = capacities[(capacities.v_max == jam.v_max) & (capacities.p == jam.p)]
        axes.errorbar(rings.cells, rings.q_cap, rings.q_cap_se, color=BLUE, marker="o", label="capacity of a ring")
        axes.axhline(jam.flow, color=GREEN, linewidth=1, linestyle="--", label="outflow from a standing jam")
        if (jam.v_max, jam.p) in CAPACITIES:
            span = CAPACITIES[jam.v_max, jam.p] + np.array([-0.005, 0.005])
            axes.axhspan(*span, color=VERMILION, alpha=0.15, linewidth=0, label="rounds to the printed value")
        axes.set(title=_kind(jam.v_max, jam.p), xscale="log", xlabel="ring length (cells)", ylabel=_FLOW)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.tick_params(labelbottom=True)
        axes.margins(y=0.1)
    legend_above(figure, max(all_axes, key=lambda axes: len(axes.patches)))
    return figure


def warmup(windows: pd.DataFrame) -> Figure:
    """Flow at the critical density, by time since a random and an even start."""
    kinds = windows.groupby(["p", "v_max"])
    figure, all_axes = side_by_side(len(kinds), 2.2)
    for axes, ((p, v_max), kind) in zip(all_axes, kinds, strict=True):
        for i, (start, rows) in enumerate(kind.groupby("start", sort=False)):
            label = "from random cells, at rest" if start == "random" else "from even spacing, at speed"
            axes.errorbar(rows.end_step, rows.flow, rows.flow_se, label=label, **series(i))
        axes.axvline(kind.end_step.max() / 8, color=GREY, linestyle="--", linewidth=0.8, label="end of the warm-up")
        axes.set(title=_kind(v_max, p), xscale="log", xlabel="time since the start (steps)", ylabel=_FLOW)
    legend_above(figure, all_axes[0])
    return figure


def capacity_sweep(sweep: pd.DataFrame) -> Figure:
    """Measured and derived capacity against p, and their ratio."""
    figure, (flows, excess) = side_by_side(2, 3.0)
    for i, (v_max, rows) in enumerate(sweep.groupby("v_max")):
        flows.plot(rows.p, rows.q_cap, label=f"$v_\\mathrm{{max}}$ = {v_max}", **series(i))
        flows.plot(rows.p, rows.q_derived, ":", color=series(i)["color"], linewidth=1)
        excess.plot(rows.p, rows.q_derived / rows.q_cap, **series(i))
    flows.set(title="measured (solid) and derived (dotted)", ylabel="capacity (vehicles/step)", ylim=(0, None))
    excess.set(title="derived over measured", ylabel="ratio of capacities", yscale="log")
    ticks = [1, 1.25, 1.5, 2, 3, 5, 10, 20, 50]
    excess.set_yticks([tick for tick in ticks if tick < excess.get_ylim()[1]])
    excess.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    excess.minorticks_off()
    excess.grid(axis="y", linewidth=0.3)
    for axes in flows, excess:
        axes.set_xlabel("slowdown probability $p$")
    legend_above(figure, flows, 6)
    return figure
