"""Where the gain of the measured curve comes from: the segments with v_max = 1, or the rest of the road."""

import math

import pandas as pd

from stca_lwr.analysis.ensemble import Ensemble
from stca_lwr.analysis.experiment import Experiment
from stca_lwr.diagrams.calibration import Calibration
from stca_lwr.diagrams.closed_form import UnitSpeedDiagram
from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.lwr.capacity import CAPACITY
from stca_lwr.lwr.curve import CURVE
from stca_lwr.lwr.derived import DERIVED
from stca_lwr.lwr.model import first_order


def exact_inside(calibration: Calibration) -> Diagram:
    """Return the exact diagram where v_max = 1, and the derived triangle elsewhere. Neither is measured."""
    driving = calibration.driving
    return UnitSpeedDiagram(driving.driver.p) if driving.v_max == 1 else DERIVED.diagram(calibration)


def curve_outside(calibration: Calibration) -> Diagram:
    """Return the triangle with the measured capacity where v_max = 1, and the measured curve elsewhere."""
    return (CAPACITY if calibration.driving.v_max == 1 else CURVE).diagram(calibration)


def score_variants(experiment: Experiment, ensemble: Ensemble) -> pd.DataFrame:
    """Return each variant's density error, which is NaN on a road that has no segment with v_max = 1."""
    grid, rows = experiment.grid, []
    for name, diagram in {"exact_inside": exact_inside, "curve_outside": curve_outside}.items():
        error = math.nan, math.nan
        if any(segment.v_max == 1 for segment in experiment.scenario.segments):
            record = experiment.lwr(first_order(name, name, "", diagram))
            error = ensemble.density_error(record.held / grid.areas, grid)
        rows.append((name, *error))
    return pd.DataFrame(rows, columns=["variant", "density_error", "se"])
