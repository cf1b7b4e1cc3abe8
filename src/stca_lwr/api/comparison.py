"""The automaton against the LWR models, on any scenario."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from stca_lwr import limits
from stca_lwr.calibration.ratings import with_rule
from stca_lwr.charts.numbers import Clock
from stca_lwr.engine.workers import available_threads
from stca_lwr.ensembles import frames
from stca_lwr.ensembles.cautions import warnings_of
from stca_lwr.ensembles.discharges import bottlenecks_frame
from stca_lwr.ensembles.ensemble import Ensemble, tracked_runs
from stca_lwr.ensembles.experiment import Experiment
from stca_lwr.ensembles.frames import episodes_frame, outlines_frame, queues_frame, road_diagrams
from stca_lwr.ensembles.tally import Tally
from stca_lwr.ensembles.trajectories import Playback, film
from stca_lwr.ensembles.warm_up import compiling_alongside
from stca_lwr.errors import InputError
from stca_lwr.lwr.models import AUTOMATON, MODELS, chosen_models, leading_model
from stca_lwr.notes import Note, Noted
from stca_lwr.road.driving import Driving
from stca_lwr.road.record import Grid, Record
from stca_lwr.road.scenario import Scenario
from stca_lwr.rules.named import Rule
from stca_lwr.storage.tables import by_model, stack
from stca_lwr.validation.scores import against_observations, naming_warnings

Progress = Callable[[str, int, int], object]
"""Hears the name of a stage, how many of its parts are done, and how many it has."""


@dataclass(frozen=True)
class Comparison(Noted):
    """The tables of one comparison, which docs/results.md describes, and what produced them."""

    summary: pd.DataFrame
    density: pd.DataFrame
    counts: pd.DataFrame
    series: pd.DataFrame
    diagrams: pd.DataFrame
    scenario: Scenario
    runs: int
    seed: int
    queues: pd.DataFrame = field(default_factory=pd.DataFrame)
    speed: pd.DataFrame = field(default_factory=pd.DataFrame)
    detectors: pd.DataFrame = field(default_factory=pd.DataFrame)
    playback: Playback | None = None
    observed: pd.DataFrame = field(default_factory=pd.DataFrame)
    validation: pd.DataFrame = field(default_factory=pd.DataFrame)
    episodes: pd.DataFrame = field(default_factory=pd.DataFrame)
    outlines: pd.DataFrame = field(default_factory=pd.DataFrame)
    of_fluids: tuple[Note, ...] = ()  # those of the `remarks` that are about the LWR models and not the road
    capacities: Mapping[Driving, float] = field(default_factory=dict)  # of a lane, in veh/h
    tracked_runs: int = 0  # the first runs, from which the automaton's episodes come
    bottlenecks: pd.DataFrame = field(default_factory=pd.DataFrame)
    periods: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def models(self) -> tuple[str, ...]:
        """The models that were run."""
        return tuple(self.summary.model.unique())

    @property
    def lead(self) -> str:
        """The model that speaks for the road."""
        return leading_model(self.models)

    @property
    def is_contest(self) -> bool:
        """Whether fluids were run against the automaton."""
        return self.lead == AUTOMATON and len(self.models) > 1

    @property
    def road_warnings(self) -> tuple[str, ...]:
        """Those of the `warnings` that are about the road."""
        return tuple(str(note) for note in self.remarks if note not in self.of_fluids)

    @property
    def nearest(self) -> tuple[str, ...]:
        """The LWR model with the lowest density error; several if they tie.

        There is none on an empty road, or unless both the automaton and a fluid were run.
        """
        return self._nearest("density_error")

    @property
    def nearest_in_delay(self) -> tuple[str, ...]:
        """The same for the delay: the LWR model whose delay is nearest to the automaton's mean."""
        return self._nearest("delay_h")

    def _nearest(self, metric: str) -> tuple[str, ...]:
        values = self.summary.set_index(["metric", "model"]).value
        if not self.is_contest or not values["vehicles_entered", AUTOMATON]:
            return ()
        errors = (values[metric].drop(AUTOMATON) - values[metric, AUTOMATON]).abs()
        return tuple(errors.index[errors <= errors.min() + 1e-9])


