"""Records, ensembles, queues and diagrams as long-form tables in road units, which docs/results.md describes."""

import math
import warnings
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.measured import Calibration, Calibrations
from stca_lwr.diagrams.shapes import Curve
from stca_lwr.ensembles.ensemble import Ensemble
from stca_lwr.ensembles.metrics import METRICS
from stca_lwr.lwr.first_order import Model
from stca_lwr.lwr.models import MODELS
from stca_lwr.queues.episodes import MEASURES, Episode, peak_times, worst
from stca_lwr.road.driving import Driving
from stca_lwr.road.record import DEMAND, Floats, Grid, Record
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.segments import border_names
from stca_lwr.storage.tables import labelled, stack
from stca_lwr.units.lattice import Lattice

SPREAD = ["value", "se", "p05", "p95"]

_A_VEHICLE = 1e-3  # in one sampling interval; a fluid's thinner traces make no journey


def density_frame(k: Floats, grid: Grid, lattice: Lattice, column: str = "density_veh_km") -> pd.DataFrame:
    """Return a row for each block: its centre, its value and its size."""
    t, x = grid.time_edges * lattice.time_step_s, grid.cell_edges * lattice.cell_length_m
    rows, columns = k.shape
    return pd.DataFrame(
        {
            "time_s": np.repeat((t[1:] + t[:-1]) / 2, columns),
            "position_m": np.tile((x[1:] + x[:-1]) / 2, rows),
            column: k.ravel() * lattice.veh_km,
            "duration_s": np.repeat(np.diff(t), columns),
            "length_m": np.tile(np.diff(x), rows),
        }
    )


def detector_names(scenario: Scenario) -> list[str]:
    """Name the columns of Record.counts."""
    return ["demand", "entry", *border_names(scenario.segments), "exit"]


def counts_frame(counts: Floats, scenario: Scenario, grid: Grid, further: Sequence[str] = ()) -> pd.DataFrame:
    """Return a row for each detector and sample of counts [sample, detector], whose last columns are `further`."""
    return pd.DataFrame(
        {
            "detector": np.repeat([*detector_names(scenario), *further], counts.shape[0]),
            "time_s": np.tile(grid.sample_times * scenario.lattice.time_step_s, counts.shape[1]),
            "vehicles": counts.T.ravel(),
        }
    )


def spread(samples: Floats) -> pd.DataFrame:
    """Return what `spread_of` does as a table."""
    return pd.DataFrame(spread_of(samples), columns=SPREAD)


