"""The time before a run, in which a road that starts loaded fills with its first demand.

Every model drives through it and records nothing, so the run begins with that model's own settled traffic. No incident
has begun yet, but for a lower limit that lasts for the whole run.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from stca_lwr.road.demand import Demand
from stca_lwr.road.layout import lay_out, standing_limits
from stca_lwr.road.meters import Timed
from stca_lwr.road.ramps import OffRamp, OnRamp, Ramp
from stca_lwr.road.scenario import Scenario
from stca_lwr.units.lattice import half_up

_CROSSINGS = 2  # by the slowest kind; the first vehicles have an empty road before them, and those behind do not
_SLOWEST = 0.1  # cells/step, which stands in for a free speed of 0


def first_flows(road: Scenario) -> tuple[float, ...]:
    """Return the first demand of the entry and of each ramp. That of an off-ramp is 0."""
    demands = road.demand, *(ramp.demand if isinstance(ramp, OnRamp) else None for ramp in road.ramps)
    return tuple(each.averaged().flows[0] if each else 0.0 for each in demands)


def lead_in_steps(scenario: Scenario) -> int:
    """Return how long the road takes to fill, which is 0 if it starts empty."""
    road = scenario.bare
    if road.start == "empty" or not any(first_flows(road)):
        return 0
    crossing = math.fsum(
        (own.end - own.start) / (min(own.earlier.alone(kind).free_speed for kind in road.fleet.kinds) or _SLOWEST)
        for own in lay_out(replace(road, incidents=standing_limits(road))).sections
    )
    return math.ceil(_CROSSINGS * (crossing + sum(each.cycle - each.green for each in road.signals if each.green)))


def lead_in(road: Scenario, flows: Sequence[float], steps: int) -> Scenario:
    """Return a bare road in the last `steps` before the run, with some `flows` in place of its `first_flows`."""

    def at_first(ramp: Ramp, flow: float) -> Ramp:
        if isinstance(ramp, OffRamp):
            return replace(ramp, changes=(), turns=())
        if isinstance(meter := ramp.meter, Timed):
            meter = Timed(tuple(rate for rate in meter.rates if half_up(rate[0]) <= 0))
        return replace(ramp, demand=Demand.from_flows([(0, flow)], steps), meter=meter)

    return Scenario(
        name="",
        segments=road.segments,
        demand=Demand.from_flows([(0, flows[0])], steps),
        steps=steps,
        arrivals=road.arrivals,
        lattice=road.lattice,
        ramps=tuple(map(at_first, road.ramps, flows[1:])),
        signals=tuple(replace(each, offset=(each.offset + steps) % each.cycle) for each in road.signals),
        incidents=tuple(replace(each, end=steps) for each in standing_limits(road)),
    )
