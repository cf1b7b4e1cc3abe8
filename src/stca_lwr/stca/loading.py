"""The traffic with which a road starts loaded. `road/lead_in.py` says how it gets there.

No queue stands as the run begins. So if the road cannot carry its first demand, the entry and then each on-ramp in
turn bring only as much of theirs as still gets through. A few runs of the automaton find out, for all models.
"""

import math

import numpy as np

from stca_lwr.engine.streams import stream_key
from stca_lwr.engine.workers import Stop
from stca_lwr.road.lead_in import first_flows, lead_in, lead_in_steps
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.traffic import Traffic

_RUNS, _STEPS = 6, 1200  # over which the vehicles that are left behind are counted
_FEW, _OF_THE_FLOW = 4, 0.005  # vehicles, and the share of those who come, that are no queue
_ROUNDS = 4
_MOST_KNOWN = 256

_known: dict[Scenario, tuple[float, ...]] = {}  # not an lru_cache, which would keep what Ctrl-C has cut short


def carried_lead_in(scenario: Scenario, stop: Stop) -> Scenario | None:
    """Return the road before its run, with the flows that it carries, or None if it starts empty."""
    if not (steps := lead_in_steps(scenario)):
        return None
    whole = lead_in(scenario.bare, wanted := first_flows(scenario.bare), steps)
    if (flows := _known.get(whole)) is None:
        flows = _carried(whole, wanted, stop)
        if len(_known) > _MOST_KNOWN:
            _known.clear()
        if not stop[0]:
            _known[whole] = flows
    return lead_in(whole, flows, steps)


def _carried(road: Scenario, wanted: tuple[float, ...], stop: Stop) -> tuple[float, ...]:
    if not _surplus(road, wanted, stop):
        return wanted
    flows = [0.0] * len(wanted)
    for source in np.flatnonzero(wanted):
        flows[source] = wanted[source]
        for _ in range(_ROUNDS):
            if not (flows[source] and (surplus := _surplus(road, tuple(flows), stop))):
                break
            flows[source] = max(flows[source] - surplus, 0.0)
    return tuple(flows)


def _surplus(road: Scenario, flows: tuple[float, ...], stop: Stop) -> float:
    """Return the veh/step by which a full road goes on filling, or 0 if chance explains that."""
    traffic, growth = Traffic(lead_in(road, flows, road.steps + _STEPS), stream_key(1, "loading")), np.zeros(_RUNS)
    for run in range(_RUNS):
        traffic.restart(run)
        for sign, until in (-1, road.steps), (1, road.steps + _STEPS):
            traffic.advance(until, stop)
            growth[run] += sign * traffic.progress["present"][0]
    chance = 3 * growth.std(ddof=1) / math.sqrt(_RUNS) + _FEW + _OF_THE_FLOW * sum(flows) * _STEPS
    return float(growth.mean()) / _STEPS if growth.mean() > chance else 0.0
