"""Calibrations for users' roads, kept in the user's cache under their parameters and the code that made them."""

import contextlib
import json
from dataclasses import asdict
from pathlib import Path

from stca_lwr.analysis.calibration import Calibration, Capacity, Protocol, Survey, calibrate
from stca_lwr.cache import cache_folder, fingerprint
from stca_lwr.files import write_text
from stca_lwr.sources import source_files

# The length divides by v_max + 1 up to v_max = 5, so the peak at p = 0 falls on a whole number of vehicles.
PROTOCOL = Protocol(cells=12_000, warmup=20_000, steps=20_000, runs=2)
_INTERVALS = 50
_SEED = 1  # a diagram belongs to a kind of road, not to an ensemble, so it does not follow the user's seed


def cached_calibration(v_max: int, p: float, threads: int) -> Calibration:
    """Return the ring measurements for (v_max, p), and make them first if the cache has no sound copy."""
    name = fingerprint(source_files(__name__), v_max, float(p))
    path = cache_folder("diagrams") / f"{name}.json"
    with contextlib.suppress(OSError, ValueError):
        return _read(path)
    calibration = calibrate(Survey(v_max, float(p), PROTOCOL, _SEED, threads), _INTERVALS)
    body = json.dumps(asdict(calibration))
    with contextlib.suppress(OSError):
        write_text(path, json.dumps({"seal": fingerprint([], path.name, body), "body": body}))
    return calibration


def _read(path: Path) -> Calibration:
    entry = json.loads(path.read_bytes())
    if not isinstance(entry, dict) or entry.get("seal") != fingerprint([], path.name, entry.get("body")):
        raise ValueError("damaged cache entry")
    fields = json.loads(entry["body"])
    points = (tuple(fields[name]) for name in ("densities", "flows", "flow_errors"))
    return Calibration(fields["v_max"], fields["p"], Capacity(**fields["capacity"]), *points)
