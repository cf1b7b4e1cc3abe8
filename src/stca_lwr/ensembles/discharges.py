"""What a road's bottlenecks discharge, as a table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from stca_lwr.calibration.discharges import cached_discharge
from stca_lwr.calibration.rings import lane_capacity
from stca_lwr.diagrams.bottlenecks import Bottleneck, Discharge, Discharges, bottlenecks
from stca_lwr.road.scenario import Scenario

_COLUMNS = {"place": str, "kind": str, "discharge_veh_h": float, "se": float, "position_m": float, "lanes": int}
_COLUMNS |= dict.fromkeys(("green_share", "road_capacity_veh_h", "stated_veh_h", "headway_s", "dawdling"), float)
_COLUMNS |= {"close_up": bool}
_STAGE = "Measuring bottlenecks"


def measure_bottlenecks(scenario: Scenario, threads: int, progress: Callable[[str, int, int], object]) -> Discharges:
    """Return each bottleneck with its discharge."""
    places, found = bottlenecks(scenario), list[tuple[Bottleneck, Discharge]]()
    for place in places:
        progress(_STAGE, len(found), len(places))
        found.append((place, cached_discharge(place, threads)))
    if places:
        progress(_STAGE, len(places), len(places))
    return tuple(found)


def bottlenecks_frame(scenario: Scenario, discharges: Discharges, threads: int) -> pd.DataFrame:
    """Return the table `bottlenecks`."""
    rows = []
    for place, own in discharges:
        lattice, rating = place.alone.lattice, place.rating
        measured = own.flow * lattice.veh_h, own.se * lattice.veh_h
        where = place.cell * lattice.cell_length_m, place.lanes, place.green
        stated = np.nan, np.nan, np.nan, False
        if rating:
            behaviour = rating.headway * lattice.time_step_s, rating.dawdling, rating.close_up
            stated = place.lanes * rating.discharge * lattice.veh_h, *behaviour
        road = place.usual.lanes * lane_capacity(scenario, place.usual, threads)
        rows.append((place.name, place.kind, *measured, *where, road * lattice.veh_h, *stated))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
