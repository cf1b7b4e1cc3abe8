"""The speed map as a picture for a slide. Pillow draws it in a fraction of the time that matplotlib takes to load."""

import functools
from contextlib import suppress
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from stca_lwr.api.comparison import Comparison
from stca_lwr.charts import svg
from stca_lwr.charts.looks import BLACK, BLUE, MODEL_LABELS, Field
from stca_lwr.charts.numbers import Clock, Units, number
from stca_lwr.lwr.models import AUTOMATON
from stca_lwr.reports.places import places
from stca_lwr.reports.road.queues import period
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.text import printable

# In pixels:
SIZE, _MARGIN = (1920, 1080), 50
LEFT, TOP, RIGHT, BOTTOM = 170, 200, 1370, 920  # of the map
_NAMES_AT, _SCALE_AT = RIGHT + 110, 1400
_TITLE, _TEXT, _SMALLEST, _LINE = 52, 32, 18, 1.15  # the last is of a text's size

_FAINT = "#565d66"
_KINDS = ("incident", "on-ramp", "off-ramp", "signal", "segment", "detector")  # the first keep their names in a crowd
# The first comes with matplotlib. The others have further scripts, on Linux, Windows and macOS.
_FONTS = (
    str(Path(find_spec("matplotlib").origin).with_name("mpl-data") / "fonts/ttf/DejaVuSans.ttf"),  # type: ignore[arg-type, union-attr]
    "NotoSansCJK-Regular.ttc", "wqy-microhei.ttc", "msyh.ttc", "malgun.ttf", "Nirmala.ttf", "Arial Unicode.ttf",
)  # fmt: skip


class Name(NamedTuple):
    """The `text` for a segment or a place whose height is `at`, and the height `y` and the `size` of that text."""

    text: str
    kind: str
    at: float
    y: float = 0.0
    size: int = _TEXT


def speed_slide(result: Comparison) -> Image.Image:
    """Draw the leading model's speed over time and position, with the names of the road's segments and places."""
    scenario, units = result.scenario, Units.of(result.scenario)
    field = Field.of(result.speed[result.speed.model == result.lead], "speed_km_h")
    scale, time = svg.speed_scale(scenario, units=units), svg.time_axis(Clock.of(scenario), 9)
    slide = Image.new("RGB", SIZE, "white")
    blocks, (wide, high) = svg.map_image(field, scale)
    shown = 0, blocks.height * (1 - 1 / high), blocks.width / wide, blocks.height
    slide.paste(blocks.resize((RIGHT - LEFT, BOTTOM - TOP), Image.Resampling.NEAREST, shown), (LEFT, TOP))

    pen, runs = ImageDraw.Draw(slide), f"{number(result.runs)} run{'s' * (result.runs > 1)} of the automaton"
    source = runs if result.lead == AUTOMATON else MODEL_LABELS[result.lead]
    room = _SCALE_AT - 2 * _MARGIN
    _write(pen, (_MARGIN, 70), _legible(scenario.name, "The road"), "lm", _TITLE, room=room)
    about = f"Mean speed, from {source}. Traffic drives upward." + " Grey is empty road." * bool(
        np.isnan(field.values).any()
    )
    _write(pen, (_MARGIN, 130), about, "lm", colour=_FAINT, room=room)
    _draw_axes(slide, time, svg.position_axis(field, units))
    _draw_scale(slide, scale)
    _draw_road(pen, scenario, time)
    return slide


def _draw_axes(slide: Image.Image, time: svg.Axis, position: svg.Axis) -> None:
    pen = ImageDraw.Draw(slide)
    pen.rectangle((LEFT - 2, TOP - 2, RIGHT + 1, BOTTOM + 1), outline=BLACK, width=2)
    for value, text in time.ticks:
        pen.line((x := _x(time.share(value)), BOTTOM, x, BOTTOM + 12), BLACK, 2)
        for row, line in enumerate(text.split("\n")):
            _write(pen, (x, BOTTOM + 36 + 36 * row), line, "mm", _TEXT - 6 * row)
    for value, text in position.ticks:
        pen.line((LEFT - 12, y := _y(position.share(value)), LEFT, y), BLACK, 2)
        _write(pen, (LEFT - 18, y), text, "rm")
    _write(pen, (_x(0.5), SIZE[1] - _MARGIN), time.label, "mm")
    label = Image.new("RGB", (BOTTOM - TOP, _MARGIN), "white")
    _write(ImageDraw.Draw(label), (label.width / 2, label.height / 2), position.label, "mm")
    slide.paste(label.transpose(Image.Transpose.ROTATE_90), (_MARGIN - 20, TOP))


