"""Many runs of the case study, and the table in which their sums pass to later jobs."""

from dataclasses import fields

import numpy as np
import pandas as pd

from stca_lwr.analysis.ensemble import GROUPS, Ensemble
from stca_lwr.analysis.metrics import METRICS
from stca_lwr.analysis.queues.tracks import Track
from stca_lwr.paper.case import INFLOWS, CaseStudy, Inflow
from stca_lwr.paper.config_keys import Case, Units
from stca_lwr.paper.stages.ring_tables import read_calibrations
from stca_lwr.storage.long_form import labelled, stack

_ARRAYS = [field.name for field in fields(Ensemble)]


def simulate_ensemble(
    p: float,
    scale: int,
    part: int,
    parts: int,
    case: Case,
    units: Units,
    runs: int,
    seed: int,
    threads: int,
    **rings: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """Simulate this job's share of the runs: with each inflow at scale 1, and the measured one beyond."""
    study = CaseStudy(case, p, read_calibrations(**rings), units.lattice, scale)
    share = range(runs * part // parts, runs * (part + 1) // parts)
    ensembles = []
    for inflow in INFLOWS if scale == 1 else INFLOWS[:1]:
        sums = _ensemble_frame(study.experiment(inflow).stca(share, seed, threads))
        ensembles.append(labelled(sums, part=part, derived_inflow=inflow == "derived"))
    return {"sums": stack(ensembles)}


def _ensemble_frame(ensemble: Ensemble) -> pd.DataFrame:
    """Lay an ensemble's arrays end to end."""
    arrays = [getattr(ensemble, name).ravel() for name in _ARRAYS]
    codes = np.repeat(np.arange(len(arrays), dtype=np.int8), [array.size for array in arrays])
    return pd.DataFrame({"array": pd.Categorical.from_codes(codes, _ARRAYS), "value": np.concatenate(arrays)})


def ensemble_with(inflow: Inflow, sums: pd.DataFrame, study: CaseStudy) -> Ensemble:
    """Merge all jobs' runs with one inflow."""
    parts, grid = sums[sums.derived_inflow == (inflow == "derived")], study.experiment(inflow).grid
    samples = grid.sample_times.size
    shapes = {
        "held": (GROUPS, *grid.areas.shape),
        "counts": (GROUPS, samples, -1),
        "runs": (-1,),
        "metrics": (-1, len(METRICS)),
        "longest_queue": (-1,),
        "queue": (-1, samples),
        "travel_time": (-1, samples - 1),
        "tracks": (-1, len(Track)),
    }
    return Ensemble.merge(
        [
            Ensemble(*(part.value[part["array"] == name].to_numpy().reshape(shapes[name]) for name in _ARRAYS))
            for _, part in parts.groupby("part")
        ]
    )
