"""Many runs of the automaton on one road, summed as they come."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.engine.workers import Stop, for_each
from stca_lwr.ensembles.metrics import METRICS, density_error, measure_runs, sampling_lag, through_counts, travel_times
from stca_lwr.queues.causes import causes
from stca_lwr.queues.episodes import Episode, find_episodes
from stca_lwr.queues.finder import Found, QueueFinder, Track, Tracks
from stca_lwr.road.record import DEMAND, Floats, Grid, Record

GROUPS = 8
"""Fields are summed apart by run number modulo this, which gives the errors of anything computed from them."""

BAND_RUNS = 1000
"""Only runs numbered below this keep their time series, so that memory does not grow with the ensemble."""

_MOST_TRACKS = 10_000_000  # rows, if every cause held a jam throughout


def tracked_runs(road: CalibratedRoad) -> int:
    """Return how many of the first runs keep their jams: BAND_RUNS, but fewer on a long run past many causes."""
    rows = road.grid.sample_times.size * max(len(causes(road)), 1)
    return min(max(_MOST_TRACKS // rows // 100 * 100, 100), BAND_RUNS)


@dataclass(frozen=True)
class Ensemble:
    """Sums of whole numbers and a few numbers a run, so that any split of the runs merges to the same.

    A fluid's solution is an ensemble of one run.
    """

    held: Floats  # [group, time block, space block]
    counts: Floats  # [group, sample, detector]
    runs: Floats  # the run numbers, rising
    metrics: Floats  # [run, metric]
    longest_queue: Floats  # [run]: of all queues together, in cells like the next
    queue: Floats  # [run below BAND_RUNS, sample]
    travel_time: Floats  # [run below BAND_RUNS, sampling interval]
    tracks: Tracks  # of the `tracked_runs`

    @classmethod
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Join ensembles of consecutive ranges of runs."""
        arrays = {each.name: [getattr(part, each.name) for part in parts] for each in fields(cls)}
        sums = {name: np.sum(arrays.pop(name), axis=0) for name in ("held", "counts")}
        return cls(**sums, **{name: np.concatenate(own) for name, own in arrays.items()})

    @property
    def group_sizes(self) -> Floats:
        """The number of runs in each group."""
        return np.bincount(self.runs.astype(int) % GROUPS, minlength=GROUPS).astype(float)

    def episodes(self, road: CalibratedRoad) -> list[Episode]:
        """Return the episodes of an ensemble that begins with run 0."""
        return find_episodes(road, self.tracks, min(self.runs.size, tracked_runs(road)))

    def on_blocks(self, grid: Grid, recorded: Grid) -> Self:
        """Join the blocks that were `recorded` into those of a grid with fewer cuts."""
        return replace(self, held=grid.gather(self.held, recorded))

    def density(self, grid: Grid, groups: slice | list[int] = slice(None)) -> Floats:
        """Return the mean density in vehicles/cell, over all groups or some."""
        return self.held[groups].sum(axis=0) / (self.group_sizes[groups].sum() * grid.areas)

    def mean_counts(self, groups: slice | list[int] = slice(None)) -> Floats:
        """Return the mean cumulative counts [sample, detector], over all groups or some."""
        return self.counts[groups].sum(axis=0) / self.group_sizes[groups].sum()

    def with_error(self, statistic: Callable[[list[int]], float]) -> tuple[float, float]:
        """Return a statistic of all groups, and its standard error from leaving out each in turn."""
        groups = np.flatnonzero(self.group_sizes).tolist()
        if len(groups) < 2:
            return statistic(groups), math.nan
        others = np.array([statistic([g for g in groups if g != left_out]) for left_out in groups])
        return statistic(groups), float(np.sqrt((len(groups) - 1) * others.var()))

    def density_error(self, k: Floats, grid: Grid) -> tuple[float, float]:
        """Return the error of a density field against the ensemble mean, and its standard error."""
        return self.with_error(lambda groups: density_error(k, self.density(grid, groups), grid))

    def sampling_floor(self, grid: Grid) -> float:
        """Return the density error that a perfect model would still show against this ensemble.

        The even and the odd runs are independent halves, and their difference has twice the whole mean's noise.
        """
        if self.group_sizes[::2].sum() * self.group_sizes[1::2].sum() == 0:
            return math.nan
        even, odd = self.density(grid, slice(0, None, 2)), self.density(grid, slice(1, None, 2))
        return density_error(even, (even + odd) / 2, grid)


