"""Putting variants on one footing.

A variant's own delay counts from the limits of its own segments, so a slow segment has none, while the same limit as an
incident has much. Variants that carry the same traffic are therefore compared by their total time. From each is taken
the free time of the quickest road among them, so that what is left is a delay, and can be set against other traffic's.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from stca_lwr.road.features import OnRamp
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.paces import Paces
from stca_lwr.storage.cache import fingerprint
from stca_lwr.sweeping.outcomes import Result


class Footing(NamedTuple):
    """Names that are alike for variants with the same `traffic`, and for those on which it has the same `free` time."""

    traffic: str
    free: str


def footing_of(scenario: Scenario) -> Footing:
    """Return a variant's."""
    road, lattice, kinds = scenario.bare, scenario.lattice, scenario.fleet.kinds
    ramps = [ramp.demand if isinstance(ramp, OnRamp) else ramp.schedule for ramp in road.ramps]
    paces = Paces.of(road)
    return Footing(
        fingerprint([], lattice, road.demand, road.arrivals, road.start, ramps, [kind.share for kind in kinds]),
        fingerprint([], road.cells, paces.borders.tolist(), paces.steps.tolist(), [ramp.cell for ramp in road.ramps]),
    )


class Losses:
    """One model's delays on the common footing, by the variants' numbers. Flagged variants set it last."""

    def __init__(self, footings: Sequence[Footing], results: Callable[[int], Result], flagged: Sequence[bool]) -> None:
        self._footings, self._results, self._quickest = footings, results, dict[str, int]()
        for number in sorted(range(len(footings)), key=lambda each: (flagged[each], self._free(each).mean())):
            self._quickest.setdefault(footings[number].traffic, number)

    def _free(self, number: int) -> Floats:
        own = self._results(number)
        return own.by_run("total_time_h") - own.by_run("delay_h")

    def by_run(self, number: int) -> Floats:
        """Return a variant's total time less the quickest road's free time, in each run.

        If its road is as quick, that is its own delay, which does not depend on the sweep's other variants.
        """
        own, quickest = self._results(number), self._quickest[self._footings[number].traffic]
        is_as_quick = self._footings[number] == self._footings[quickest]
        return own.by_run("delay_h") if is_as_quick else own.by_run("total_time_h") - self._free(quickest)
