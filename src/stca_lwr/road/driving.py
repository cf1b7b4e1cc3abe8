"""A driver on a kind of road."""

import functools
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stca_lwr.road.driver import Driver
from stca_lwr.road.rule_table import RuleTable, tabulate_rule
from stca_lwr.road.rules import STCA


@dataclass(frozen=True, order=True)
class Driving:
    """A `driver` on a road with the speed limit `v_max`, in cells/step, and a number of `lanes`.

    Stretches that are driven alike have one fundamental diagram, so this is the key of calibrations and caches.
    """

    v_max: int
    driver: Driver
    lanes: int = 1

    @classmethod
    def of(cls, v_max: int, p: float, lanes: int = 1, rule: object = STCA, p_rest: object = None) -> Self:
        """Build one from a user's choices, and check the rule."""
        return cls(v_max, Driver(p), lanes).under(rule, p_rest)

    def under(self, rule: object, p_rest: object = None) -> Self:
        """Return the same under another rule, and check that at this speed limit."""
        chosen = replace(self, driver=self.driver.under(rule, p_rest))
        if chosen.driver.function:
            _ = chosen.identity
        return chosen

    def with_p(self, p: float) -> Self:
        """Return the same with another slowdown probability."""
        return replace(self, driver=replace(self.driver, p=p))

    @property
    def table(self) -> RuleTable:
        """The probability of each next speed, for every speed and gap."""
        return _table(self.driver, self.v_max)

    @property
    def identity(self) -> tuple[object, ...]:
        """What tells this way of driving from others, as plain data for the keys of random streams and caches."""
        drivers = float(self.driver.p) if self.driver.is_stca else self.table.digest
        return (self.v_max, drivers) + ((f"{self.lanes} lanes",) if self.lanes > 1 else ())

    @property
    def free_speed(self) -> float:
        """The mean speed of a lone vehicle, in cells/step."""
        return self.v_max - self.driver.p if self.driver.is_stca else self.table.free_speed

    @property
    def spread(self) -> float:
        """The diffusion constant of a lone vehicle's position, in cells²/step."""
        return self.driver.p * (1 - self.driver.p) / 2 if self.driver.is_stca else self.table.spread

    def gain(self, speed: int) -> float:
        """The mean speed that a lone vehicle gains in one step, from a speed below the limit."""
        if self.driver.is_stca:
            return 1 - self.driver.p
        return float((self.table.chances[speed, -1] * np.arange(self.v_max + 1)).sum()) - speed


@functools.lru_cache(maxsize=1024)
def _table(driver: Driver, v_max: int) -> RuleTable:
    second = {} if driver.p_rest is None else {"p_rest": driver.p_rest}
    return tabulate_rule(
        driver.rule, lambda v, gap: driver.code(v, gap, v_max, driver.p, **second), v_max, probe=bool(driver.function)
    )
