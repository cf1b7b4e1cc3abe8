"""Time–space maps against the ensemble mean. Versions of the paper's figures keep its reading, `own`."""

import pandas as pd
from matplotlib.figure import Figure

from stca_lwr.paper.figures import maps
from stca_lwr.paper.figures.drawing import Setup
from stca_lwr.reporting.plots import Field, round_up, time_space
from stca_lwr.reporting.style import MODEL_NAMES

_MEAN = "STCA, ensemble mean"


def _errors(errors: pd.DataFrame, reading: str) -> pd.Series:
    return errors[(errors.reading == reading) & (errors.scale == 1)].set_index(["model", "p"]).density_error


def _differences(fields: pd.DataFrame, errors: pd.DataFrame, model: str, setup: Setup) -> Figure:
    return maps.difference_maps(fields[fields.reading == "own"], model, _errors(errors, "own")[model].get, setup)


def ensemble07(fields: pd.DataFrame, setup: Setup) -> Figure:
    return maps.first_pair(fields[fields.reading == "own"], setup, _MEAN)


def ensemble08(fields: pd.DataFrame, setup: Setup) -> Figure:
    return maps.other_pairs(fields[fields.reading == "own"], setup, _MEAN)


def ensemble09(fields: pd.DataFrame, errors: pd.DataFrame, setup: Setup) -> Figure:
    return _differences(fields, errors, "lwr_derived", setup)


def ensemble13(fields: pd.DataFrame, errors: pd.DataFrame, setup: Setup) -> Figure:
    return _differences(fields, errors, "lwr_capacity", setup)


def curve_differences(fields: pd.DataFrame, errors: pd.DataFrame, setup: Setup) -> Figure:
    return _differences(fields, errors, "lwr_curve", setup)


def overview(fields: pd.DataFrame, errors: pd.DataFrame, setup: Setup) -> Figure:
    """The automaton between the paper's best model and the measured curve, on equal inflow."""
    fields, error, rows = fields[fields.reading == "measured"], _errors(errors, "measured"), []
    for p in maps.shown(fields):
        titles = {
            model: f"{MODEL_NAMES[model]}\ndensity error {error[model, p]:.1%}"
            for model in ("lwr_capacity", "lwr_curve")
        }
        titles["stca"] = f"{_MEAN}\n$p$ = {p:g}"
        rows.append(
            [
                (titles[model], Field.of(fields[(fields.model == model) & (fields.p == p)]))
                for model in ("lwr_capacity", "stca", "lwr_curve")
            ]
        )
    return time_space(rows, setup.road, round_up(max(field.values.max() for row in rows for _, field in row)))
