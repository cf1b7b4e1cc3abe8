"""Fitting the automaton to a road's detectors, and checking it on observations that it has not seen."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from stca_lwr.api.comparison import Comparison, Progress, checked_options, compare
from stca_lwr.calibration.ratings import MATCHED, matched
from stca_lwr.engine.workers import gather
from stca_lwr.errors import InputError
from stca_lwr.fitting import triangle
from stca_lwr.fitting.bounds import Bounds, checked_bounds
from stca_lwr.fitting.carrying import carried_over, expected_speeds, own_pace
from stca_lwr.fitting.findings import cautions, parameter_table, seen_share, seen_warnings, widened
from stca_lwr.fitting.misfit import Misfit, series_to_score
from stca_lwr.fitting.parameters import Parameters, held_names, spaces
from stca_lwr.fitting.search import population
from stca_lwr.fitting.trials import Trials, planned_trials
from stca_lwr.notes import Noted
from stca_lwr.road.driving import Driving
from stca_lwr.road.scenario import Scenario
from stca_lwr.roadfile.rewriting import fitted_scenario
from stca_lwr.rules.named import STCA
from stca_lwr.storage.tables import labelled, stack
from stca_lwr.units.lattice import Lattice
from stca_lwr.validation.probes import scored_series
from stca_lwr.validation.scores import score, series_frame

RUNS = 200
TRIANGLE = "triangle"

FIRST_SLOWDOWN = 0.1  # on a road that names none


@dataclass(frozen=True)
class Fit(Noted):
    """The fitted `scenario`, its tables, and the comparison with its parameters on each road.

    `trials` are those of the automaton. The check's end detectors asked for `pace` times the fitted free speed,
    and the share `seen` of its observations were among the fitted ones.
    """

    scenario: Scenario
    parameters: pd.DataFrame
    validation: pd.DataFrame
    fit: Comparison
    check: Comparison | None
    trials: int
    quantities: tuple[str, ...]
    leeway: float
    independent_points: float
    bounds: Bounds
    held: frozenset[str]
    pace: float
    seen: float


def fit(
    scenario: Scenario,
    check: Scenario | None = None,
    *,
    hold: Collection[str] = (),
    by_segment: bool = False,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    runs: int = RUNS,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Find the cell, step, v_max and probabilities with which the automaton's runs are nearest to the observations.

    What `hold` names keeps the scenario's value. `bounds` replaces the lowest and the highest `capacity` (veh/h a
    lane), `jam_density` (veh/km a lane) or `wave_speed` (km/h) that the fit may give. `check` is run only after the
    fit is final, and so has no say in it.

    `runs` are those of the two comparisons. The result does not depend on `threads`, which defaults to all cores.
    """
    held, physical, report = held_names(hold), checked_bounds(bounds), progress or (lambda *_: None)
    runs, seed, threads = checked_options(runs, seed, threads)
    refuse_unfit(scenario, check, held)
    scenario, check = _pure(scenario, threads), check and _pure(check, threads)

    def counter(stage: str, planned: int) -> Callable[[int], object]:
        done = 0

        def count(more: int) -> None:
            nonlocal done
            done += more
            report(stage, done, planned)

        if planned:
            count(0)
        return count

    misfit, searched = Misfit(scenario, seed), spaces(scenario, held, by_segment, physical)
    frees_limits = by_segment and len(scenario.segments) > 1 and "v_max" not in held
    sizes = population(3) + frees_limits * population(3 + len(scenario.segments))
    count = counter("Fitting the triangle", triangle.GENERATIONS * sizes)
    guess = yardstick = triangle.fit_triangle(scenario, misfit, physical, seed, threads, count)
    if frees_limits:
        ratios, guess = triangle.with_fitted_limits(scenario, yardstick, misfit, physical, seed, threads, count)
        searched = spaces(ratios, held, by_segment, physical)
    trials = planned_trials(searched)
    outcome = Trials(scenario, misfit, seed, threads, counter("Fitting", trials)).run(searched, guess)

    def compared(
        road: Scenario, own: Parameters, diagram: triangle.RoadTriangle, fitted: Comparison | None
    ) -> Comparison:
        placed = matched(fitted_scenario(road, own.lattice, own.drivings), threads, refusing=False)
        result = compare(placed, runs, seed, threads, progress=report)
        series = scored_series(placed)
        readings = gather(lambda each, stop: diagram.solve(each, series, stop), [road])[0]
        observed = stack([result.observed, series_frame(TRIANGLE, series, [x.mean() for x in readings])])
        observed = widened(observed, fitted.observed) if fitted else observed
        return replace(result, observed=observed, validation=score(observed))

    fitted = compared(scenario, outcome.best, yardstick, None)
    results, pace = {"fit": fitted}, 1.0
    if check:
        pace = own_pace(check, expected_speeds(scenario, outcome.best, fitted, check))
        speed = yardstick.free_speed_km_h * own_pace(check, yardstick.free_speeds(check))
        carried = carried_over(scenario, outcome.best, check, pace, held)
        results["check"] = compared(check, carried, replace(yardstick, free_speed_km_h=speed), fitted)
    parameters = parameter_table(fitted, outcome, yardstick, held)
    nearest = (own.at("fitted") for own in fitted.scenario.remarks if own.code in MATCHED and own.values["is_nearest"])
    return Fit(
        fitted.scenario,
        parameters,
        stack([labelled(result.validation, data=data) for data, result in results.items()]),
        fitted,
        results.get("check"),
        trials,
        tuple(misfit.quantities),
        outcome.leeway,
        outcome.independent_points,
        physical,
        held,
        pace,
        seen_share(scenario, check) if check else 0.0,
        remarks=(
            *scenario.remarks,
            *cautions(scenario, parameters, physical),
            *nearest,
            *seen_warnings(scenario, check),
        ),
    )


def _pure(road: Scenario, threads: int) -> Scenario:
    """Return a road without a capacity drop, and with the STCA in place of the usual drivers."""
    if not any(own.is_usual or (own.rating and own.rating.drop) for own in road.segments):
        return road
    return matched(fitted_scenario(road, road.lattice, _to_fit(road)), threads, refusing=False)


def _to_fit(road: Scenario) -> list[Driving]:
    return [own.driving.with_p(FIRST_SLOWDOWN).under(STCA) if own.is_usual else own.driving for own in road.segments]


def refuse_unfit(scenario: Scenario, check: Scenario | None, held: frozenset[str]) -> None:
    """Raise now whatever would otherwise be raised only after the search."""
    for road in [scenario] if check is None else [scenario, check]:
        if not isinstance(road, Scenario):
            raise InputError(f"fit needs the scenarios that load_scenario returns, not {road!r}.")
        series_to_score(road)
        step = scenario.lattice.time_step_s * (1 if "time_step" in held else 1.01)
        drivings = _to_fit(road)
        written = fitted_scenario(road, Lattice(road.lattice.cell_length_m, step), drivings)
        if any(
            own.driver.function or own.driver.rule != its.driver.rule
            for own, its in zip(drivings, written.segments, strict=True)
        ):
            raise InputError(
                f"{road.name}: its rule is not that of its road file. Only a named rule can be fitted. Give it as the "
                "file's `rule`, and load the file again."
            )
    rules = {own.driver.rule for own in _to_fit(scenario)}
    if check and (others := {own.driver.rule for own in _to_fit(check)} - rules):
        raise InputError(
            f"{check.name}: its rule {min(others)} is not fitted, as {scenario.name} has {', '.join(sorted(rules))}. "
            "Give both road files the same `rule`."
        )
