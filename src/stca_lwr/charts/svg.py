"""Line charts and maps as coordinates, which report/road/charts.html.jinja writes as SVG.

They take about a millisecond each, and their text stays sharp at any width. Names are left to the page's own text.
"""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from stca_lwr.charts.looks import BLACK, GREY, MODEL_LABELS, MODEL_LINES, PURPLE, Field, round_up
from stca_lwr.charts.numbers import METRIC, Clock, Units, lanes_text
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.text import figure
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.times import format_clock, format_day

WIDTH, HEIGHT = 270, 180  # of the frame, in about the pixels of a phone

# ColorBrewer's scales, which stay in order for colour-blind readers.
YELLOW_TO_BLUE = ("#ffffd9", "#edf8b1", "#c6e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")
BLUE_TO_RED = ("#053061", "#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b", "#67001f")
RED_TO_YELLOW = ("#800026", "#bd0026", "#e31a1c", "#fc4e2a", "#fd8d3c", "#feb24c", "#fed976", "#ffeda0", "#ffffcc")
_EMPTY = (221, 225, 230)


@dataclass(frozen=True)
class Axis:
    """The values from `low` to `high`, and the value and text of each tick. A text may have a second line."""

    label: str
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]

    def share(self, value: float | Floats) -> float | Floats:
        """How far along the axis a value lies, from 0 to 1."""
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Pen:
    """How a line is drawn, and its `label` in the legend. Its `form` is a `line`, a filled `band`, or a mark."""

    label: str
    colour: str
    dashes: str = ""
    form: str = "line"

    @property
    def is_joined(self) -> bool:
        return self.form in ("line", "band")


@dataclass(frozen=True)
class Line:
    """Points to join. A NaN leaves a gap, and a band reaches from `y` to `upper`."""

    pen: Pen
    x: ArrayLike
    y: ArrayLike
    upper: ArrayLike | None = None


@dataclass(frozen=True)
class Outline:
    """A closed path on a map, and a `label` whose baseline begins, or else `ends`, at `x` and `y`."""

    path: str
    label: str = ""
    x: float = 0.0
    y: float = 0.0
    ends: bool = False


@dataclass(frozen=True)
class Chart:
    """A frame that holds SVG paths, or a picture that is `stretch` times as wide and as high as the frame."""

    title: str
    x: Axis
    y: Axis
    paths: tuple[tuple[Pen, str], ...] = ()
    picture: str = ""
    stretch: tuple[float, float] = (1, 1)
    outlines: tuple[Outline, ...] = ()


@dataclass(frozen=True)
class Scale:
    """What the colours of a map stand for, evenly spaced from `low` to `high`, which count in `unit`s."""

    label: str
    colours: tuple[str, ...]
    low: float
    high: float
    unit: float = 1.0


BAND = Pen("STCA, 5–95% of runs", BLACK, form="band")


def model_pen(model: str) -> Pen:
    """Draw a model as the paper's figures do."""
    look = MODEL_LINES[model]
    dashes = () if look["linestyle"] == "-" else look["linestyle"][1]
    return Pen(MODEL_LABELS[model], look["color"], " ".join(f"{1.6 * dash:g}" for dash in dashes))


def multiples(low: float, high: float, step: float) -> list[float]:
    """Return the multiples of a step from `low` to `high`."""
    return [i * step for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def axis(label: str, low: float, high: float, unit: float = 1.0) -> Axis:
    """Return an axis with at most six round ticks, whose texts count in `unit`s."""
    least = (high - low) / unit / 5.9
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    ticks = multiples(low / unit, high / unit, step)
    return Axis(label, low, high, tuple((tick * unit, figure(tick).replace("-", "−")) for tick in ticks))


def clock_step(length_s: float, most: float) -> int:
    """Return the shortest round time of which fewer than `most` make up a length."""
    minutes = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, *(1440 * 2**power for power in range(24)))
    return next(step for step in (1, 5, 15, 30, *(60 * each for each in minutes)) if length_s / step < most)


def clock_texts(times: Sequence[float], has_days: bool, by_date: bool) -> list[str]:
    """Write the ticks of a clock. If it `has_days`, the first tick of each has the day under it."""
    days = [f"\n{format_day(time, by_date, short=True)}" * has_days for time in times]
    return [format_clock(time) + day * (day != last) for time, day, last in zip(times, days, ["", *days], strict=False)]


def time_axis(clock: Clock, most: int = 5) -> Axis:
    """Return an axis of a whole run's seconds. Times of day cut it into fewer than `most` parts."""
    start, duration = clock.origin_s, clock.duration_s
    if clock.start_s is None:
        name, unit = ("h", 3600) if duration > 4 * 3600 else ("min", 60) if duration > 600 else ("s", 1)
        return axis(f"time ({name})", 0, duration, unit)
    step = clock_step(duration, most)
    zone, jumps = clock.zone, clock.zone.jumps(0, duration)
    shown = (
        multiples(start - 3600, start + duration + 3600, step) if jumps else multiples(start, start + duration, step)
    )
    ticks = [(time, tick) for tick in shown for time in zone.times(tick - start)[: 1 if step > 3600 else 2]]
    label = "time of day" + "".join(
        f" (clocks go {'forward' if jump > 0 else 'back'} at {format_clock(start + zone.shown_before(time))})"
        for time, jump in jumps[:1]
    )
    ticks = sorted(each for each in ticks if not jumps or 0 <= each[0] <= duration)
    texts = clock_texts([tick for _, tick in ticks], clock.has_days, bool(clock.start_date))
    return Axis(label, 0, duration, tuple(zip((time for time, _ in ticks), texts, strict=True)))


