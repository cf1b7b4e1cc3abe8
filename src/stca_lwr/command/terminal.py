"""What the command prints about a road, a comparison, a fit and a diagram."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING

from rich.console import Console

from stca_lwr.charts.numbers import Clock, Units, metric_label, metric_text, number, percent, shown_metrics
from stca_lwr.command.console import print_table, say, warn, without_backticks
from stca_lwr.notes import Note
from stca_lwr.reports.places import capacity_sentences, places, start_sentence, vehicle_sentences
from stca_lwr.road.demand import Demand
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.vehicles import CAR_M
from stca_lwr.text import figure, printable, span
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.times import DAY

if TYPE_CHECKING:
    import pandas as pd

    from stca_lwr.api.comparison import Comparison
    from stca_lwr.diagrams.measured import Calibration
    from stca_lwr.diagrams.shapes import Curve, Triangle
    from stca_lwr.fitting.fit import Fit
    from stca_lwr.reports.accuracy import Errors

# The labels that would not fit beside five models in 80 columns.
_SHORT_LABELS = {
    "finished_share": "… share timed",
    "vehicles_at_start": "At the start",
    "most_waiting": "Most waiting",
}


def print_notes(scenario: Scenario) -> None:
    """Print what was rounded or inferred in reading a road, other than its warnings."""
    units = Units.of(scenario)
    for note in scenario.remarks:
        if not note.is_warning:
            say(f"Note: {without_backticks(units.note(note))}")


def print_road(scenario: Scenario) -> None:
    """Print a road's segments, what stands along it, each demand by the hour and what was observed."""
    lattice, units = scenario.lattice, Units.of(scenario)
    seconds, metres = scenario.steps * lattice.time_step_s, lattice.cell_length_m
    size = f"{units.place(scenario.cells * metres)} in cells of {units.near.exact(metres)}"
    say(f"{scenario.name}: {size}, for {span(seconds)}")
    say(start_sentence(scenario))
    rows = [
        [
            printable(s.name),
            units.place.number(s.cells * metres),
            number(s.cells),
            units.speed.number(s.v_max * lattice.km_h),
            f"{s.v_max:.3g}",
            f"{s.p:g}",
            str(s.driving.lanes),
        ]
        for s in scenario.segments
    ]
    print_table(["Segment", f"Length ({units.place})", "Cells", f"Limit ({units.speed})", "v_max", "p", "Lanes"], rows)
    for segment in scenario.segments:
        if not (segment.driver.is_stca or segment.is_usual):
            say(f"In {segment.name}, the rule is {segment.driver.label}.")
    for sentence in *capacity_sentences(scenario), *vehicle_sentences(scenario):
        say(sentence)
    say("")
    if along := places(scenario):
        for place in along:
            say(f"At {units.place(place.cell * metres)}, {place.kind} {place.name} {place.action}.")
        say("")
        say("Demand at the entry:")
    _print_demand(scenario, scenario.demand)
    for ramp in scenario.ramps:
        if isinstance(ramp, OnRamp):
            say("")
            say(f"Demand on {ramp.name}:")
            _print_demand(scenario, ramp.demand)
    if any(detector.observed for detector in scenario.detectors):
        say("")
        say("Observed:")
        _print_observed(scenario)
    for preview in scenario.previews:
        _print_first_rows(preview, units)


def _print_first_rows(preview: Note, units: Units) -> None:
    rows: list[dict[str, str]] = []
    for line, cells, start, interval, speed in preview.values["rows"]:
        row = {
            "Line": f"{line:,}",
            "As written": printable(" | ".join(cells)),
            "From" if interval else "Passes at": start,
        }
        if interval:
            stop, *amounts = interval
            row["Until"] = stop.removeprefix(start[:11] if " " in start[10:11] else "")
            row["Vehicles"], row["veh/h"] = ("none" if own is None else figure(round(own, 1)) for own in amounts)
        rows.append(row | ({} if speed is None else {units.speed.name: units.speed.number(speed)}))
    if header := list({name: None for row in rows for name in row}):
        say("")
        say(str(preview))
        print_table(header, [[row.get(name, "none") for name in header] for row in rows])


