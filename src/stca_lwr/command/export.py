"""Writing a comparison to a folder: its tables, and its report."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from stca_lwr.analysis.comparison import Comparison, compare
from stca_lwr.command.console import warn
from stca_lwr.command.folders import ROAD_TABLES, TRAJECTORIES
from stca_lwr.fitting.loading import load_scenario
from stca_lwr.pipeline.provenance import software
from stca_lwr.reporting.road_report import road_report
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.files import atomic, write_text
from stca_lwr.storage.parquet import write_table
from stca_lwr.storage.swap import staged, swap


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    texts = frame.select_dtypes(exclude=["number", "bool"])
    return frame.assign(**{name: texts[name].str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True) for name in texts})


def _described(scenario: Scenario) -> dict[str, object]:
    """A scenario for the tables' metadata: without its file's path, and with only the totals of what was observed."""
    detectors = tuple(replace(detector, observed=None) for detector in scenario.detectors)
    described = asdict(replace(scenario, detectors=detectors, outlet=None, plan=None, written=None))
    del described["source"], described["written"], described["plan"]
    for segment in described["segments"]:
        segment["driving"] |= segment["driving"].pop("driver")
        described["vehicles"] = segment["driving"].pop("fleet")["kinds"]
    for entry, detector in zip(described["detectors"], scenario.detectors, strict=True):
        if seen := detector.observed:
            entry["observed"] = {"from_s": seen.seconds[0], "until_s": seen.seconds[-1], "vehicles": seen.vehicles[-1]}
    if outlet := scenario.outlet:
        described["outlet"] = {"counts_add_up": outlet.counts_add_up, "settled": outlet.settled}
        described["demand"] = {"total": scenario.demand.vehicles[-1]}  # it is the first detector's observations
    return described


def metadata(result: Comparison, program: dict[str, Any]) -> dict[str, Any]:
    """Return what a comparison's tables record about how they were made."""
    return {"scenario": _described(result.scenario), "runs": result.runs, **program}


def write_tables(
    tables: Mapping[str, pd.DataFrame], folder: Path, as_csv: Iterable[str], parameters: dict[str, Any], seed: int
) -> None:
    """Write each table as Parquet, and some as CSV too."""
    for name, table in tables.items():
        write_table(folder / f"{name}.parquet", table, parameters, seed)
    for name in as_csv:
        with atomic(folder / f"{name}.csv") as partial:
            _as_text(tables[name]).to_csv(partial, index=False, lineterminator="\n")


def write_road(
    result: Comparison, folder: Path, as_csv: Iterable[str], trajectories: pd.DataFrame | None = None
) -> None:
    """Write a road's tables and its report."""
    program = software()
    tables = {name: getattr(result, name) for name in ROAD_TABLES}
    tables |= {} if trajectories is None else {TRAJECTORIES: trajectories}
    write_tables(tables, folder, as_csv, metadata(result, program), result.seed)
    write_text(folder / "report.html", road_report(result, program))


def save(
    result: Comparison, folder: Path, as_csv: Iterable[str] = (), trajectories: pd.DataFrame | None = None
) -> list[str]:
    """Write a road's folder, all or nothing, and return any warning on kept files."""
    with staged(folder) as staging:
        write_road(result, staging, as_csv, trajectories)
        return swap(staging, folder)


def compare_road(road_file: Path, runs: int, seed: int, threads: int, outputs: dict[str, Path]) -> None:
    """The workflow's job for a road file."""
    warn(save(compare(load_scenario(road_file, threads), runs, seed, threads), outputs["report"].parent))
