"""How a road's free speed changes in time, as under a limit for the evening. Only the end detectors have a say.

An interval shows a free speed if its traffic is light, and the slower it is, the lighter it has to be: a lane's
density q/v must be below LIGHT · v/v_free. Queues and dense traffic thus say nothing.

The free speed is the step function that strays least from the range between the two ends, where each step has a price.
So a change must last, and one end cannot make it against the other. Like levels are then joined, as the fluids need
each one to be measured on a ring. The highest level stands for the road file's limits.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stca_lwr.detectors.pairs import Pair, free_speed_beside
from stca_lwr.road.detectors import Observations, Shares, share_at
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import Floats, interpolate

LIGHT = 25.0  # veh/km in a lane
LONG_S, LIGHT_IF_LONG = 120.0, 17.0  # a longer interval can hide stop-and-go traffic, whose q/v understates its density
AROUND_S = 600.0  # of which a quarter may be dense, or else a light interval is only a gap in stop-and-go traffic
# In parts of v_free:
SLOWEST = 0.4  # below which a light interval is taken for a queue that stood still for a part of it
NOISE, MOST = 0.03, 0.1  # a miss costs nothing up to the one, and never more than the other
ALIKE = 0.07  # levels that are nearer to each other are joined
PRICE_S = 600 * MOST  # of a step: the worst miss for ten minutes
MOST_LEVELS = 4

_TRIED = np.arange(100 * SLOWEST, 151) / 100


def free_speed_shares(ends: Pair) -> Shares:
    """Return the seconds at which the free speed changes, and its shares of the highest. A constant one has none."""
    up, down, segments, km_h = ends.up.seen, ends.down.seen, ends.road.segments, ends.road.lattice.km_h
    edges = np.union1d(up.speed_intervals()[0], down.speed_intervals()[0])
    first = _light_speeds(up, down, segments[0].driving, km_h, edges[:-1])
    last = _light_speeds(down, up, segments[-1].driving, km_h, edges[:-1])
    if (both := ~np.isnan(first + last)).any():
        last *= np.median(first[both] / last[both])  # detectors differ
    low, high = np.fmin(first, last), np.fmax(first, last)
    if np.isnan(low).all():
        return ()
    shares = _joined(_steps(low, high, np.diff(edges)), (low + high) / 2)
    starts = np.flatnonzero(np.diff(shares, prepend=1))
    return tuple(zip(edges[starts].tolist(), shares[starts].tolist(), strict=True))


def at_highest(seen: Observations, shares: Shares) -> Observations:
    """Return the observations with the speeds that they would have if the highest free speed held throughout."""
    pairs = zip(seen.speeds_km_h, share_at(shares, seen.seconds).tolist(), strict=False)
    return replace(seen, speeds_km_h=tuple(speed and speed / share for speed, share in pairs))


def _light_speeds(seen: Observations, other: Observations, driving: Driving, km_h: float, seconds: Floats) -> Floats:
    """Return v/v_free at some times, or NaN unless traffic is light then and for most of the time around."""
    (edges, v), free = seen.speed_intervals(), free_speed_beside(seen, other) or 1
    q = 3600 * np.diff(seen.by(edges)) / np.diff(edges) / driving.lanes
    is_dense = (q / v > np.where(np.diff(edges) > LONG_S, LIGHT_IF_LONG, LIGHT) * v / free) | (v < SLOWEST * free)
    dense_s, middles = np.append(0, np.cumsum(is_dense * np.diff(edges))), (edges[:-1] + edges[1:]) / 2
    before, after = (interpolate(middles + side * AROUND_S / 2, edges, dense_s) for side in (-1, 1))
    # On a single lane, the models' own cars catch up with the slowest kind, so no speed above its top one tells.
    is_mixed_lane = driving.lanes == 1 and any(kind.has_top_speed for kind in driving.fleet.kinds)
    top = min(kind.v_max for kind in driving.fleet.kinds) * km_h if is_mixed_lane else np.inf
    light = np.where(is_dense | (after - before > AROUND_S / 4), np.nan, np.minimum(v, top) / min(free, top))
    return np.array([np.nan, *light, np.nan])[np.searchsorted(edges, seconds, "right")]


def _steps(low: Floats, high: Floats, lengths_s: Floats) -> NDArray[np.int64]:
    """Return the number of each interval's level in the cheapest step function, by Viterbi's algorithm."""
    costs, history = np.zeros(_TRIED.size), []
    for least, most, length_s in zip(low, high, lengths_s, strict=True):
        history.append((costs.argmin(), costs > costs.min() + PRICE_S))
        misses = np.nan_to_num(np.maximum(least - _TRIED, _TRIED - most) - NOISE).clip(0, MOST)
        costs = np.minimum(costs, costs.min() + PRICE_S) + misses * length_s
    path = [costs.argmin()]
    for best, steps_from_it in history[:0:-1]:
        path.append(best if steps_from_it[path[-1]] else path[-1])
    return np.array(path[::-1])


def _joined(levels: NDArray[np.int64], speeds: Floats) -> Floats:
    """Give each level the median of its speeds, join the nearest two until all differ, and divide by the highest."""
    while True:
        medians = sorted((np.nanmedian(speeds[levels == own]), own) for own in np.unique(levels))
        gap, one, other = min(((b - a, i, j) for (a, i), (b, j) in pairwise(medians)), default=(ALIKE, 0, 0))
        if gap >= ALIKE and len(medians) <= MOST_LEVELS:
            shares = {own: round(speed / medians[-1][0], 2) for speed, own in medians}
            return np.array([shares[own] for own in levels])
        levels = np.where(levels == one, other, levels)
