"""Which folders a command may write to: none in which a user's file would be lost, or two roads mixed."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes
from stca_lwr.pipeline.guard import RESULTS, STUDY_PARTS, check_unclaimed, claim_folder, study_results
from stca_lwr.roadfile.documents import Document, read_document
from stca_lwr.roadfile.reading import referenced_files
from stca_lwr.storage.files import naming_write_errors
from stca_lwr.storage.ownership import files_to_keep, holds_results, holds_study, is_earlier, is_unchanged
from stca_lwr.storage.swap import staged, swap

ROAD_TABLES = (
    "summary", "periods", "density", "counts", "series", "diagrams", "queues", "episodes", "outlines", "speed",
    "detectors", "observed", "validation", "bottlenecks",
)  # fmt: skip
TRAJECTORIES = "trajectories"
SLIDE, WORKBOOK = "speed.png", "results.xlsx"
FIT_TABLES = ("validation", "parameters")
FIT_PARTS = ("fit", "check")
"""The subfolders of a fit, each of which is a road's folder."""

SWEEP_TABLES = ("variants", "ranking", "choices", "waiting")
WORK, PATHS = "work", "variants"
"""The subfolders of a sweep: for the finished variants, and for a folder with the trajectories of each."""

_ANOTHER = "Choose another folder with --out."
_TELLING_TABLES = ("summary", "parameters", "variants")
"""A table of a run, of a fit and of a sweep, none of which the study has."""


def table_copies(folder: Path, table_format: str, tables: Iterable[str]) -> list[str]:
    """Return the CSV files and the workbook to write: those of a format, and those that would otherwise go stale."""
    names = [*(f"{name}.csv" for name in tables), WORKBOOK]
    return [name for name in names if name.endswith(table_format) or is_earlier(folder / name)]


def has_trajectories(folder: Path) -> bool:
    """Say whether an earlier run left trajectories, which a new run would outdate."""
    return any(is_earlier(folder / f"{TRAJECTORIES}.{suffix}") for suffix in ("parquet", "csv"))


def fit_tables(parts: Iterable[str]) -> list[str]:
    """Return the tables of a fit with some of the FIT_PARTS, by their paths in its folder."""
    return [*FIT_TABLES, *(f"{part}/{name}" for part in parts for name in ROAD_TABLES)]


def result_files(folder: Path, tables: Iterable[str], others: Iterable[str]) -> list[Path]:
    """Return the paths of a folder's report, of its tables and of some other files."""
    return [folder / name for name in ("report.html", *(f"{name}.parquet" for name in tables), *others)]


def earlier_check(folder: Path) -> list[Path]:
    """Return the results in a fit's `check`, which a fit without one would outdate."""
    others = [SLIDE, *(f"{name}.csv" for name in ROAD_TABLES)]
    return list(filter(is_earlier, result_files(folder / "check", ROAD_TABLES, others)))


@contextlib.contextmanager
def run_folder(folder: Path, road: Path, table_format: str, trajectories: bool = False) -> Iterator[list[str]]:
    """Check and lock the folder of a run, and yield its `table_copies`."""
    tables = (*ROAD_TABLES, TRAJECTORIES) if trajectories else ROAD_TABLES
    copies = table_copies(folder, table_format, tables)
    _refuse_study(folder)
    if _holds_fit(folder):
        raise InputError(f"{folder} holds a fit, whose report would be overwritten. {_ANOTHER}")
    _refuse_part_of_fit(folder)
    _refuse_sweep(folder)
    _check_files(folder, result_files(folder, tables, [SLIDE, *copies]), [read_document(road)], "run")
    with _claimed(folder):
        yield copies


@contextlib.contextmanager
def fit_folder(folder: Path, road: Path, check: Path | None, table_format: str) -> Iterator[list[str]]:
    """Check and lock the folder of a fit with its subfolders, and yield its `table_copies`."""
    parts = FIT_PARTS if check else FIT_PARTS[:1]
    copies = table_copies(folder, table_format, fit_tables(parts))
    _refuse_study(folder)
    for own in folder, *(folder / part for part in FIT_PARTS if not _holds_fit(folder)):
        if found := _run_tables(own):
            raise InputError(
                f"{own} holds the results of a run, such as {found[0].name}, and a fit would mix two roads there. "
                f"Delete them, or {_ANOTHER.lower()}"
            )
    _refuse_part_of_fit(folder)
    for own in folder, *(folder / part for part in FIT_PARTS):
        _refuse_sweep(own)
    written = result_files(folder, FIT_TABLES, ["road.yaml", *copies])
    written += [file for part in parts for file in result_files(folder / part, ROAD_TABLES, [SLIDE])]
    outdated = [] if check else earlier_check(folder)
    _check_files(folder, [*written, *outdated], map(read_document, filter(None, [road, check])), "fit")
    with _claimed(folder):
        for part in FIT_PARTS:
            check_unclaimed(folder / part)
        yield copies


