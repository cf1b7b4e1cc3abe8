"""A mean and its range over the runs, as part of a sentence. A `row` has a `value`, a `p05` and a `p95`."""

import math
from collections.abc import Callable
from typing import Any

from stca_lwr.reporting.numbers import number, percent


def ranged(row: Any, write: Callable[[float], str]) -> str:
    """Write a mean, and its range over the runs unless that reads the same at both ends."""
    if math.isnan(row.p05) or write(row.p05) == write(row.p95):
        return write(row.value)
    low, high = write(row.p05).split(" "), write(row.p95).split(" ")
    if len(low) == len(high) == 2:  # a word that both ends share is written once
        low, high = low[:1] if low[1] == high[1] else low, high[1:] if low[0] == high[0] else high
    return f"{write(row.value)} ({' '.join(low)} to {' '.join(high)})"


def distance(metres: float, like: float | None = None) -> str:
    """Write a distance, in the unit that suits it or another that it is `like`."""
    in_km = round(metres if like is None else like, -1) >= 1000
    return f"{number(metres / 1000, 1)} km" if in_km else f"{number(round(metres, -1))} m"


def length(row: Any) -> str:
    """Write a row of metres."""
    return ranged(row, lambda metres: distance(metres, row.value))


def duration(row: Any) -> str:
    """Write a row of seconds."""
    if row.value >= 120:
        return ranged(row, lambda seconds: f"{number(seconds / 60, 1)} min")
    return ranged(row, lambda seconds: f"{number(seconds)} s")


def of_the_runs(share: float) -> str:
    """Write a share of the runs that is neither none nor all, and never round it to either."""
    return f"{percent(min(max(share, 0.01), 0.99), 0)} of the runs"
