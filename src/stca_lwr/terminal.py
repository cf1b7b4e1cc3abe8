"""What the command prints. Users' names are never read as markup."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import Progress as Bars
from rich.progress import TaskID
from rich.table import Table

from stca_lwr.reporting.numbers import METRIC_LABELS, metric_text, number, percent
from stca_lwr.scenario.messages import printable
from stca_lwr.scenario.model import Lattice

if TYPE_CHECKING:
    from stca_lwr.analysis.calibration import Calibration
    from stca_lwr.comparison import Comparison, Progress


def say(line: str, error: bool = False) -> None:
    """Print one line as it is, with any control character spelt out."""
    print(printable(line), file=sys.stderr if error else sys.stdout)


@contextlib.contextmanager
def progress_bars() -> Iterator["Progress"]:
    """Show each stage's progress on a terminal, and nothing in a pipe."""
    stages: dict[str, TaskID] = {}
    with Bars(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bars:

        def report(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(stage, total=total)
            bars.update(stages[stage], completed=done)

        yield report


def _print_table(header: list[str], rows: list[list[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for i, name in enumerate(header):
        table.add_column(name, justify="right" if i else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False).print(table)


def print_comparison(result: "Comparison") -> None:
    """Print each model's metrics, and which LWR model is nearest to the automaton."""
    scores = {model: rows.set_index("metric") for model, rows in result.summary.groupby("model", sort=False)}
    say(f"{result.scenario.name}: {result.runs:,} runs, seed {result.seed}")
    rows = [[label, *(metric_text(own, metric) for own in scores.values())] for metric, label in METRIC_LABELS.items()]
    _print_table(["", *scores], rows)
    if nearest := result.nearest:
        error, floor = scores[nearest[0]].value["density_error"], scores["stca"].value["sampling_floor"]
        say(f"Nearest in density: {' and '.join(nearest)} ({percent(error)}; sampling floor {percent(floor)}).")


def print_diagram(calibration: "Calibration") -> None:
    """Print the derived triangle beside the measured curve, in lattice and in road units."""
    derived, curve, lattice = calibration.diagram("lwr_derived"), calibration.curve, Lattice()
    capacity, k, q = calibration.capacity, calibration.densities[1], calibration.flows[1]
    quantities = (
        ("v_ff", calibration.v_max - calibration.p, q / k, "cells/step", lattice.km_h, "km/h"),
        ("k_crit", derived.k_crit, capacity.k_crit, "veh/cell", lattice.veh_km, "veh/km"),
        ("k_jam", derived.k_jam, curve.k_jam, "veh/cell", lattice.veh_km, "veh/km"),
        ("q_cap", derived.q_cap, capacity.q_cap, "veh/step", lattice.veh_h, "veh/h"),
    )
    sizes = f"cells of {lattice.cell_length_m:g} m, steps of {lattice.time_step_s:g} s"
    say(f"v_max = {calibration.v_max}, p = {calibration.p:g}; {sizes}")
    rows = [
        [
            name,
            number(ours, 4),
            number(measured, 4),
            unit,
            number(ours * factor, 2),
            number(measured * factor, 2),
            road_unit,
        ]
        for name, ours, measured, unit, factor, road_unit in quantities
    ]
    _print_table(["", "derived", "measured", "", "derived", "measured", ""], rows)
    say(f"The measured capacity has a standard error of {capacity.q_cap_se:.4f} veh/step.")
