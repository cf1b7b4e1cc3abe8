"""Writing a fit to a folder: the fitted road file, its tables, a road's folder for each file, and its report."""

from pathlib import Path

from stca_lwr.command import export
from stca_lwr.command.console import warn
from stca_lwr.command.folders import FIT_TABLES, AsCsv, earlier_check, fit_csv_tables
from stca_lwr.fitting.fit import Fit, fit
from stca_lwr.fitting.loading import load_scenario
from stca_lwr.pipeline.provenance import software
from stca_lwr.reading.rewriting import fitted_text
from stca_lwr.reporting.fit_report import comparisons, fit_report
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.files import write_text
from stca_lwr.storage.swap import staged, swap

_TITLE = "# Fitted by `stca-lwr fit`"
_RECORDED = "trials", "quantities", "bounds", "pace", "seen"


def save_fit(result: Fit, scenario: Scenario, check: Scenario | None, folder: Path, as_csv: AsCsv) -> list[str]:
    """Write what `fit` returned for `scenario` and `check`, all or nothing, and return any warning on kept files."""
    program = software()
    parameters = export.metadata(result.fit, program) | {name: getattr(result, name) for name in _RECORDED}
    with staged(folder) as staging:
        write_text(staging / "road.yaml", _road_text(result, scenario, folder))
        tables = {name: getattr(result, name) for name in FIT_TABLES}
        export.write_tables(tables, staging, as_csv[""], parameters, result.fit.seed)
        for data, comparison in comparisons(result).items():
            export.write_road(comparison, staging / data, as_csv[data])
        write_text(staging / "report.html", fit_report(result, scenario, check, program))
        return swap(staging, folder, outdated=() if result.check else earlier_check(folder))


def _road_text(result: Fit, scenario: Scenario, folder: Path) -> str:
    drivings = [segment.driving for segment in result.scenario.segments]
    text = fitted_text(scenario, result.scenario.lattice, drivings, folder, result.scenario)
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
    as_csv = fit_csv_tables(folder, False)
    result = fit(
        scenario, check, hold=hold, by_segment=by_segment, bounds=bounds, runs=runs, seed=seed, threads=threads
    )
    warn(save_fit(result, scenario, check, folder, as_csv))