def spread_of(samples: Floats) -> Floats:
    """Sum up [run, quantity] over the runs that have a value, as [quantity, SPREAD]. One run gives no spread."""
    known = np.count_nonzero(~np.isnan(samples), axis=0)
    # NumPy's nanquantile loops over the quantities in Python, so those with as many values are taken together.
    band, ordered = np.full((2, known.size), np.nan), np.sort(samples, axis=0)
    for count in np.unique(known[known > 1]):
        band[:, known == count] = np.quantile(ordered[:count, known == count], [0.05, 0.95], axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a quantity that no run has is rightly NaN
        error = np.nanstd(samples, axis=0, ddof=1) / np.sqrt(known)
        return np.column_stack([np.nanmean(samples, axis=0), error, *band])


def summary_samples(ensemble: Ensemble, episodes: list[Episode], lattice: Lattice) -> Floats:
    """Return [run, metric] of a summary. The queue's end is the worst episode's, in the runs that have that."""
    ending = np.full((ensemble.runs.size, 2), np.nan)
    if episode := worst(episodes):
        ending[: len(episode.measures)] = np.column_stack([episode.of("end_s"), episode.of("cleared")])
    return np.column_stack([ensemble.metrics, ensemble.longest_queue * lattice.cell_length_m, ending])


def summary_rows(samples: Floats, **extra: tuple[float, float]) -> tuple[tuple[str, ...], Floats]:
    """Return the metrics and their SPREAD: those of the samples, and then each extra (value, standard error)."""
    rows = [*spread_of(samples), *([*pair, math.nan, math.nan] for pair in extra.values())]
    return (*METRICS, "max_queue_m", "queue_end_s", "queue_cleared", *extra), np.array(rows)


def summary_frame(
    ensemble: Ensemble, episodes: list[Episode], lattice: Lattice, **extra: tuple[float, float]
) -> pd.DataFrame:
    """Return those rows as a table."""
    metrics, rows = summary_rows(summary_samples(ensemble, episodes, lattice), **extra)
    return labelled(pd.DataFrame(rows, columns=SPREAD), metric=list(metrics))


def errors(own: Ensemble, automaton: Ensemble | None, grid: Grid) -> dict[str, tuple[float, float]]:
    """Score a model against the automaton, if that was run. It is the reference, so its own density error is 0."""
    if own is automaton:
        return {"density_error": (0.0, 0.0), "sampling_floor": (own.sampling_floor(grid), math.nan)}
    return {"density_error": automaton.density_error(own.density(grid), grid) if automaton else (math.nan, math.nan)}


def series_frame(ensemble: Ensemble, scenario: Scenario, grid: Grid) -> pd.DataFrame:
    """Return queue length by time, and travel time by the time of demand."""
    lattice, queue, travel = scenario.lattice, ensemble.queue, ensemble.travel_time
    times = grid.sample_times.astype(float) * lattice.time_step_s
    # Where over 5% of the runs have vehicles still under way, those that are through would flatter the band.
    under_way = np.isinf(travel)
    travel = np.where(under_way | (under_way.mean(axis=0) > 0.05), np.nan, travel)
    return stack(
        [
            labelled(spread(queue * lattice.cell_length_m), quantity="queue_m", time_s=times),
            labelled(
                spread(travel * lattice.time_step_s),
                quantity="travel_time_s",
                time_s=(times[1:] + times[:-1]) / 2,
            ),
        ]
    )


def diagram_frame(calibration: Calibration, lattice: Lattice, models: Sequence[Model] = MODELS) -> pd.DataFrame:
    """Return the points measured on the ring (`stca`, and any branches) and the corners of each LWR model's diagram."""
    points = {"stca": (np.array(calibration.densities), np.array(calibration.flows))}
    if own := calibration.branches:
        points["stca_even"], points["stca_jam"] = ((np.array(own.densities), np.array(q)) for q in (own.even, own.jam))
    for model in models:
        diagram = model.diagram(calibration)
        k = np.array(diagram.densities if isinstance(diagram, Curve) else (0, diagram.k_crit, diagram.k_jam))
        points[model.name] = k, diagram.flow(k)
    tables = [
        labelled(pd.DataFrame({"density_veh_km": k * lattice.veh_km, "flow_veh_h": q * lattice.veh_h}), model=model)
        for model, (k, q) in points.items()
    ]
    return labelled(stack(tables), v_max=calibration.driving.v_max, p=calibration.driving.driver.p)


def road_diagrams(calibrations: Calibrations, lattice: Lattice, models: Collection[str]) -> pd.DataFrame:
    """Return those tables for a user's road and the models that ran on it, with all that tells its drivings apart."""
    table = stack(
        [
            diagram_frame(own, lattice).assign(
                lanes=driving.lanes,
                rule=driving.driver.rule,
                p_rest=np.nan if driving.driver.p_rest is None else driving.driver.p_rest,
            )
            for driving, own in calibrations.items()
        ]
    )
    return table[table.model.str.startswith(tuple(models))].reset_index(drop=True)


def rows_of(diagrams: pd.DataFrame, driving: Driving) -> pd.DataFrame:
    """Return the rows of one way of driving."""
    driver = driving.driver
    own = diagrams.p_rest.isna() if driver.p_rest is None else diagrams.p_rest == driver.p_rest
    for column, value in {"v_max": driving.v_max, "p": driver.p, "lanes": driving.lanes, "rule": driver.rule}.items():
        own &= diagrams[column] == value
    return diagrams[own]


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
    """Return [run, gate, most or at the end]: the vehicles that wait at the entry and on each ramp that has a line."""
    waiting = record.waiting[..., [True, *(ramp.has_line for ramp in scenario.ramps)]]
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
    gates = [("entry", 0), *((ramp.name, ramp.cell) for ramp in scenario.ramps if ramp.has_line)]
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
