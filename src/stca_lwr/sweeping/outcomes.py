"""All that is kept of one variant. It is a file, so that a sweep holds few in memory and can carry on after a stop."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stca_lwr.errors import InputError
from stca_lwr.notes import Note
from stca_lwr.road.record import Floats
from stca_lwr.storage.files import atomic

SUFFIX = ".variant.npz"
_ARRAYS = ("summary", "samples", "waiting")


@dataclass(frozen=True)
class Result:
    """One model's `summary` [metric, value or se or p05 or p95], and the `samples` [run, metric] behind its first rows.

    `waiting` [gate and most or at the end, the same four] are the lines at the entry and on the ramps. In the share
    `outlasting` of the runs, a queue or a line is left at the end, and in the share `draining`, one stands when counts
    end before the run does. In the share `running_off`, a queue gets past the entry.
    """

    metrics: tuple[str, ...]
    summary: Floats
    samples: Floats
    waiting: Floats
    outlasting: float
    draining: float
    running_off: float

    def value(self, metric: str) -> float:
        """Return a metric's mean."""
        return float(self.summary[self.metrics.index(metric), 0])

    def by_run(self, metric: str) -> Floats:
        """Return a metric in each run."""
        return self.samples[:, self.metrics.index(metric)]


@dataclass(frozen=True)
class Outcome:
    """Each model's result, the names of the `gates` at which vehicles wait, and the `warnings` of a run."""

    results: dict[str, Result]
    gates: tuple[str, ...]
    warnings: tuple[Note, ...]


def write_outcome(path: Path, outcome: Outcome, speed: Floats) -> None:
    """Write an outcome, with the leading model's speed in km/h on each block [time, space]."""
    models = {
        model: [own.metrics, own.outlasting, own.draining, own.running_off] for model, own in outcome.results.items()
    }
    arrays = {f"{model}.{name}": getattr(own, name) for model, own in outcome.results.items() for name in _ARRAYS}
    words = np.frombuffer(json.dumps([models, outcome.gates, outcome.warnings], default=_plain).encode(), np.uint8)
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, words=words, speed=speed.astype(np.float32), **arrays)


def read_outcome(path: Path) -> Outcome:
    """Read what `write_outcome` wrote, but for the speed."""
    try:
        with np.load(path) as file:
            models, gates, warnings = json.loads(file["words"].tobytes())
            results = {
                model: Result(tuple(metrics), *(file[f"{model}.{name}"] for name in _ARRAYS), *shares)
                for model, (metrics, *shares) in models.items()
            }
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is missing or damaged. Delete it and run again to rebuild it.") from error
    return Outcome(results, tuple(gates), _restored(warnings))


def _plain(value: Any) -> object:
    return vars(value) if isinstance(value, Note) else value.item()  # one of NumPy's numbers


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return Note(*map(_restored, value.values()))
    return tuple(map(_restored, value)) if isinstance(value, list) else value


def read_speed(path: Path) -> Floats:
    """Read the speed."""
    with np.load(path) as file:
        return file["speed"].astype(float)


def is_sound(path: Path) -> bool:
    """Say whether there is a whole file, by the checksums that it holds."""
    try:
        with zipfile.ZipFile(path) as file:
            return file.testzip() is None
    except (OSError, EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False
