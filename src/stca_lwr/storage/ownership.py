"""Which files are earlier results, and which of those in the way of new results must be kept."""

import contextlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from stca_lwr.errors import InputError, OutputError
from stca_lwr.storage.manifest import MANIFEST, is_unchanged, read_manifest

KEPT = "kept"
"""The subfolder that takes whatever is in the way of a result, and is not an unchanged result itself."""


def holds_study(folder: Path) -> bool:
    """Say whether a build of the study has finished or begun in a folder."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if "stca-lwr" in json.loads((folder / "provenance.json").read_bytes())["versions"]:
            return True
    return any(folder.glob("work/version-[0-9]*.[0-9]*.[0-9]*"))


def holds_results(folder: Path) -> bool:
    """Say whether any release has written results to a folder."""
    return (folder / MANIFEST).is_file() or holds_study(folder) or any(map(_is_table, folder.glob("*.parquet")))


def is_earlier(path: Path) -> bool:
    """Say whether an earlier result stands at a path, edited or not.

    Without a manifest, only Parquet tables show who wrote them. A report beside them is then taken for theirs,
    and so are CSV files if every table has one. Trajectories may have been added without.
    """
    listed = read_manifest(path.parent)
    if path.name in listed or _is_table(path):
        return True
    if listed or path.suffix == ".parquet" or not os.path.lexists(path):
        return False
    tables = set(filter(_is_table, path.parent.glob("*.parquet")))
    if path.suffix != ".csv":
        return bool(tables)
    has_twins = all(table.with_suffix(".csv").exists() for table in tables if table.stem != "trajectories")
    return has_twins and path.with_suffix(".parquet") in tables


def files_to_keep(folder: Path, paths: Iterable[Path]) -> list[Path]:
    """Return the files at `paths` that may not be replaced. Refuse them in a folder that holds no results."""
    clashing = []
    for path in paths:
        _refuse_file_as_folder(folder, path)
        if os.path.lexists(path) and path.is_dir():
            raise OutputError(f"Cannot write {path}: it is a folder. Move it, then run again.")
        if os.path.lexists(path) and not is_unchanged(path):
            clashing.append(path)
    for path in clashing:
        if not (holds_results(folder) or holds_results(path.parent)):
            raise InputError(
                f"{path} is not a result of stca-lwr, and would be overwritten. "
                "Choose another folder, or rename the file."
            )
        _refuse_file_as_folder(folder, folder / KEPT / path.relative_to(folder))
    return clashing


def _refuse_file_as_folder(folder: Path, path: Path) -> None:
    for inner in path.relative_to(folder).parents[:-1]:
        if os.path.lexists(folder / inner) and not (folder / inner).is_dir():
            raise OutputError(f"Cannot write into {folder / inner}: it is a file. Move it, then run again.")


def _is_table(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.suffix == ".parquet" and path.is_file():
            from stca_lwr.storage.parquet import is_result  # slow to import

            return is_result(path)
    return False
