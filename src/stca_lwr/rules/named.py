"""The named rules. Each is a plain function, as a user's own is; a new one needs an entry in RULES and nothing else.

A rule takes a vehicle's speed `v` after the last step and the empty cells `gap` ahead of it, and returns the
probability of each next speed. One that has the argument `p_rest` is given a second probability. One that has the
argument `leader` is of the form in `leader.py` instead.

On a road, a vehicle that comes into a lower limit counts as being at that limit. A red signal or the end of a lane
counts as a standing vehicle once it is nearer than v_max.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from stca_lwr.rules.leader import brake_light, kkw

Speeds = Mapping[int, float]
Rule = Callable[..., Any]

STCA, MOTORWAY = "stca", "motorway"
USUAL_P_REST = 0.5


def stca(v: int, gap: int, v_max: int, p: float) -> Speeds:
    """Nagel and Schreckenberg (1992): speed up by one as far as gap and limit allow, then dawdle with probability p."""
    wish = min(v + 1, gap, v_max)
    return {wish: 1 - p, wish - 1: p} if wish else {0: 1}


def slow_to_start(v: int, gap: int, v_max: int, p: float, p_rest: float) -> Speeds:
    """Barlovic et al. (1998): a vehicle at rest dawdles with probability p_rest."""
    return stca(v, gap, v_max, p if v else p_rest)


def cruise_control(v: int, gap: int, v_max: int, p: float) -> Speeds:
    """After Nagel and Paczuski (1995): a vehicle at the limit, with room to keep it, does not dawdle."""
    return {v_max: 1} if v == v_max <= gap else stca(v, gap, v_max, p)


def fukui_ishibashi(v: int, gap: int, v_max: int, p: float) -> Speeds:
    """Fukui and Ishibashi (1996): take the highest speed at once, and dawdle only at the limit."""
    return {v_max: 1 - p, v_max - 1: p} if gap >= v_max else {gap: 1}


def takayasu(v: int, gap: int, v_max: int, p: float, p_rest: float) -> Speeds:
    """After Takayasu and Takayasu (1993): at rest with one empty cell ahead, first wait with probability p_rest."""
    return stca(v, gap, v_max, p_rest + (1 - p_rest) * p if (v, gap) == (0, 1) else p)


def motorway(v: int, gap: int, v_max: int, p: float, p_rest: float) -> Speeds:
    """Ours: be slow to start, and ease off from a limit of three or more, the more often the nearer the leader is.

    The probability is p at a gap of v_max + 1 or less, and falls to 0 beyond twice the limit. Nobody dawdles at a
    lower speed, so heavy traffic gets slower without jamming by chance.
    """
    near = min(max(2 * v_max + 1 - gap, 0) / v_max, 1) if min(v + 1, gap) >= v_max >= 3 else 0
    stands = not v and (v_max > 1 or gap == 1)  # under a limit below 1, everybody stops in every slow step
    return stca(v, gap, v_max, p_rest if stands else p * near)


RULES: dict[str, Rule] = {
    STCA: stca,
    "slow-to-start": slow_to_start,
    "cruise-control": cruise_control,
    "fukui-ishibashi": fukui_ishibashi,
    "takayasu": takayasu,
    MOTORWAY: motorway,
    "brake-light": brake_light,
    "kkw": kkw,
}


@functools.lru_cache(maxsize=256)
def sees_leader(rule: Rule) -> bool:
    """Say whether a rule is of the form that sees the leader."""
    return "leader" in inspect.signature(rule).parameters


def takes_p_rest(rule: Rule) -> bool:
    """Say whether a rule has the second probability."""
    return "p_rest" in inspect.signature(rule).parameters


def usual_p_rest(rule: Rule) -> object:
    """Return the second probability that a rule takes if none is given: its argument's default, or the usual one."""
    default = inspect.signature(rule).parameters["p_rest"].default
    return USUAL_P_REST if default in (inspect.Parameter.empty, None) else default
