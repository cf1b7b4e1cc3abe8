"""The automaton against the three LWR models, on any scenario."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stca_lwr import limits
from stca_lwr.analysis import frames
from stca_lwr.analysis.calibration import MODELS, Calibration
from stca_lwr.analysis.calibration_cache import cached_calibration
from stca_lwr.analysis.diagram_table import diagram_frame
from stca_lwr.analysis.experiment import Experiment
from stca_lwr.engine.workers import available_threads
from stca_lwr.errors import InputError
from stca_lwr.long_form import by_model, stack
from stca_lwr.recording import Grid
from stca_lwr.scenario.model import Scenario

Progress = Callable[[str, int, int], object]
"""Hears the name of a stage, how many of its parts are done, and how many it has."""


@dataclass(frozen=True)
class Comparison:
    """The tables of one comparison, which docs/results.md describes, and what produced them."""

    summary: pd.DataFrame
    density: pd.DataFrame
    counts: pd.DataFrame
    series: pd.DataFrame
    diagrams: pd.DataFrame
    scenario: Scenario
    runs: int
    seed: int
    warnings: tuple[str, ...]

    @property
    def nearest(self) -> tuple[str, ...]:
        """The LWR model with the lowest density error; several if they tie, and none on an empty road."""
        values = self.summary.set_index(["metric", "model"]).value
        errors = values["density_error"].drop("stca")
        if not values["vehicles_entered", "stca"]:
            return ()
        return tuple(errors.index[errors <= errors.min() + 1e-9])


def compare(
    scenario: Scenario,
    runs: int = 1000,
    seed: int = 1,
    threads: int | None = None,
    *,
    progress: Progress | None = None,
) -> Comparison:
    """Calibrate the road's segments on rings, then run the automaton and the three LWR models on it.

    All models get the same demand. The result does not depend on `threads`, which defaults to all cores.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"compare needs the scenario that load_scenario returns, not {scenario!r}.")
    runs = limits.whole_number("runs", runs, 1, limits.MAX_RUNS)
    seed = limits.whole_number("seed", seed, 0, limits.MAX_SEED)
    threads = available_threads() if threads is None else threads
    threads = limits.whole_number("threads", threads, 1, limits.MAX_THREADS)
    report = progress or (lambda *_: None)

    kinds = list(dict.fromkeys((segment.v_max, segment.p) for segment in scenario.segments))
    calibrations: dict[tuple[int, float], Calibration] = {}
    for kind in kinds:
        report("Measuring diagrams", len(calibrations), len(kinds))
        calibrations[kind] = cached_calibration(*kind, threads)
    report("Measuring diagrams", len(kinds), len(kinds))

    grid, lattice = Grid.fitted(scenario), scenario.lattice
    experiment = Experiment(scenario, grid, calibrations)
    done = 0

    def count(more: int) -> None:
        nonlocal done
        done += more
        report("Running the automaton", done, runs)

    count(0)
    ensemble = experiment.stca(range(runs), seed, threads, count)
    tables = {
        "stca": (
            frames.stca_summary(ensemble, grid),
            frames.density_frame(ensemble.density(grid), grid, lattice),
            frames.counts_frame(ensemble.mean_counts(), scenario, grid),
            frames.series_frame(ensemble, scenario, grid),
        )
    }
    for solved, model in enumerate(MODELS):
        report("Solving LWR", solved, len(MODELS))
        record = experiment.lwr(model)
        tables[model] = (
            frames.lwr_summary(record, ensemble, scenario, grid),
            frames.density_frame(record.held / grid.areas, grid, lattice),
            frames.counts_frame(record.counts[0], scenario, grid),
            frames.series_frame(record, scenario, grid),
        )
    report("Solving LWR", len(MODELS), len(MODELS))

    summary, density, counts, series = (by_model({model: own[i] for model, own in tables.items()}) for i in range(4))
    diagrams = stack([diagram_frame(calibration, lattice) for calibration in calibrations.values()])
    warnings = _demand_warnings(scenario, calibrations[kinds[0]].capacity.q_cap)
    return Comparison(summary, density, counts, series, diagrams, scenario, runs, seed, warnings)


def _demand_warnings(scenario: Scenario, capacity: float) -> tuple[str, ...]:
    flows, lattice = np.array(scenario.demand.flows), scenario.lattice
    if flows.max() <= capacity:
        return ()
    minutes = np.diff(scenario.demand.times)[flows > capacity].sum() * lattice.time_step_s / 60
    return (
        f"Demand exceeds what one lane can take in: up to {flows.max() * lattice.veh_h:,.0f} veh/h against a "
        f"capacity of {capacity * lattice.veh_h:,.0f} veh/h, for {minutes:,.1f} min in all. The excess waits "
        "outside the road. If the counts cover several lanes, give this lane's part as the demand's `share`.",
    )
