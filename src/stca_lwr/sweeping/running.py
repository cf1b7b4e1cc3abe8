"""Simulating variants. The batches of all of them go through one pool, so that no core waits for a variant's end.

A variant's values depend neither on the threads nor on the other variants. A finished variant's file is used again
unless the road, its counts, the options or the program have changed.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np

from stca_lwr.api.loading import load_scenario
from stca_lwr.engine.workers import Stop, for_each
from stca_lwr.ensembles import frames
from stca_lwr.ensembles.cautions import FEW_WAITING, warnings_of
from stca_lwr.ensembles.ensemble import Batch, Ensemble, tracked_runs
from stca_lwr.ensembles.experiment import Experiment
from stca_lwr.ensembles.tally import Tally
from stca_lwr.lwr.models import AUTOMATON, MODELS, leading_model
from stca_lwr.queues.finder import Track
from stca_lwr.road.record import Floats, Grid
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.cache import fingerprint, source_files
from stca_lwr.sweeping.flags import counts_ends
from stca_lwr.sweeping.outcomes import (
    SUFFIX,
    Outcome,
    Result,
    write_outcome,
)


@dataclass(frozen=True)
class Setup:
    """What all the variants of a sweep are run with."""

    models: tuple[str, ...]
    runs: int
    seed: int

    def file_name(self, scenario: Scenario) -> str:
        """Return a name that changes with all that an outcome depends on."""
        return fingerprint([], _code(), self, scenario) + SUFFIX


@functools.cache
def _code() -> str:
    return fingerprint(source_files(__name__), np.__version__, numba.__version__)


def run_variants(
    variants: Iterable[tuple[Scenario, Path]],
    setup: Setup,
    threads: int,
    on_runs: Callable[[int], object] = lambda _: None,
    on_finished: Callable[[Path], object] = lambda _: None,
) -> None:
    """Write each road's outcome to its path. `on_runs` hears of so many more runs of the automaton."""

    def tasks() -> Iterator[tuple[_Work, str, range]]:
        for scenario, path in variants:
            work = _Work(scenario, path, setup, threads)
            yield from ((work, model, batch) for model, batch in work.batches)

    def simulate(task: tuple[_Work, str, range], stop: Stop) -> tuple[_Work, str, Batch | None]:
        work, model, batch = task
        return work, model, work.collectors[model].simulate(batch, stop)

    def add(result: tuple[_Work, str, Batch | None]) -> None:
        work, model, batch = result
        assert batch
        on_runs(len(batch.runs) * (model == AUTOMATON))
        if work.add(model, batch):
            on_finished(work.path)

    for_each(simulate, tasks(), add, threads)


class _Work:
    """One variant while it is under way."""

    def __init__(self, scenario: Scenario, path: Path, setup: Setup, threads: int) -> None:
        self.path, self._threads = path, threads
        self._road = road = Experiment.measured(scenario, threads)
        self._fluids = [model for model in MODELS if model.name in setup.models]
        self._tallies = {name: Tally(road, setup.runs if name == AUTOMATON else 1) for name in setup.models}
        self.collectors = {}
        if AUTOMATON in setup.models:
            self.collectors[AUTOMATON] = road.automaton(range(setup.runs), setup.seed)
        self.collectors |= {model.name: road.collector(model) for model in self._fluids}
        self.batches = [(name, batch) for name, own in self.collectors.items() for batch in own.batches]
        self._left = len(self.batches)

    def add(self, model: str, batch: Batch) -> bool:
        """Take in a batch, and write the outcome if that was the last. Say whether it was."""
        self.collectors[model].add(batch)
        self._tallies[model].add(batch.runs, batch.record)
        self._left -= 1
        if not self._left:
            self._finish()
        return not self._left

    def _finish(self) -> None:
        road, tallies, grid = self._road, self._tallies, Grid.fitted(self._road.scenario)
        ensembles = {name: own.ensemble().on_blocks(grid, road.grid) for name, own in self.collectors.items()}
        results = {
            name: self._result(own, ensembles.get(AUTOMATON), tallies[name].lines, grid)
            for name, own in ensembles.items()
        }
        gates = "entry", *(ramp.name for ramp in road.scenario.ramps if ramp.has_line)
        of_the_road, of_fluids = warnings_of(road, self._fluids, tallies.get(AUTOMATON), self._threads)
        speed = tallies[leading_model(tuple(results))].speeds(grid)
        write_outcome(self.path, Outcome(results, gates, (*of_the_road, *of_fluids)), speed)

    def _result(self, own: Ensemble, automaton: Ensemble | None, lines: Floats, grid: Grid) -> Result:
        episodes, lattice = own.episodes(self._road), self._road.scenario.lattice
        samples = frames.summary_samples(own, episodes, lattice)
        metrics, summary = frames.summary_rows(samples, **frames.errors(own, automaton, grid))
        is_left = (own.queue[:, -1] > 0) | (lines[: len(own.queue), :, 1] >= FEW_WAITING).any(axis=1)
        ends = np.searchsorted(grid.sample_times * lattice.time_step_s, counts_ends(self._road.scenario))
        is_draining = (own.queue[:, ends] > 0).any(axis=1)
        waiting = frames.spread_of(lines.reshape(len(lines), -1))
        past_the_entry = np.unique(own.tracks[own.tracks[:, Track.TAIL] < 0, Track.RUN]).size
        shares = is_left.mean(), is_draining.mean(), past_the_entry / min(len(samples), tracked_runs(self._road))
        return Result(metrics, summary, samples, waiting, *map(float, shares))


def run_variant(
    road_file: Path,
    changes: dict[str, Any],
    models: tuple[str, ...],
    runs: int,
    seed: int,
    threads: int,
    outputs: dict[str, Path],
) -> None:
    """The workflow's job for one variant."""
    scenario = load_scenario(road_file, threads, changes=changes)
    run_variants([(scenario, outputs["outcome"])], Setup(models, runs, seed), threads)