@dataclass(frozen=True)
class SweepOutputs:
    """The `table_copies`, whether to write trajectories, and the earlier ones to delete."""

    copies: Sequence[str] = ()
    trajectories: bool = False
    outdated: Sequence[Path] = ()

    @property
    def has_csv(self) -> bool:
        return any(name.endswith("csv") for name in self.copies)


@contextlib.contextmanager
def sweep_folder(
    folder: Path, roads: Sequence[Document], table_format: str, trajectories: bool
) -> Iterator[SweepOutputs]:
    """Check and lock the folder of a sweep, which has one of the `roads` for each variant."""
    _refuse_study(folder)
    _refuse_part_of_fit(folder)
    if _holds_fit(folder) or _run_tables(folder):
        raise InputError(f"{folder} holds a run or a fit, whose report would be overwritten. {_ANOTHER}")
    outputs = SweepOutputs(table_copies(folder, table_format, SWEEP_TABLES))
    earlier = set(filter(is_earlier, (folder / PATHS).glob(f"[0-9]*/{TRAJECTORIES}.*")))
    suffixes = ("parquet", "csv")[: 1 + outputs.has_csv] if trajectories or earlier else ()
    paths = [folder / PATHS / str(i) / f"{TRAJECTORIES}.{suffix}" for i in range(len(roads)) for suffix in suffixes]
    _check_files(folder, [*result_files(folder, SWEEP_TABLES, outputs.copies), *paths, *earlier], roads, "sweep")
    with _claimed(folder, WORK):
        yield SweepOutputs(outputs.copies, bool(paths), sorted(earlier - set(paths)))


def clear_study(outputs: Sequence[str], inputs: Iterable[str | Path]) -> Notes:
    """Keep what is in the way of a build's jobs, whose outputs Snakemake deletes, and return any warning on it."""
    outputs = [each for each in outputs if Path(each).is_relative_to(RESULTS)]  # a user's own rule may write elsewhere
    if not holds_study(RESULTS) and any(is_earlier(RESULTS / f"{name}.parquet") for name in _TELLING_TABLES):
        raise InputError(f"{RESULTS} holds a run, a fit or a sweep. Build in another folder.")
    if not holds_results(RESULTS):
        files_to_keep(RESULTS, map(Path, outputs))  # here, even work/ is a user's
    files = list(filter(os.path.lexists, study_results(outputs)))
    # A listed road may be an unedited result of a listed fit, which Snakemake then runs first.
    inputs = {path for path in map(Path, inputs) if not (path in files and is_unchanged(path))}
    _refuse_inputs(files, inputs, "build", "Copy it elsewhere, and name the copy in the config.")
    clashing = files_to_keep(RESULTS, files)
    for file in sorted(set(files) - set(clashing)):
        with naming_write_errors(file):
            file.open("rb+").close()  # a file that is held would otherwise stop the build half-way
    with staged(RESULTS) as staging:
        return swap(staging, RESULTS, outdated=clashing)


@contextlib.contextmanager
def _claimed(folder: Path, *subfolders: str) -> Iterator[None]:
    """Lock a folder, unless it lies in a subfolder of a fit or a build that is under way."""
    real = folder.resolve()
    with claim_folder(folder, *subfolders):  # first, so that of two commands that start at once, one sees the other
        for inner in real, *real.parents[:2]:
            if inner.name in (*FIT_PARTS, *STUDY_PARTS):
                check_unclaimed(inner.parent)
        yield


def _check_files(folder: Path, files: list[Path], roads: Iterable[Document], command: str) -> None:
    _refuse_inputs(files, {file for road in roads for file in (road.path, *referenced_files(road))}, command, _ANOTHER)
    files_to_keep(folder, files)


def _refuse_inputs(files: list[Path], inputs: set[Path], command: str, remedy: str) -> None:
    for path, file in itertools.product(files, inputs):
        with contextlib.suppress(OSError):
            if path.samefile(file):
                raise InputError(f"{path} is an input of this {command}, and would be overwritten. {remedy}")


def _holds_fit(folder: Path) -> bool:
    return is_earlier(folder / "parameters.parquet")


def _run_tables(folder: Path) -> list[Path]:
    return list(filter(is_earlier, (folder / f"{name}.parquet" for name in ROAD_TABLES if name not in FIT_TABLES)))


def _refuse_study(folder: Path) -> None:
    if holds_study(folder):
        raise InputError(f"{folder} holds the paper's study, whose report would be overwritten. {_ANOTHER}")


def _refuse_sweep(folder: Path) -> None:
    if is_earlier(folder / "variants.parquet"):
        raise InputError(f"{folder} holds a sweep, whose report would be overwritten. {_ANOTHER}")


def _refuse_part_of_fit(folder: Path) -> None:
    if (real := folder.resolve()).name in FIT_PARTS and _holds_fit(real.parent):
        raise InputError(f"{folder} is part of the fit in {real.parent}, whose report links to it. {_ANOTHER}")
