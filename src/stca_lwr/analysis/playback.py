"""A part of one run, vehicle by vehicle, small enough to go into a page."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stca_lwr.analysis.queues.tracks import Track, Tracks
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.road.record import Window
from stca_lwr.stca.corridor import simulate_corridor
from stca_lwr.stca.road import simulate_road

MOST_STEPS, MOST_CELLS = 1200, 2000


@dataclass(frozen=True, eq=False)
class Playback:
    """The cells that are `occupied` [step, lane, cell] in run 0, from `first_step` and `first_cell` on.

    `waiting` [step, gate] are the vehicles outside the entry and on each ramp. `queues` has the cell of the cause and
    the furthest cell of the tail of each jam that stands in those steps.
    """

    first_step: int
    first_cell: int
    occupied: NDArray[np.bool_]
    waiting: NDArray[np.int64]
    queues: tuple[tuple[int, int], ...] = ()


def film(road: CalibratedRoad, seed: int, tracks: Tracks) -> Playback:
    """Repeat run 0, and keep mostly what follows the start of its longest jam and what lies before that jam's cause."""
    scenario, times = road.scenario, road.grid.sample_times
    tracks = tracks[tracks[:, Track.RUN] == 0]
    jams = np.split(tracks, np.flatnonzero(tracks[:, Track.FIRST]))[1:]
    step = cell = 0
    if jams:
        first = max(jams, key=lambda jam: jam[:, Track.LENGTH].max())[0]
        step, cell = int(times[int(first[Track.SAMPLE]) - 1]), int(first[Track.ORIGIN])
    steps, cells = min(MOST_STEPS, scenario.steps), min(MOST_CELLS, scenario.cells)
    step = min(max(step - steps // 10, 0), scenario.steps - steps)
    cell = min(max(cell - cells * 3 // 4, 0), scenario.cells - cells)
    shown = (jam[np.abs(times[jam[:, Track.SAMPLE].astype(int)] - step - steps / 2) < steps / 2] for jam in jams)
    queues = tuple((int(jam[0, Track.ORIGIN]), int(jam[:, Track.TAIL].min())) for jam in shown if jam.size)

    def simulate(end: int, stop: Stop) -> Playback:
        window = Window(end, scenario.cells, 1, scenario.cells, 1, step, range(cell, cell + cells))
        if scenario.is_tuned:
            record = simulate_road(scenario, window, [0], seed, stop)
            occupied = record.held[-steps:, None, int(cell > 0) :][..., :cells] > 0
        else:
            occupied = np.zeros((steps, scenario.lanes, cells), bool)
            times_only = replace(window, window_cells=range(1))
            record = simulate_corridor(scenario, times_only, [0], seed, stop, occupied, (step, cell))
        return Playback(step, cell, occupied, record.waiting[0, -steps - 1 : -1].astype(np.int64), queues)

    return gather(simulate, [step + steps])[0]
