"""Writing the folder of a run, a fit or a sweep, and the workflow's jobs that do so."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from stca_lwr.api.comparison import Comparison, compare
from stca_lwr.api.loading import load_scenario
from stca_lwr.command.console import warn
from stca_lwr.command.folders import (
    FIT_PARTS,
    FIT_TABLES,
    PATHS,
    ROAD_TABLES,
    SLIDE,
    SWEEP_TABLES,
    TRAJECTORIES,
    WORKBOOK,
    SweepOutputs,
    earlier_check,
    fit_tables,
    table_copies,
)
from stca_lwr.ensembles.trajectories import road_trajectories
from stca_lwr.fitting.fit import Fit, fit
from stca_lwr.notes import Notes
from stca_lwr.pipeline.provenance import software
from stca_lwr.reports.fit.page import comparisons, fit_report
from stca_lwr.reports.road.page import road_report
from stca_lwr.reports.road.slide import speed_slide
from stca_lwr.reports.sweep.page import sweep_report
from stca_lwr.road.scenario import Scenario
from stca_lwr.roadfile.rewriting import fitted_text
from stca_lwr.storage.files import atomic, write_text
from stca_lwr.storage.swap import staged, swap
from stca_lwr.storage.tables import write_table
from stca_lwr.sweeping.sweep import Checked, Sweep, check_variants, compared
from stca_lwr.sweeping.variants import plan_variants

_TITLE = "# Fitted by `stca-lwr fit`"
_RECORDED = "trials", "quantities", "bounds", "pace", "seen"


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    texts = frame.select_dtypes(exclude=["number", "bool"])
    return frame.assign(**{name: texts[name].str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True) for name in texts})


def _described(scenario: Scenario) -> dict[str, object]:
    """A scenario for the tables' metadata: without its file's path, and with only the totals of what was observed."""
    detectors = tuple(replace(detector, observed=None) for detector in scenario.detectors)
    described = asdict(replace(scenario, detectors=detectors, outlet=None, plan=None, written=None, remarks=()))
    del described["source"], described["written"], described["plan"], described["remarks"], described["previews"]
    described |= {"notes": scenario.notes, "warnings": scenario.warnings}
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


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path, parameters: dict[str, Any], seed: int) -> None:
    """Write each table as Parquet."""
    for name, table in tables.items():
        write_table(folder / f"{name}.parquet", table, parameters, seed)


def write_copies(tables: Mapping[str, pd.DataFrame], folder: Path, copies: Collection[str]) -> Notes:
    """Write the CSV files and the workbook that are among the `copies`, and return any warnings on the workbook."""
    for name in tables:
        if f"{name}.csv" in copies:
            with atomic(folder / f"{name}.csv") as partial:
                _as_text(tables[name]).to_csv(partial, index=False, lineterminator="\n")
    if WORKBOOK not in copies:
        return []
    from stca_lwr.storage.workbook import write_workbook  # slow to import

    return write_workbook(folder / WORKBOOK, tables)


def write_road(result: Comparison, folder: Path, trajectories: pd.DataFrame | None = None) -> dict[str, pd.DataFrame]:
    """Write a road's tables, its report and its slide, and return the tables."""
    program = software()
    tables = {name: getattr(result, name) for name in ROAD_TABLES}
    tables |= {} if trajectories is None else {TRAJECTORIES: trajectories}
    write_tables(tables, folder, metadata(result, program), result.seed)
    write_text(folder / "report.html", road_report(result, program))
    with atomic(folder / SLIDE) as partial:
        speed_slide(result).save(partial, "png", compress_level=3, dpi=(144, 144))
    return tables


def save(
    result: Comparison, folder: Path, copies: Collection[str] = (), trajectories: pd.DataFrame | None = None
) -> Notes:
    """Write a road's folder, all or nothing, and return any warnings on the workbook and on kept files."""
    with staged(folder) as staging:
        return write_copies(write_road(result, staging, trajectories), staging, copies) + swap(staging, folder)


