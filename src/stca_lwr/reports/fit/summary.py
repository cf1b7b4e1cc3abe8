"""What a fit found, in the words and rows that its report, the terminal and the article share."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from stca_lwr.charts.numbers import number
from stca_lwr.reports.accuracy import Errors, coverage, verdict
from stca_lwr.road.scenario import Scenario

_AS_GOOD = 0.05  # of an error; another seed can move it by as much
_SIDES = {-1: "better than", 0: "about as well as", 1: "worse than"}
_STANDING = {
    "fitted": "to which it was fitted",
    "first": "with every parameter held at the road file's value",
    "unseen": "which the fit has not seen",
    "partly seen": "a part of which the fit has seen",
    "seen": "whose observations the fit has seen",
}

# Each parameter's label and decimals.
_PARAMETERS = {
    "cell_length_m": ("Cell (m)", 2),
    "time_step_s": ("Step (s)", 3),
    "v_max": ("v_max (cells/step)", 0),
    "slowdown": ("Slowdown p", 3),
    "slowdown_at_rest": ("Slowdown at rest", 3),
    "free_speed_km_h": ("Free speed (km/h)", 1),
    "capacity_veh_h": ("Lane capacity (veh/h)", 0),
    "jam_density_veh_km": ("Jam density (veh/km)", 1),
    "wave_speed_km_h": ("Wave speed (km/h)", 1),
}


class Parameter(NamedTuple):
    """A row of text: the automaton's value, the range that fits as well, and the fitted triangle's value."""

    label: str
    value: str
    range: str
    triangle: str
    is_open: bool


def errors_by_data(validation: pd.DataFrame, trials: int, seen: float) -> dict[str, Errors]:
    """Split a fit's table into the errors on its own data and on any check, of which it has `seen` a share."""
    labels = {
        "fit": "fitted" if trials else "first",
        "check": "seen" if seen == 1 else "partly seen" if seen else "unseen",
    }
    return {data: Errors.of(rows, labels[data]) for data, rows in validation.groupby("data", sort=False)}


def fit_answer(errors: Mapping[str, Errors], names: Mapping[str, str], fitted_to: Collection[str]) -> list[list[str]]:
    """Return paragraphs on how well the automaton predicts: first the check, then the data that it was fitted to."""
    said = {
        data: verdict(own, f"On “{names[data]}”, {_STANDING[own.label]}", fitted_to) for data, own in errors.items()
    }
    *_, (last, judged) = errors.items()
    return [*reversed(said.values()), coverage(judged, f"On “{names[last]}”, the")]


def fit_verdict(errors: Errors, road: Scenario, fitted_to: Collection[str]) -> list[str]:
    """Say in plain words what a fit is good for, by its `errors` on the check, or without one on the fitted `road`."""
    said, sides = list[str](), dict[str, int]()
    for measure in sorted(errors.measures, key=lambda own: own.quantity not in fitted_to):
        own, line, smoothed = (errors.get(model, measure.rmse) for model in ("stca", "interpolation", "smoothing"))
        subject = "It" if said else f"On “{road.name}”, {_STANDING[errors.label]}, the simulation"
        if math.isnan(line):
            said.append(f"{subject} misses the detectors' {measure.plural} by {number(own, 1)} {measure.unit}.")
            continue
        sides[measure.plural] = _side(own, line)
        said.append(
            f"{subject} predicts the inner detectors' {measure.plural} {_SIDES[_side(own, line)]} a straight line "
            f"between the two ends: it is off by {number(own, 1)} {measure.unit}, and the line by {number(line, 1)}."
        )
        if not math.isnan(smoothed):
            said.append(
                f"It does {_SIDES[_side(own, smoothed)]} smoothing the ends' speeds along traffic's waves, "
                f"which needs no fit and is off by {number(smoothed, 1)}."
            )
    good, bad = (" and ".join(name for name in sides if (sides[name] < 0) == wins) for wins in (True, False))
    if not sides:
        said.append("The end detectors give no straight line to compare that with, so judge it by its size.")
    if good and errors.label == "unseen":
        said.append(
            f"So you may use its {good} to ask what would happen otherwise, and expect errors at least as large."
        )
    if bad:
        said.append(f"Take its {bad} only as a rough guide.")
    if errors.label != "unseen":
        said.append("These errors may flatter the fit, so `--check` it on other data before you rely on it.")
    if road.outlet and any(road.outlet.held):
        said.append("Queues that enter from downstream are given to the model by the last detector, and not predicted.")
    return said


def _side(own: float, other: float) -> int:
    """Return −1 if an error is clearly smaller than another, 1 if it is clearly larger, and else 0."""
    return 0 if abs(own - other) <= max(_AS_GOOD * other, 0.1) else 1 if own > other else -1


def parameter_rows(parameters: pd.DataFrame) -> list[Parameter]:
    """Write the table `parameters`. A parameter names its segments only if they differ in it."""
    rows = []
    for name, (label, decimals) in _PARAMETERS.items():
        own = parameters[parameters.parameter == name]
        triangle = "".join(number(value, decimals) for value in own.value[own.model == "triangle"])
        alike: dict[tuple[str, str, bool], list[str]] = {}
        for row in own[own.model == "stca"].itertuples():
            spread = "held" if row.held else _range(row.low, row.high, decimals)
            alike.setdefault((number(row.value, decimals), spread, not row.determined), []).append(row.segment)
        if triangle and len(alike) != 1:
            rows.append(Parameter(label, "", "", triangle, False))
        for (value, spread, is_open), segments in alike.items():
            if len(alike) == 1:
                rows.append(Parameter(label, value, spread, triangle, is_open))
            else:
                rows.append(Parameter(f"{label}: {', '.join(segments)}", value, spread, "", is_open))
    return rows


def _range(low: float, high: float, decimals: int) -> str:
    ends = dict.fromkeys(number(end, decimals) for end in (low, high) if not math.isnan(end))
    return " to ".join(ends) + " only" * (len(ends) == 1)
