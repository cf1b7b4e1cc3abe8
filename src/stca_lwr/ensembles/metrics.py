"""The measures of a run, each defined once for all models."""

import math

import numpy as np

from stca_lwr.road.free_flow import free_steps
from stca_lwr.road.interpolation import interpolate_rows
from stca_lwr.road.ramps import OffRamp, OnRamp
from stca_lwr.road.record import DEMAND, ENTRY, EXIT, BlockGrid, Floats, Grid, Record, counted_cells
from stca_lwr.road.scenario import Scenario

METRICS = (
    "vehicles_demanded",
    "vehicles_entered",
    "vehicles_exited",
    "total_time_h",
    "delay_h",
    "mean_travel_time_s",
    "vehicles_at_start",
)

_A_TRACE = 1e-6  # vehicles; numerical diffusion sends fewer than this far ahead of any real traffic


def through_counts(record: Record, scenario: Scenario, times: Floats) -> Floats:
    """Return [run, sample]: how many were demanded at the entry before the vehicle that now leaves the road's end.

    Vehicles are taken to keep their order, which in one lane they do. A vehicle's number changes at each ramp, from
    the count just before the ramp to the count just past it, at the moment at which it passes. Those who were on the
    road at the start come first, and have no number. One who leaves by a ramp counts as if it drove on freely, behind
    the vehicle before it. `times` are those of the samples.
    """
    numbers, cells, behind = record.counts[..., EXIT], counted_cells(scenario), np.zeros((len(record.ahead), 1))
    for i, ramp in sorted(enumerate(scenario.ramps), key=lambda pair: -pair[1].cell):
        if not ramp.is_used:
            continue
        if isinstance(ramp, OffRamp) and min(ramp.schedule[1]) == 1:
            return np.zeros_like(numbers)
        ahead = record.ahead[:, cells == ramp.cell]
        numbers, behind, past = (numbers - (ahead - behind)).clip(0), ahead, record.gauges[..., i]
        before = past + record.ramps[..., i, 1] * (-1 if isinstance(ramp, OnRamp) else 1)
        past, before = np.maximum.accumulate([past, before], axis=-1)  # a fluid's counts may dip by rounding
        numbers = interpolate_rows(numbers + _A_TRACE * 1e-3, past, before)
        if isinstance(ramp, OffRamp):
            before = before[:, np.searchsorted(times, times - free_steps(scenario, ramp.cell, scenario.cells))]
        numbers = np.minimum(numbers, before)
    return (numbers - (record.ahead[:, :1] - behind)).clip(0)


def travel_times(times: Floats, demanded: Floats, out: Floats) -> Floats:
    """Return [run, interval]: the mean steps from demand to exit of the vehicles demanded in each sampling interval.

    `out` is the runs' `through_counts`. The result is NaN where no vehicle came, and infinite where some have not left
    by the end.
    """
    middles, came = (times[1:] + times[:-1]) / 2, np.diff(demanded)
    summed_exit_times = np.pad(np.cumsum(np.diff(out) * middles, axis=1), [(0, 0), (1, 0)])
    leaving = np.diff(interpolate_rows(demanded, out, summed_exit_times))
    leaving[demanded[:, 1:] > out[:, -1:] + _A_TRACE] = np.inf
    return leaving / np.where(came > _A_TRACE, came, np.nan) - middles


def sampling_lag(record: Record, scenario: Scenario, grid: Grid) -> Floats:
    """Return [run]: the steps of a vehicle's travel time that the samples miss, going by the time that all have spent.

    Evenly spaced vehicles can all come, and all leave, at the same moment of a sampling interval. The study takes the
    samples as they are.
    """
    if isinstance(grid, BlockGrid):
        return np.zeros_like(record.time_spent)
    joins = np.array([isinstance(ramp, OnRamp) for ramp in scenario.ramps], bool)
    came = record.ahead[:, :1] + record.counts[..., DEMAND] + record.ramps[..., joins, 0].sum(axis=-1)
    left = record.counts[..., EXIT] + (record.ramps[..., 1] - record.waiting[..., 1:])[..., ~joins].sum(axis=-1)
    return (record.time_spent - np.trapezoid(came - left, grid.sample_times, axis=1)) / np.maximum(came[:, -1], 1)


def measure_runs(record: Record, scenario: Scenario, grid: Grid) -> Floats:
    """Return [run, metric] in road units, in the order of METRICS. docs/results.md defines each."""
    times, final = grid.sample_times.astype(float), record.counts[:, -1]
    step_s = scenario.lattice.time_step_s

    # The area between the cumulative curves of demand and exit, up to the last vehicle out.
    through = through_counts(record, scenario, times)
    out = through[:, -1]
    under_way = np.minimum(record.counts[..., DEMAND], out[:, None]) - through
    travel = np.trapezoid(under_way, times, axis=1) / np.where(out > _A_TRACE, out, np.nan)

    joins, ramps = np.array([isinstance(ramp, OnRamp) for ramp in scenario.ramps], bool), record.ramps[:, -1]

    return np.column_stack(
        [
            final[:, DEMAND] + ramps[:, joins, 0].sum(axis=1),
            final[:, ENTRY] + ramps[:, joins, 1].sum(axis=1),
            final[:, EXIT] + ramps[:, ~joins, 1].sum(axis=1),
            record.time_spent * step_s / 3600,
            record.delay * step_s / 3600,
            (travel + sampling_lag(record, scenario, grid)) * step_s,
            record.ahead[:, 0],
        ]
    )


def density_error(k: Floats, reference: Floats, grid: Grid) -> float:
    """Return Σ|k − reference| / Σ reference over the blocks; a short last block counts by its area."""
    total, apart = float((reference * grid.areas).sum()), float((np.abs(k - reference) * grid.areas).sum())
    return apart / total if total else (math.nan if apart else 0.0)