def compare(
    scenario: Scenario,
    runs: int = 1000,
    seed: int = 1,
    threads: int | None = None,
    *,
    progress: Progress | None = None,
    rule: str | Rule | None = None,
    p_rest: float | None = None,
    models: str | Iterable[str] | None = None,
) -> Comparison:
    """Calibrate the road's segments on rings, then run the automaton and the LWR models on it.

    All models get the same demand. The result does not depend on `threads`, which defaults to all cores.
    A `rule`, by its name or as a function, replaces that of every segment. `models` names those to run, and
    defaults to all.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"compare needs the scenario that load_scenario returns, not {scenario!r}.")
    runs, seed, threads = checked_options(runs, seed, threads)
    names = chosen_models(models)
    scenario = with_rule(scenario, rule, p_rest, threads)
    with compiling_alongside(threads):
        return _compare(scenario, names, runs, seed, threads, progress or (lambda *_: None))


def checked_options(runs: int, seed: int, threads: int | None) -> tuple[int, int, int]:
    """Refuse values that are out of range, and take all cores if `threads` is None."""
    runs = limits.whole_number("runs", runs, 1, limits.MAX_RUNS)
    seed = limits.whole_number("seed", seed, 0, limits.MAX_SEED)
    threads = available_threads() if threads is None else threads
    return runs, seed, limits.whole_number("threads", threads, 1, limits.MAX_THREADS)


def _compare(
    scenario: Scenario, names: tuple[str, ...], runs: int, seed: int, threads: int, report: Progress
) -> Comparison:
    experiment, grid, lattice = Experiment.measured(scenario, threads, report), Grid.fitted(scenario), scenario.lattice
    fluids = [model for model in MODELS if model.name in names]
    automaton, playback, counted, tables = None, None, None, dict[str, dict[str, pd.DataFrame]]()

    def tabulate(own: Ensemble, tally: Tally) -> dict[str, pd.DataFrame]:
        episodes = own.episodes(experiment)
        return tally.tables(grid) | {
            "summary": frames.summary_frame(own, episodes, lattice, **frames.errors(own, automaton, grid)),
            "series": stack([frames.series_frame(own, scenario, grid), *tally.metered_lines()]),
            "episodes": episodes_frame(episodes),
            "outlines": outlines_frame(episodes),
            "queues": queues_frame(experiment, episodes, tally.lines, own),
            "periods": tally.periods(Clock.of(scenario).stamp),
        }

    if AUTOMATON in names:
        automaton, counted = _run_automaton(experiment, runs, seed, threads, report)
        automaton = automaton.on_blocks(grid, experiment.grid)
        playback, tables[AUTOMATON] = film(experiment, seed, automaton.tracks), tabulate(automaton, counted)
    for solved, model in enumerate(fluids):
        report("Solving LWR", solved, len(fluids))
        tally = Tally(experiment, 1)
        tables[model.name] = tabulate(experiment.fluid(model, tally.add).on_blocks(grid, experiment.grid), tally)
        report("Solving LWR", solved + 1, len(fluids))

    of_the_road, of_fluids = warnings_of(experiment, fluids, counted, threads)
    observed, validation = against_observations(experiment, runs, seed, threads, names)
    return Comparison(
        **{table: by_model({name: tables[name][table] for name in names}) for table in tables[names[0]]},
        diagrams=road_diagrams(experiment.calibrations, lattice, names),
        bottlenecks=bottlenecks_frame(scenario, experiment.discharges, threads),
        observed=observed,
        validation=validation,
        scenario=scenario,
        runs=runs,
        seed=seed,
        remarks=(*of_the_road, *naming_warnings(scenario), *of_fluids),
        of_fluids=tuple(of_fluids),
        playback=playback,
        capacities={driving: flow * lattice.veh_h for driving, flow in experiment.lane_capacities.items()},
        tracked_runs=min(runs, tracked_runs(experiment)),
    )


def _run_automaton(road: Experiment, runs: int, seed: int, threads: int, report: Progress) -> tuple[Ensemble, Tally]:
    tally, done = Tally(road, runs), 0

    def add(batch: range, record: Record) -> None:
        nonlocal done
        tally.add(batch, record)
        done += len(batch)
        report("Running the automaton", done, runs)

    report("Running the automaton", 0, runs)
    return road.stca(range(runs), seed, threads, add), tally
