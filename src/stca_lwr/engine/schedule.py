"""Cumulative demand inside a kernel, so that no array grows with the duration."""

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined


@inlined
def demanded_by(t: float, knots: NDArray[np.float64], interval: int) -> tuple[float, int]:
    """Interpolate in `knots` (rows: times, vehicles) from `interval` on. Return the value and its interval."""
    while interval + 2 < knots.shape[1] and knots[0, interval + 1] < t:
        interval += 1
    share = (t - knots[0, interval]) / (knots[0, interval + 1] - knots[0, interval])
    return knots[1, interval] + share * (knots[1, interval + 1] - knots[1, interval]), interval