def compare_road(road_file: Path, runs: int, seed: int, threads: int, outputs: dict[str, Path]) -> None:
    """The workflow's job for a road file."""
    warn(save(compare(load_scenario(road_file, threads), runs, seed, threads), outputs["report"].parent))


def save_fit(result: Fit, scenario: Scenario, check: Scenario | None, folder: Path, copies: Collection[str]) -> Notes:
    """Write what `fit` returned for `scenario` and `check`, all or nothing, and return any warnings."""
    program = software()
    parameters = metadata(result.fit, program) | {name: getattr(result, name) for name in _RECORDED}
    with staged(folder) as staging:
        write_text(staging / "road.yaml", _road_text(result, scenario, folder))
        tables = {name: getattr(result, name) for name in FIT_TABLES}
        write_tables(tables, staging, parameters, result.fit.seed)
        for data, comparison in comparisons(result).items():
            tables |= {f"{data}/{name}": own for name, own in write_road(comparison, staging / data).items()}
        write_text(staging / "report.html", fit_report(result, scenario, check, program))
        warnings = write_copies(tables, staging, copies)
        return warnings + swap(staging, folder, outdated=() if result.check else earlier_check(folder))


def _road_text(result: Fit, scenario: Scenario, folder: Path) -> str:
    text = fitted_text(scenario, result.scenario, folder)
    if text.startswith(_TITLE):  # the input was itself fitted
        text = text.partition("\n")[2]
    together = "The cell, step, limits and slowdowns hold only together."
    if not result.trials:
        together = "Everything was held, so the values are those of the file that it was given."
    return f"{_TITLE} with seed {result.fit.seed}. {together}\n{text}"


def fit_road(
    road_file: Path,
    check_file: Path | None,
    hold: list[str],
    by_segment: bool,
    bounds: dict[str, tuple[float, float]],
    runs: int,
    seed: int,
    threads: int,
    outputs: dict[str, Path],
) -> None:
    """The workflow's job for an entry of `fits`."""
    folder = outputs["report"].parent
    scenario, check = load_scenario(road_file, threads), load_scenario(check_file, threads) if check_file else None
    copies = table_copies(folder, "parquet", fit_tables(FIT_PARTS))
    result = fit(
        scenario, check, hold=hold, by_segment=by_segment, bounds=bounds, runs=runs, seed=seed, threads=threads
    )
    warn(save_fit(result, scenario, check, folder, copies))


def save_sweep(result: Sweep, checked: Checked, folder: Path, outputs: SweepOutputs) -> Notes:
    """Write a sweep's folder, all or nothing, and return any warnings."""
    program, warnings = software(), Notes()
    parameters = {"reference": checked.variants[0].document.written, "runs": result.runs, **program}
    with staged(folder) as staging:
        tables = {name: getattr(result, name) for name in SWEEP_TABLES}
        write_tables(tables, staging, parameters, result.seed)
        too_long = write_copies(tables, staging, outputs.copies)
        write_text(staging / "report.html", sweep_report(result, program))
        for variant in checked.variants if outputs.trajectories else ():
            paths = road_trajectories(checked.scenario(variant.number), result.seed)
            table, own = {TRAJECTORIES: paths.trajectories}, staging / PATHS / str(variant.number)
            write_tables(table, own, {"variant": variant.label, **program}, result.seed)
            write_copies(table, own, [f"{TRAJECTORIES}.csv"] * outputs.has_csv)
            warnings += [note.at("variant", name=variant.label, more=0) for note in paths.remarks]
        return too_long + warnings[:1] + swap(staging, folder, outputs.outdated)


def report_sweep(
    roads: list[str],
    vary: Mapping[str, Any],
    models: list[str],
    runs: int,
    seed: int,
    threads: int,
    outcomes: list[Path],
    outputs: dict[str, Path],
) -> None:
    """The workflow's job that compares the variants of a sweep, from the outcome of each."""
    checked = check_variants(plan_variants(roads, vary), models, runs, seed, threads)
    warn(save_sweep(compared(checked, outcomes), checked, outputs["report"].parent, SweepOutputs()))
