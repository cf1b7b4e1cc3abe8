"""The models on roads other than the paper's: random ones, and bottlenecks of many lengths."""

from itertools import product

import numpy as np
import pandas as pd

from stca_lwr.analysis.ensemble import Ensemble
from stca_lwr.analysis.experiment import Experiment
from stca_lwr.lwr.kpz import hills
from stca_lwr.lwr.models import MODELS
from stca_lwr.paper.config_keys import Discharge, RandomRoads, Units
from stca_lwr.paper.plain_road import PlainRoad
from stca_lwr.paper.random_roads import candidate_roads
from stca_lwr.paper.stages.ring_tables import read_calibrations
from stca_lwr.paper.stages.scoring import ablate, delay_of, errors_of
from stca_lwr.road.demand import Demand
from stca_lwr.road.record import ENTRY, Floats, Grid
from stca_lwr.road.scenario import Scenario, Segment
from stca_lwr.storage.long_form import labelled, stack

PILOT_RUNS, SHORTEST_QUEUE = 16, 25  # a road is kept if the longest queue of these runs averages this many cells
APPROACH_CELLS, BEYOND_CELLS = 400, 200


def compare_random_roads(
    roads: RandomRoads, part: int, parts: int, units: Units, seed: int, threads: int, **rings: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Score each model on this job's share of the random roads. No LWR model has a say in which roads are kept."""
    calibrations, rows, ablations = read_calibrations(**rings), [], []
    kinds, lattice = [kind.driving for kind in roads.kinds], units.lattice
    for number in range(1, roads.count + 1)[part::parts]:
        experiment = next(
            experiment
            for scenario in candidate_roads(roads.seed, number, kinds, calibrations, lattice)
            if _has_queue(experiment := PlainRoad(scenario, Grid.fitted(scenario), calibrations), seed)
        )
        scenario, grid = experiment.scenario, experiment.grid
        ensemble = experiment.stca(range(roads.runs), seed, threads, queues=False)
        road = {
            "road": number,
            "segments": " ".join(f"({s.cells}, {s.v_max}, {s.p:g})" for s in scenario.segments),
            "has_hill": bool(hills(experiment)),
            "stca_delay_h": delay_of(ensemble),
            "sampling_floor": ensemble.sampling_floor(grid),
        }
        records = {model.name: experiment.lwr(model) for model in MODELS}
        rows += [
            road | {"model": name} | errors_of(own, experiment, ensemble)._asdict() for name, own in records.items()
        ]
        ablations.append(labelled(ablate(experiment, ensemble, records, threads), road=number))
    return {"scores": pd.DataFrame(rows), "ablation": stack(ablations) if ablations else pd.DataFrame()}


def _has_queue(experiment: Experiment, seed: int) -> bool:
    return bool(experiment.stca(range(PILOT_RUNS), seed).longest_queue.mean() >= SHORTEST_QUEUE)


def collect_random_roads(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Put the roads in an order that no split of the work affects."""
    return {"random_roads": scores.sort_values("road", kind="stable", ignore_index=True)}


def collect_ablation(case: pd.DataFrame, roads: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Join the variants' errors on the case study, which is road 0, with those on the random roads, which have no p."""
    return {"ablation": stack([labelled(case, road=0), roads]).sort_values("road", kind="stable", ignore_index=True)}


def measure_discharge(discharge: Discharge, seed: int, threads: int, **rings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Measure the flow through each bottleneck over the second half of a run in which it is always overloaded."""
    calibrations, approach, rows = read_calibrations(**rings), discharge.approach.driving, []
    half = discharge.steps // 2
    demand = Demand.from_flows([(0, calibrations[approach].capacity.q_cap)], 2 * half)

    def flow(counts: Floats) -> float:
        return (counts[2, ENTRY + 1] - counts[1, ENTRY + 1]) / half

    def automaton(ensemble: Ensemble) -> tuple[float, float]:
        return ensemble.with_error(lambda groups: flow(ensemble.mean_counts(groups)))

    for kind, cells in product(discharge.bottlenecks, sorted(discharge.cells)):
        lengths = {"approach": APPROACH_CELLS, "bottleneck": cells, "beyond": BEYOND_CELLS}
        segments = tuple(
            Segment(n, size, kind.driving if n == "bottleneck" else approach) for n, size in lengths.items()
        )
        scenario = Scenario(name="Bottleneck", segments=segments, demand=demand, steps=2 * half)
        experiment = PlainRoad(scenario, Grid(2 * half, scenario.cells, half, scenario.cells, half), calibrations)
        ensemble = experiment.stca(range(discharge.runs), seed, threads, queues=False)
        flows = {"stca": automaton(ensemble)}
        flows |= {model.name: (flow(experiment.lwr(model).counts[0]), np.nan) for model in MODELS}
        rows += [(kind.v_max, kind.p, cells, model, *value) for model, value in flows.items()]
    return {"discharge": pd.DataFrame(rows, columns=["v_max", "p", "cells", "model", "flow", "flow_se"])}
