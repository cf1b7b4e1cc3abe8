"""Single vehicles' paths near a border between segments."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stca_lwr.analysis.experiment import Experiment
from stca_lwr.engine.workers import gather
from stca_lwr.paper.settings import CloseUp
from stca_lwr.recording import EXIT, Grid
from stca_lwr.stca.road import simulate_road


@dataclass(frozen=True)
class _Window(Grid):
    """Single steps and cells within a window, and one block for all that lies on each side of it."""

    first_step: int
    window_cells: range

    @property
    def time_edges(self) -> NDArray[np.int64]:
        return np.union1d([0], np.arange(self.first_step, self.steps + 1))

    @property
    def cell_edges(self) -> NDArray[np.int64]:
        return np.union1d([0, self.window_cells.stop, self.cells], self.window_cells)

    @property
    def sample_times(self) -> NDArray[np.int64]:
        return self.time_edges


def trace_road(experiment: Experiment, border: int, window: CloseUp, seed: int) -> pd.DataFrame:
    """Record the vehicles of run 0 near a border (Figure 6). They are numbered from 1 as they enter."""
    scenario = experiment.scenario
    end = min(window.first_step + window.steps, scenario.steps)
    cells = range(max(border - window.upstream, 0), min(border + window.downstream, scenario.cells))
    grid = _Window(end, scenario.cells, 1, 1, 1, max(end - window.steps, 0), cells)
    setup = replace(scenario, steps=end), grid, experiment.queue_density, [0], seed
    record = gather(lambda _, stop: simulate_road(*setup, stop), [0])[0]
    # Nobody overtakes, so a vehicle's number is the count of vehicles level with it or ahead.
    numbers = record.counts[0, :-1, EXIT, None] + record.held[:, ::-1].cumsum(axis=1)[:, ::-1]
    steps, starts = grid.time_edges[:-1], grid.cell_edges[:-1]
    row, column = np.nonzero(record.held * (steps >= grid.first_step)[:, None] * np.isin(starts, cells))
    return pd.DataFrame({"vehicle": numbers[row, column].astype(np.int64), "step": steps[row], "cell": starts[column]})
