"""Predictions against observations as they are shown: columns of errors, sentences on who predicts best, and charts."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stca_lwr.charts.looks import BLUE, GREY, PREDICTOR_LABELS, PURPLE, SKY, VERMILION
from stca_lwr.charts.numbers import METRIC, Unit, number, percent
from stca_lwr.charts.svg import BAND, Axis, Chart, Line, Pen, line_chart, model_pen
from stca_lwr.validation.probes import ALL
from stca_lwr.validation.scores import OBSERVED

_SELDOM = 0.75  # of the observations in a band that is meant to hold 90%
_YARDSTICKS = {"triangle": "the fitted triangle", "interpolation": "interpolation", "smoothing": "adaptive smoothing"}

MOST_OBSERVED = 24  # detectors of one road that are drawn
PREDICTION_BAND = Pen("prediction band", SKY, form="band")
PENS = {
    "interpolation": Pen(PREDICTOR_LABELS["interpolation"], GREY, "1.5 2"),
    "smoothing": Pen(PREDICTOR_LABELS["smoothing"], PURPLE, "1.5 2"),
    "triangle": Pen(PREDICTOR_LABELS["triangle"], BLUE, "6 2.5"),
    "lwr_kpz": model_pen("lwr_kpz"),
    OBSERVED: Pen("observed", VERMILION),
    "stca": model_pen("stca"),
}


@dataclass(frozen=True)
class Measure:
    """An observed quantity, the metrics that it is scored by, and its words."""

    quantity: str
    rmse: str
    in_band: str
    plural: str
    unit: Unit

    @property
    def in_prediction_band(self) -> str:
        return self.in_band.replace("band", "prediction_band")


MEASURES = (
    Measure("count", "count_rmse", "count_in_band", "counts", Unit("vehicles")),
    Measure("speed_km_h", "speed_rmse_km_h", "speed_in_band", "speeds", METRIC.speed),
)


@dataclass(frozen=True)
class Errors:
    """One road's `values` by model, detector and metric, with the errors of speeds in the unit `speed`.

    In a fit, the `label` says what its data were to the fit.
    """

    values: Mapping[tuple[str, str, str], float]
    label: str = ""
    speed: Unit = METRIC.speed

    @classmethod
    def of(cls, validation: pd.DataFrame, label: str = "", speed: Unit = METRIC.speed) -> "Errors":
        values = {
            (row.model, row.detector, row.metric): row.value / (speed.size if row.metric.endswith("_km_h") else 1)
            for row in validation.itertuples()
        }
        return cls(values, label, speed)

    def get(self, model: str, metric: str, detector: str = ALL) -> float:
        """Return a value, or NaN where a model has none."""
        return self.values.get((model, detector, metric), math.nan)

    @property
    def models(self) -> list[str]:
        """The automaton, the LWR models and the yardsticks, as far as they were scored."""
        return [model for model in PREDICTOR_LABELS if any(key[0] == model for key in self.values)]

    def yardsticks(self, measure: Measure) -> list[str]:
        return [model for model in _YARDSTICKS if (model, ALL, measure.rmse) in self.values]

    @property
    def measures(self) -> list[Measure]:
        counts, speeds = MEASURES
        return [own for own in (counts, replace(speeds, unit=self.speed)) if ("stca", ALL, own.rmse) in self.values]

    def detectors(self, measure: Measure) -> list[str]:
        """Return the detectors at which a quantity was scored, in road order."""
        return [
            name for model, name, metric in self.values if (model, metric) == ("stca", measure.rmse) and name != ALL
        ]

    def is_best(self, model: str, metric: str, detector: str = ALL) -> bool:
        """Say whether no model's error is lower, to the one decimal that is shown."""
        own = round(self.get(model, metric, detector), 1)
        return not (math.isnan(own) or any(round(self.get(each, metric, detector), 1) < own for each in self.models))


def columns(errors: Mapping[str, Errors]) -> list[tuple[Measure, str]]:
    """Return each quantity with each set of data that has it, so that fitted and unseen stand side by side."""
    found = [(measure, data) for data, own in errors.items() for measure in own.measures]
    return sorted(found, key=lambda each: each[0].quantity)


def scored_models(errors: Mapping[str, Errors]) -> list[str]:
    """Return the models that were scored on any of the data."""
    return [model for model in PREDICTOR_LABELS if any(model in own.models for own in errors.values())]


def verdict(errors: Errors, opening: str, first: Collection[str] = ()) -> list[str]:
    """Say how far the automaton is off, and which yardsticks do better. The quantities in `first` come first."""
    sentences: list[str] = []
    for measure in sorted(errors.measures, key=lambda own: own.quantity not in first):
        subject = "The automaton" if sentences else f"{opening}, the automaton"
        size = f"{number(errors.get('stca', measure.rmse), 1)} {measure.unit} (RMS)"
        if measure.quantity == "count":
            size += f", and by {number(errors.get('stca', 'count_worst'))} at worst"
        sentences += [f"{subject} misses the {measure.plural} by {size}.", *_against_yardsticks(errors, measure)]
    return sentences


