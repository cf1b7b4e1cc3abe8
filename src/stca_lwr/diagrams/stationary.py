"""The diagram that follows from a rule, if all vehicles keep one gap and one mean speed.

Maerivoet et al. (2005) derive it for the STCA. For any table, a vehicle that keeps the gap g has a speed that is a
Markov chain. Its long-run mean v(g), from a start at v_max, gives the point

    k = 1 / (g + 1),   q = k · v(g).

Between whole gaps v runs straight, and so does q against k. Below the first gap at which vehicles move, v falls one
for one with the gap until it is 0. That is the paper's constraint C5, v ≤ g − p, and gives its k_jam = 1 / (1 + p).
"""

import functools
from typing import overload

from stca_lwr.diagrams.shapes import Curve, Triangle
from stca_lwr.road import limits
from stca_lwr.road.driving import Driving
from stca_lwr.road.rules import STCA, Rule

_STRAIGHT = 1e-9


@overload
def derive_diagram(v_max: int, p: float) -> Triangle: ...
@overload
def derive_diagram(v_max: int, p: float, rule: str | Rule, p_rest: float | None = None) -> Triangle | Curve: ...
def derive_diagram(v_max: int, p: float, rule: str | Rule = STCA, p_rest: float | None = None) -> Triangle | Curve:
    """Return the diagram that follows from a rule in stationary traffic: a triangle where it is one, else a curve.

    For the STCA, v_ff = v_max − p,  k_crit = 1 / (v_max + 1),  k_jam = 1 / (1 + p).
    """
    v_max, p = limits.whole_number("v_max", v_max, 1, limits.MAX_SPEED), limits.fraction("p", p)
    return stationary_diagram(Driving.of(v_max, p).under(rule, p_rest))


def papers_triangle(v_max: int, p: float) -> Triangle:
    """Return the STCA's diagram in closed form."""
    return Triangle(v_ff=v_max - p, k_crit=1 / (v_max + 1), k_jam=1 / (1 + p))


@functools.lru_cache(maxsize=256)
def stationary_diagram(driving: Driving) -> Triangle | Curve:
    """Return the diagram of stationary mean speeds."""
    if driving.driver.is_stca:
        return papers_triangle(driving.v_max, driving.driver.p)
    speeds = [(float(gap), driving.table.mean_speed(gap)) for gap in range(driving.table.chances.shape[1])]
    moving = [gap for gap, speed in speeds if speed]
    if not moving:
        return Triangle(0.0, 0.5, 1.0)
    gap, speed = speeds[int(moving[0])]
    corners = [(0.0, 0.0)]
    for g, v in reversed([(max(gap - speed, gap - 1), 0.0), *speeds[int(gap) :]]):
        k, q = 1 / (g + 1), v / (g + 1)
        if len(corners) > 1:
            (k0, q0), (k1, q1) = corners[-2:]
            if abs((q1 - q0) * (k - k0) - (q - q0) * (k1 - k0)) < _STRAIGHT * (k - k0):
                corners.pop()
        corners.append((k, q))
    if len(corners) == 3:
        return Triangle(driving.free_speed, corners[1][0], corners[2][0])
    return Curve(*zip(*corners, strict=True))
