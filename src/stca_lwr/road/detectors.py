"""Detectors, what real ones saw, and what the last of them lets out of the road."""

import math
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes
from stca_lwr.road.demand import CountFileKeys, Demand, column_names
from stca_lwr.road.interpolation import Floats, interpolate
from stca_lwr.road.keys import NONE, Key, PlaceKeys, plain_key
from stca_lwr.road.site import Ruler, Site
from stca_lwr.text import folded
from stca_lwr.units.lattice import DIGITS, Lattice, half_up
from stca_lwr.units.quantities import Quantity, parse_speed_unit

SPEED_INTERVAL_S = 60.0  # over which the speeds of single vehicles are averaged

Shares = tuple[tuple[float, float], ...]
"""The times from which the free speed is a share of that at the road's limits. Before the first, it is all of that."""


def share_at(shares: Shares, times: ArrayLike) -> Floats:
    """Return the share that holds at some times."""
    starts, values = zip((-math.inf, 1.0), *shares, strict=True)
    return np.take(values, np.searchsorted(starts, times, "right") - 1)


@dataclass(frozen=True)
class Observations:
    """`vehicles[i]` had passed a detector `seconds[i]` after the run's start, linearly in between.

    The seconds rise strictly and need not cover the run; the vehicles are counted from the first of them.
    `speeds_km_h` and `doubtful` are empty, or have a value for each interval between them. An interval is doubtful if
    it was filled in or the detector was stuck. If `per_vehicle`, the count rises within the second of each vehicle.
    """

    seconds: tuple[float, ...]
    vehicles: tuple[float, ...]
    speeds_km_h: tuple[float | None, ...] = ()
    doubtful: tuple[bool, ...] = ()
    per_vehicle: bool = False

    @property
    def has_speeds(self) -> bool:
        """Whether any interval has a speed."""
        return any(speed is not None for speed in self.speeds_km_h)

    def by(self, seconds: ArrayLike) -> Floats:
        """The vehicles that had passed by these times. The count is level before and after the observations."""
        return interpolate(seconds, self.seconds, self.vehicles)

    def passing_times(self, vehicles: float) -> Floats:
        """The second at which each of the first whole `vehicles` passed: when the count was half-way through it."""
        return interpolate(np.arange(int(vehicles)) + 0.5, self.vehicles, self.seconds)

    def doubted(self, edges: ArrayLike) -> NDArray[np.bool_]:
        """Whether each interval between rising `edges`, in seconds, overlaps a doubtful one."""
        lengths = np.diff(self.seconds) * np.array(self.doubtful or False)
        return np.diff(interpolate(edges, self.seconds, np.append(0, np.cumsum(lengths)))) > 1e-6

    def speed_intervals(self) -> tuple[Floats, Floats]:
        """The edges of intervals in seconds, and the mean speed in each in km/h: NaN if it is unknown or doubtful.

        The intervals are the file's own, or for single vehicles the minutes since the run's start.
        """
        edges = np.array(self.seconds, float)
        speeds = np.array(self.speeds_km_h or [None] * (edges.size - 1), float)
        if self.per_vehicle:
            first, last = math.floor(edges[0] / SPEED_INTERVAL_S) + 1, math.ceil(edges[-1] / SPEED_INTERVAL_S)
            minutes = np.concatenate([edges[:1], np.arange(first, last) * SPEED_INTERVAL_S, edges[-1:]])
            minute = np.searchsorted(minutes[1:-1], edges[:-1], "right")
            weights = np.where(np.isnan(speeds), 0, np.diff(self.vehicles))
            sums, timed = (np.bincount(minute, w, minutes.size - 1) for w in (weights * np.nan_to_num(speeds), weights))
            edges, speeds = minutes, sums / np.where(timed > 0, timed, np.nan)
        return edges, np.where(self.doubted(edges), np.nan, speeds)