def line_chart(title: str, x: Axis, label: str, lines: Sequence[Line], top: float = 0.0, unit: float = 1.0) -> Chart:
    """Draw lines against an axis of values that holds them all, 0 and `top`, and whose texts count in `unit`s."""
    heights = [np.asarray(y, float) for line in lines for y in (line.y, line.upper) if y is not None]
    values = np.nan_to_num(np.concatenate([[0, top], *heights]))
    low, high = values.min(), max(values.max(), values.min() + 0.1)
    y = axis(label, 1.05 * low, high + 0.05 * (high - low), unit)
    return Chart(title, x, y, tuple((line.pen, line_path(line, x, y)) for line in lines))


def line_path(line: Line, x: Axis, y: Axis) -> str:
    across = WIDTH * np.asarray(x.share(np.asarray(line.x, float)))
    sides = [HEIGHT * (1 - np.asarray(y.share(np.asarray(v, float)))) for v in (line.y, line.upper) if v is not None]
    known = np.flatnonzero(np.isfinite(sum(sides)))
    path = ""
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else ():
        points, *back = (_points(across[run], side[run], line.pen.is_joined) for side in sides)
        if not line.pen.is_joined:
            path += "".join(f"M{point}h0" for point in points)
        else:
            path += "M" + " ".join(points + (back[0][::-1] if back else [])) + ("h0" if len(points) == 1 else "")
    return path


def _points(x: Floats, y: Floats, joined: bool) -> list[str]:
    """Write points. Of many joined ones, keep the lowest and the highest in each pixel's width, and so every peak."""
    if joined and x.size > 2 * WIDTH:
        order = np.lexsort((y, x.astype(int)))
        firsts = np.flatnonzero(np.diff(x.astype(int)[order], prepend=-1))
        kept = np.unique([0, x.size - 1, *order[firsts], *order[firsts - 1]])
        x, y = x[kept], y[kept]
    return [f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True)]


def colours_at(shares: Floats, colours: Sequence[str]) -> NDArray[np.uint8]:
    """Return [share, red or green or blue] along a scale, from 0 to 1."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours], float)
    channels = [interpolate(shares, np.linspace(0, 1, len(stops)), stop.copy()) for stop in stops.T]
    return np.rint(np.column_stack(channels)).astype(np.uint8)


def map_image(field: Field, scale: Scale) -> tuple[Image.Image, tuple[float, float]]:
    """Draw a field with one pixel to a block. A short last block is drawn whole, so give the `stretch` too."""
    shares = np.clip((field.values.T[::-1] / scale.unit - scale.low) / (scale.high - scale.low), 0, 1)
    image = Image.fromarray(np.nan_to_num(np.rint(254 * shares), nan=255).astype(np.uint8))
    image.putpalette(colours_at(np.arange(255) / 254, scale.colours).tobytes() + bytes(_EMPTY))
    wide, high = (edges[1] * (edges.size - 1) / edges[-1] for edges in (field.seconds, field.km))
    return image, (wide, high)


def position_axis(field: Field, units: Units) -> Axis:
    """Return an axis of a whole road's kilometres."""
    return axis(f"position ({units.far})", 0, field.km[-1], units.far.size / 1000)


def map_chart(title: str, field: Field, time: Axis, scale: Scale, units: Units = METRIC) -> Chart:
    """Put that picture in a frame, which cuts it off at the end of the road and of the run."""
    (image, stretch), buffer = map_image(field, scale), io.BytesIO()
    image.save(buffer, "png", compress_level=3)
    picture = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return Chart(title, time, position_axis(field, units), picture=picture, stretch=stretch)


RINGS = {
    "stca": Pen("STCA on a ring", GREY, form="dots"),
    "stca_even": Pen("… started evenly", PURPLE, form="dots"),
    "stca_jam": Pen("… started in a jam", BLACK, form="dots"),
}


def diagram_title(names: list[str], driving: Driving, lattice: Lattice, units: Units = METRIC) -> str:
    """Name a way of driving after the stretches that are driven so."""
    limit = units.speed(driving.v_max * lattice.km_h)
    return f"{', '.join(names)}: {lanes_text(driving.lanes)}, {limit}, {driving.driver.label}"


def speed_scale(*scenarios: Scenario, units: Units = METRIC) -> Scale:
    """Return the colours of speeds, up to the highest limit on any of the roads."""
    fastest = max(segment.v_max * own.lattice.km_h for own in scenarios for segment in own.segments)
    return Scale(
        f"speed ({units.speed})", RED_TO_YELLOW, 0, round_up(round(fastest / units.speed.size, 6)), units.speed.size
    )
