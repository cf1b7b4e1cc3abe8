"""A part of one run, vehicle by vehicle, small enough to go into a page."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stca_lwr.analysis.queues.tracks import Track, Tracks
from stca_lwr.analysis.trajectories import trace_first_run
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.road.record import Window
from stca_lwr.stca.trace import Frame, Sightings

MOST_STEPS, MOST_CARS = 1200, 2000  # the second is a length, in cars
MOST_CELLS = 60_000  # so that two bytes hold any distance


@dataclass(frozen=True, eq=False, kw_only=True)
class Playback:
    """The `vehicles` of run 0 in a `shape` of steps, lanes and cells, from `first_step` and `first_cell` on.

    `lengths` are those of the kinds, and `waiting` [step, gate] are the vehicles outside the entry and on each ramp.
    `queues` has the cell of the cause and the furthest cell of the tail of each jam that stands in those steps.
    """

    first_step: int
    first_cell: int
    shape: tuple[int, int, int]
    vehicles: Sightings
    lengths: tuple[int, ...]
    waiting: NDArray[np.int64]
    queues: tuple[tuple[int, int], ...] = ()

    @cached_property
    def occupied(self) -> NDArray[np.bool_]:
        """[step, lane, cell]: whether any part of a vehicle is there."""
        seen, occupied = self.vehicles, np.zeros(self.shape, bool)
        lengths = np.array(self.lengths)[seen.kind]
        for back in range(max(self.lengths)):
            cell = seen.cell - self.first_cell - back
            own = (back < lengths) & (cell >= 0) & (cell < self.shape[2])
            occupied[seen.step[own], seen.lane[own], cell[own]] = True
        return occupied


def film(road: CalibratedRoad, seed: int, tracks: Tracks) -> Playback:
    """Repeat run 0, and keep mostly what follows the start of its longest jam and what lies before that jam's cause."""
    scenario, times = road.scenario, road.grid.sample_times
    tracks = tracks[tracks[:, Track.RUN] == 0]
    jams = np.split(tracks, np.flatnonzero(tracks[:, Track.FIRST]))[1:]
    step = cell = 0
    if jams:
        first = max(jams, key=lambda jam: jam[:, Track.LENGTH].max())[0]
        step, cell = int(times[int(first[Track.SAMPLE]) - 1]), int(first[Track.ORIGIN])
    steps, cells = min(MOST_STEPS, scenario.steps), min(MOST_CARS * scenario.car_cells, MOST_CELLS, scenario.cells)
    step = min(max(step - steps // 10, 0), scenario.steps - steps)
    cell = min(max(cell - cells * 3 // 4, 0), scenario.cells - cells)
    shown = (jam[np.abs(times[jam[:, Track.SAMPLE].astype(int)] - step - steps / 2) < steps / 2] for jam in jams)
    queues = tuple((int(jam[0, Track.ORIGIN]), max(int(jam[:, Track.TAIL].min()), 0)) for jam in shown if jam.size)

    window = Window(step + steps, scenario.cells, step + steps, scenario.cells, 1, step)
    frame = Frame(first_step=step, first_cell=cell, end_cell=cell + cells + scenario.fleet.longest - 1)
    counted, _ = trace_first_run(scenario, window, seed, frame, 0)
    trace, record = trace_first_run(scenario, window, seed, frame, counted.total)
    return Playback(
        first_step=step,
        first_cell=cell,
        shape=(steps, scenario.lanes, cells),
        vehicles=Sightings(*trace.columns[:, trace.sightings.step < steps]),
        lengths=tuple(kind.length for kind in scenario.fleet.kinds),
        waiting=record.waiting[0, -steps - 1 : -1].astype(np.int64),
        queues=queues,
    )
