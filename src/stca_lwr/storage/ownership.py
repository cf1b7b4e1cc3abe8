"""Which files are earlier results, and which of those in the way of new results must be kept.

A hidden manifest in each output folder lists the results there, each with its SHA-256 as it was written.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from stca_lwr.errors import InputError, OutputError

MANIFEST = ".stca-lwr.manifest"

KEPT = "kept"
"""The subfolder that takes whatever is in the way of a result, and is not an unchanged result itself."""


def read_manifest(folder: Path) -> dict[str, str]:
    """Return the checksum of each listed file that is still in the folder. A damaged manifest lists nothing."""
    try:
        checksums = json.loads((folder / MANIFEST).read_bytes())["sha256"]
        # Names are looked up, and never followed, so that none can lead out of the folder.
        return {file.name: checksums[file.name] for file in folder.iterdir() if file.name in checksums}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def manifest_text(folder: Path, written: Iterable[Path], gone: Collection[str] = ()) -> str:
    """Return a folder's manifest with the files `written` and without those `gone`, or nothing if that lists none."""
    checksums = {name: checksum for name, checksum in read_manifest(folder).items() if name not in gone}
    checksums |= {file.name: _checksum(file) for file in written}
    return json.dumps({"sha256": checksums}, indent=1, sort_keys=True) + "\n" if checksums else ""


def is_unchanged(path: Path) -> bool:
    """Say whether a file is listed, and has the bytes that were written. A link is always a user's."""
    listed = read_manifest(path.parent).get(path.name)
    with contextlib.suppress(OSError):
        return bool(listed) and path.is_file() and not path.is_symlink() and _checksum(path) == listed
    return False


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
    No release has written a workbook or a picture without a manifest.
    """
    listed = read_manifest(path.parent)
    if path.name in listed or _is_table(path):
        return True
    if listed or path.suffix in (".parquet", ".xlsx", ".png") or not os.path.lexists(path):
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
            from stca_lwr.storage.tables import is_result  # slow to import

            return is_result(path)
    return False
