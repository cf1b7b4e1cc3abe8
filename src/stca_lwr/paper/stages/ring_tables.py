"""Ring measurements as the tables that pass from job to job."""

from dataclasses import asdict, fields

import pandas as pd

from stca_lwr.analysis.calibration import Calibration, Calibrations, Capacity, Protocol, Survey
from stca_lwr.long_form import labelled
from stca_lwr.paper.settings import RingProtocol


def survey_of(v_max: int, p: float, ring: RingProtocol, seed: int, threads: int) -> Survey:
    """Begin to measure a ring as the config says."""
    return Survey(v_max, p, Protocol(**ring.model_dump()), seed, threads)


def _of_ring(frame: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    return labelled(frame, v_max=survey.v_max, p=survey.p, cells=survey.protocol.cells)


def points_frame(survey: Survey) -> pd.DataFrame:
    """Return a row for each density measured."""
    return _of_ring(pd.DataFrame(dict(zip(("density", "flow", "flow_se"), survey.points(), strict=True))), survey)


def capacity_frame(survey: Survey) -> pd.DataFrame:
    """Find the capacity, and return it in one row beside the largest of the trial points."""
    return _of_ring(pd.DataFrame([asdict(survey.find_capacity()) | {"q_largest": survey.points()[1].max()}]), survey)


def in_order(points: pd.DataFrame) -> pd.DataFrame:
    """Sort the points of several jobs. A density that two of them measured has the same flow in both."""
    key = ["v_max", "p", "cells", "density"]
    return points.drop_duplicates(key).sort_values(key, ignore_index=True)


def read_calibrations(peaks: pd.DataFrame, points: pd.DataFrame) -> Calibrations:
    """Join the capacities and the points of the long rings."""
    calibrations, curves = {}, in_order(points).groupby(["v_max", "p"])
    for peak in peaks.to_dict("records"):
        kind = peak["v_max"], peak["p"]
        capacity = Capacity(**{field.name: peak[field.name] for field in fields(Capacity)})
        columns = (tuple(curves.get_group(kind)[name].tolist()) for name in ("density", "flow", "flow_se"))
        calibrations[kind] = Calibration(*kind, capacity, *columns)
    return calibrations
