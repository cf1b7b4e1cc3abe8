"""The LWR models against the ensembles."""

import pandas as pd

from stca_lwr.analysis import frames
from stca_lwr.analysis.calibration import MODELS
from stca_lwr.analysis.ensemble import Ensemble
from stca_lwr.long_form import by_model, labelled, stack
from stca_lwr.paper.case import READINGS, CaseStudy, Reading, inflow_of
from stca_lwr.paper.settings import Case, Units
from stca_lwr.paper.stages.ensembles import ensemble_with
from stca_lwr.paper.stages.ring_tables import read_calibrations
from stca_lwr.recording import ENTRY, Record


def score_models(
    p: float,
    scale: int,
    sums: pd.DataFrame,
    peaks: pd.DataFrame,
    points: pd.DataFrame,
    case: Case,
    units: Units,
) -> dict[str, pd.DataFrame]:
    """Score each model under each reading at scale 1, and under `measured` beyond."""
    study = CaseStudy(case, p, read_calibrations(peaks, points), units.lattice, scale)
    readings: tuple[Reading, ...] = READINGS if scale == 1 else ("measured",)
    scored = {reading: _score(study, sums, reading) for reading in readings}
    return {
        name: stack([labelled(own[name], p=p, reading=reading, scale=scale) for reading, own in scored.items()])
        for name in scored["measured"]
    }


def _lead(ensemble: Ensemble, record: Record, detector: int) -> tuple[float, float]:
    """Return the most vehicles by which the automaton's mean count at a detector is ahead, and its error."""
    count = record.counts[0, :, detector]
    return ensemble.with_error(lambda groups: (ensemble.mean_counts(groups)[:, detector] - count).max())


def _score(study: CaseStudy, sums: pd.DataFrame, reading: Reading) -> dict[str, pd.DataFrame]:
    ensemble, automaton = ensemble_with(inflow_of("stca", reading), sums, study), study.experiment("measured")
    scenario, grid = automaton.scenario, automaton.grid
    density = {"stca": ensemble.density(grid)}
    summary = {"stca": frames.stca_summary(ensemble, grid)}
    series = {"stca": frames.series_frame(ensemble, scenario, grid)}
    errors, leads, floor = [], [], ensemble.sampling_floor(grid)
    for model in MODELS:
        record = study.experiment(inflow_of(model, reading)).lwr(model)
        density[model] = record.held / grid.areas
        summary[model] = frames.lwr_summary(record, ensemble, scenario, grid)
        series[model] = frames.series_frame(record, scenario, grid)
        errors.append((model, *ensemble.density_error(density[model], grid), floor, ensemble.runs.size))
        leads.append((model, *_lead(ensemble, record, ENTRY + study.case.bottleneck)))
    fields = {
        model: frames.density_frame(k, grid, study.lattice).assign(
            difference_veh_km=abs(k - density["stca"]).ravel() * study.lattice.veh_km
        )
        for model, k in density.items()
    }
    inflows = [(model, *study.flows(inflow_of(model, reading))) for model in density]
    return {
        "errors": pd.DataFrame(errors, columns=["model", "density_error", "se", "sampling_floor", "runs"]),
        "head_start": pd.DataFrame(leads, columns=["model", "vehicles", "se"]),
        "inflows": pd.DataFrame(inflows, columns=["model", "base_flow", "burst_flow"]),
        "scores": by_model(summary),
        "series": by_model(series),
        "ensemble_fields": by_model(fields),
    }