Simulator = Callable[[range, Stop], Record]
"""Gives the record of the runs with some numbers."""


class Batch(NamedTuple):
    """The numbers of some runs, their record without its profile, and their jams."""

    runs: range
    record: Record
    found: Found | None


class Collector:
    """Measures any model's runs, in `batches` of at most `size` that each lie in one group.

    Any thread may `simulate` a batch, and one thread must `add` them all.
    Without `queues`, the ensemble's queues, travel times and tracks stay empty, which saves time.
    """

    def __init__(
        self, road: CalibratedRoad, simulator: Simulator, runs: range = range(1), size: int = 1, *, queues: bool = True
    ) -> None:
        self._road, self._simulator, self._runs = road, simulator, runs
        self._finder = QueueFinder(road) if queues else None
        self._tracked, self._tracks = tracked_runs(road), dict[int, Tracks]()  # the second is by run
        groups = [runs[group::GROUPS] for group in range(GROUPS)]
        self.batches = [own[i : i + size] for own in groups for i in range(0, len(own), size)]
        searched = runs if queues else range(0)
        samples, banded = road.grid.sample_times.size, len(range(searched.start, min(searched.stop, BAND_RUNS)))
        self._sums = Ensemble(
            held=np.zeros((GROUPS, *road.grid.areas.shape)),
            counts=np.zeros((GROUPS, samples, len(road.scenario.segments) + 2)),
            runs=np.array(runs, float),
            metrics=np.zeros((len(runs), len(METRICS))),
            longest_queue=np.zeros(len(searched)),
            queue=np.zeros((banded, samples)),
            travel_time=np.zeros((banded, samples - 1)),
            tracks=np.zeros((0, len(Track)), np.float32),
        )

    def simulate(self, runs: range, stop: Stop) -> Batch | None:
        """Return None if it was stopped, as the profile is then not filled in."""
        record = self._simulator(runs, stop)
        if stop[0]:
            return None
        found = self._finder.find(record, runs) if self._finder else None
        return Batch(runs, replace(record, profile=np.empty(0, np.float32)), found)

    def add(self, batch: Batch) -> None:
        """Take in a batch."""
        (runs, record, found), sums, scenario, grid = batch, self._sums, self._road.scenario, self._road.grid
        rows = np.array(runs) - self._runs.start
        sums.held[runs[0] % GROUPS] += record.held
        sums.counts[runs[0] % GROUPS] += record.counts.sum(axis=0)
        sums.metrics[rows] = measure_runs(record, scenario, grid)
        if found is None:
            return
        sums.longest_queue[rows] = found.total.max(axis=1)
        if (kept := rows[rows < len(sums.queue)]).size:
            sums.queue[kept] = found.total[: kept.size]
            by_run = np.split(found.tracks, np.searchsorted(found.tracks[:, Track.RUN], runs[1:]))
            self._tracks.update((run, own) for run, own in zip(runs, by_run, strict=True) if run < self._tracked)
            through = through_counts(record, scenario, times := grid.sample_times.astype(float))
            sampled = travel_times(times, record.counts[..., DEMAND], through)
            sums.travel_time[kept] = (sampled + sampling_lag(record, scenario, grid)[:, None])[: kept.size]

    def ensemble(self) -> Ensemble:
        """Return the ensemble, once all batches have been added."""
        tracks = (self._tracks[run] for run in sorted(self._tracks))
        return replace(self._sums, tracks=np.concatenate([self._sums.tracks, *tracks]))

    def run(self, threads: int = 1, on_record: Callable[[range, Record], object] = lambda *_: None) -> Ensemble:
        """Do all of that. `on_record` hears the numbers and the record of each batch."""

        def add(batch: Batch | None) -> None:
            assert batch
            self.add(batch)
            on_record(batch.runs, batch.record)

        for_each(self.simulate, self.batches, add, threads)
        return self.ensemble()
