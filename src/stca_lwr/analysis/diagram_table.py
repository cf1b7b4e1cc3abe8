"""A calibration as a table in road units."""

import numpy as np
import pandas as pd

from stca_lwr.analysis.calibration import MODELS, Calibration
from stca_lwr.diagrams.shapes import Curve
from stca_lwr.long_form import labelled, stack
from stca_lwr.scenario.model import Lattice


def diagram_frame(calibration: Calibration, lattice: Lattice) -> pd.DataFrame:
    """Return the points measured on the ring (model `stca`) and the corners of each LWR model's diagram."""
    points = {"stca": (np.array(calibration.densities), np.array(calibration.flows))}
    for model in MODELS:
        diagram = calibration.diagram(model)
        k = np.array(diagram.densities if isinstance(diagram, Curve) else (0, diagram.k_crit, diagram.k_jam))
        points[model] = k, diagram.flow(k)
    tables = [
        labelled(pd.DataFrame({"density_veh_km": k * lattice.veh_km, "flow_veh_h": q * lattice.veh_h}), model=model)
        for model, (k, q) in points.items()
    ]
    return labelled(stack(tables), v_max=calibration.v_max, p=calibration.p)
