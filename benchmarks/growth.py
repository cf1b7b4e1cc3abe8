"""Time and peak memory of an ensemble at ten times the road, the steps and the runs, each in a fresh process."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import stca_lwr as sl
from stca_lwr.analysis.experiment import Experiment
from stca_lwr.diagrams.calibration_cache import cached_calibration
from stca_lwr.road.demand import Demand
from stca_lwr.road.record import Grid
from stca_lwr.storage.sources import PROJECT


class Road(NamedTuple):
    name: str
    path: Path
    runs: int


ROADS = (
    Road("the case study", PROJECT / "config" / "roads" / "paper.yaml", 1000),
    Road("the corridor", Path(__file__).with_name("roads") / "corridor.yaml", 100),
)
FACTORS = {"10 × the road": (10, 1, 1), "10 × the steps": (1, 10, 1), "10 × the runs": (1, 1, 10)}


def measure(road: Road, longer: int, later: int, more: int) -> tuple[float, float, float]:
    """Return the mean vehicles, seconds and megabytes. The blocks grow with the case, so the output keeps its size."""
    case = sl.load_scenario(road.path)
    segments = tuple(replace(segment, cells=segment.cells * longer) for segment in case.segments)
    demand = Demand.from_flows(list(zip(case.demand.times, case.demand.flows, strict=False)), case.steps * later)
    case = replace(case, segments=segments, demand=demand, steps=case.steps * later)
    grid = Grid(case.steps, case.cells, 20 * later, 25 * longer, 10 * later)
    experiment = Experiment(case, grid, {driving: cached_calibration(driving, 1) for driving in case.drivings})
    experiment.stca(range(1), 1)
    start = time.perf_counter()
    ensemble = experiment.stca(range(road.runs * more), 1)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    vehicles = ensemble.held.sum() / (case.steps * ensemble.runs.size)
    return vehicles, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for road in ROADS:
            pool.submit(measure, road._replace(runs=1), 1, 1, 1).result()  # compiling takes more memory than any run
            print(
                f"\n| {road.runs:,} runs of | mean vehicles on the road | time | peak memory |\n" + "| --- " * 4 + "|"
            )
            for name, factors in {road.name: (1, 1, 1), **FACTORS}.items():
                vehicles, seconds, megabytes = pool.submit(measure, road, *factors).result()
                print(f"| {name} | {vehicles:,.0f} | {seconds:.2f} s | {megabytes:.0f} MB |", flush=True)
