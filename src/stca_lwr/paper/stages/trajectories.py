"""Single vehicles' paths near a border between segments."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stca_lwr.analysis.experiment import Experiment
from stca_lwr.engine.workers import gather
from stca_lwr.paper.config_keys import CloseUp
from stca_lwr.road.record import EXIT, Window
from stca_lwr.stca.road import simulate_road


def trace_road(experiment: Experiment, border: int, window: CloseUp, seed: int) -> pd.DataFrame:
    """Record the vehicles of run 0 near a border (Figure 6). They are numbered from 1 as they enter."""
    scenario = experiment.scenario
    end = min(window.first_step + window.steps, scenario.steps)
    cells = range(max(border - window.upstream, 0), min(border + window.downstream, scenario.cells))
    grid = Window(end, scenario.cells, 1, scenario.cells, 1, max(end - window.steps, 0), cells)
    setup = replace(scenario, steps=end), grid, [0], seed
    record = gather(lambda _, stop: simulate_road(*setup, stop), [0])[0]
    # Nobody overtakes, so a vehicle's number is the count of vehicles level with it or ahead.
    numbers = record.counts[0, :-1, EXIT, None] + record.held[:, ::-1].cumsum(axis=1)[:, ::-1]
    steps, starts = grid.time_edges[:-1], grid.cell_edges[:-1]
    row, column = np.nonzero(record.held * (steps >= grid.first_step)[:, None] * np.isin(starts, cells))
    return pd.DataFrame({"vehicle": numbers[row, column].astype(np.int64), "step": steps[row], "cell": starts[column]})
