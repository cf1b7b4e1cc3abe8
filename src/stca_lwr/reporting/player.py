"""What the page's script, report/road/playback.js, needs to play one run."""

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np
from markupsafe import Markup

from stca_lwr.analysis.playback import Playback
from stca_lwr.reporting.places import places
from stca_lwr.road.features import OnRamp
from stca_lwr.road.layout import lay_out
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.sources import PROJECT

MOST_BYTES = 375_000  # of compressed frames, which take a third more in the page


def player(playback: Playback, scenario: Scenario) -> dict[str, Any]:
    """Return the script, its hash for the page's security policy, its data, and the steps and cells that it shows.

    The frames hold a bit for each step, lane and cell, and then two bytes for each step and waiting line. If they would
    be too large, the first ones are left out, since the queue is longest towards the end.
    """
    occupied, waiting = playback.occupied, playback.waiting.clip(0, 2**16 - 1).astype(">u2")
    while (
        len(frames := zlib.compress(np.packbits(occupied).tobytes() + waiting[-len(occupied) :].tobytes(), 1))
        > MOST_BYTES
    ):
        occupied = occupied[-int(0.95 * len(occupied) * MOST_BYTES / len(frames)) :]
    steps, lanes, cells = occupied.shape
    first_step, layout = playback.first_step + len(playback.occupied) - steps, lay_out(scenario)
    shown = {"firstStep": first_step, "steps": steps, "firstCell": playback.first_cell, "cells": cells, "lanes": lanes}
    data = shown | {
        "stepSeconds": scenario.lattice.time_step_s,
        "cellMetres": scenario.lattice.cell_length_m,
        "clockStart": scenario.clock_start_s,
        "clockJumps": scenario.zone.jumps(0, scenario.steps * scenario.lattice.time_step_s + 1),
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
        "script": Markup(script),
        "hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "road": json.dumps(data, default=int),
        "frames": base64.b64encode(frames).decode(),
    }
