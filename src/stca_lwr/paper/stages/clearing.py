"""How long congestion lasts, in runs long enough to see it end: in each model, and in LWR with noise."""

import math
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from stca_lwr.analysis.calibration import MODELS
from stca_lwr.analysis.experiment import Experiment
from stca_lwr.analysis.frames import density_frame, spread
from stca_lwr.analysis.metrics import METRICS, density_error, measure_runs
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.long_form import labelled, stack
from stca_lwr.lwr.godunov import Noise, NoiseKind, solve_godunov
from stca_lwr.paper.case import INFLOWS, READINGS, CaseStudy, inflow_of
from stca_lwr.paper.settings import Case, Clearing, NoiseStudy, Units
from stca_lwr.paper.stages.ring_tables import read_calibrations
from stca_lwr.recording import ENTRY, Record
from stca_lwr.stca.road import simulate_road


def burst_leaves(record: Record, experiment: Experiment, case: Case) -> float:
    """Return the second at which the burst's last vehicle leaves the bottleneck, or infinity if it stays."""
    scenario, times = experiment.scenario, experiment.grid.sample_times
    last = np.interp(case.burst_end, scenario.demand.times, scenario.demand.vehicles)
    passed = record.counts[0, :, ENTRY + case.bottleneck + 1]
    after = int(np.searchsorted(passed, last))
    if after == times.size:
        return math.inf
    near = slice(max(after - 1, 0), after + 1)
    return float(np.interp(last, passed[near], times[near])) * scenario.lattice.time_step_s


def time_clearing(
    p: float,
    peaks: pd.DataFrame,
    points: pd.DataFrame,
    case: Case,
    units: Units,
    clearing: Clearing,
    seed: int,
    threads: int,
) -> dict[str, pd.DataFrame]:
    """Time the burst's way through the bottleneck. If it stays in any run, the time is unknown."""
    study = CaseStudy(case, p, read_calibrations(peaks, points), units.lattice)
    times: dict[tuple[str, str], list[float]] = {}
    for inflow in INFLOWS:
        experiment = study.experiment(inflow, clearing.horizon)

        def run(number: int, stop: Stop, e: Experiment = experiment) -> float:
            return burst_leaves(simulate_road(e.scenario, e.grid, e.queue_density, [number], seed, stop), e, case)

        times["stca", inflow] = gather(run, range(clearing.runs), threads)
        times |= {(model, inflow): [burst_leaves(experiment.lwr(model), experiment, case)] for model in MODELS}
    rows = []
    for reading in READINGS:
        for model in ("stca", *MODELS):
            samples = np.array(times[model, inflow_of(model, reading)])[:, None]
            known = samples if np.isfinite(samples).all() else np.full_like(samples, np.nan)
            rows.append(labelled(spread(known), p=p, reading=reading, model=model, runs=samples.size))
    return {"clearing": stack(rows)}


def add_noise(
    p: float,
    peaks: pd.DataFrame,
    points: pd.DataFrame,
    case: Case,
    units: Units,
    noise: NoiseStudy,
    horizon: int,
    block: int,
    seed: int,
    threads: int,
) -> dict[str, pd.DataFrame]:
    """Solve `lwr_derived`, with its own inflow, under each kind and level of noise (Figure 10)."""
    study = CaseStudy(case, p, read_calibrations(peaks, points), units.lattice)
    long, picture = study.experiment("derived", horizon), study.experiment("derived")
    picture = replace(picture, grid=replace(picture.grid, block_steps=block, block_cells=block))
    setup = long.scenario, long.diagrams("lwr_derived"), long.grid, long.queue_density
    plain = long.lwr("lwr_derived").held / long.grid.areas

    def measure(noise: Noise, stop: Stop) -> list[float]:
        record = solve_godunov(*setup, stop, noise=noise)
        metrics = dict(zip(METRICS, measure_runs(record, long.scenario, long.grid)[0], strict=True))
        departure = density_error(record.held / long.grid.areas, plain, long.grid)
        return [metrics["queue_end_s"], metrics["queue_cleared"], metrics["delay_h"], departure]

    summaries, fields = [], []
    for kind in get_args(NoiseKind):
        for level in (0.0, *sorted(noise.levels)):
            draws = [Noise(level, kind, seed, run) for run in range(noise.runs if level else 1)]
            summary = spread(np.array(gather(measure, draws, threads)))
            metrics = ["queue_end_s", "queue_cleared", "delay_h", "departure"]
            summaries.append(labelled(summary, p=p, kind=kind, level=level, runs=len(draws), metric=metrics))
            if level:
                k = picture.lwr("lwr_derived", noise=draws[0]).held / picture.grid.areas
                fields.append(labelled(density_frame(k, picture.grid, study.lattice), p=p, kind=kind, level=level))
    return {"noise": stack(summaries), "noise_fields": stack(fields)}
