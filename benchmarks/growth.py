"""Time and peak memory of an ensemble at ten times the road, the steps and the runs, each in a fresh process."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import stca_lwr as sl
from stca_lwr.analysis.ensemble import run_ensemble
from stca_lwr.recording import Grid
from stca_lwr.scenario.model import Demand
from stca_lwr.sources import PROJECT


def measure(longer: int, later: int, more: int) -> tuple[float, float]:
    """Return seconds and megabytes. The blocks grow with the case, so that the output keeps its size."""
    case = sl.load_scenario(PROJECT / "config" / "roads" / "paper.yaml")
    segments = tuple(replace(segment, cells=segment.cells * longer) for segment in case.segments)
    demand = Demand.from_flows(list(zip(case.demand.times, case.demand.flows, strict=False)), case.steps * later)
    case = replace(case, segments=segments, demand=demand, steps=case.steps * later)
    grid = Grid(case.steps, case.cells, 20 * later, 25 * longer, 10 * later)
    run_ensemble(case, grid, [0.3, 0, 0], range(1), 1)
    start = time.perf_counter()
    run_ensemble(case, grid, [0.3, 0, 0], range(1000 * more), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    cases = {
        "the case study": (1, 1, 1),
        "10 × the road": (10, 1, 1),
        "10 × the steps": (1, 10, 1),
        "10 × the runs": (1, 1, 10),
    }
    print("\n| 1,000 runs of | time | peak memory |\n| --- | --- | --- |")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(measure, 1, 1, 0).result()  # compiles, which takes more memory than any run
        for name, factors in cases.items():
            seconds, megabytes = pool.submit(measure, *factors).result()
            print(f"| {name} | {seconds:.2f} s | {megabytes:.0f} MB |", flush=True)
