"""Two checks on a capacity from rings: was the warm-up long enough, and does a standing jam agree?"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from stca_lwr.engine.streams import stream_key
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.road.driving import Driving
from stca_lwr.road.record import Floats
from stca_lwr.stca.ring import Ring, Start
from stca_lwr.stca.sweep import mean_and_error


def relaxation(
    driving: Driving,
    cells: int,
    k: float,
    start: Start,
    times: Sequence[int],
    runs: int,
    seed: int,
    threads: int,
) -> tuple[Floats, Floats]:
    """Return the flow between successive `times` after the start, and its standard error."""
    vehicles = max(round(k * cells), 1)
    key = stream_key(seed, "relaxation", *driving.identity, cells, vehicles, start)

    def measure(run: int, stop: Stop) -> list[float]:
        ring = Ring(driving, cells, vehicles, key)
        ring.restart(run, start)
        return [ring.travel(t1 - t0, stop) / (cells * (t1 - t0)) for t0, t1 in pairwise(times)]

    return mean_and_error(np.array(gather(measure, range(runs), threads)).T)


def jam_outflow(driving: Driving, steps: int, runs: int, seed: int, threads: int) -> tuple[float, float]:
    """Return the flow past the front of a released jam over the second half of `steps`, and its error.

    The jam opens in a fan whose standing wave carries the highest flow, so no density has to be chosen.
    At most one vehicle starts in a step, so a jam of `steps` vehicles, with room ahead, acts as an endless one.
    """
    key = stream_key(seed, "outflow", *driving.identity, steps)

    def measure(run: int, stop: Stop) -> float:
        ring = Ring(driving, steps * (driving.top + 2), steps, key)
        ring.restart(run, "jam")
        passed = []
        for _ in range(2):
            ring.advance(steps // 2, stop)
            passed.append(int(np.count_nonzero(ring.positions() >= steps)))
        return (passed[1] - passed[0]) / (steps // 2)

    flow, error = mean_and_error(np.array(gather(measure, range(runs), threads)))
    return float(flow), float(error)
