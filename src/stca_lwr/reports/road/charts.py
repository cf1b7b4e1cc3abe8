"""The charts of a road's report, each group from the tables of a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from stca_lwr.charts.looks import BLACK, GREY, MODEL_LABELS, VERMILION, Field
from stca_lwr.charts.numbers import METRIC, Unit, Units, percent
from stca_lwr.charts.svg import (
    BAND,
    HEIGHT,
    RINGS,
    WIDTH,
    Axis,
    Chart,
    Line,
    Outline,
    Pen,
    Scale,
    axis,
    diagram_title,
    line_chart,
    line_path,
    map_chart,
    model_pen,
)
from stca_lwr.ensembles.frames import rows_of
from stca_lwr.ensembles.loads import loads
from stca_lwr.ensembles.tally import WAITING_ON
from stca_lwr.queues.causes import CHANCE
from stca_lwr.reports.places import Place, places
from stca_lwr.reports.road.queues import Queue
from stca_lwr.road.driving import Driving
from stca_lwr.road.layout import lay_out
from stca_lwr.road.scenario import Scenario

MOST_LOADS, MOST_DETECTORS, MOST_DIAGRAMS = 4, 8, 12
_LONGEST_LABEL = 20  # characters

LINE = 12  # pixels that a line of text takes


def load_charts(
    scenario: Scenario, capacities: Mapping[Driving, float], bottlenecks: pd.DataFrame, time: Axis
) -> list[Chart]:
    """Draw demand against capacity at the most loaded places, in road order. `capacities` are a lane's, in veh/h."""
    lattice = scenario.lattice
    discharges = bottlenecks.set_index(["kind", "place"]).discharge_veh_h / lattice.veh_h
    lanes = {driving: flow / lattice.veh_h for driving, flow in capacities.items()}
    every = loads(scenario, lanes, dict(zip(discharges.index, discharges, strict=True)))
    shown = sorted(sorted(every, key=lambda load: -load.peak)[:MOST_LOADS], key=lambda load: load.cell)
    top = max(max(load.demand.max(), load.capacity.max()) for load in shown) * lattice.veh_h
    charts = []
    for load in shown:
        seconds = np.repeat(load.times, 2)[1:-1] * lattice.time_step_s
        lines = [
            Line(Pen("demand", BLACK), seconds, np.repeat(load.demand, 2) * lattice.veh_h),
            Line(Pen("capacity", VERMILION, "6 3"), seconds, np.repeat(load.capacity, 2) * lattice.veh_h),
        ]
        place = f"{' and '.join(load.names)}, at {Units.of(scenario).far(load.cell * lattice.cell_length_m)}"
        peak = "closed for a time" if np.isinf(load.peak) else f"up to {percent(load.peak, 0)} of capacity"
        charts.append(line_chart(f"{place if load.cell else 'The ' + place}: {peak}", time, "flow (veh/h)", lines, top))
    return charts


def diagram_charts(scenario: Scenario, diagrams: pd.DataFrame) -> list[Chart]:
    """Draw a diagram for each way of driving, named after the segments or the incidents that are driven so."""
    names: dict[Driving, list[str]] = {}
    for segment in scenario.segments:
        names.setdefault(segment.driving, []).append(segment.name)
    layout = lay_out(scenario.bare)
    for incident in scenario.bare.incidents:
        for driving in layout.during(incident):
            names.setdefault(driving, []).append(incident.name)
    kinds = {driving: rows_of(diagrams, driving) for driving in layout.drivings}
    units = Units.of(scenario)
    density = axis(f"density ({units.density} per lane)", 0, diagrams.density_veh_km.max(), units.density.size)
    charts = []
    for driving in [driving for driving in names if driving in kinds][:MOST_DIAGRAMS]:
        lines = [
            Line(RINGS.get(model) or model_pen(model), *rows.to_numpy().T)
            for model, rows in kinds[driving].groupby("model", sort=False)[["density_veh_km", "flow_veh_h"]]
            if model != "lwr_kpz" or "lwr_curve" not in set(kinds[driving].model)  # its diagram is the curve
        ]
        title = diagram_title(names[driving], driving, scenario.lattice, units)
        charts.append(line_chart(title, density, "flow (veh/h per lane)", lines, diagrams.flow_veh_h.max()))
    return charts


def fields(blocks: pd.DataFrame, column: str) -> dict[str, Field]:
    """Return each model's field of a table of blocks."""
    return {model: Field.of(rows, column) for model, rows in blocks.groupby("model", sort=False)}


def differences(densities: Mapping[str, Field]) -> dict[str, Field]:
    """Return each LWR model's field less the automaton's."""
    stca = densities["stca"].values
    return {model: replace(own, values=own.values - stca) for model, own in densities.items() if model != "stca"}


def roadside(scenario: Scenario, anchor: str = "along", units: Units = METRIC) -> dict[str, Any]:
    """Return what maps show of their road: its places and their labels. A page draws them once, under `anchor`."""
    along = places(scenario)
    labels = segment_labels(scenario, HEIGHT, 2), place_labels(scenario, along, HEIGHT, 2)
    return {"id": anchor, "scenario": scenario, "places": along, "labels": labels, "units": units}


def map_charts(by_model: Mapping[str, Field], time: Axis, scale: Scale, units: Units) -> list[Chart]:
    """Draw each model's field on one scale."""
    return [map_chart(MODEL_LABELS[model], field, time, scale, units) for model, field in by_model.items()]


