"""The path of every vehicle in one run, as a table in road units.

Rows are in order of vehicle and time, and those who wait outside or on a ramp have none. A position is that of the
front end, so a vehicle that has stopped right at a line has the line's position. The speed in a vehicle's first row is
that at which it entered. MOST_ROWS take about 0.5 GB in memory and 20 MB on disk.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stca_lwr.engine.workers import Stop, gather
from stca_lwr.road.lattice import Lattice
from stca_lwr.road.record import Grid, Record
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.vehicles import Fleet
from stca_lwr.stca.corridor import simulate_corridor
from stca_lwr.stca.trace import Frame, Sightings, Trace

MOST_ROWS = 10_000_000


@dataclass(frozen=True)
class Trajectories:
    """The `table`, which has each vehicle once in `every` so many steps, and `warnings` if that is not every step."""

    table: pd.DataFrame
    every: int
    warnings: tuple[str, ...]


def trace_first_run(scenario: Scenario, grid: Grid, seed: int, frame: Frame, room: int) -> tuple[Trace, Record]:
    """Repeat run 0 as far as a grid goes, with room for some sightings."""

    def simulate(trace: Trace, stop: Stop) -> tuple[Trace, Record]:
        return trace, simulate_corridor(scenario, grid, [0], seed, stop, trace)

    return gather(simulate, [Trace.of(frame, room)])[0]


def road_trajectories(scenario: Scenario, seed: int) -> Trajectories:
    """Return those of the first run that `compare` makes with this seed, at as many steps as MOST_ROWS allows."""
    grid, frame = Grid(scenario.steps, scenario.cells, scenario.steps, scenario.cells, scenario.steps), Frame()
    rows = whole = trace_first_run(scenario, grid, seed, frame, 0)[0].total
    while rows > MOST_ROWS:
        frame = replace(frame, every=max(-(-whole // MOST_ROWS), frame.every + 1))
        rows = trace_first_run(scenario, grid, seed, frame, 0)[0].total
    sightings = trace_first_run(scenario, grid, seed, frame, rows)[0].sightings
    return as_trajectories(sightings, scenario.fleet, scenario.lattice, frame.every, whole)


def as_trajectories(sightings: Sightings, fleet: Fleet, lattice: Lattice, every: int, whole: int) -> Trajectories:
    """Put sightings in order of vehicle and time. With one in each step, they would have been `whole` rows."""
    vehicle = pd.factorize(sightings.vehicle)[0].astype(np.int32) + 1
    order = np.argsort(vehicle, kind="stable")
    table = pd.DataFrame(
        {
            "vehicle": vehicle[order],
            "kind": pd.array([kind.name for kind in fleet.kinds], dtype="str").take(sightings.kind[order]),
            "time_s": sightings.step[order] * lattice.time_step_s,
            "position_m": (sightings.cell[order] + 1) * lattice.cell_length_m,
            "lane": sightings.lane[order],
            "speed_km_h": sightings.speed[order] * lattice.km_h,
        },
        copy=False,
    )
    thinned = (
        f"The trajectories would have {whole:,} rows, over the limit of {MOST_ROWS:,}, so they hold each vehicle only "
        f"every {every * lattice.time_step_s:g} s. Shorten the road or the run to have every step."
    )
    return Trajectories(table, every, (thinned,) if every > 1 else ())
