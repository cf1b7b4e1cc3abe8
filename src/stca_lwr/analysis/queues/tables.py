"""The tables `episodes`, `outlines` and `queues` of one model, which docs/results.md describes."""

import numpy as np
import pandas as pd

from stca_lwr.analysis.ensemble import Ensemble
from stca_lwr.analysis.frames import spread
from stca_lwr.analysis.peaks import peak_times
from stca_lwr.analysis.queues.episodes import MEASURES, Episode, worst
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.road.features import OnRamp
from stca_lwr.road.record import DEMAND, Floats, Record
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.long_form import labelled, stack

_A_VEHICLE = 1e-3  # in one sampling interval; a fluid's thinner traces make no journey


def episodes_frame(episodes: list[Episode]) -> pd.DataFrame:
    """Return a row for each episode and measure."""
    return labelled(
        spread(np.hstack([episode.measures for episode in episodes] or [np.zeros((1, 0))])),
        episode=np.arange(1, len(episodes) + 1).repeat(len(MEASURES)),
        place=np.array([episode.place for episode in episodes], str).repeat(len(MEASURES)),
        kind=np.array([episode.kind for episode in episodes], str).repeat(len(MEASURES)),
        metric=np.tile(MEASURES, len(episodes)),
    )


def outlines_frame(episodes: list[Episode]) -> pd.DataFrame:
    """Return where each episode's tail and head are at each time."""
    points = np.vstack([np.zeros((0, 3)), *(episode.outline for episode in episodes)])
    sizes = [len(episode.outline) for episode in episodes]
    return labelled(
        pd.DataFrame(points, columns=["time_s", "tail_m", "head_m"]),
        episode=np.arange(1, len(episodes) + 1).repeat(sizes),
        position_m=np.array([episode.position_m for episode in episodes], float).repeat(sizes),
    )


def measure_lines(record: Record, scenario: Scenario) -> Floats:
    """Return [run, gate, most or at the end]: the vehicles that wait at the entry and on each on-ramp."""
    waiting = record.waiting[..., [True, *(isinstance(ramp, OnRamp) for ramp in scenario.ramps)]]
    return np.stack([waiting.max(axis=1), waiting[:, -1]], axis=-1)


def queues_frame(road: CalibratedRoad, episodes: list[Episode], lines: Floats, ensemble: Ensemble) -> pd.DataFrame:
    """Return each place's worst episode in road order, the `lines` of `measure_lines`, and the worst journey."""
    scenario, frames = road.scenario, []

    def add(measures: Floats, metrics: tuple[str, ...], place: str, kind: str, position_m: float) -> None:
        frames.append(labelled(spread(measures), place=place, kind=kind, position_m=position_m, metric=metrics))

    places = dict.fromkeys((episode.place, episode.kind) for episode in episodes)
    by_place = (worst([each for each in episodes if (each.place, each.kind) == place]) for place in places)
    for own in sorted(filter(None, by_place), key=lambda episode: episode.position_m):
        add(own.measures, MEASURES, own.place, own.kind, own.position_m)
    gates = [("entry", 0), *((ramp.name, ramp.cell) for ramp in scenario.ramps if isinstance(ramp, OnRamp))]
    for gate, (name, cell) in enumerate(gates):
        add(lines[:, gate], ("most_waiting", "still_waiting"), name, "waiting", cell * scenario.lattice.cell_length_m)
    add(_worst_journeys(road, ensemble), ("worst_travel_time_s", "worst_travel_at_s"), "road", "road", 0.0)
    return stack(frames)


def _worst_journeys(road: CalibratedRoad, ensemble: Ensemble) -> Floats:
    """Return [run, longest travel time or when the slowest set out], in seconds."""
    step_s, steps = road.scenario.lattice.time_step_s, road.grid.sample_times
    is_timed = np.isfinite(ensemble.travel_time) & (np.diff(ensemble.counts[..., DEMAND].sum(axis=0)) >= _A_VEHICLE)
    travel = np.where(is_timed, ensemble.travel_time * step_s, np.nan)
    return np.column_stack([np.fmax.reduce(travel, axis=1), peak_times(travel, (steps[1:] + steps[:-1]) / 2 * step_s)])