def print_discharges(bottlenecks: "pd.DataFrame", scenario: Scenario) -> None:
    """Print what each bottleneck discharges."""
    from stca_lwr.reports.road.answer import discharge_table

    table = discharge_table(bottlenecks, Units.of(scenario))
    say("")
    print_table(table.header, [list(map(printable, row)) for row in table.rows])
    say(" ".join(table.legend))


def _clock(scenario: Scenario, second: float) -> str:
    clock = Clock.of(scenario)
    has_days = (clock.start_s or 0) + clock.zone.shown(clock.duration_s) > DAY
    return (f"{clock.day(second)} " if has_days else "") + clock.time_of_day(second)


def _print_observed(scenario: Scenario) -> None:
    rows, unit = [], Units.of(scenario).speed
    for detector in scenario.detectors:
        if seen := detector.observed:
            speeds = sorted(speed / unit.size for speed in seen.speed_intervals()[1] if not math.isnan(speed))
            spread = f"{speeds[0]:.0f} to {speeds[-1]:.0f}, median {speeds[len(speeds) // 2]:.0f}" if speeds else "none"
            period = (_clock(scenario, seen.seconds[0]), _clock(scenario, seen.seconds[-1]))
            rows.append([printable(detector.name), *period, number(seen.vehicles[-1]), spread])
    begins = "From" if scenario.clock_start_s is not None else "After the start"
    print_table(["Detector", begins, "Until", "Vehicles", f"Speeds ({unit})"], rows)


def _print_demand(scenario: Scenario, demand: Demand) -> None:
    lattice, start = scenario.lattice, scenario.clock_start_s
    seconds = scenario.steps * lattice.time_step_s
    hours = range(math.floor((start or 0) / 3600) + 1, math.ceil(((start or 0) + seconds) / 3600))
    rows = []
    for begin, end in pairwise([0, *(3600 * hour - (start or 0) for hour in hours), seconds]):
        vehicles = demand.by(end / lattice.time_step_s) - demand.by(begin / lattice.time_step_s)
        period = _clock(scenario, begin), _clock(scenario, end)
        rows.append([*period, number(vehicles), number(3600 * vehicles / (end - begin))])
    total = demand.vehicles[-1]
    rows.append(["In all", "", number(total), number(3600 * total / seconds)])
    print_table(["From" if start is not None else "After the start", "Until", "Vehicles", "Demand (veh/h)"], rows)


def print_comparison(result: "Comparison") -> None:
    """Print what happens on the road, then each model's metrics and which fluid is nearest, each with its warnings."""
    from stca_lwr.reports.accuracy import Errors, verdict
    from stca_lwr.reports.road.answer import added_up, answer, before_the_road, delay_against_automaton, shown_scores

    scores, clock = shown_scores(result.summary, before_the_road(result)), Clock.of(result.scenario)
    units = Units.of(result.scenario)
    runs = f"{result.runs:,} run{'s' * (result.runs > 1)}, seed {result.seed}"
    say(f"{result.scenario.name}: {runs if result.lead == 'stca' else 'no run of the automaton'}")
    for paragraph in answer(result):
        say(" ".join(paragraph))
    warn(result.road_warnings)
    say("")
    short = _SHORT_LABELS if Console().width < 100 else {}
    rows = [
        [
            short.get(metric, metric_label(metric, clock, units)),
            *(metric_text(own, metric, clock=clock, units=units) for own in scores.values()),
        ]
        for metric in shown_metrics(result.is_contest)
    ]
    print_table(["", *scores], rows)
    if nearest := result.nearest:
        error, floor = scores[nearest[0]].value["density_error"], scores["stca"].value["sampling_floor"]
        say(f"Nearest in density: {' and '.join(nearest)} ({percent(error)}; sampling floor {percent(floor)}).")
        nearest = result.nearest_in_delay
        say(f"Nearest in delay: {' and '.join(nearest)} ({delay_against_automaton(scores, nearest[0])}).")
    if caution := added_up(result):
        say(caution)
    warn(result.of_fluids)
    if (errors := Errors.of(result.validation, speed=units.speed)).measures:
        print_errors({"": errors}, [verdict(errors, "At the inner detectors")])


