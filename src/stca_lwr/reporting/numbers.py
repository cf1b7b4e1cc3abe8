"""How numbers and metrics are written, in reports and on the terminal."""

import math
from typing import Any

UNKNOWN = "–"

METRIC_LABELS = {
    "vehicles_demanded": "Vehicles demanded",
    "vehicles_entered": "Vehicles entered",
    "vehicles_exited": "Vehicles out",
    "total_time_h": "Total time (veh·h)",
    "delay_h": "Delay (veh·h)",
    "mean_travel_time_s": "Travel time (s)",
    "max_queue_m": "Longest queue (m)",
    "queue_end_s": "Queue ends (s)",
    "density_error": "Density error",
}


def number(value: float, decimals: int = 0) -> str:
    """Write a number with grouped thousands and a true minus sign."""
    return UNKNOWN if math.isnan(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, decimals: int = 1) -> str:
    """Write a fraction as a percentage."""
    return UNKNOWN if math.isnan(share) else f"{number(100 * share, decimals)}%"


def metric_text(scores: Any, metric: str, spread: bool = False) -> str:
    """Write one model's metric from its rows of a summary, indexed by metric.

    With `spread`, write its standard error and 5–95% range instead, as far as it has them.
    """
    score = scores.loc[metric]
    if metric == "density_error":
        if spread:
            return f"± {percent(score.se, 2)}" if score.se > 0 else ""
        return percent(score.value)
    decimals = 1 if metric.startswith("vehicles") or metric.endswith("_h") else 0
    if not spread:
        outlasts = metric == "queue_end_s" and scores.value["queue_cleared"] < 1
        return ("> " if outlasts else "") + number(score.value, decimals)
    if not score.se > 0:
        return ""
    return f"± {number(score.se, decimals + 1)} ({number(score.p05, decimals)} to {number(score.p95, decimals)})"
