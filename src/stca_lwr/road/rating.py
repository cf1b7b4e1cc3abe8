"""What a user states that a place passes, and how drivers behave there for it."""

from dataclasses import dataclass, replace
from typing import Self

from stca_lwr.rules.driver import Driver
from stca_lwr.rules.named import MOTORWAY, Rule
from stca_lwr.units.quantities import Quantity

LEAST_VEH_H = 120  # in a lane; fewer vehicles are too few to measure
_MOST = 0.9  # to which a probability is raised; at 1, a queue would never start


@dataclass(frozen=True, kw_only=True)
class Rating:
    """A stated discharge, and the behaviour that gives it. Times are in steps, and in a plan in seconds.

    The road file's `key` states the `flow` in each open lane, which at a signal is that during green. Or else it
    states the `share` that is left of the road's capacity, from which the flow follows once a ring is measured.
    A value that `is_published` stands in for the user's own, and gives way if the open lanes cannot carry it.
    It `is_default` if the user has not even named its kind. Once a queue stands, the share `drop` of the flow is lost.

    Drivers pass the place at a mean `headway` or more in each open lane, and dawdle `dawdling` times as often around
    it as elsewhere. If they `close_up`, they follow the STCA there, whatever their own rule. `calibration/ratings.py`
    finds those three, unless the rating `is_enforced`: then they do not dawdle and they make way, so that the
    headway alone sets the flow.
    """

    key: str
    flow: float = 0.0
    share: float | None = None
    is_published: bool = False
    is_default: bool = False
    drop: float = 0.0
    is_enforced: bool = False
    headway: float = 0.0
    dawdling: float = 1.0
    close_up: bool = False
    asked: float = 1.0  # the stated flow over `flow`, which stands in for one that is out of reach

    def in_units_of(self, time: float) -> Self:
        """Return the same with a unit of time that is `time` of the present one."""
        return replace(self, flow=self.flow * time, headway=self.headway / time)

    def enforced(self, flow: float) -> Self:
        """Return the same with a flow that needs no search."""
        return replace(self, flow=flow, headway=1 / flow, dawdling=0.0, is_enforced=True)

    @property
    def discharge(self) -> float:
        """The flow in each open lane while a queue stands."""
        return self.flow * (1 - self.drop)

    @property
    def is_nearest(self) -> bool:
        """Whether the stated flow is out of reach."""
        return self.asked != 1

    @property
    def behaviour(self) -> "Rating":
        """Only what the automaton reads, so that places which behave alike share one measurement."""
        headway, dawdling = float(self.headway), float(self.dawdling)
        return Rating(
            key="",
            drop=self.drop,
            is_enforced=self.is_enforced,
            headway=headway,
            dawdling=dawdling,
            close_up=self.close_up,
        )

    def driver(self, usual: Driver) -> Driver:
        """Return how a driver behaves around the place."""
        p, p_rest = _scaled(usual.p, self.dawdling), usual.p_rest and _scaled(usual.p_rest, self.dawdling)
        if self.close_up:
            return Driver(p)
        if self.is_enforced and usual.rule == MOTORWAY:  # easing off costs no flow, and a merge must save no time
            return replace(usual, p_rest=p_rest)
        if usual.sees_leader:
            return replace(usual, p=p, p_rest=p_rest)
        return replace(usual, function=_Alert(usual.code, self.dawdling))


@dataclass(frozen=True)
class _Alert:
    """A rule whose probabilities are scaled by `factor` close behind a leader. So light traffic keeps its speed."""

    rule: Rule
    factor: float

    def __call__(self, v: int, gap: int, v_max: int, p: float, **second: float) -> object:
        factor = self.factor if gap <= v_max + 1 else 1.0
        return self.rule(v, gap, v_max, _scaled(p, factor), **{key: _scaled(q, factor) for key, q in second.items()})


def _scaled(probability: float, factor: float) -> float:
    return min(factor * probability, max(probability, _MOST))


def stated_flow(flow: Quantity | None) -> Rating | None:
    """Return the rating of a flow in each lane, with the headway that allows just that."""
    if flow is None:
        return None
    return Rating(key=f"{flow.key}: {flow.text}", flow=flow.per_second, headway=flow.per_second and 1 / flow.per_second)
