"""A calibration as a table in road units."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from stca_lwr.diagrams.calibration import Calibration, Calibrations
from stca_lwr.diagrams.shapes import Curve
from stca_lwr.lwr.models import MODELS
from stca_lwr.road.driving import Driving
from stca_lwr.road.lattice import Lattice
from stca_lwr.storage.long_form import labelled, stack


def diagram_frame(calibration: Calibration, lattice: Lattice) -> pd.DataFrame:
    """Return the points measured on the ring (`stca`, and any branches) and the corners of each LWR model's diagram."""
    points = {"stca": (np.array(calibration.densities), np.array(calibration.flows))}
    if own := calibration.branches:
        points["stca_even"], points["stca_jam"] = ((np.array(own.densities), np.array(q)) for q in (own.even, own.jam))
    for model in MODELS:
        diagram = model.diagram(calibration)
        k = np.array(diagram.densities if isinstance(diagram, Curve) else (0, diagram.k_crit, diagram.k_jam))
        points[model.name] = k, diagram.flow(k)
    tables = [
        labelled(pd.DataFrame({"density_veh_km": k * lattice.veh_km, "flow_veh_h": q * lattice.veh_h}), model=model)
        for model, (k, q) in points.items()
    ]
    return labelled(stack(tables), v_max=calibration.driving.v_max, p=calibration.driving.driver.p)


def road_diagrams(calibrations: Calibrations, lattice: Lattice, models: Collection[str]) -> pd.DataFrame:
    """Return those tables for a user's road and the models that ran on it, with all that tells its drivings apart."""
    table = stack(
        [
            diagram_frame(own, lattice).assign(
                lanes=driving.lanes,
                rule=driving.driver.rule,
                p_rest=np.nan if driving.driver.p_rest is None else driving.driver.p_rest,
            )
            for driving, own in calibrations.items()
        ]
    )
    return table[table.model.str.startswith(tuple(models))].reset_index(drop=True)


def rows_of(diagrams: pd.DataFrame, driving: Driving) -> pd.DataFrame:
    """Return the rows of one way of driving."""
    driver = driving.driver
    own = diagrams.p_rest.isna() if driver.p_rest is None else diagrams.p_rest == driver.p_rest
    for column, value in {"v_max": driving.v_max, "p": driver.p, "lanes": driving.lanes, "rule": driver.rule}.items():
        own &= diagrams[column] == value
    return diagrams[own]
