"""The paper's method under other rules: their derived and measured diagrams, and LWR's errors on the paper's road."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stca_lwr.analysis.metrics import METRICS, measure_runs
from stca_lwr.diagrams.branches import measure_branches, parted
from stca_lwr.diagrams.calibration import Calibration
from stca_lwr.diagrams.fluctuations import Sampling, measure_fluctuations
from stca_lwr.diagrams.shapes import Curve
from stca_lwr.diagrams.stationary import stationary_diagram
from stca_lwr.diagrams.survey import Protocol, Survey, calibrate
from stca_lwr.lwr.models import MODELS
from stca_lwr.paper.case import CaseStudy
from stca_lwr.paper.config_keys import Case, FluctuationKeys, RuleStudy, Units
from stca_lwr.road.driving import Driving
from stca_lwr.storage.long_form import labelled, stack

_DELAY = METRICS.index("delay_h")


def compare_rules(
    study: RuleStudy, case: Case, units: Units, intervals: int, sampling: FluctuationKeys, seed: int, threads: int
) -> dict[str, pd.DataFrame]:
    """Calibrate the paper's road under each rule, and score each model on the demand that its capacities set."""
    protocol, windows = Protocol(**study.ring.model_dump()), Sampling(**sampling.model_dump())

    def calibration(driving: Driving) -> Calibration:
        return replace(
            calibrate(Survey(driving, protocol, seed, threads), intervals),
            fluctuations=measure_fluctuations(driving, windows, seed, threads),
            branches=measure_branches(driving, seed, threads),
        )

    tables: dict[str, list[pd.DataFrame]] = {"rule_capacities": [], "rule_flows": [], "rule_errors": []}
    for entry in study.rules:
        drivers = entry.driving
        p_rest = np.nan if drivers.driver.p_rest is None else drivers.driver.p_rest
        calibrations = {(own := replace(drivers, v_max=v_max)): calibration(own) for v_max in case.speed_limits}
        parts = (
            pd.DataFrame(map(_capacities, calibrations.values())),
            stack([_flows(own) for own in calibrations.values()]),
            _errors(CaseStudy(case, entry.p, calibrations, units.lattice, drivers=drivers), study.runs, seed, threads),
        )
        for table, part in zip(tables.values(), parts, strict=True):
            table.append(labelled(part, rule=entry.rule, p=entry.p, p_rest=p_rest))
    return {name: stack(parts) for name, parts in tables.items()}


def _capacities(own: Calibration) -> dict[str, object]:
    assert own.branches
    return {
        "v_max": own.driving.v_max,
        "q_derived": stationary_diagram(own.driving).q_cap,
        "q_cap": own.capacity.q_cap,
        "q_cap_se": own.capacity.q_cap_se,
        "q_even": max(own.branches.even),
        "q_jam": max(own.branches.jam),
        "two_branches": parted(own.branches) is not None,
    }


def _flows(own: Calibration) -> pd.DataFrame:
    assert own.branches
    derived = stationary_diagram(own.driving)
    corners = derived.densities if isinstance(derived, Curve) else (0.0, derived.k_crit, derived.k_jam)
    lines = {
        "derived": (corners, derived.flow(corners)),
        "random": (own.densities, own.flows),
        "even": (own.branches.densities, own.branches.even),
        "jam": (own.branches.densities, own.branches.jam),
    }
    frames = [labelled(pd.DataFrame({"density": k, "flow": q}), source=name) for name, (k, q) in lines.items()]
    return labelled(stack(frames), v_max=own.driving.v_max)


def _errors(study: CaseStudy, runs: int, seed: int, threads: int) -> pd.DataFrame:
    experiment, rows = study.experiment("measured"), []
    scenario, grid, ensemble = experiment.scenario, experiment.grid, experiment.stca(range(runs), seed, threads)
    for model in MODELS:
        record = experiment.lwr(model)
        delays = measure_runs(record, scenario, grid)[0, _DELAY], ensemble.metrics[:, _DELAY].mean()
        error = ensemble.density_error(record.held / grid.areas, grid)
        rows.append((model.name, *error, ensemble.sampling_floor(grid), *delays))
    return pd.DataFrame(rows, columns=["model", "density_error", "se", "sampling_floor", "delay_h", "stca_delay_h"])
