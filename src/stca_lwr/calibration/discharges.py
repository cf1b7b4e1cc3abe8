"""Measuring what a bottleneck discharges, cached under its own road and the code that ran it."""

import functools
from dataclasses import asdict, replace

import numpy as np

from stca_lwr.diagrams.bottlenecks import (
    ONSET,
    RAMP,
    RAMP_LEVELS,
    SIGNAL,
    WARM_UP,
    Bottleneck,
    Discharge,
    at_onset,
    crossing,
    overload,
    with_ramp_flow,
)
from stca_lwr.engine.random import stream_key
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.corridor.kernel import Traffic
from stca_lwr.stca.rings.flows import mean_and_error
from stca_lwr.storage.cache import cached_json, fingerprint, source_files

RUNS, ONSET_RUNS = 32, 256
_LONG_APPROACH = 1200  # car lengths
_BATCHES = 8
_SEED = 1  # as for a diagram, it does not follow the user's


def cached_discharge(bottleneck: Bottleneck, threads: int) -> Discharge:
    """Return what `measure_discharge` does, from the user's cache if that has a sound copy."""
    name = _name(bottleneck.alone)
    fields = cached_json("discharges", name, lambda: asdict(measure_discharge(bottleneck, threads)))
    return Discharge(**fields | {"lighter": tuple(fields["lighter"])})


def while_forming(bottleneck: Bottleneck, flow: float, threads: int) -> float:
    """Return what it passes while a queue grows along a long road, which brings OVERLOAD times a `flow`.

    Drivers who adapt to their leader's speed from afar queue at a wide spacing, and can so starve a bottleneck. The
    queue on its own short road soon reaches the entry, where that spacing is lost.
    """
    alone, more = bottleneck.alone, _LONG_APPROACH * bottleneck.alone.car_cells
    road = replace(
        alone,
        segments=(replace(alone.segments[0], cells=more), *alone.segments),
        demand=overload(alone, flow * _green(alone), alone.steps),
        ramps=tuple(replace(each, cell=each.cell + more) for each in alone.ramps),
        signals=tuple(replace(each, cell=each.cell + more) for each in alone.signals),
        incidents=tuple(replace(each, cell=each.cell + more) for each in alone.incidents),
    )
    cycle = alone.signals[0].cycle if alone.signals else 1
    first, steps = min(crossing(road, road.cells) + ONSET // 2, 2 * WARM_UP), -(-2 * ONSET // cycle) * cycle

    def measure() -> float:
        counts = _counts(road, [first, first + steps], RUNS, threads)[:, 0].mean(axis=1)
        return float(counts[1] - counts[0]) / steps / _green(alone)

    return float(cached_json("discharges", _name(road), measure))


def cached_flow(alone: Scenario, threads: int) -> float:
    """Return the steady flow out of a bottleneck's own road, with whatever demand and meter that has been given."""
    return float(cached_json("discharges", f"flow-{_name(alone)}", lambda: _steady_flows(alone, threads)[0].mean()))


def _name(road: Scenario) -> str:
    segments = [(segment.cells, segment.rating, *segment.driving.identity) for segment in road.segments]
    return fingerprint([], _code(), segments, road.car_cells, road.demand, road.ramps, road.signals, road.incidents)


@functools.cache
def _code() -> str:
    return fingerprint(source_files(__name__))


def measure_discharge(bottleneck: Bottleneck, threads: int) -> Discharge:
    """Count the vehicles that leave a bottleneck's own road."""
    alone = bottleneck.alone
    if not bottleneck.lanes or not bottleneck.green:
        return Discharge(0.0, 0.0)
    (flow, joining), (se, _) = mean_and_error(_steady_flows(alone, threads) / _green(alone))
    found = Discharge(float(flow), float(se), float(joining) * (bottleneck.kind == RAMP))
    if bottleneck.kind == SIGNAL or bottleneck.rating:
        return found
    if bottleneck.kind == RAMP:
        levels = (joining * level / RAMP_LEVELS for level in range(1, RAMP_LEVELS))
        lighter = (_steady_flows(with_ramp_flow(alone, asked), threads)[0].mean() for asked in levels)
        found = replace(found, lighter=tuple(map(float, lighter)))
    onset = at_onset(alone, found)
    return replace(found, early=float(_counts(onset, [onset.steps], ONSET_RUNS, threads)[0, 0].mean()))


def _green(alone: Scenario) -> float:
    return alone.signals[0].green / alone.signals[0].cycle if alone.signals else 1.0


def _steady_flows(alone: Scenario, threads: int) -> Floats:
    counts = _counts(alone, [WARM_UP, alone.steps], RUNS, threads)
    return (counts[1] - counts[0]) / (alone.steps - WARM_UP)


def _counts(alone: Scenario, times: list[int], runs: int, threads: int) -> Floats:
    """Return the vehicles so far [time, past the detector or else the exit or through the last gate, run]."""
    key, cell = stream_key(_SEED, "discharge"), alone.detectors[0].cell if alone.detectors else alone.cells

    def count(batch: range, stop: Stop) -> Floats:
        traffic, counts = Traffic(alone, key), np.zeros((len(times), 2, len(batch)))
        for column, run in enumerate(batch):
            traffic.restart(run)
            for row, until in enumerate(times):
                traffic.advance(until, stop)
                passed = traffic.progress["exited"][0] + np.count_nonzero(traffic.positions() >= cell)
                counts[row, :, column] = passed, traffic.tallies["passed"][-1]
        return counts

    size = runs // _BATCHES
    return np.concatenate(gather(count, [range(first, first + size) for first in range(0, runs, size)], threads), 2)
