"""Flow against density on a ring."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, get_args

import numpy as np

from stca_lwr.engine.streams import stream_key
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.errors import InputError
from stca_lwr.road import limits
from stca_lwr.road.driving import Driving
from stca_lwr.road.record import Floats
from stca_lwr.road.rules import STCA, Rule
from stca_lwr.road.vehicles import Fleet
from stca_lwr.stca.list_ring import ListRing, share_out
from stca_lwr.stca.ring import Ring, Start, suits_bytes

if TYPE_CHECKING:
    import pandas as pd

_UPDATES_PER_TASK = 50_000_000  # a few milliseconds, which dwarfs the cost of handing a task to a thread


def seeded_ring(driving: Driving, cells: int, vehicles: int, seed: int) -> Ring | ListRing:
    """Return the ring whose runs `ring_flows` measures."""
    kind = Ring if suits_bytes(driving) else ListRing
    return kind(driving, cells, vehicles, stream_key(seed, "ring", *driving.identity, cells, vehicles))


def vehicles_at(driving: Driving, cells: int, k: float) -> int:
    """Return the vehicles that come nearest to a density of at most a full lane's, and fit on a ring."""
    count = round(k * (cells * driving.lanes))
    while driving.fleet.longest > 1 and share_out(driving, cells, count) is None:
        count -= 1
    return count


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
            updates = count if suits_bytes(driving) else 20 * (count + 100)
            size = max(1, _UPDATES_PER_TASK // ((updates + 128) * (warmup + steps + 1000) + 30 * cells))
            yield from ((count, runs[i : i + size]) for i in range(0, len(runs), size))

    return np.concatenate([[], *gather(measure, tasks(), threads)]).reshape(len(vehicles), len(runs))


def mean_and_error(samples: Floats) -> tuple[Floats, Floats]:
    """Return the mean along the last axis and its standard error, which is NaN for a single sample."""
    count, mean = samples.shape[-1], samples.mean(axis=-1)
    return mean, samples.std(axis=-1, ddof=1) / np.sqrt(count) if count > 1 else mean * np.nan


def checked_ring(
    *, v_max: object, p: object, cells: object, lanes: object, rule: object, p_rest: object, start: object, fleet: Fleet
) -> tuple[Driving, int]:
    """Check a user's ring, and return how it is driven and its cells."""
    v_max, p = limits.whole_number("v_max", v_max, 1, limits.MAX_SPEED), limits.fraction("p", p)
    lanes = limits.whole_number("lanes", lanes, 1, limits.MAX_LANES)
    cells = limits.whole_number("cells", cells, 1, limits.MAX_RING_CELLS // lanes)
    if cells < fleet.longest:
        raise InputError(f"A vehicle of {fleet.longest:,} cells is longer than the ring of {cells:,}. Give more cells.")
    if start not in get_args(Start):
        raise InputError(f"start must be 'random', 'even' or 'jam', not {start!r}.")
    return Driving.of(v_max, p, lanes, rule, p_rest, fleet), cells


def checked_density(name: str, k: object, fleet: Fleet) -> float:
    """Check a user's density, which may not exceed that of a full lane."""
    if (k := limits.fraction(name, k)) > fleet.full * (1 + 1e-9):
        raise InputError(
            f"{name} must be at most {fleet.full:.6g} vehicles a cell, not {k!r}: "
            f"a vehicle takes {fleet.mean_length:g} cells{' on average' * (len(fleet.kinds) > 1)}."
        )
    return k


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
    length: int = 1,
    vehicles: Sequence[Mapping[str, object]] | None = None,
) -> "pd.DataFrame":
    """Measure the automaton's flow on a ring, at each density (by default 0, 0.02, ..., 1 times a full lane's).

    Returns a row for each density, in lattice units: `density` (rounded to whole vehicles), `flow`, its
    standard error over runs `flow_se`, and the mean `speed`, which on an empty ring is that of a lone vehicle.
    With several `lanes`, vehicles change between them, and density and flow are per lane. `rule` is a name or a
    function. Runs `start` at rest on `random` cells, `even`ly spaced at v_max, or in one standing `jam`. Each
    vehicle is `length` cells long, or `vehicles` lists the kinds, each with its `share`, `length` and `v_max`.
    """
    import pandas as pd

    driving, cells = checked_ring(
        v_max=v_max,
        p=p,
        cells=cells,
        lanes=lanes,
        rule=rule,
        p_rest=p_rest,
        start=start,
        fleet=Fleet.of(length, vehicles),
    )
    if densities is None:
        densities = np.arange(51) / 50 * driving.fleet.full
    elif not isinstance(densities, Iterable):
        raise InputError(f"densities must be a list of numbers from 0 to 1, not {densities!r}.")
    counts = [vehicles_at(driving, cells, checked_density("each density", k, driving.fleet)) for k in densities]
    flow, error = mean_and_error(
        ring_flows(
            driving,
            cells,
            counts,
            limits.whole_number("warmup", warmup, 0, limits.MAX_RING_STEPS),
            limits.whole_number("steps", steps, 1, limits.MAX_RING_STEPS),
            range(limits.whole_number("runs", runs, 1, limits.MAX_RUNS)),
            limits.whole_number("seed", seed, 0, limits.MAX_SEED),
            limits.whole_number("threads", threads, 1, limits.MAX_THREADS),
            start,
        )
    )
    density = np.array(counts) / (cells * lanes)
    may_stay = start != "even" and not driving.driver.is_stca and len(driving.fleet.kinds) == 1
    lone = driving.chain(start=0).mean_speed if may_stay else driving.free_speed  # one at rest may never start
    speed = np.divide(flow, density, out=np.full_like(flow, lone), where=density > 0)
    return pd.DataFrame({"density": density, "flow": flow, "flow_se": error, "speed": speed})
