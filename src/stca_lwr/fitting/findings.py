"""A fit's parameters as a table with their ranges, and in sentences what the observations leave open."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stca_lwr.analysis.probes import observing
from stca_lwr.fitting.parameters import MOST_P, STEPS_S, Parameters, cell_bounds, rough_capacity
from stca_lwr.fitting.trials import Outcome
from stca_lwr.fitting.triangle import RoadTriangle
from stca_lwr.road.driving import Driving
from stca_lwr.road.scenario import Scenario

WIDE, WIDE_P = 1.5, 0.3  # a range tells little if its ends are this factor apart, or for a probability this far
SLOW = 0.6  # of the usual speed, below which traffic is congested
_HELD_BY = {
    "cell_length_m": {"cell_length"},
    "time_step_s": {"time_step"},
    "free_speed_km_h": {"cell_length", "time_step", "v_max", "slowdown"},
    "capacity_veh_h": {"time_step", "v_max", "slowdown", "slowdown_at_rest"},
    "jam_density_veh_km": {"cell_length"},
}
_MEANINGS = {"free_speed_km_h": "free speed", "capacity_veh_h": "capacity", "jam_density_veh_km": "jam density"}
_TRIANGLE = ("free_speed_km_h", "capacity_veh_h", "jam_density_veh_km", "wave_speed_km_h")


def _values(own: Parameters, segment: int) -> dict[str, float]:
    lattice, driving = own.lattice, own.drivings[segment]
    values = {"cell_length_m": lattice.cell_length_m, "time_step_s": lattice.time_step_s, "v_max": driving.v_max}
    values |= {"slowdown": driving.driver.p} | (
        {} if driving.driver.p_rest is None else {"slowdown_at_rest": driving.driver.p_rest}
    )
    return values | {
        "free_speed_km_h": driving.free_speed * lattice.km_h,
        "capacity_veh_h": rough_capacity(driving) * lattice.veh_h,
        "jam_density_veh_km": lattice.veh_km * driving.fleet.full,
    }


def parameter_table(
    scenario: Scenario,
    outcome: Outcome,
    triangle: RoadTriangle,
    held: frozenset[str],
    capacities: Mapping[Driving, float],
) -> pd.DataFrame:
    """Return the table `parameters`. `capacities` are the fitted road's own, in veh/h, and set the rough ones right."""
    rows = []
    for i, segment in enumerate(scenario.segments):
        tried = pd.DataFrame([_values(own, i) for own in outcome.plausible])
        if rough := tried.capacity_veh_h[0]:
            tried["capacity_veh_h"] *= capacities[segment.driving] / rough
        fixed = held | {"slowdown_at_rest"} if segment.driver.p_rest is None else held
        for name, own in tried.items():
            low, high = own.min(), own.max()
            is_wide = high - low > WIDE_P if name.startswith("slowdown") else high > WIDE * low
            is_held = _HELD_BY.get(name, {name}) <= fixed
            rows.append(("stca", segment.name, name, own[0], low, high, is_held, not is_wide))
    rows += [("triangle", "all", name, getattr(triangle, name), np.nan, np.nan, False, True) for name in _TRIANGLE]
    return pd.DataFrame(rows, columns=["model", "segment", "parameter", "value", "low", "high", "held", "determined"])


def shows_congestion(scenario: Scenario) -> bool | None:
    """Say whether traffic was ever slow for some minutes, by its speeds or its travel times. None if unknown."""
    seen = [each.observed for each in observing(scenario) if each.observed]
    paces = [own.speed_intervals()[1] for own in seen if own.has_speeds]
    if not paces and scenario.outlet and scenario.outlet.counts_add_up and not scenario.ramps:
        through = min(seen[0].vehicles[-1], seen[-1].vehicles[-1])
        entering, leaving = (own.passing_times(through) for own in (seen[0], seen[-1]))
        paces = [1 / np.maximum(leaving - entering, 1)]
    paces = [own[np.isfinite(own)] for own in paces if np.isfinite(own).any()]
    return any((own < SLOW * np.quantile(own, 0.9)).mean() > 0.02 for own in paces) if paces else None


def cautions(scenario: Scenario, parameters: pd.DataFrame) -> list[str]:
    """Say what the observations cannot tell, and where the search met its bounds."""
    own, said = parameters[(parameters.model == "stca") & ~parameters.held], []
    if shows_congestion(scenario) is False:
        said.append(
            "The observations show no congestion. They can give the free speed, but they cannot tell capacity and jam "
            "density, and so cannot tell the cell, the step and the slowdown apart. Fit on a time with a queue."
        )
    vague = own[~own.determined]
    for (name, low, high), rows in vague[vague.parameter.isin(_MEANINGS)].groupby(["parameter", "low", "high"]):
        where = f" of {', '.join(rows.segment)}" if len(scenario.segments) > 1 and "jam" not in name else ""
        unit = "km/h" if "speed" in name else "veh/h" if "capacity" in name else "veh/km"
        said.append(f"The data cannot tell the {_MEANINGS[name]}{where}: {low:,.0f} to {high:,.0f} {unit} fit as well.")
    if names := list(dict.fromkeys(vague.parameter[~vague.parameter.isin(_MEANINGS)])):
        said.append(
            f"The data cannot tell apart settings that differ widely in {', '.join(names)}. Use the fitted values "
            "together, and read nothing into one of them alone."
        )
    bounds: dict[str, tuple[float, ...]] = {"cell_length_m": cell_bounds(scenario.fleet), "time_step_s": STEPS_S}
    bounds |= {"slowdown": (MOST_P,), "slowdown_at_rest": (MOST_P,)}
    for name, value in own[["parameter", "value"]].drop_duplicates().itertuples(index=False):
        if any(abs(value / bound - 1) < 0.02 for bound in bounds.get(name, ())):
            said.append(f"{name} ended at {value:g}, a bound of the search. Check the positions, lanes and units.")
    return said