@dataclass(frozen=True)
class Outlet:
    """An exit that lets out no more than a detector saw, so that queues enter the road from downstream.

    `held[i]` says whether `permitted` binds between its i-th time and the next. Through a spell of held intervals, the
    vehicles out since the spell began may not exceed the rise of `permitted` since then; elsewhere the exit is free.
    If `counts_add_up`, the road starts empty and the n-th vehicle in is the n-th out, but for ramps. A model can be
    compared with observations from the step `settled` on.

    `queued_at_entry` lists the steps from and until which the first detector stood in a queue. Its count is then what
    the road took rather than what wanted to enter, so somebody is always kept waiting to enter. Until the step
    `reconciled`, the two counts are known to agree. Those who are added while the exit is held are then taken from the
    later arrivals, as they stay on the road. Any others are extra.

    The two end detectors also show the `free_speeds` of the whole road. In a plan, all its times are seconds.
    """

    permitted: Demand
    held: tuple[bool, ...]
    counts_add_up: bool
    settled: float
    queued_at_entry: tuple[tuple[float, float], ...] = ()
    reconciled: float = 0.0
    free_speeds: Shares = ()

    def on(self, ruler: Ruler) -> "Outlet":
        """Return it from step 0 to the end of the run. It is free outside the times that were observed."""
        lattice, step_s = ruler.lattice, ruler.lattice.time_step_s
        observed = np.round(np.array(self.permitted.times) / step_s, DIGITS)
        times = np.union1d([0.0, ruler.steps], observed[observed < ruler.steps])
        totals = np.round(interpolate(times, observed, self.permitted.vehicles), 9)
        held = np.array([False, *self.held, False])[np.searchsorted(observed, times[:-1], "right")]
        return replace(
            self,
            permitted=Demand(tuple(times.tolist()), tuple(totals.tolist()), self.permitted.averaging / step_s),
            held=tuple(held.tolist()),
            settled=lattice.steps(self.settled),
            reconciled=lattice.steps(self.reconciled),
            queued_at_entry=tuple((lattice.steps(a), lattice.steps(b)) for a, b in self.queued_at_entry),
            free_speeds=tuple((half_up(lattice.steps(second)), share) for second, share in self.free_speeds),
        )


@dataclass(frozen=True)
class Detector:
    """A place at which traffic is measured. It has no effect, and lies just past a ramp at the same cell.

    `position_m` is its distance from the start of the simulated road before rounding, and `observed` is what a real
    detector saw there.
    """

    name: str
    cell: int
    position_m: float | None = field(default=None, compare=False)
    observed: Observations | None = None


@dataclass(frozen=True, kw_only=True)
class DetectorKeys(PlaceKeys):
    """An entry of `detectors` that only measures, until it is given what was `observed`."""

    NAMELESS, AT_THE_START, AT_THE_END = "Detector", True, True
    observed: Observations | None = None

    def read(self, site: Site, notes: Notes) -> Self:
        """Return it as it is. The files of all detectors are read together, by the package `detectors`."""
        return self

    def on(self, ruler: Ruler, cell: int) -> Detector:
        """Return it in cells."""
        return Detector(self.name, cell, round(self.at_m, DIGITS), self.observed)


@dataclass(frozen=True, kw_only=True)
class ObservedKeys(CountFileKeys, DetectorKeys):
    """An entry of `detectors` that has a file of observations."""

    speed: Annotated[tuple[str, ...], Key(whole=column_names, takes_none=True)] = ()
    speed_unit: Annotated[Quantity, Key(parse_speed_unit)] | None = None

    @classmethod
    def parse(cls, written: object, lattice: Lattice) -> Any:
        """Return the plainer kind for an entry that has none of these keys."""
        if not isinstance(written, dict) or set(map(plain_key, written)) <= set(DetectorKeys.declared()):
            return DetectorKeys.parse(written, lattice)
        if (keys := super().parse(written, lattice)).repeat:
            raise InputError("repeat: observations are of one time, and only a `demand` can be repeated. Remove it.")
        return keys

    @property
    def speed_names(self) -> tuple[str, ...]:
        """The columns that `speed` names, which are none for `speed: none`."""
        return () if list(map(folded, self.speed)) == [NONE] else self.speed
