"""The hidden file in each output folder that lists the results there, each with its SHA-256 as it was written."""

import contextlib
import hashlib
import json
from collections.abc import Collection, Iterable
from pathlib import Path

MANIFEST = ".stca-lwr.manifest"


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
