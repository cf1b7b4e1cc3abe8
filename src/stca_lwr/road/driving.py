"""Some vehicles and their driver on a kind of road."""

import functools
import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Self

from stca_lwr.road.vehicles import CARS, Fleet, Kind, within_limits
from stca_lwr.rules.driver import Driver
from stca_lwr.rules.leader import OPEN_ROAD
from stca_lwr.rules.mirror import Mirror
from stca_lwr.rules.named import MOTORWAY, STCA
from stca_lwr.rules.speed_chain import SpeedChain, State, find_beat
from stca_lwr.rules.table import STANDING, RuleTable, tabulate_rule


@dataclass(frozen=True, order=True)
class Driving:
    """A `fleet` and its `driver` on a road with the speed limit `v_max`, in cells/step, and a number of `lanes`.

    Stretches that are driven alike have one fundamental diagram, so this is the key of calibrations and caches.
    A limit that is not whole is kept as `rules/speed_chain.py` says.
    """

    v_max: float
    driver: Driver
    lanes: int = 1
    fleet: Fleet = CARS

    @classmethod
    def of(
        cls, v_max: float, p: float, lanes: int = 1, rule: object = STCA, p_rest: object = None, fleet: Fleet = CARS
    ) -> Self:
        """Build one from a user's choices, and check the rule."""
        return cls(v_max, Driver(p), lanes, fleet).under(rule, p_rest)

    def under(self, rule: object, p_rest: object = None) -> Self:
        """Return the same under another rule, and check that at this speed limit."""
        chosen = replace(self, driver=self.driver.under(rule, p_rest))
        if chosen.driver.function:
            _ = chosen.free_speed
        return chosen

    def with_p(self, p: float) -> Self:
        """Return the same with another slowdown probability."""
        return replace(self, driver=replace(self.driver, p=p))

    def slowed(self, share: float) -> "Driving":
        """Return the same under the limit, in hundredths of a cell/step, that leaves a share of the `free_speed`."""

        def under(hundredths: int) -> Driving:
            return replace(self, v_max=min(within_limits(hundredths / 100), self.v_max))

        if share == 1:
            return self
        tried, speed = range(100 * self.top), share * self.free_speed
        return under(bisect_left(tried, speed, key=lambda hundredths: under(hundredths).free_speed))

    def alone(self, kind: Kind) -> Self:
        """Return one lane of one kind, with its top speed as the limit if that is lower.

        Under the rule `motorway`, the time that a kind takes to start is in proportion to its length. So jams travel
        alike in every lane, whichever kinds it holds.
        """
        driver, relative = self.driver, self.fleet.mean_length / kind.length
        if driver.rule == MOTORWAY and driver.p_rest and relative != 1:
            driver = replace(driver, p_rest=max(round(1 - (1 - driver.p_rest) * relative, 6), 0.0))
        return type(self)(min(self.v_max, kind.v_max), driver, 1, Fleet((Kind(length=kind.length),)))

    @property
    def typical(self) -> Self:
        """The kind that sets the pace, `alone`: the slowest on one lane, and else the fastest.

        `lwr_kpz` takes the spread and the acceleration of a mixture from this kind.
        """
        choose = min if self.lanes == 1 else max
        return choose(map(self.alone, self.fleet.kinds), key=lambda each: each.v_max)

    @property
    def top(self) -> int:
        """The highest speed that the limit allows in any step."""
        return math.ceil(self.v_max)

    @property
    def is_whole(self) -> bool:
        """Whether the limit is the same in every step."""
        return self.v_max == self.top

    @property
    def in_steps(self) -> tuple[Self, Self]:
        """The same with the limit of a fast step, and with that of a slow one, which may be 0."""
        return replace(self, v_max=self.top), replace(self, v_max=math.floor(self.v_max))

    @property
    def beat(self) -> float:
        """The share of the steps that are fast for the `typical` vehicle."""
        return 1.0 if self.typical.is_whole else _beat(self.typical)

    @property
    def table(self) -> RuleTable:
        """The probability of each next speed, for every speed and gap. A rule that sees the leader has none."""
        return _table(self.driver, self.top) if self.top else STANDING

    @property
    def behaviour(self) -> tuple[object, ...]:
        """What the driver does here, as plain data: the digests of its tables, or of its code."""
        if self.driver.sees_leader:
            return (self.driver.digest, *self.driver.probabilities.values())
        steps = (dict.fromkeys(self.alone(kind).in_steps) for kind in self.fleet.kinds)
        return tuple(each.table.digest for own in steps for each in own)

    @property
    def identity(self) -> tuple[object, ...]:
        """What tells this way of driving from others, as plain data for the keys of random streams and caches."""
        drivers = (float(self.driver.p),) if self.driver.is_stca else self.behaviour
        return (self.v_max, *drivers, *([f"{self.lanes} lanes"] if self.lanes > 1 else []), *self.fleet.identity)

    def chain(self, gap: int = OPEN_ROAD, start: int | None = None) -> SpeedChain:
        """Return the speeds of a `typical` vehicle that keeps a gap, and starts by default at its `top`."""
        typical = self.typical.in_steps[0]
        return _chain(typical, gap, typical.top if start is None else min(start, typical.top))

    def speed_at(self, gap: int) -> float:
        """Return the mean speed of traffic in which all keep one gap.

        On several lanes each kind has its own. They enter a road in their shares, so it is their harmonic mean.
        """
        if self.lanes > 1 and len(self.fleet.kinds) > 1:
            return self._harmonic_mean([self.alone(kind).speed_at(gap) for kind in self.fleet.kinds])
        if not self.typical.is_whole:
            return self.typical._between_whole_speeds(gap)
        if self.driver.is_stca:
            return max(min(gap, self.typical.v_max) - self.driver.p, 0.0)
        return self.chain(gap).mean_speed

    @functools.cached_property
    def free_speed(self) -> float:
        """The mean speed of sparse traffic in the long run, in cells/step."""
        return self.speed_at(OPEN_ROAD)

    @property
    def unhindered_speed(self) -> float:
        """The mean speed if each vehicle had the road to itself. A mixture on one lane has a lower `free_speed`."""
        return self.free_speed if self.lanes > 1 else replace(self, lanes=2).free_speed

    @property
    def k_at_limit(self) -> float:
        """The density at which each gap is just long enough for the `typical` vehicle's limit."""
        return 1 / (self.typical.v_max + self.fleet.mean_length)

    @property
    def spread(self) -> float:
        """The diffusion constant of a lone vehicle's position, in cells²/step."""
        return self.driver.p * (1 - self.driver.p) / 2 if self.driver.is_stca else self.chain().spread

    def gain(self, speed: int) -> float:
        """The mean speed that a lone vehicle gains in one step, from a speed below the limit."""
        return 1 - self.driver.p if self.driver.is_stca else self.chain(start=speed).gain

    def _between_whole_speeds(self, gap: int) -> float:
        """Dawdling costs what it does at the next whole limit, so under the STCA the free speed is always v_max − p.

        Below one cell/step that would reach 0 too soon, so there it costs at most half of the speed.
        """
        (fast, slow), part = self.in_steps, self.v_max % 1
        high = fast.speed_at(gap)
        if slow.v_max:
            return part * high + (1 - part) * max(slow.speed_at(gap), high - 1)
        return min(max(replace(self, v_max=2).speed_at(gap) - 2 + part, high - 1 + part, part * high / 2), high)

    def _harmonic_mean(self, speeds: list[float]) -> float:
        if len(set(speeds)) == 1 or not all(speeds):
            return min(speeds)
        return 1 / math.fsum(kind.share / speed for kind, speed in zip(self.fleet.kinds, speeds, strict=True))


@functools.lru_cache(maxsize=256)
def _table(driver: Driver, v_max: int) -> RuleTable:
    second = {} if driver.p_rest is None else {"p_rest": driver.p_rest}
    return tabulate_rule(
        driver.rule, lambda v, gap: driver.code(v, gap, v_max, driver.p, **second), v_max, probe=bool(driver.function)
    )


@functools.lru_cache(maxsize=64)
def _mirror(alone: Driving) -> Mirror:
    return Mirror(alone.driver, alone.top, alone.fleet.longest)


def _following(alone: Driving, state: State, gap: int) -> dict[State, float]:
    rule = _mirror(alone) if alone.driver.sees_leader else alone.table
    return rule.following((min(state[0], alone.top), state[1]), gap)


@functools.lru_cache(maxsize=1024)
def _chain(alone: Driving, gap: int, start: int) -> SpeedChain:
    return SpeedChain.explore((start, 0), lambda state: _following(alone, state, gap))


@functools.lru_cache(maxsize=1024)
def _beat(alone: Driving) -> float:
    fast, slow = alone.in_steps
    return find_beat(
        lambda state, is_fast: _following(fast if is_fast else slow, state, OPEN_ROAD), (alone.top, 0), alone.free_speed
    )
