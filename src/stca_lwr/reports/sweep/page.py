"""The report on a sweep.

It opens with the terminal's sentences. Then comes a curve of the delay for one key, or bars if its values are not all
numbers. Two keys give a map, and more give up to twelve maps. A table of all variants follows, and the speed maps of up
to 24 on one scale.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from stca_lwr.charts import svg
from stca_lwr.charts.looks import BLACK, GREEN, SKY, VERMILION, Field
from stca_lwr.charts.numbers import METRIC, Clock, Units
from stca_lwr.charts.svg import YELLOW_TO_BLUE, Axis, Chart, Line, Pen, Scale, line_path, model_pen, speed_scale
from stca_lwr.reports.html import render
from stca_lwr.reports.places import places, start_sentence
from stca_lwr.reports.road import charts
from stca_lwr.reports.sweep.answer import Option, hours, option_table, options, sweep_answer, varied
from stca_lwr.road.record import Floats, Grid
from stca_lwr.sweeping.ranking import BEST, FLAGGED, TIED, WORSE
from stca_lwr.sweeping.sweep import Sweep
from stca_lwr.sweeping.values import CLOCK, DATED, TIMES, measured
from stca_lwr.text import figure
from stca_lwr.units.times import DAY

MOST_GRIDS = 12
_WIDE = 30  # delays that differ by a larger factor get a logarithmic scale
_NEXT_TO_NONE = 1.0  # veh·h, below which the colours of such a scale do not go
_INTERVAL = Pen("95% interval", BLACK, form="band")
_MARKS = {
    WORSE: Pen("worse", BLACK, form="dots"),
    FLAGGED: Pen("flagged: the run misses some of its delay", VERMILION, form="squares"),
    TIED: Pen("cannot be told from the best", SKY, form="spots"),
    BEST: Pen("best", GREEN, form="discs"),
}


def sweep_title(result: Sweep) -> str:
    """Name a sweep after its reference."""
    count = len(result.ranking) // len(result.models)
    return f"{result.maps[0][0].name}: {count:,} variant{'s' * (count > 1)}"


def sweep_report(result: Sweep, program: dict[str, Any]) -> str:
    """Return the page. `program` is what `provenance.software` returns."""
    ranked, keys, (reference, *others) = options(result), varied(result), (own for own, _ in result.maps.values())
    roadsides = [(own.borders, [(each.name, each.cell) for each in places(own)]) for own in (reference, *others)]
    curve, units = delay_curve(result), Units.of(reference)
    return render(
        "sweep.html.jinja",
        result=result,
        title=sweep_title(result),
        answer=sweep_answer(result),
        ranked=ranked,
        units=units,
        table=option_table(ranked, units),
        fluids={
            model: {own.row.variant: own for own in options(result, model)}
            for model in result.models
            if model != result.lead
        },
        hours=hours,
        charts={"delay": [curve]},
        bars=bars(ranked) if len(keys) == 1 and not curve else [],
        key_maps=key_maps(result, ranked) if len(keys) > 1 else None,
        maps={"variants": speed_maps(result, ranked, units)},
        reference=reference,
        places=places(reference),
        start=start_sentence(reference),
        roadside=charts.roadside(reference, units=units) if all(own == roadsides[0] for own in roadsides) else None,
        program=program,
    )


def _key_axis(key: str, values: Sequence[str]) -> tuple[Axis, dict[str, float]] | None:
    """Return an axis and each value's place on it, if they are all numbers or times of day in one unit."""
    sizes = [each for each in map(measured, values) if each]
    if len(sizes) < len(values) or len({unit for _, unit in sizes}) > 1 or len({size for size, _ in sizes}) < 3:
        return None
    unit, places = sizes[0][1], [float(size) for size, _ in sizes]
    if unit == CLOCK:  # the axis begins after the longest gap in the day, or at the first value if that is as long
        times = sorted({place % DAY for place in places})
        gaps = {later % DAY: later - earlier for earlier, later in pairwise([*times, times[0] + DAY])}
        start = max(gaps, key=lambda time: (gaps[time], time == places[0]))
        places = [start + (place - start) % DAY for place in places]
    low, high = min(places), max(places)
    low, high = low - (high - low) / 40, high + (high - low) / 40
    if unit not in TIMES:
        return svg.axis(key + f" ({unit})" * bool(unit), low, high), dict(zip(values, places, strict=True))
    ticks = svg.multiples(low, high, max(svg.clock_step(high - low, 6.5), 60))
    texts = svg.clock_texts(ticks, unit != CLOCK, unit == DATED)
    return Axis(key, low, high, tuple(zip(ticks, texts, strict=True))), dict(zip(values, places, strict=True))


def _delay_axis(low: float, high: float) -> tuple[Axis, Callable[[Floats], Floats]]:
    """Return an axis that holds some delays, and what puts a delay on it."""
    if low <= 0 or high < _WIDE * low:
        low, high = min(low, 0), max(high, low + 0.1)
        return svg.axis("delay (veh·h)", 1.05 * low, high + 0.05 * (high - low)), np.asarray
    first, last = math.log10(low) - 0.1, math.log10(high) + 0.1
    factors = (1, 3) if last - first < 3.5 else (1,)
    values = (factor * 10.0**power for power in range(math.floor(first), math.ceil(last)) for factor in factors)
    ticks = tuple((math.log10(value), figure(value)) for value in values if first <= math.log10(value) <= last)
    return Axis("delay (veh·h), logarithmic", first, last, ticks), np.log10


