"""The automaton on a user's road: lanes, ramps, signals, incidents, kinds of vehicle, and any rule."""

from collections.abc import Sequence

import numpy as np

from stca_lwr.engine.streams import Words, stream_key
from stca_lwr.engine.workers import Stop
from stca_lwr.road.record import Floats, Grid, Record
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.census import Census
from stca_lwr.stca.loading import carried_lead_in
from stca_lwr.stca.loops import Loops
from stca_lwr.stca.trace import NO_TRACE, Trace
from stca_lwr.stca.traffic import Traffic


def corridor_key(seed: int) -> Words:
    """Return the key of a seed's random numbers. All roads share it, so those that are nearly alike run alike."""
    return stream_key(seed, "variant")


def simulate_corridor(
    scenario: Scenario,
    grid: Grid,
    runs: Sequence[int],
    seed: int,
    stop: Stop,
    trace: Trace = NO_TRACE,
    key: Words | None = None,
    loops: Sequence[int] = (),
) -> Record:
    """Simulate the runs with the given numbers, and note their vehicles in a `trace`.

    A `key` replaces that of the seed. Those who pass the cells of the `loops` are timed.
    """
    key, lead_in = corridor_key(seed) if key is None else key, carried_lead_in(scenario, stop)
    traffic, earlier = Traffic(scenario, key), lead_in and Traffic(lead_in, ~key)
    record, borders = Record.empty(scenario, grid, len(runs), len(loops)), np.array(scenario.borders)
    census = Census.of(scenario, grid, record)

    def covered() -> Floats:
        exited = traffic.progress["exited"][0]
        return np.diff(np.minimum(traffic.positions()[:, None], borders).sum(axis=0) + exited * borders)

    for row, run in enumerate(runs):
        traffic.restart(run)
        if earlier:
            earlier.restart(run)
            earlier.advance(earlier.scenario.steps, stop)
            traffic.take_over(earlier)
            record.at_start[:] += np.histogram(traffic.positions(), grid.cell_edges)[0]
            record.distance[row] = -covered()
        census.dwell[:] = 0
        own = census._replace(counts=record.counts[row], ramps=record.ramps[row], profile=record.profile[row])
        traffic.advance(grid.steps, stop, own, trace, Loops.of(scenario, loops, record.loops[row]))
        progress = traffic.progress[0]
        gained = progress["present"] - progress["at_start"]
        record.time_spent[row] = progress["spent"] - gained / 2  # the trapezoidal rule
        record.delay[row] = progress["spent"] - gained - traffic.free_time  # of those present as each step began
        record.distance[row] += covered()
    return record.sorted_out(scenario)
