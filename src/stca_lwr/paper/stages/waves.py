"""How fast jams travel upstream on the rings of Figure 2."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stca_lwr.diagrams.stationary import papers_triangle
from stca_lwr.engine.workers import never_stop
from stca_lwr.paper.config_keys import RingPicture
from stca_lwr.road.driving import Driving
from stca_lwr.stca.ring import Ring
from stca_lwr.stca.sweep import seeded_ring

RUNS = 32
LAG = 20  # steps: long enough for a jam to move many cells, and short enough for most jams to last


def time_waves(v_max: int, slowdowns: list[float], picture: RingPicture, seed: int) -> dict[str, pd.DataFrame]:
    """Measure the speed of the backward waves at each p, in cells/step upstream. Run 0 is the one in Figure 2."""
    vehicles, rows = max(round(picture.density * picture.cells), 1), []
    lag = max(min(LAG, picture.steps // 2, picture.cells // 5), 1)
    shifts = np.arange(-lag, 3 * lag + 1)
    for p in sorted(slowdowns):
        ring = seeded_ring(Driving.of(v_max, p), picture.cells, vehicles, seed)
        assert isinstance(ring, Ring)  # as it has one lane
        pairs = np.array([count_pairs(_standing(ring, run, picture), lag, shifts) for run in range(RUNS)])
        total = pairs.sum(axis=0)
        # The standard error comes from leaving out each run in turn.
        others = np.array([peak_shift(total - own, shifts) for own in pairs])
        speed, se = peak_shift(total, shifts) / lag, math.sqrt((RUNS - 1) * others.var()) / lag
        rows.append((v_max, p, picture.cells, picture.density, speed, se, papers_triangle(v_max, p).w))
    return {"waves": pd.DataFrame(rows, columns=["v_max", "p", "cells", "density", "speed", "se", "derived_speed"])}


def _standing(ring: Ring, run: int, picture: RingPicture) -> NDArray[np.bool_]:
    """Return [step, cell]: whether a vehicle stands still there."""
    stop, standing = never_stop(), np.zeros((picture.steps, picture.cells), bool)
    ring.restart(run)
    ring.advance(picture.warmup, stop)
    after = ring.positions()
    for cells in standing:
        ring.advance(1, stop)
        before, after = after, ring.positions()
        cells[before[before == after] % picture.cells] = True
    return standing


def count_pairs(standing: NDArray[np.bool_], lag: int, shifts: NDArray[np.int64]) -> list[int]:
    """Count, for each shift, the standing vehicles that have another that many cells upstream `lag` steps later."""
    earlier, later = standing[:-lag], standing[lag:]
    return [int(np.count_nonzero(earlier & np.roll(later, shift, axis=1))) for shift in shifts]


def peak_shift(pairs: NDArray[np.int64], shifts: NDArray[np.int64]) -> float:
    """Return the centre of the part of the highest peak that lies above half its height, or NaN if there is none."""
    heights, top = 2 * pairs - pairs.max() - pairs.min(), pairs.argmax()
    if heights[top] == 0:
        return math.nan
    stretch = np.cumsum(heights <= 0)
    weights = heights * ((stretch == stretch[top]) & (heights > 0))
    return float((weights * shifts).sum() / weights.sum())
