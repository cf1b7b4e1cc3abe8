"""Two detectors with observations, and what the road between them holds, adds and takes away.

An end detector stands in a queue while its speed is below 60% of its free speed, which is the one that a tenth of its
intervals exceed. If that free speed is under 60% of the other end's, the other's is used.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stca_lwr.detectors.stretch import Stretch
from stca_lwr.road.detectors import Observations
from stca_lwr.road.interpolation import Floats, interpolate
from stca_lwr.road.ramps import OffRamp, OnRamp, Ramp
from stca_lwr.road.scenario import Scenario
from stca_lwr.text import figure
from stca_lwr.units.times import format_time

QUEUE_SPEED = 0.6  # the part of a detector's free speed below which it stands in a queue

Flags = NDArray[np.bool_]


class Station(NamedTuple):
    """A detector with observations."""

    name: str
    cell: int
    position_m: float
    seen: Observations


@dataclass(frozen=True)
class Pair:
    """The stations `up` and `down` of a road, in driving order."""

    up: Station
    down: Station
    road: Scenario
    stretch: Stretch

    @property
    def length_m(self) -> float:
        return self.down.position_m - self.up.position_m

    @property
    def room(self) -> float:
        """The most vehicles that can be between the two."""
        return self.stretch.room(self.up.position_m, self.down.position_m)

    @property
    def ramps(self) -> list[Ramp]:
        """The ramps between the two."""
        return [ramp for ramp in self.road.ramps if self.up.cell < ramp.cell <= self.down.cell]

    @property
    def period(self) -> tuple[float, float]:
        """From when until when both observed."""
        up, down = self.up.seen.seconds, self.down.seen.seconds
        return max(up[0], down[0]), min(up[-1], down[-1])

    def due(self, seconds: ArrayLike, drive_s: float = 0.0) -> Floats:
        """The count that `down` would have by these times if none were lost, and all took `drive_s` from `up`."""
        asked, step_s = np.asarray(seconds, float), self.road.lattice.time_step_s
        rests_s = [drive_s * (self.down.cell - ramp.cell) / (self.down.cell - self.up.cell) for ramp in self.ramps]
        # The count is also needed at the moments at which an off-ramp's share changes.
        changes = [
            np.array(ramp.schedule[0][1:] if isinstance(ramp, OffRamp) else ()) * step_s + rest_s
            for ramp, rest_s in zip(self.ramps, rests_s, strict=True)
        ]
        times, first = np.concatenate([asked.ravel(), *changes]), asked.size
        vehicles = self.up.seen.by(times - drive_s)
        for ramp, rest_s in zip(self.ramps, rests_s, strict=True):
            if isinstance(ramp, OnRamp):
                vehicles = vehicles + interpolate((times - rest_s) / step_s, ramp.demand.times, ramp.demand.vehicles)
                continue
            staying = vehicles * (1 - ramp.share)
            for rise, by_then in zip(np.diff(ramp.schedule[1]), vehicles[first:], strict=False):
                staying -= rise * np.maximum(vehicles - by_then, 0)
            vehicles, first = staying, first + len(ramp.changes)
        return vehicles[: asked.size].reshape(asked.shape)

    def chance(self, vehicles: float) -> float:
        """By how many of these vehicles chance can change the number that the off-ramps take."""
        staying = math.prod(1 - max(ramp.schedule[1]) for ramp in self.ramps if isinstance(ramp, OffRamp))
        return 3 * math.sqrt(max(vehicles, 0) * (1 - staying))


def known_speeds(seen: Observations, begin_s: float = -math.inf, end_s: float = math.inf) -> list[float]:
    """The speeds in km/h of the intervals that reach into a period, from the lowest to the highest."""
    edges, speeds = seen.speed_intervals()
    return sorted(speeds[(edges[1:] > begin_s) & (edges[:-1] < end_s) & ~np.isnan(speeds)].tolist())


def free_speed(seen: Observations) -> float:
    """The speed in km/h that a tenth of the intervals exceed, or 0 if there are no speeds."""
    speeds = known_speeds(seen)
    return speeds[len(speeds) * 9 // 10] if speeds else 0.0


def free_speed_beside(seen: Observations, other: Observations) -> float:
    """The same for one end. If that stood in a queue nearly all the time, it never showed one, so it is the other's."""
    free, elsewhere = free_speed(seen), free_speed(other)
    return free if free >= QUEUE_SPEED * elsewhere else elsewhere


def spells(flags: ArrayLike) -> list[tuple[int, int]]:
    """The first index of each run of true values, and the index after its last."""
    changes = np.flatnonzero(np.diff(np.concatenate([[0], np.asarray(flags, int), [0]]))).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def moment(road: Scenario, second: float) -> str:
    """A time of the run, by the clock if it has one."""
    start_s = road.clock_start_s
    return f"{figure(round(second))} s" if start_s is None else format_time(second, road.zone, start_s)


class Slow(NamedTuple):
    """Whether a detector was below the speed `threshold_km_h` in each interval between the `edges`, in seconds."""

    edges: Floats
    flags: Flags
    threshold_km_h: float

    @property
    def periods(self) -> list[tuple[float, float]]:
        """The seconds from and until which it was slow."""
        return [(float(self.edges[start]), float(self.edges[stop])) for start, stop in spells(self.flags)]


def slow_intervals(seen: Observations, other: Observations) -> Slow | None:
    """Judge one end, if at least half of its intervals with sound counts of some vehicles have a speed."""
    (edges, speeds), threshold = seen.speed_intervals(), QUEUE_SPEED * free_speed_beside(seen, other)
    is_empty, is_sound = np.diff(seen.by(edges)) == 0, ~seen.doubted(edges)
    if 2 * np.count_nonzero(~np.isnan(speeds)) < max(int((is_sound & ~is_empty).sum()), 1):
        return None
    slow = speeds < threshold
    # Traffic that stands still has no speed, and a queue outlasts a missing one.
    for start, stop in spells(np.isnan(speeds)):
        sides = [*slow[max(start - 1, 0) : start], *slow[stop : stop + 1]]
        slow[start:stop] = any(sides) if is_empty[start:stop].all() else all(sides)
    return Slow(edges, slow & is_sound, threshold)
