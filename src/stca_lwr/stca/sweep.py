"""Flow against density on a ring."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from stca_lwr import limits
from stca_lwr.engine.streams import stream_key
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.errors import InputError
from stca_lwr.recording import Floats
from stca_lwr.stca.ring import Ring

if TYPE_CHECKING:
    import pandas as pd

_UPDATES_PER_TASK = 50_000_000  # a few milliseconds, which dwarfs the cost of handing a task to a thread


def seeded_ring(v_max: int, p: float, cells: int, vehicles: int, seed: int) -> Ring:
    """Return the ring whose runs `ring_flows` measures."""
    return Ring(v_max, p, cells, vehicles, stream_key(seed, "ring", v_max, float(p), cells, vehicles))


def ring_flows(
    v_max: int,
    p: float,
    cells: int,
    vehicles: Sequence[int],
    warmup: int,
    steps: int,
    runs: range,
    seed: int,
    threads: int,
) -> Floats:
    """Return the flow [number of vehicles, run] in veh/step, from random positions at rest."""

    def measure(task: tuple[int, range], stop: Stop) -> list[float]:
        count, batch = task
        if count == 0:
            return [0.0] * len(batch)
        ring, flows = seeded_ring(v_max, p, cells, count, seed), []
        for run in batch:
            ring.restart(run)
            ring.advance(warmup, stop)
            flows.append(ring.travel(steps, stop) / (cells * steps))
        return flows

    def tasks() -> Iterable[tuple[int, range]]:
        for count in vehicles:
            size = max(1, _UPDATES_PER_TASK // ((count + 128) * (warmup + steps + 1000) + 30 * cells))
            yield from ((count, runs[i : i + size]) for i in range(0, len(runs), size))

    return np.concatenate([[], *gather(measure, tasks(), threads)]).reshape(len(vehicles), len(runs))


def mean_and_error(samples: Floats) -> tuple[Floats, Floats]:
    """Return the mean along the last axis and its standard error, which is NaN for a single sample."""
    count, mean = samples.shape[-1], samples.mean(axis=-1)
    return mean, samples.std(axis=-1, ddof=1) / np.sqrt(count) if count > 1 else mean * np.nan


def measure_ring(
    v_max: int,
    p: float,
    cells: int = 1000,
    densities: Iterable[float] | None = None,
    warmup: int = 1000,
    steps: int = 10_000,
    runs: int = 4,
    seed: int = 1,
    threads: int = 1,
) -> "pd.DataFrame":
    """Measure the STCA's flow on a ring, at each density (by default 0, 0.02, ..., 1).

    Returns a row for each density, in lattice units: `density` (rounded to whole vehicles), `flow`, its
    standard error over runs `flow_se`, and the mean `speed`, which on an empty ring is that of a lone vehicle.
    """
    import pandas as pd

    v_max, p = limits.whole_number("v_max", v_max, 1, limits.MAX_SPEED), limits.fraction("p", p)
    cells = limits.whole_number("cells", cells, 1, limits.MAX_RING_CELLS)
    if densities is None:
        densities = np.arange(51) / 50
    elif not isinstance(densities, Iterable):
        raise InputError(f"densities must be a list of numbers from 0 to 1, not {densities!r}.")
    vehicles = [round(limits.fraction("each density", k) * cells) for k in densities]
    flow, error = mean_and_error(
        ring_flows(
            v_max,
            p,
            cells,
            vehicles,
            limits.whole_number("warmup", warmup, 0, limits.MAX_RING_STEPS),
            limits.whole_number("steps", steps, 1, limits.MAX_RING_STEPS),
            range(limits.whole_number("runs", runs, 1, limits.MAX_RUNS)),
            limits.whole_number("seed", seed, 0, limits.MAX_SEED),
            limits.whole_number("threads", threads, 1, limits.MAX_THREADS),
        )
    )
    density = np.array(vehicles) / cells
    lone = v_max - p if p < 1 else 0.0  # at p = 1 a vehicle at rest never starts
    speed = np.divide(flow, density, out=np.full_like(flow, lone), where=density > 0)
    return pd.DataFrame({"density": density, "flow": flow, "flow_se": error, "speed": speed})
