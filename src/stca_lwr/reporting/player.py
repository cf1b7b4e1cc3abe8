"""What the page's script, report/road/playback.js, needs to play one run."""

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np
from markupsafe import Markup

from stca_lwr.analysis.playback import Playback
from stca_lwr.reading.timestamps import DAY, format_day
from stca_lwr.reporting.clock import Clock
from stca_lwr.reporting.places import places
from stca_lwr.road.features import OnRamp
from stca_lwr.road.layout import lay_out
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.sources import PROJECT

MOST_BYTES = 375_000  # of compressed frames, which take a third more in the page


def _frames(playback: Playback, skipped: int) -> bytes:
    """Pack all but the first steps: the waiting lines, each lane's number of vehicles, and then the vehicles.

    Those have a distance from the one behind, and a byte for their kind and whether they stand. Numbers take two bytes,
    and all high bytes come before the low ones, which compresses better.
    """
    (steps, lanes, _), seen = playback.shape, playback.vehicles
    step, _, kind, lane, cell, speed = (column[seen.step >= skipped] for column in seen)
    row = (step - skipped) * lanes + lane
    distance = np.where(np.diff(row, prepend=-1), cell - playback.first_cell, np.diff(cell, prepend=0))
    counts = np.bincount(row, minlength=(steps - skipped) * lanes)
    numbers = np.concatenate([playback.waiting[skipped:].ravel().clip(0, 2**16 - 1), counts, distance])
    planes = numbers >> 8, numbers & 255, 2 * kind + (speed == 0)
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return (
        b"".join(packer.compress(own.astype(np.uint8).tobytes()) + packer.flush(zlib.Z_BLOCK) for own in planes)
        + packer.flush()
    )


def player(playback: Playback, scenario: Scenario) -> dict[str, Any]:
    """Return the script, its hash for the page's security policy, its data, and the steps and cells that it shows.

    If the frames would be too large, the first ones are left out, since the queue is longest towards the end.
    """
    steps, lanes, cells = playback.shape
    while len(frames := _frames(playback, playback.shape[0] - steps)) > MOST_BYTES:
        steps = int(0.95 * steps * MOST_BYTES / len(frames))
    first_step, layout = playback.first_step + playback.shape[0] - steps, lay_out(scenario)
    shown = {"firstStep": first_step, "steps": steps, "firstCell": playback.first_cell, "cells": cells, "lanes": lanes}
    clock = Clock.of(scenario)
    days = range(int(clock.duration_s // DAY) + 2 if clock.has_days else 0)
    data = shown | {
        "vehicles": np.count_nonzero(playback.vehicles.step >= playback.shape[0] - steps),
        "lengths": playback.lengths,
        "carCells": scenario.car_cells,
        "stepSeconds": scenario.lattice.time_step_s,
        "cellMetres": scenario.lattice.cell_length_m,
        "clockStart": scenario.clock_start_s,
        "clockJumps": scenario.zone.jumps(0, scenario.steps * scenario.lattice.time_step_s + 1),
        "dayNames": [format_day(clock.origin_s + day * DAY, bool(clock.start_date)) for day in days],
        "phaseStarts": layout.phase_starts,
        "sections": [
            [each.start, each.end, each.usual.lanes, [[now.lanes, now != each.usual] for now in each.by_phase]]
            for each in layout.sections
        ],
        "signals": [[signal.cell, signal.cycle, signal.green, signal.offset] for signal in scenario.signals],
        "ramps": [[ramp.cell, isinstance(ramp, OnRamp)] for ramp in scenario.ramps],
        "queues": playback.queues,
        "marks": sorted(
            [(cell, str(i)) for i, cell in enumerate(scenario.borders[:-1], 1)]
            + [(place.cell, place.letter) for place in places(scenario)]
        ),
    }
    script = (PROJECT / "report" / "road" / "playback.js").read_text(encoding="utf-8")
    return shown | {
        "long": [kind.name for kind in scenario.fleet.kinds if kind.length > scenario.fleet.shortest],
        "script": Markup(script),
        "hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "road": json.dumps(data, default=int),
        "frames": base64.b64encode(frames).decode(),
    }
