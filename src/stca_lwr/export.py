"""Writing a comparison to a folder: its tables, and its report."""

import contextlib
import shutil
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from stca_lwr.artifacts import write_table
from stca_lwr.comparison import Comparison, compare
from stca_lwr.errors import InputError, OutputError
from stca_lwr.files import atomic, naming_write_errors, partial_name, write_text
from stca_lwr.pipeline.provenance import software
from stca_lwr.reporting.road_report import road_report
from stca_lwr.scenario.messages import printable
from stca_lwr.scenario.road_file import load_scenario

# Each table, and how its CSV file begins.
TABLES = {
    "summary": "model,metric,value,",
    "density": "model,time_s,position_m,",
    "counts": "model,detector,time_s,",
    "series": "model,quantity,time_s,",
    "diagrams": "v_max,p,model,",
}


def csv_tables(folder: Path, wanted: bool) -> Iterable[str]:
    """Return the tables to write as CSV: all if wanted, else those that an earlier run's CSV would outdate.

    A file of the same name that holds something else, such as the user's own counts, is never overwritten.
    """
    ours = []
    for name, header in TABLES.items():
        path = folder / f"{name}.csv"
        with contextlib.suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
            if file.read(len(header)) == header:
                ours.append(name)
            elif wanted:
                raise InputError(
                    f"{printable(path)} is not a result of stca-lwr, and would be overwritten. "
                    "Choose another folder with --out, or rename the file."
                )
    return TABLES if wanted else ours


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    texts = frame.select_dtypes(exclude="number")
    return frame.assign(**{name: texts[name].str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True) for name in texts})


def save(result: Comparison, folder: Path, as_csv: Iterable[str] = ()) -> None:
    """Write all files under a temporary folder first, so that a failure leaves earlier output as it was."""
    program = software()
    parameters = {"scenario": asdict(result.scenario), "runs": result.runs, **program}
    staging = partial_name(folder / "results")
    try:
        for name in TABLES:
            write_table(staging / f"{name}.parquet", getattr(result, name), parameters, result.seed)
        for name in as_csv:
            with atomic(staging / f"{name}.csv") as partial:
                _as_text(getattr(result, name)).to_csv(partial, index=False, lineterminator="\n")
        write_text(staging / "report.html", road_report(result, program))
        files = sorted(staging.iterdir())
        if blocked := [file.name for file in files if (folder / file.name).is_dir()]:
            raise OutputError(f"Cannot write {folder / blocked[0]}: it is a folder. Move it, then run again.")
        with naming_write_errors(folder):
            for file in files:
                file.replace(folder / file.name)
    except OutputError as error:
        raise OutputError(str(error).replace(str(staging), str(folder))) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def compare_road(road_file: Path, runs: int, seed: int, threads: int, outputs: dict[str, Path]) -> None:
    """The workflow's job for a road file."""
    save(compare(load_scenario(road_file), runs, seed, threads), outputs["report"].parent)
