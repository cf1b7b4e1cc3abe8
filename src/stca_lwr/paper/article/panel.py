"""The comparison panel: a view for each p, reading and model, of which the page's CSS shows one."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from PIL import Image

from stca_lwr.lwr.models import MODEL_NAMES
from stca_lwr.paper.article.pictures import embedded
from stca_lwr.paper.figures.plots import DENSITY, DIFFERENCE
from stca_lwr.reporting.field import Field, round_up


def _scale(colours: str, top: float) -> dict[str, Any]:
    stops = ", ".join(to_hex(colormaps[colours](share)) for share in np.linspace(0, 1, 9))
    return {"colours": colours, "top": top, "stops": stops}


def _picture(field: Field, scale: dict[str, Any]) -> str:
    """Return a field with one pixel to a block."""
    pixels = colormaps[scale["colours"]](field.values.T[::-1] / scale["top"], bytes=True)
    return embedded(Image.fromarray(pixels), lossless=True)["src"]


def _axis(edges: Any) -> dict[str, Any]:
    """Return an axis's ticks, and by how much whole pixels overshoot it if its last block is short."""
    ticks = [tick for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, edges[-1]) if tick <= edges[-1]]
    return {"end": edges[-1], "ticks": ticks, "stretch": edges[1] * (edges.size - 1) / edges[-1]}


def comparison_panel(fields: pd.DataFrame) -> dict[str, Any]:
    """Return the pictures of each view, and their common axes and colour scales."""
    density = _scale(DENSITY.colours, round_up(fields.density_veh_km.max()))
    difference = _scale(DIFFERENCE.colours, round_up(fields.difference_veh_km.max()))
    views = {}
    for (p, reading), blocks in fields.groupby(["p", "reading"], sort=False):
        by_model = dict(iter(blocks.groupby("model")))
        stca = Field.of(by_model["stca"])
        automaton = _picture(stca, density)
        for model in MODEL_NAMES:
            views[p, reading, model] = (
                automaton,
                _picture(Field.of(by_model[model]), density),
                _picture(Field.of(by_model[model], "difference_veh_km"), difference),
            )
    return {
        "views": views,
        "density": density,
        "difference": difference,
        "time": _axis(stca.seconds),
        "space": _axis(stca.km),
    }
