"""How numbers and metrics are written, in reports and on the terminal."""

import math
from typing import Any

from stca_lwr.reporting.clock import Clock

UNKNOWN = "–"

METRIC_LABELS = {
    "vehicles_at_start": "Vehicles at the start",
    "vehicles_demanded": "Vehicles demanded",
    "vehicles_entered": "Vehicles entered",
    "vehicles_exited": "Vehicles out",
    "total_time_h": "Total time (veh·h)",
    "delay_h": "Delay (veh·h)",
    "mean_travel_time_s": "Travel time (s)",
    "finished_share": "… over this share of the vehicles",
    "max_queue_m": "Longest queue (m)",
    "most_waiting": "Most vehicles waiting to enter",
    "queue_end_s": "Queue ends (s)",
    "density_error": "Density error",
}


def number(value: float, decimals: int = 0) -> str:
    """Write a number with grouped thousands and a true minus sign."""
    return UNKNOWN if math.isnan(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, decimals: int = 1) -> str:
    """Write a fraction as a percentage."""
    return UNKNOWN if math.isnan(share) else f"{number(100 * share, decimals)}%"


def shown_metrics(is_contest: bool) -> list[str]:
    """Return the rows of a table of models. A density error needs both the automaton and a fluid."""
    return [metric for metric in METRIC_LABELS if is_contest or metric != "density_error"]


def metric_label(metric: str, clock: Clock | None = None) -> str:
    """Name a metric, with the unit that `metric_text` writes it in."""
    return "Queue ends at" if metric == "queue_end_s" and clock and clock.start_s is not None else METRIC_LABELS[metric]


def metric_text(scores: Any, metric: str, spread: bool = False, clock: Clock | None = None) -> str:
    """Write one model's metric from its rows of a summary, indexed by metric.

    With `spread`, write its standard error and 5–95% range instead, as far as it has them. A moment is a time of
    day if the `clock` knows it.
    """
    score = scores.loc[metric]
    if metric == "density_error":
        if spread:
            return f"± {percent(score.se, 2)}" if score.se > 0 else ""
        return percent(score.value)
    if metric == "finished_share":
        return "" if spread else percent(score.value, 0)
    decimals = 1 if metric.endswith("_h") else 0
    outlasts = "> " if metric == "queue_end_s" and scores.value["queue_cleared"] < 1 else ""
    if metric == "queue_end_s" and clock and clock.start_s is not None and not math.isnan(score.value):
        if not spread:
            return outlasts + clock.moment(score.value)
        return (
            f"± {number(score.se)} s ({clock.moment(score.p05)} to {clock.moment(score.p95)})" if score.se > 0 else ""
        )
    if not spread:
        return outlasts + number(score.value, decimals)
    if not score.se > 0:
        return ""
    return f"± {number(score.se, decimals + 1)} ({number(score.p05, decimals)} to {number(score.p95, decimals)})"
