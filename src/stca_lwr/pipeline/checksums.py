"""The published checksums of the result tables: checking a folder against them, and renewing them.

`python -m stca_lwr.pipeline.checksums NAME=RESULTS...` renews them; `make checksums` does so for both configs.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stca_lwr.artifacts import content_hash, read_table
from stca_lwr.errors import InputError
from stca_lwr.files import write_text
from stca_lwr.paper.catalogue import TABLES
from stca_lwr.paper.settings import Settings
from stca_lwr.pipeline.provenance import read_provenance
from stca_lwr.sources import PROJECT

PUBLISHED = PROJECT / "config" / "checksums.json"


def _study(results: Path) -> dict[str, Any]:
    return Settings.model_validate(read_provenance(results / "provenance.json")["config"]).study()


def _differing_keys(ours: Any, theirs: Any, key: str = "") -> Iterator[str]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for name in ours | theirs:
            yield from _differing_keys(ours.get(name), theirs.get(name), f"{key}.{name}".lstrip("."))
    elif ours != theirs:
        yield key


def check_results(results: Path) -> tuple[bool, list[str]]:
    """Say whether a results folder holds exactly the published tables, and what is wrong if not."""
    if not results.is_dir():
        return False, [f"{results} is missing. Name the folder that holds results/, or build it first."]
    published, hashes, faults = json.loads(PUBLISHED.read_bytes()), {}, []
    for table in TABLES:
        try:
            hashes[table] = content_hash(read_table(results / f"{table}.parquet"))
        except InputError as error:
            faults.append(str(error))

    def differing_tables(name: str) -> list[str]:
        return [table for table, found in hashes.items() if found != published[name]["tables"].get(table)]

    try:
        study = _study(results)
    except ValueError as error:  # without the config, the nearest one still shows which tables differ
        faults.append(str(error) if isinstance(error, InputError) else f"{results} records an unknown config.")
        name = min(published, key=lambda name: len(differing_tables(name)))
    else:
        keys = {name: list(_differing_keys(study, entry["config"])) for name, entry in published.items()}
        name = min(keys, key=lambda name: len(keys[name]))
        if keys[name]:
            return False, [
                *faults,
                f"The config of {results} is not a published one, so there are no checksums to verify it by. "
                f"It differs from the {name} config in: {', '.join(keys[name])}.",
            ]
    faults += [f"{results / table}.parquet differs from its published checksum." for table in differing_tables(name)]
    if faults:
        return False, [*faults, f"{results} does not match the {name} config's published results."]
    return True, [f"All {len(hashes)} tables in {results} match the published checksums of the {name} config."]


def renew(folders: dict[str, Path]) -> None:
    """Publish the configs and checksums of the given results folders, under their names."""
    published = {
        name: {
            "config": _study(results),
            "tables": {table: content_hash(read_table(results / f"{table}.parquet")) for table in TABLES},
        }
        for name, results in folders.items()
    }
    write_text(PUBLISHED, json.dumps(published, indent=1) + "\n")


if __name__ == "__main__":
    renew({name: Path(folder) for name, _, folder in (argument.partition("=") for argument in sys.argv[1:])})
