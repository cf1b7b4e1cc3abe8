"""Single vehicles' paths near a border between segments."""

import numpy as np
import pandas as pd

from stca_lwr.analysis.experiment import Experiment
from stca_lwr.engine.workers import never_stop
from stca_lwr.paper.config_keys import CloseUp
from stca_lwr.road.record import Grid
from stca_lwr.stca.road import simulate_road
from stca_lwr.stca.trace import Frame, Trace


def trace_road(experiment: Experiment, border: int, window: CloseUp, seed: int) -> pd.DataFrame:
    """Record the vehicles of run 0 near a border (Figure 6). They are numbered from 1 as they enter."""
    scenario = experiment.scenario
    end = min(window.first_step + window.steps, scenario.steps)
    cells = range(max(border - window.upstream, 0), min(border + window.downstream, scenario.cells))
    frame = Frame(first_step=max(end - window.steps, 0), first_cell=cells.start, end_cell=cells.stop)
    grid, room = Grid(end, scenario.cells, end, scenario.cells, end), (window.steps + 1) * len(cells)
    simulate_road(scenario, grid, [0], seed, never_stop(), trace := Trace.of(frame, room))
    seen = trace.sightings
    table = pd.DataFrame(
        {"vehicle": seen.vehicle, "step": seen.step + frame.first_step, "cell": seen.cell}, dtype=np.int64
    )
    return table[table.step < end]
