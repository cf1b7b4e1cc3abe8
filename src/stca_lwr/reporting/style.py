"""The look of every figure, and saving one so that its bytes depend on its content alone."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from stca_lwr.files import atomic

WIDTH = 7.0  # inches: two columns of a journal
DPI = 300

# Okabe and Ito's colours, which stay apart for colour-blind readers. Models also differ in their dashes.
BLACK, ORANGE, SKY, GREEN, BLUE, VERMILION, PURPLE = (
    "#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7",
)  # fmt: skip
GREY = "#767676"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
MARKERS = "os^Dv<"
DENSITY_COLOURS = "YlGnBu"
DIFFERENCE_COLOURS = "OrRd"

MODEL_NAMES = {
    "stca": "STCA",
    "lwr_derived": "LWR, derived triangle",
    "lwr_capacity": "LWR, measured capacity",
    "lwr_curve": "LWR, measured curve",
}
MODEL_LINES: dict[str, dict[str, Any]] = {
    "stca": {"color": BLACK, "linestyle": "-"},
    "lwr_derived": {"color": VERMILION, "linestyle": (0, (1.2, 1.2))},
    "lwr_capacity": {"color": ORANGE, "linestyle": (0, (4, 1.2, 1, 1.2))},
    "lwr_curve": {"color": BLUE, "linestyle": (0, (4, 1.5))},
}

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
    "legend.fontsize": 9,
    "legend.handlelength": 2.3,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "figure.constrained_layout.use": True,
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


def save(figure: Figure, png: Path, pdf: Path, source: str) -> None:
    """Write a figure in both formats, with no date, and with the `source` of its data in the metadata."""
    with atomic(png) as partial:
        figure.savefig(partial, format="png", metadata={"Source": source})
    figure.set_layout_engine("none")  # keep the layout just found
    with atomic(pdf) as partial:
        figure.savefig(partial, format="pdf", metadata={"Subject": source, "CreationDate": None})


def png_bytes(figure: Figure, dpi: int) -> bytes:
    """Return a figure as PNG."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()
