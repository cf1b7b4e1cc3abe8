"""The measures of a run, each defined once for all models."""

import math
from collections.abc import Sequence

import numpy as np

from stca_lwr.diagrams.shapes import Curve
from stca_lwr.recording import DEMAND, ENTRY, EXIT, Floats, Grid, Record
from stca_lwr.scenario.model import Scenario

METRICS = (
    "vehicles_demanded",
    "vehicles_entered",
    "vehicles_exited",
    "total_time_h",
    "delay_h",
    "mean_travel_time_s",
    "max_queue_m",
    "queue_end_s",
    "queue_cleared",
)

_A_TRACE = 1e-6  # vehicles; numerical diffusion sends fewer than this far ahead of any real traffic


def queue_densities(curves: Sequence[Curve]) -> list[float]:
    """Return, for each segment, the density above which it holds a queue; 0 if no bottleneck lies ahead.

    It is the geometric mean of the critical density and that of a queue behind the tightest segment
    downstream. Both come from the measured curves, so all models are held to one threshold.
    """
    thresholds = []
    for i, curve in enumerate(curves):
        tightest = min((ahead.q_cap for ahead in curves[i + 1 :]), default=math.inf)
        queues = tightest < curve.q_cap
        thresholds.append(math.sqrt(curve.k_crit * curve.congested_density(tightest)) if queues else 0.0)
    return thresholds


def travel_times(times: Floats, counts: Floats) -> Floats:
    """Return the mean steps from demand to exit of the vehicles demanded in each sampling interval.

    Nobody overtakes, so the n-th vehicle demanded is the n-th out. The result is NaN where no vehicle came,
    and infinite where some have not left by the end.
    """
    demanded, out = counts[:, DEMAND], counts[:, EXIT]
    middles, came = (times[1:] + times[:-1]) / 2, np.diff(demanded)
    summed_exit_times = np.append(0.0, np.cumsum(np.diff(out) * middles))
    leaving = np.diff(np.interp(demanded, out, summed_exit_times))
    leaving[demanded[1:] > out[-1] + _A_TRACE] = np.inf
    return leaving / np.where(came > _A_TRACE, came, np.nan) - middles


def measure_runs(record: Record, scenario: Scenario, grid: Grid) -> Floats:
    """Return [run, metric] in road units, in the order of METRICS. docs/results.md defines each."""
    times, final = grid.sample_times.astype(float), record.counts[:, -1]
    step_s = scenario.lattice.time_step_s

    pace = [1 / (s.v_max - s.p) if s.v_max > s.p else 0.0 for s in scenario.segments]
    delay = record.time_spent - (record.distance * pace).sum(axis=1)

    # The area between the cumulative curves of demand and exit, up to the last vehicle out.
    out = final[:, EXIT]
    under_way = np.minimum(record.counts[..., DEMAND], out[:, None]) - record.counts[..., EXIT]
    travel = np.trapezoid(under_way, times, axis=1) / np.where(out > _A_TRACE, out, np.nan)

    longest = record.queue.max(axis=1)
    clear = (record.queue == 0) & (np.arange(times.size) > record.queue.argmax(axis=1)[:, None])
    end = np.where(clear.any(axis=1), times[clear.argmax(axis=1)], times[-1])

    return np.column_stack(
        [
            final[:, DEMAND],
            final[:, ENTRY],
            out,
            record.time_spent * step_s / 3600,
            delay * step_s / 3600,
            travel * step_s,
            longest * scenario.lattice.cell_length_m,
            np.where(longest > 0, end * step_s, np.nan),
            np.where(longest > 0, clear.any(axis=1), np.nan),
        ]
    )


def density_error(k: Floats, reference: Floats, grid: Grid) -> float:
    """Return Σ|k − reference| / Σ reference over the blocks; a short last block counts by its area."""
    total, apart = float((reference * grid.areas).sum()), float((np.abs(k - reference) * grid.areas).sum())
    return apart / total if total else (math.nan if apart else 0.0)
