"""The constraints C1–C9 that the STCA's rules put on stationary traffic.

Averaged over R2's coin, the rules read

    v ← p · min(v, g − 1, v_max − 1) + (1 − p) · min(v + 1, g, v_max).

A sum of two minima is the minimum of all nine sums, and a stationary v may exceed none of them.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Limit = Literal["speed", "gap", "v_max"]

_LIMITS: tuple[Limit, ...] = ("speed", "gap", "v_max")


@dataclass(frozen=True)
class Constraint:
    """v ≤ p · (slowed − 1) + (1 − p) · unslowed, where each stands for one term of R1: v + 1, g or v_max."""

    name: str
    slowed: Limit
    unslowed: Limit

    def coefficients(self, v_max: int, p: float) -> tuple[float, float, float]:
        """Return (a, b, c) of the same constraint written as a · v ≤ b · g + c."""
        weight = {limit: p * (self.slowed == limit) + (1 - p) * (self.unslowed == limit) for limit in _LIMITS}
        rest = weight["gap"] + weight["v_max"]
        return rest, weight["gap"], weight["speed"] + weight["v_max"] * v_max - p

    def bound(self, gap: ArrayLike, v_max: int, p: float) -> Any:
        """Return the highest speed allowed at each gap; infinite where v drops out of the constraint."""
        a, b, c = self.coefficients(v_max, p)
        gap = np.asarray(gap, float)
        return (b * gap + c) / a if a else np.full_like(gap, np.inf)


CONSTRAINTS = tuple(
    Constraint(f"C{number}", *limits) for number, limits in enumerate(product(_LIMITS, _LIMITS), start=1)
)


def envelope(gap: ArrayLike, v_max: int, p: float) -> Any:
    """Return the highest speed, never below 0, that all nine constraints allow at each gap."""
    return np.maximum(np.min([constraint.bound(gap, v_max, p) for constraint in CONSTRAINTS], axis=0), 0)
