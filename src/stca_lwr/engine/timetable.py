"""What changes with time inside a kernel: demands, signals, capacity drops, driven ends and meters.

The automaton and the fluids measure a meter's occupancy in their own ways, and share the rest.
In the automaton, a meter gives permits at its rate and saves up to two, and a vehicle needs one to join. In a fluid,
the rate caps the ramp's flow. ALINEA begins at its highest rate, and measures occupancy over REACH car lengths to each
side of its place. By default that stretch takes in the merge, so that it sees a queue form there. Whatever its rate, an
open meter lets on those for whom its ramp has no room.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.memory import Records, as_records
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.meters import REACH, Alinea, Timed
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.scenario import Scenario
from stca_lwr.units.lattice import half_up

NOBODY, EXTRA, EARLY = range(3)

ONSET_S = 60
"""How long a queue must stand at a bottleneck for its capacity to drop, and be gone for it to come back."""


class Schedules(NamedTuple):
    """The demands of the entry and of each ramp, end to end. Number i has the columns of `knots` from first[i] on.

    An off-ramp's knots are at steps, or if it goes `by_count`, at the numbers of vehicles that have come to it.
    """

    knots: NDArray[np.float64]
    first: NDArray[np.int64]
    by_count: NDArray[np.bool_]


def schedules(scenario: Scenario) -> Schedules:
    """Lay out a scenario's demands. An off-ramp has its shares in place of one."""
    rows, by_count = [(scenario.demand.times, scenario.demand.vehicles)], [False]
    for own in scenario.ramps:
        by_count.append(not isinstance(own, OnRamp) and bool(own.turns))
        if isinstance(own, OnRamp):
            rows.append((own.demand.times, own.demand.vehicles))
        else:
            rows.append(((0, *own.turns) if own.turns else own.schedule[0], own.schedule[1]))
    knots = [np.array(own, float) for own in rows]
    first = np.cumsum([0, *(own.shape[1] for own in knots)])
    return Schedules(np.ascontiguousarray(np.hstack(knots)), first, np.array(by_count))


class Ends(NamedTuple):
    """What detectors impose on a road's ends. The arrays have a value for each step, or are empty."""

    allowances: NDArray[np.float64]  # the vehicles that the exit may let out for a step; infinite if it is free
    waiting: NDArray[np.int8]  # whether somebody is kept waiting to enter: NOBODY, or who is EXTRA or EARLY


def driven_ends(scenario: Scenario) -> Ends:
    """Lay out a scenario's outlet."""
    if (outlet := scenario.outlet) is None:
        return Ends(np.zeros(0), np.zeros(0, np.int8))
    permitted, steps = outlet.permitted, np.arange(scenario.steps + 1)
    is_held = np.array(outlet.held)[np.searchsorted(permitted.times[1:-1], steps[:-1] + 0.5)]
    is_queued = np.searchsorted(np.ravel(outlet.queued_at_entry), steps[:-1] + 0.5) % 2
    return Ends(
        np.where(is_held, np.diff(interpolate(steps, permitted.times, permitted.vehicles)), np.inf),
        (is_queued * np.where(is_held & (steps[:-1] < outlet.reconciled), EARLY, EXTRA)).astype(np.int8),
    )


@inlined
def is_green(t: int, cycle: int, green: int, offset: int) -> bool:
    """Say whether a signal is green in the step from t to t + 1."""
    return (t - offset) % cycle < green


@inlined
def strained(strain: float, is_queued: bool, part: float) -> float:
    """Return a bottleneck's strain after a `part` of ONSET_S. Its capacity has dropped while that is below 0.

    It rises from 0 while a queue stands, and falls back otherwise. At 1 it turns to −1, and then rises to 0 while no
    queue stands. So a bunch of vehicles does not break traffic down, and a gap in a queue does not mend it.
    """
    if strain < 0:
        return max(strain - part, -1.0) if is_queued else min(strain + part, 0.0)
    strain = strain + part if is_queued else max(strain - part, 0.0)
    return -1.0 if strain >= 1 else strain


@inlined
def demanded_by(t: float, knots: NDArray[np.float64], interval: int) -> tuple[float, int]:
    """Interpolate in `knots` (rows: times, vehicles) from `interval` on. Return the value and its interval."""
    while interval + 2 < knots.shape[1] and knots[0, interval + 1] < t:
        interval += 1
    share = (t - knots[0, interval]) / (knots[0, interval + 1] - knots[0, interval])
    return knots[1, interval] + share * (knots[1, interval + 1] - knots[1, interval]), interval


@inlined
def share_at(t: float, knots: NDArray[np.float64], interval: int) -> tuple[float, int]:
    """Do the same for an off-ramp's share in the step from t on, which holds from each knot until the next."""
    while interval + 1 < knots.shape[1] and knots[0, interval + 1] <= t:
        interval += 1
    return knots[1, interval], interval


@dataclass(kw_only=True)
class Control:
    """The meter of a `gate`. It follows ALINEA if it has a `period`, and otherwise the knots up to `end_knot`."""

    gate: int
    room: float  # the vehicles that its ramp holds
    first_knot: int = 0
    end_knot: int = 0
    period: int = 0
    start: int = 0  # the cells over which occupancy is measured
    end: int = 0
    gain: float = 0.0
    least: float = 0.0
    most: float = 0.0
    target: float = 0.0
    is_stated: bool = False
    # These change during a run.
    rate: float = math.inf
    interval: int = 0
    excess: float = 0.0  # of occupancy over the target, summed over the period's steps
    passed: float = 0.0  # the vehicles that had joined when the period began


class Meters(NamedTuple):
    """The `Control` of each meter as a run begins, and the knots [step or rate, knot] of all that go by time."""

    controls: Records
    knots: NDArray[np.float64]


def lay_meters(scenario: Scenario) -> Meters:
    """Lay out a scenario's meters. They are one thread's own."""
    controls, knots, reach = [], list[tuple[float, float]](), REACH * scenario.car_cells
    for gate, ramp in enumerate(scenario.ramps, 1):
        match getattr(ramp, "meter", None):
            case Timed(rates):
                own = {0: math.inf} | {max(half_up(t), 0): math.inf if rate is None else rate for t, rate in rates}
                controls.append(
                    Control(gate=gate, room=ramp.room, first_knot=len(knots), end_knot=len(knots) + len(own))
                )
                knots += own.items()
            case Alinea() as law:
                cell = min(half_up(law.at), scenario.cells)
                control = Control(
                    gate=gate,
                    room=ramp.room,
                    period=max(half_up(law.period), 1),
                    start=max(cell - reach, 0),
                    end=min(cell + reach, scenario.cells),
                    gain=law.gain,
                    least=law.least,
                    most=law.most,
                    target=law.target,
                    is_stated=law.is_stated,
                    rate=law.most,
                )
                controls.append(control)
    return Meters(as_records(Control, controls), np.array(knots, float).reshape(-1, 2).T.copy())


@inlined
def set_rate(control: Control, knots: NDArray[np.float64], t: int, passed: float) -> None:
    """Set the rate for the step from t on, by when the ramp has let `passed` vehicles on.

    A rate that the ramp has not used would take many periods to come down. So ALINEA lowers the flow that did join.
    """
    if not control.period:
        control.rate, control.interval = share_at(t, knots[:, control.first_knot : control.end_knot], control.interval)
    elif t and t % control.period == 0:
        joined = (passed - control.passed) / control.period
        rate = min(control.rate, joined) if control.excess > 0 else control.rate
        control.rate = min(max(rate - control.gain * control.excess / control.period, control.least), control.most)
        control.excess, control.passed = 0.0, passed
