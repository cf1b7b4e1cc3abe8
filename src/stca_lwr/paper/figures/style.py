"""The look of every figure, and saving one so that its bytes depend on its content alone."""

import contextlib
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
from PIL.PngImagePlugin import PngInfo

from stca_lwr.paper.figures.sheet import Sheet
from stca_lwr.reporting.looks import MARKERS, SERIES
from stca_lwr.storage.files import atomic

DPI = 300

_STYLE = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both ship with matplotlib
    "mathtext.fontset": "stix",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 2.0,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 0.9,
    "legend.labelspacing": 0.4,
    "axes.titley": 1.0,  # a fixed place, which takes no search
    "axes.titlepad": 5,
    "image.composite_image": False,
    "savefig.dpi": DPI,
    "pdf.fonttype": 42,  # text stays text, as journals ask
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this block. The user's own matplotlibrc has no effect there."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes; the report's text still has it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def series(i: int) -> dict[str, Any]:
    """Return the colour and marker of the i-th of several lines."""
    return {"color": SERIES[i % len(SERIES)], "marker": MARKERS[i % len(MARKERS)]}


def save(sheet: Sheet, png: Path, pdf: Path, source: str) -> None:
    """Write a figure in both formats, with no date, and with the `source` of its data in the metadata.

    The PNG also records where its tiles are.
    """
    metadata = PngInfo()
    metadata.add_text("Source", source)
    metadata.add_text("Tiles", json.dumps(sheet.boxes(DPI)))
    with atomic(png) as partial:
        sheet.picture(DPI).save(partial, "png", pnginfo=metadata, dpi=(DPI, DPI), compress_level=3)
    with atomic(pdf) as partial:
        sheet.savefig(partial, format="pdf", metadata={"Subject": source, "CreationDate": None})