def print_errors(errors: Mapping[str, "Errors"], paragraphs: list[list[str]]) -> None:
    """Print each model's errors against the observations of each set of data, then the sentences on them."""
    from stca_lwr.reports.accuracy import columns, scored_models

    shown = columns(errors)
    header = [
        f"{measure.plural}{f', {errors[data].label}' if data else ''}\n({measure.unit})" for measure, data in shown
    ]
    rows = [
        [model, *(number(errors[data].get(model, measure.rmse), 1) for measure, data in shown)]
        for model in scored_models(errors)
    ]
    say("")
    print_table(["RMS error", *header], rows)
    for paragraph in paragraphs:
        say("")
        for sentence in paragraph:
            say(sentence)


def print_diagram(derived: "Triangle | Curve", calibration: "Calibration") -> None:
    """Print the derived diagram beside the measured curve, in lattice and in road units."""
    from stca_lwr.calibration.rings import ring_cautions
    from stca_lwr.diagrams.cluster import TOLERANCE, ClusterCurve

    curve = calibration.curve
    lattice = Lattice(CAR_M / (length := calibration.driving.fleet.longest))
    capacity, k, q = calibration.capacity, calibration.densities[1], calibration.flows[1]
    quantities = (
        ("v_ff", derived.v_ff, q / k, "cells/step", lattice.km_h, "km/h"),
        ("k_crit", derived.k_crit, capacity.k_crit, "veh/cell", lattice.veh_km, "veh/km"),
        ("k_jam", derived.k_jam, curve.k_jam, "veh/cell", lattice.veh_km, "veh/km"),
        ("q_cap", derived.q_cap, capacity.q_cap, "veh/step", lattice.veh_h, "veh/h"),
    )
    sizes = f"cells of {lattice.cell_length_m:g} m, steps of {lattice.time_step_s:g} s"
    say(f"v_max = {calibration.driving.v_max}, {calibration.driving.driver.label}; {sizes}")
    if calibration.driving.lanes > 1:
        say(f"The ring has {calibration.driving.lanes} lanes. Densities and flows are per lane.")
    rows = [
        [
            name,
            number(ours, 4),
            number(measured, 4),
            unit,
            number(ours * factor, 2),
            number(measured * factor, 2),
            road_unit,
        ]
        for name, ours, measured, unit, factor, road_unit in quantities
    ]
    print_table(["", "derived", "measured", "", "derived", "measured", ""], rows)
    say(f"The measured capacity has a standard error of {capacity.q_cap_se:.4f} veh/step.")
    if isinstance(derived, ClusterCurve):
        apart = (
            f" Its capacity differs from the measured one by {derived.q_cap / capacity.q_cap - 1:+z.1%}."
            if capacity.q_cap
            else ""
        )
        say(f"The derived diagram is that of cluster {derived.cluster}, solved to about {TOLERANCE} veh/step.{apart}")
        warn(derived.remarks)
    if own := calibration.branches:
        say("")
        flows = zip(own.densities, own.even, own.jam, strict=True)
        shown = [
            [number(k, 3 if length == 1 else 4), number(even, 3), number(jam, 3)]
            for k, even, jam in flows
            if k and math.isclose(k * length * 50, round(k * length * 50))
        ]
        print_table(["k (veh/cell)", "q, even start", "q, jam start"], shown[:-1])
    warn(ring_cautions(calibration, lattice))


def print_fit(result: "Fit") -> None:
    """Print the verdict, the parameters, what was assumed about the ends, and the errors."""
    from stca_lwr.reports.fit.page import about_ends, comparisons, verdict_on
    from stca_lwr.reports.fit.summary import errors_by_data, fit_answer, parameter_rows

    roads = {data: own.scenario for data, own in comparisons(result).items()}
    done = (
        f"fitted in {result.trials:,} trials"
        if result.trials
        else "everything is held, so only the triangle was fitted"
    )
    for sentence in *verdict_on(result), "":
        say(without_backticks(sentence))
    say(f"{result.scenario.name}: {done}, seed {result.fit.seed}")
    rows = [
        [printable(row.label), row.value, row.range + " (open)" * row.is_open, row.triangle]
        for row in parameter_rows(result.parameters)
    ]
    print_table(["", "automaton", "range that fits as well", "triangle"], rows)
    for data, notes in about_ends(result).items():
        say("")
        say(f"The ends of {roads[data].name}:")
        for note in map(without_backticks, notes):
            say(note)
    errors = errors_by_data(result.validation, result.trials, result.seen)
    answer = fit_answer(errors, {data: road.name for data, road in roads.items()}, result.quantities)
    print_errors(errors, answer)