def delay_curve(result: Sweep) -> Chart | None:
    """Draw each model's delay against the one key that is varied, if its values can stand along an axis."""
    (key, values), *others = varied(result).items()
    if others or not (found := _key_axis(key, values)):
        return None
    (x, places), by_model = found, {}
    for model in result.models:
        by_model[model] = sorted(options(result, model), key=lambda own: places[own.choices[key]])
    lead = by_model[result.lead]
    at = np.array([places[own.choices[key]] for own in lead])
    delays = {model: np.array([own.row.delay_h for own in ranked]) for model, ranked in by_model.items()}
    delay, margin = delays[result.lead], np.nan_to_num([own.row.delay_margin_h for own in lead])
    every = np.concatenate([*delays.values(), delay - margin, delay + margin])
    # A fluid with no delay at all may drop out of a logarithmic chart, but the leading model may not.
    y, place = _delay_axis(
        every[every > 0.01].min(initial=math.inf) if min(delay - margin) > 0.01 else every.min(), every.max()
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        lines = [Line(_INTERVAL, at, place(delay - margin), place(delay + margin))] if margin.any() else []
        lines += [
            Line(model_pen(model), at, np.where(place(own) < y.low, np.nan, place(own)))
            for model, own in delays.items()
        ]
    for verdict, pen in _MARKS.items():
        if (has := np.array([own.row.verdict == verdict for own in lead])).any():
            lines.append(Line(pen, at[has], place(delay[has])))
    return Chart(f"Delay against {key}", x, y, tuple((line.pen, line_path(line, x, y)) for line in lines))


def bars(ranked: list[Option]) -> list[tuple[Option, float, float]]:
    """Return each option in the order given, with its delay and its margin in per cent of the longest bar."""
    margins = np.nan_to_num([own.row.delay_margin_h for own in ranked])
    longest = max(max(own.row.delay_h + margin for own, margin in zip(ranked, margins, strict=True)), 0.1) / 100
    found = [(own, max(own.row.delay_h, 0) / longest, m / longest) for own, m in zip(ranked, margins, strict=True)]
    return sorted(found, key=lambda each: each[0].row.variant)


@dataclass(frozen=True)
class KeyMap:
    """The options by the values of two keys, with those of any others held as the `title` says."""

    title: str
    keys: tuple[str, str]
    columns: list[str]
    rows: dict[str, list[tuple[Option, str, bool] | None]]  # each cell has a colour, and whether that is dark


def key_maps(result: Sweep, ranked: list[Option]) -> tuple[list[KeyMap], Scale, tuple[float, ...]]:
    """Return the maps of the two keys with the most values, their scale, and the delays at its ends and middle."""
    values = varied(result)
    down, across, *held = sorted(values, key=lambda key: -len(values[key]))
    low, high = (extreme(own.row.delay_h for own in ranked) for extreme in (min, max))
    is_wide = _WIDE * max(low, _NEXT_TO_NONE) <= high
    low = max(low, _NEXT_TO_NONE) if is_wide else low
    by_choices, maps = {tuple(own.choices[key] for key in (down, across, *held)): own for own in ranked}, []

    def cell(own: Option | None) -> tuple[Option, str, bool] | None:
        if own is None:  # a clock time may fall on one day in some runs, and on another in the rest
            return None
        delay = max(own.row.delay_h, low)
        share = math.log(delay / low) / math.log(high / low) if is_wide else (delay - low) / (high - low or 1)
        return own, "#" + svg.colours_at(np.array([share]), YELLOW_TO_BLUE).tobytes().hex(), share > 0.62

    def in_order(key: str) -> list[str]:
        found = _key_axis(key, values[key])
        return sorted(values[key], key=found[1].__getitem__) if found else values[key]

    columns, rows = in_order(across), in_order(down)
    combinations = list(product(*(values[key] for key in held)))
    best = tuple(ranked[0].choices[key] for key in held)
    for rest in combinations if len(combinations) <= MOST_GRIDS else [best]:
        title = ", ".join(f"{key}={value}" for key, value in zip(held, rest, strict=True))
        cells = {row: [cell(by_choices.get((row, column, *rest))) for column in columns] for row in rows}
        maps.append(KeyMap(title, (down, across), columns, cells))
    scale = Scale("delay (veh·h)" + ", logarithmic" * is_wide, YELLOW_TO_BLUE, low, high)
    return maps, scale, (low, math.sqrt(low * high) if is_wide else (low + high) / 2, high)


def speed_maps(result: Sweep, ranked: list[Option], units: Units = METRIC) -> tuple[list[Chart], Scale]:
    """Draw the leading model's speed in the variants that have a map, on one scale."""
    by_number, drawn = {own.row.variant: own for own in ranked}, []
    scale = speed_scale(*(scenario for scenario, _ in result.maps.values()), units=units)
    for number, (scenario, speed) in ((number, own) for number, own in result.maps.items() if number in by_number):
        own, grid, lattice = by_number[number], Grid.fitted(scenario), scenario.lattice
        seconds, metres = grid.time_edges * lattice.time_step_s, grid.cell_edges * lattice.cell_length_m
        field = Field(speed, seconds.astype(float), metres.astype(float) / 1000)
        remarks = ["reference"] * (number == 0) + [own.row.verdict] * (own.row.verdict != WORSE)
        title = ", ".join(own.choices.values()) + f" ({', '.join(remarks)})" * bool(remarks)
        drawn.append(svg.map_chart(title, field, svg.time_axis(Clock.of(scenario)), scale, units))
    return drawn, scale
