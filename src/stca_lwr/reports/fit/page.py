"""The report on a fit and its check, in one offline file that needs no JavaScript.

It opens with a verdict in words. The errors against the yardsticks and the parameters follow. Then come,
for both roads, the detectors' charts, the observed and the simulated speed map, and the diagram.
"""

from typing import Any

from stca_lwr.api.comparison import Comparison
from stca_lwr.charts import svg
from stca_lwr.charts.numbers import Clock
from stca_lwr.charts.svg import speed_scale
from stca_lwr.fitting.bounds import BOUNDED
from stca_lwr.fitting.findings import seen_warnings
from stca_lwr.fitting.fit import Fit
from stca_lwr.fitting.parameters import fastest_segment
from stca_lwr.notes import Notes, noted
from stca_lwr.reports.accuracy import MEASURES, MOST_OBSERVED, observed_charts
from stca_lwr.reports.fit import charts
from stca_lwr.reports.fit.charts import fitted_diagrams, speed_maps
from stca_lwr.reports.fit.summary import errors_by_data, fit_answer, fit_verdict, parameter_rows
from stca_lwr.reports.html import render
from stca_lwr.reports.road.charts import roadside
from stca_lwr.road.scenario import Scenario

_OF_THE_ENDS = (
    "ends_driven", "ends_closed", "ends_drift", "ends_begin_queued", "ends_corrected", "ends_uncorrected",
    "ends_settle", "ends_queued", "ends_free_speed",
)  # fmt: skip


def comparisons(result: Fit) -> dict[str, Comparison]:
    """Return the comparison on the fitted road and, if there is one, on the check."""
    return {"fit": result.fit} | ({"check": result.check} if result.check else {})


def verdict_on(result: Fit) -> list[str]:
    """Return the sentences with which the report and the terminal open."""
    *_, errors = errors_by_data(result.validation, result.trials, result.seen).values()
    return fit_verdict(errors, (result.check or result.fit).scenario, result.quantities)


def input_warnings(scenario: Scenario, check: Scenario | None) -> Notes:
    """Return what is doubtful in the road files. With a check, each warning names its road."""
    if check is None:
        return [note for note in scenario.remarks if note.is_warning]
    found = [note.at("road", name=road.name) for road in (scenario, check) for note in road.remarks if note.is_warning]
    return found + seen_warnings(scenario, check)


def fit_warnings(result: Fit, scenario: Scenario, check: Scenario | None) -> Notes:
    """Return what the fit adds to the warnings about its input."""
    known = *scenario.remarks, *seen_warnings(scenario, check)
    return [note for note in result.remarks if note not in known]


def about_ends(result: Fit) -> dict[str, Notes]:
    """Return what was taken from each road's ends."""
    said = {data: assumed_ends(own.scenario) for data, own in comparisons(result).items()}
    if result.check:
        said["check"] += _free_speed(result, result.check)
    return said


def _free_speed(result: Fit, check: Comparison) -> Notes:
    """Say how the check was driven, if its ends or its limits give it another free speed than the fitted road has."""
    roads = result.scenario, check.scenario
    drivings = [road.segments[fastest_segment(road)].driving for road in roads]
    before, after = (own.free_speed * road.lattice.km_h for own, road in zip(drivings, roads, strict=True))
    checked, said = drivings[1], [noted("own_pace", pace=result.pace)] * (result.pace != 1)
    if said and "v_max" in result.held:
        said.append(noted("pace_held"))
    if said or round(before) != round(after):
        said.append(noted("check_driven", km_h=after, fitted_km_h=before, veh_h=check.capacities[checked]))
    return said


def fit_report(result: Fit, scenario: Scenario, check: Scenario | None, program: dict[str, Any]) -> str:
    """Return the page. `scenario` and `check` are what was given to `fit`, and `program` is from `software`."""
    results, errors = comparisons(result), errors_by_data(result.validation, result.trials, result.seen)
    roads = {data: own.scenario for data, own in results.items()}
    times = {data: svg.time_axis(Clock.of(road)) for data, road in roads.items()}
    scale = speed_scale(*roads.values())
    labelled = {f"{errors[data].label.capitalize()} data": own for data, own in results.items()}
    return render(
        "fit.html.jinja",
        result=result,
        roads=roads,
        errors=errors,
        verdict=verdict_on(result),
        answer=fit_answer(errors, {data: road.name for data, road in roads.items()}, result.quantities),
        fitted_to=[own.plural for own in MEASURES if own.quantity in result.quantities],
        parameters=parameter_rows(result.parameters),
        input_warnings=input_warnings(scenario, check),
        fit_warnings=fit_warnings(result, scenario, check),
        ends=about_ends(result),
        bounds=[
            f"the {own.words} from {result.bounds[key][0]:,g} to {result.bounds[key][1]:,g} {own.unit}"
            for key, own in BOUNDED.items()
        ],
        sources={data: charts.source(road) for data, road in roads.items()},
        window_s=charts.WINDOW_S,
        roadsides={data: roadside(road, f"along-{data}") for data, road in roads.items()},
        most={"observed": MOST_OBSERVED},
        charts={data: observed_charts(own.observed, errors[data], times[data]) for data, own in results.items()}
        | {"diagrams": fitted_diagrams(labelled, result.parameters)},
        maps={data: (speed_maps(own, times[data], scale), scale) for data, own in results.items()},
        program=program,
    )


def assumed_ends(scenario: Scenario) -> Notes:
    """Return the notes that say how the end detectors drive the road, or say that they do not."""
    return [note for note in scenario.remarks if note.code in _OF_THE_ENDS] or [
        noted("ends_free", start=scenario.start)
    ]