def _draw_scale(slide: Image.Image, scale: svg.Scale) -> None:
    pen, width = ImageDraw.Draw(slide), SIZE[0] - 2 * _MARGIN - _SCALE_AT
    colours = svg.colours_at(np.linspace(0, 1, width), scale.colours)
    slide.paste(Image.fromarray(np.tile(colours, (30, 1, 1))), (_SCALE_AT, 80))
    pen.rectangle((_SCALE_AT, 80, _SCALE_AT + width, 110), outline=BLACK)
    _write(pen, (_SCALE_AT + width / 2, 54), scale.label, "mm")
    for value, text in svg.axis("", scale.low, scale.high).ticks:
        pen.line((x := _SCALE_AT + width * value / scale.high, 110, x, 118), BLACK, 2)
        _write(pen, (x, 138), text, "mm", _TEXT - 4)


def _draw_road(pen: ImageDraw.ImageDraw, scenario: Scenario, time: svg.Axis) -> None:
    """Draw the segments as a bar beside the map, a frame around each incident, and the names."""
    for i, (start, end) in enumerate(pairwise(_y(cell / scenario.cells) for cell in scenario.borders)):
        pen.rectangle((RIGHT + 6, end, RIGHT + 18, start), ("#aab1ba", _FAINT)[i % 2])
    for incident in scenario.incidents:
        start, end = (_x(time.share(seconds)) for seconds in period(incident, scenario)[1:])
        low, high = (_y(cell / scenario.cells) for cell in (incident.cell, incident.cell + incident.cells))
        pen.rectangle((start - 1, high - 2, end + 1, low + 2), outline=BLUE, width=3)
    for name in names(scenario):
        colour, start = (BLACK, RIGHT + 18) if name.kind == "segment" else (BLUE, RIGHT - 16)
        pen.line((start, name.at, RIGHT + 24, name.at, _NAMES_AT - 16, name.y, _NAMES_AT - 8, name.y), colour, 2)
        _write(pen, (_NAMES_AT, name.y), name.text, "lm", name.size, colour, SIZE[0] - _MARGIN - _NAMES_AT)


def names(scenario: Scenario) -> list[Name]:
    """Return as many names as have room, from the top down, each as near to its place as the others allow."""
    middles = ((start + end) / 2 for start, end in pairwise(scenario.borders))
    found = [
        (own.name, "segment", str(i), cell)
        for i, (own, cell) in enumerate(zip(scenario.segments, middles, strict=True), 1)
    ]
    found += [(own.name, own.kind, own.letter, own.cell) for own in places(scenario)]
    room, kept = int((BOTTOM - TOP) / (_SMALLEST * _LINE)), list[Name]()
    for kind in _KINDS:
        alike = [each for each in found if each[1] == kind]
        for name, _, key, cell in (alike[i] for i in _evenly(len(alike), room - len(kept))):
            text = f"{kind} {name}" if name.isdigit() else name
            kept.append(Name(_legible(text, f"{kind} {key}"), kind, _y(cell / scenario.cells)))
    kept.sort(key=lambda name: name.at)
    size = min(int((BOTTOM - TOP) / (len(kept) * _LINE)), _TEXT)
    heights = _apart(np.array([name.at for name in kept]), size * _LINE)
    return [name._replace(y=y, size=size) for name, y in zip(kept, heights, strict=True)]


def _evenly(count: int, most: int) -> list[int]:
    return [i * count // min(count, most) for i in range(min(count, most))]


def _apart(heights: Floats, gap: float) -> Floats:
    """Return rising heights a gap apart, beside the map: the mean of pushing them down and of pushing them up."""
    taken = gap * np.arange(heights.size)
    down, up = np.maximum.accumulate(heights - taken), np.minimum.accumulate((heights - taken)[::-1])[::-1]
    return ((down + up) / 2).clip(TOP, BOTTOM - taken[-1]) + taken


def _x(share: float | Floats) -> float:
    return LEFT + (RIGHT - LEFT) * float(share)


def _y(share: float | Floats) -> float:
    return BOTTOM - (BOTTOM - TOP) * float(share)


@functools.lru_cache(maxsize=256)
def _font(text: str, size: int = _TEXT) -> ImageFont.FreeTypeFont | None:
    """Return the first font that draws none of a text's characters as the box which stands for a missing one."""
    for file in _FONTS:
        with suppress(OSError):
            font = ImageFont.truetype(file, size)
            box = bytes(font.getmask("\U0010fffd"))
            if text.isascii() or all(bytes(font.getmask(char)) != box for char in set(text) - {" "}):
                return font
    return None


def _legible(name: str, otherwise: str) -> str:
    text = printable(" ".join(name.split()))[:200]
    return text if _font(text) else otherwise


def _write(
    pen: ImageDraw.ImageDraw,
    at: tuple[float, float],
    text: str,
    anchor: str,
    size: int = _TEXT,
    colour: str = BLACK,
    room: float = SIZE[0],
) -> None:
    """Write one line. If it lacks the `room`, it gets up to a third smaller, and then loses its end."""
    size = int(np.clip(size * room / max(pen.textlength(text, _font(text, size)), 1), max(size / 1.5, _SMALLEST), size))
    font = _font(text, size)
    while pen.textlength(text, font) > room + size / 2:
        text = text[:-2] + "…"
    pen.text(at, text, colour, font, anchor)
