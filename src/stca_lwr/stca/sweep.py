"""Flow against density on a ring."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, get_args

import numpy as np

from stca_lwr.engine.streams import stream_key
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.errors import InputError
from stca_lwr.road import limits
from stca_lwr.road.driving import Driving
from stca_lwr.road.record import Floats
from stca_lwr.road.rules import STCA, Rule
from stca_lwr.stca.lane_ring import LaneRing
from stca_lwr.stca.ring import Ring, Start

if TYPE_CHECKING:
    import pandas as pd

_UPDATES_PER_TASK = 50_000_000  # a few milliseconds, which dwarfs the cost of handing a task to a thread


def seeded_ring(driving: Driving, cells: int, vehicles: int, seed: int) -> Ring | LaneRing:
    """Return the ring whose runs `ring_flows` measures."""
    kind = Ring if driving.lanes == 1 else LaneRing
    return kind(driving, cells, vehicles, stream_key(seed, "ring", *driving.identity, cells, vehicles))


def ring_flows(
    driving: Driving,
    cells: int,
    vehicles: Sequence[int],
    warmup: int,
    steps: int,
    runs: range,
    seed: int,
    threads: int,
    start: Start = "random",
) -> Floats:
    """Return the flow [number of vehicles, run] in veh/step and lane."""

    def measure(task: tuple[int, range], stop: Stop) -> list[float]:
        count, batch = task
        if count == 0:
            return [0.0] * len(batch)
        ring, flows = seeded_ring(driving, cells, count, seed), []
        for run in batch:
            ring.restart(run, start)
            ring.advance(warmup, stop)
            flows.append(ring.travel(steps, stop) / (cells * driving.lanes * steps))
        return flows

    def tasks() -> Iterable[tuple[int, range]]:
        for count in vehicles:
            updates = count if driving.lanes == 1 else 3 * cells * driving.lanes
            size = max(1, _UPDATES_PER_TASK // ((updates + 128) * (warmup + steps + 1000) + 30 * cells))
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
    lanes: int = 1,
    rule: str | Rule = STCA,
    p_rest: float | None = None,
    start: Start = "random",
) -> "pd.DataFrame":
    """Measure the automaton's flow on a ring, at each density (by default 0, 0.02, ..., 1).

    Returns a row for each density, in lattice units: `density` (rounded to whole vehicles), `flow`, its
    standard error over runs `flow_se`, and the mean `speed`, which on an empty ring is that of a lone vehicle.
    With several `lanes`, vehicles change between them, and density and flow are per lane. `rule` is a name or a
    function. Runs `start` at rest on `random` cells, `even`ly spaced at v_max, or in one standing `jam`.
    """
    import pandas as pd

    v_max, p = limits.whole_number("v_max", v_max, 1, limits.MAX_SPEED), limits.fraction("p", p)
    lanes = limits.whole_number("lanes", lanes, 1, limits.MAX_LANES)
    cells = limits.whole_number("cells", cells, 1, limits.MAX_RING_CELLS // lanes)
    driving = Driving.of(v_max, p, lanes, rule, p_rest)
    if start not in get_args(Start):
        raise InputError(f"start must be 'random', 'even' or 'jam', not {start!r}.")
    if densities is None:
        densities = np.arange(51) / 50
    elif not isinstance(densities, Iterable):
        raise InputError(f"densities must be a list of numbers from 0 to 1, not {densities!r}.")
    vehicles = [round(limits.fraction("each density", k) * cells * lanes) for k in densities]
    flow, error = mean_and_error(
        ring_flows(
            driving,
            cells,
            vehicles,
            limits.whole_number("warmup", warmup, 0, limits.MAX_RING_STEPS),
            limits.whole_number("steps", steps, 1, limits.MAX_RING_STEPS),
            range(limits.whole_number("runs", runs, 1, limits.MAX_RUNS)),
            limits.whole_number("seed", seed, 0, limits.MAX_SEED),
            limits.whole_number("threads", threads, 1, limits.MAX_THREADS),
            start,
        )
    )
    density = np.array(vehicles) / (cells * lanes)
    lone = driving.table.mean_speed(-1, v_max if start == "even" else 0)  # one at rest may never start
    speed = np.divide(flow, density, out=np.full_like(flow, lone), where=density > 0)
    return pd.DataFrame({"density": density, "flow": flow, "flow_se": error, "speed": speed})
