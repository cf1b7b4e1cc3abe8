"""Writing a sweep to a folder, and the workflow's jobs for one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stca_lwr.analysis.trajectories import road_trajectories
from stca_lwr.command.console import warn
from stca_lwr.command.export import write_tables
from stca_lwr.command.folders import PATHS, SWEEP_TABLES, TRAJECTORIES, SweepOutputs
from stca_lwr.pipeline.provenance import software
from stca_lwr.reporting.sweep_report import sweep_report
from stca_lwr.storage.files import write_text
from stca_lwr.storage.swap import staged, swap
from stca_lwr.sweeping.sweep import Checked, Sweep, check_variants, compared
from stca_lwr.sweeping.variants import plan_variants


def save_sweep(result: Sweep, checked: Checked, folder: Path, outputs: SweepOutputs) -> list[str]:
    """Write a sweep's folder, all or nothing, and return any warnings on its trajectories and on kept files."""
    program, warnings = software(), list[str]()
    parameters = {"reference": checked.variants[0].document.written, "runs": result.runs, **program}
    with staged(folder) as staging:
        tables = {name: getattr(result, name) for name in SWEEP_TABLES}
        write_tables(tables, staging, outputs.as_csv, parameters, result.seed)
        write_text(staging / "report.html", sweep_report(result, program))
        for variant in checked.variants if outputs.trajectories else ():
            paths, own = road_trajectories(checked.scenario(variant.number), result.seed), staging / PATHS
            as_csv, label = [TRAJECTORIES] * bool(outputs.as_csv), {"variant": variant.label, **program}
            write_tables({TRAJECTORIES: paths.table}, own / str(variant.number), as_csv, label, result.seed)
            warnings += [f"In {variant.label}: {warning}" for warning in paths.warnings]
        return warnings[:1] + swap(staging, folder, outputs.outdated)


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
