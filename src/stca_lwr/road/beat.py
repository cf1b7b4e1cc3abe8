"""Limits between two whole speeds.

A vehicle moves by whole cells, so such a limit is the whole speed above it in some steps, and that below in the others.
Step t is a fast one if ⌊(t + 1) · beat⌋ > ⌊t · beat⌋. Everybody changes at once, which adds next to no noise.

With no dawdling, the beat is the limit's fractional part. A driver who has just dawdled cannot use a fast step,
however, so the beat is raised until a lone vehicle has the free speed that `Driving` gives to the limit.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

from stca_lwr.road.speed_chain import State

_PERIOD = 60  # steps; the mean speed bends only where the beat is a simple fraction, and this has the most of those
_SETTLING = 3  # periods


def find_beat(following: Callable[[State, bool], Mapping[State, float]], start: State, speed: float) -> float:
    """Return the beat that gives a mean `speed`, from the states `following` each in a fast step or a slow one."""
    following = cache(following)

    @cache
    def mean_speed(fast_steps: int) -> float:
        shares, covered = {start: 1.0}, 0.0
        for t in range(-_SETTLING * _PERIOD, _PERIOD):
            is_fast, later = (
                (t + 1) * fast_steps // _PERIOD > t * fast_steps // _PERIOD,
                defaultdict[State, float](float),
            )
            for state, share in shares.items():
                for other, chance in following(state, is_fast).items():
                    later[other] += share * chance
                    covered += share * chance * other[0] * (t >= 0)
            shares = later
        return covered / _PERIOD

    more = bisect_left(range(_PERIOD), speed, lo=1, key=mean_speed)
    low, high = mean_speed(more - 1), mean_speed(more)
    part = min(max((speed - low) / (high - low), 0), 1) if high > low else 1
    return round((more - 1 + part) / _PERIOD, 9)