def outlined(chart: Chart, queues: list[Queue], named: bool) -> Chart:
    """Draw queues on a map. If `named`, each has its cause written above it, as far as there is room."""
    outlines, taken = [], list[tuple[float, float, float]]()
    for queue in sorted(queues, key=lambda queue: -queue.weight):
        path = (
            line_path(
                Line(BAND, queue.time_s, queue.tail_m.clip(0) / 1000, queue.head_m.clip(0) / 1000), chart.x, chart.y
            )
            + "Z"
        )
        label = "by chance" if queue.kind == CHANCE else queue.place
        label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
        width, top = text_width(label), HEIGHT * (1 - chart.y.share(max(queue.head_m[0], queue.position_m) / 1000))
        start, end = (WIDTH * float(chart.x.share(queue.time_s[i])) for i in (0, -1))
        ends, y = start + width > WIDTH, max(float(top) - 4, LINE)
        x = max(end - width if ends else start, 2)
        if named and all(x > right or x + width < left or abs(y - line) > LINE for left, right, line in taken):
            taken.append((x, x + width, y))
            outlines.append(Outline(path, label, round(x + width * ends, 1), round(y, 1), ends))
        else:
            outlines.append(Outline(path))
    return replace(chart, outlines=tuple(outlines))


def _model_lines(table: pd.DataFrame, column: str, unit: float = 1.0) -> list[Line]:
    by_model = table.groupby("model", sort=False)
    return [Line(model_pen(model), rows.time_s, rows[column].to_numpy() / unit) for model, rows in by_model]


def series_charts(series: pd.DataFrame, time: Axis, units: Units) -> list[Chart]:
    """Draw each model's queue length and travel time, over the automaton's 5–95% band, and each meter's line."""
    charts = []
    for quantity, title, label, unit in (
        ("queue_m", "All queues on the road", f"queue length ({units.far})", units.far.size),
        ("travel_time_s", "Travel time over the whole road", "travel time (min)", 60),
    ):
        rows = series[series.quantity == quantity]
        stca = rows[rows.model == "stca"]
        band = [Line(BAND, stca.time_s, stca.p05 / unit, stca.p95 / unit)] if stca.p05.notna().any() else []
        charts.append(line_chart(title, time, label, [*band, *_model_lines(rows, "value", unit)]))
    for quantity, rows in series[series.quantity.str.startswith(WAITING_ON)].groupby("quantity", sort=False):
        title = f"The line before the meter on {quantity.removeprefix(WAITING_ON)}"
        charts.append(line_chart(title, time, "vehicles", _model_lines(rows, "value"), 1))
    return charts


def detector_charts(detectors: pd.DataFrame, time: Axis, units: Units) -> list[Chart]:
    """Draw the flow and the speed at the first few detectors."""
    return [
        line_chart(f"{name}: {quantity}", time, f"{quantity} ({unit})", _model_lines(rows, column, unit.size))
        for name, rows in list(detectors.groupby("detector", sort=False))[:MOST_DETECTORS]
        for quantity, unit, column in (("flow", Unit("veh/h"), "flow_veh_h"), ("speed", units.speed, "speed_km_h"))
    ]


def count_charts(counts: pd.DataFrame, time: Axis) -> list[Chart]:
    """Draw the cumulative counts at the road's two ends, and each fluid's lead over the automaton at the exit."""
    first = counts.model.iloc[0]
    demand = counts[(counts.detector == "demand") & (counts.model == first)]
    out = _model_lines(counts[counts.detector == "exit"], "vehicles")
    ahead = [replace(line, y=np.subtract(line.y, out[0].y)) for line in out]
    demanded = Line(Pen("demand at the entry", GREY), demand.time_s, demand.vehicles)
    lead = [line_chart("Out, less the STCA's", time, "vehicles", ahead)] if first == "stca" and out[1:] else []
    return [line_chart("Demanded, and out at the end of the road", time, "vehicles", [demanded, *out]), *lead]


@dataclass(frozen=True)
class Label:
    """A text at a `share` of the road's length, in a `tier` that counts from the road outward."""

    text: str
    share: float
    tier: int = 0
    is_name: bool = False


def text_width(text: str) -> float:
    """Return a generous estimate of a text's width in pixels."""
    return sum(13 if ord(char) > 0x24F or char in "MWmw@%" else 9 if char.isupper() else 7.2 for char in text) + 4


def segment_labels(scenario: Scenario, pixels: float, tiers: int) -> list[Label]:
    """Label each segment with its name if that fits along it, and else with its number."""
    labels = []
    for i, (segment, (start, end)) in enumerate(zip(scenario.segments, pairwise(scenario.borders), strict=True), 1):
        fits = text_width(segment.name) <= pixels * segment.cells / scenario.cells
        labels.append(Label(segment.name if fits else str(i), (start + end) / 2 / scenario.cells, is_name=fits))
    return _stacked(labels, pixels, tiers)


def place_labels(scenario: Scenario, along: list[Place], pixels: float, tiers: int) -> list[Label]:
    """Label each feature with its letter."""
    return _stacked([Label(place.letter, place.cell / scenario.cells) for place in along], pixels, tiers)


def _stacked(labels: list[Label], pixels: float, tiers: int) -> list[Label]:
    """Put each label in the first tier that has room. One that finds none is left to the key, which has its place."""
    taken, placed = [-float("inf")] * tiers, []
    for label in labels:
        middle, half = label.share * pixels, max(text_width(label.text), LINE) / 2
        tier = next((tier for tier, end in enumerate(taken) if end <= middle - half), None)
        if tier is not None:
            taken[tier] = middle + half
            placed.append(Label(label.text, label.share, tier, label.is_name))
    return placed