def _against_yardsticks(errors: Errors, measure: Measure) -> list[str]:
    own = round(errors.get("stca", measure.rmse), 1)
    others = {name: round(errors.get(model, measure.rmse), 1) for model, name in _YARDSTICKS.items()}

    def listed(side: int) -> list[str]:
        found = {name: error for name, error in others.items() if not math.isnan(error)}
        return [
            f"{name} ({number(error, 1)})" for name, error in found.items() if (error > own) - (error < own) == side
        ]

    sentences = []
    relations = [f"{verb} {_joined(listed(side))}" for side, verb in ((1, "beats"), (0, "equals")) if listed(side)]
    if relations:
        sentences.append(f"That {', and '.join(relations)}.")
    if winners := listed(-1):
        names = _joined(winners)
        subject = f"But {names}" if relations else names[0].upper() + names[1:]
        sentences.append(f"{subject} {'do' if winners[1:] else 'does'} better than the automaton.")
    return sentences


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def coverage(errors: Errors, opening: str = "The") -> list[str]:
    """Say how often the observations fall in the automaton's bands, and what the band of its runs leaves out."""

    def held(shares: dict[str, float]) -> str:
        return " and ".join(f"{percent(share, 0)} of the observed {name}" for name, share in shares.items())

    shares = {own.plural: errors.get("stca", own.in_band) for own in errors.measures}
    said = [
        f"{opening} 5–95% band of the automaton's runs holds {held(shares)}.",
        "It shows the drivers' chance alone, and not what the model, its parameters and the detectors get wrong.",
    ]
    if seldom := " and the ".join(name for name, share in shares.items() if share < _SELDOM):
        said.append(f"So for the {seldom}, a prediction is less certain than that band suggests.")
    wider = {own.plural: errors.get("stca", own.in_prediction_band) for own in errors.measures}
    if wider := {name: share for name, share in wider.items() if not math.isnan(share)}:
        said.append(
            "The prediction band is that band, widened until it holds 90% of the observations in the first file. "
            f"Here it holds {held(wider)}."
        )
    return said


def observed_charts(observed: pd.DataFrame, errors: Errors, time: Axis) -> list[Chart]:
    """Draw the counts and the speeds at each of the first detectors."""
    return [
        observed_chart(observed, errors, time, detector, measure)
        for detector in observed.detector.unique()[:MOST_OBSERVED]
        for measure in errors.measures
        if detector in errors.detectors(measure)
    ]


def observed_chart(observed: pd.DataFrame, errors: Errors, time: Axis, detector: str, measure: Measure) -> Chart:
    """Draw one quantity at one detector: the automaton in its band, the yardsticks, and one fluid model.

    Cumulative counts are drawn less the detector's mean flow, as oblique curves, or their differences would not show.
    """
    rows = observed[(observed.detector == detector) & (observed.quantity == measure.quantity)]
    by_model = dict(list(rows.groupby("model", sort=False)))
    if "triangle" in by_model:
        by_model.pop("lwr_kpz", None)
    if "smoothing" in by_model:
        by_model.pop("interpolation", None)
    times, seen = by_model[OBSERVED].time_s.to_numpy(), by_model[OBSERVED].value.to_numpy()
    label, steady = f"speed ({measure.unit})", np.zeros(times.size)
    if measure.quantity == "count":
        flow = round(3600 * (seen[-1] - seen[0]) / max(times[-1] - times[0], 1), -1)
        label, steady = f"vehicles, less {number(flow)} veh/h", seen[0] + flow * (times - times[0]) / 3600
    # A line breaks off where observations were left out.
    steps = np.diff(times)
    breaks = np.flatnonzero(steps > 1.75 * np.median(steps)) + 1 if steps.size else np.zeros(0, int)

    def line(pen: Pen, *sides: pd.Series) -> Line:
        values = [times, *(side.to_numpy() - steady for side in sides)]
        return Line(pen, *(np.insert(each, breaks, np.nan) for each in values))

    stca = by_model["stca"]
    lines = [line(PREDICTION_BAND, stca.low, stca.high)] if "low" in stca and stca.low.notna().any() else []
    lines.append(line(BAND, stca.p05, stca.p95))
    lines += [line(pen, by_model[model].value) for model, pen in PENS.items() if model in by_model]
    inside = percent(errors.get("stca", measure.in_band, detector), 0)
    return line_chart(f"{detector}: {measure.plural}, {inside} in the band", time, label, lines, unit=measure.unit.size)
