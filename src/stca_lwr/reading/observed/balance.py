"""Whether the counts of a road's two end detectors add up, and whether the road was empty when they began.

The road was not empty if vehicles leave before any could have arrived. The counts drift if the last detector runs ahead
of the first, falls further behind than the vehicles on the road explain, or falls behind steadily by up to 5%. They
also count as drifting if either end was stuck or has gaps. Ramps are allowed for, and so is a miscount of 2 vehicles
and 0.2%.

Intervals much longer than the drive can hide a road that was not empty, and a queue that grows slowly from the start
looks like drift. The road's key `ends` overrides the choice.
"""

import numpy as np

from stca_lwr.reading.observed.drift import by_counts
from stca_lwr.reading.observed.files import CRAWL_M_S, longest_drive_s
from stca_lwr.reading.observed.pairs import Pair, free_speed, known_speeds, moment

FASTEST_KM_H = 160.0  # over a whole road, where no speeds were observed
MISCOUNT, MISCOUNT_SHARE = 2.0, 0.002  # the vehicles, and the part of all, by which counts that add up may differ
MOST_DRIFT = 0.05  # a larger steady shortfall that the road can hold is taken for a growing queue


def shortest_drive_s(ends: Pair) -> float:
    """A time in which hardly anyone drives the road. It leaves the speed limits aside, which a fit changes."""
    observed = max(free_speed(ends.up.seen), free_speed(ends.down.seen))
    return 3.6 * ends.length_m / (1.25 * observed or FASTEST_KM_H)


def leeway(ends: Pair, vehicles: float) -> float:
    """By how much two counts of these vehicles may differ and still add up."""
    return MISCOUNT + MISCOUNT_SHARE * vehicles + ends.chance(vehicles)


def why_not_empty(ends: Pair) -> str | None:
    """The evidence that the road was not empty at the start, if there is any."""
    last, drive_s = ends.down.seen, shortest_drive_s(ends)
    if last.seconds[0] > (longest_drive_s(ends.length_m) if last.per_vehicle else 2 * drive_s):
        return f"the last detector begins only at {moment(ends.road, last.seconds[0])}"
    times, left = np.array(last.seconds[1:]), np.array(last.vehicles[1:])
    early = max(int(np.searchsorted(times, 3 * drive_s, "right")), 1)
    due = ends.due(times[:early], drive_s)
    excess = left[:early] - due
    if any(ahead > leeway(ends, vehicles) for ahead, vehicles in zip(excess, due, strict=True)):
        return "vehicles leave before any could have arrived from the first detector"
    return None


def why_not_adding_up(ends: Pair) -> str | None:
    """The evidence that vehicles were lost or gained between the ends of a road that started empty, if there is any."""
    first, last, drive_s = ends.up.seen, ends.down.seen, shortest_drive_s(ends)
    if any(first.doubtful) or any(last.doubtful):
        return "an end detector was stuck or has gaps"
    has_emptied = last.per_vehicle and last.seconds[-1] >= first.seconds[-1] + drive_s
    times = np.array([time for time in last.seconds if has_emptied or time <= first.seconds[-1]] or [0.0])
    due, left = ends.due(times), last.by(times)
    inside, slack = due - left, leeway(ends, float(due[-1]))
    if inside.min() < -slack or np.mean(left - ends.due(times, drive_s) > slack) > 0.2:
        return "the last detector counts vehicles that the first has not yet counted"
    speeds = [speed for seen in (first, last) for speed in known_speeds(seen, times[-1] - 300, times[-1])]
    slowest_m_s = min(speeds) / 2 / 3.6 if speeds else CRAWL_M_S
    under_way = due[-1] - ends.due(times[-1], ends.length_m / slowest_m_s)
    if inside.max() > ends.room + slack or inside[-1] > under_way + slack:
        missing = inside[-1] if inside[-1] > under_way + slack else inside.max()
        return f"the last detector is {missing:,.0f} vehicles short, more than can be on the road"
    if inside[-1] > slack and (found := by_counts(ends)).is_steady and found.drifts[0] <= MOST_DRIFT:
        return f"the last detector falls steadily behind the first, by {found.drifts[0]:.1%}"
    return None
