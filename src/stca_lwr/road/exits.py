"""What follows for an off-ramp from the rest of the road: the shares that its flows are, and a signal at its place."""

from dataclasses import replace
from itertools import compress

import numpy as np

from stca_lwr.notes import Notes, noted, refused
from stca_lwr.road.demand import Demand
from stca_lwr.road.free_flow import Stream
from stca_lwr.road.manual import STREET_KM_H
from stca_lwr.road.ramps import OffRamp, RampKeys
from stca_lwr.road.scenario import Scenario, plan_of
from stca_lwr.text import located

_TOO_MANY, _A_TRIFLE = 0.1, 0.005  # of an exit's vehicles, for whom no traffic comes: refused, and not worth a word
_AT_ITS_PLACE_M = 100


def with_exit_shares(road: Scenario, notes: Notes) -> Scenario:
    """Turn each `exit_flow` into the share that it is of the demand which would get there in free flow."""
    plan = plan_of(road)
    if not any(own.leaving for own in plan.ramps):
        return road
    ruler, written = plan.ruler(road.lattice, [own.driving for own in road.segments]), {r.name: r for r in plan.ramps}
    stream, reached, ramps = Stream.of(road.demand, road), 0, []
    for ramp in road.ramps:
        stream, reached = stream.driven(road, reached, ramp.cell), ramp.cell
        if leaving := (own := written[ramp.name]).leaving:
            written[ramp.name] = own = _shared(own, Stream.of(ruler.demand(leaving), road), stream, road, notes)
        ramps.append(own.on(ruler, ramp.cell))
        stream = stream.past(ramps[-1], road)
    return replace(road, ramps=tuple(ramps), plan=replace(plan, ramps=tuple(written.values())))


def _shared(ramp: RampKeys, leaving: Stream, coming: Stream, road: Scenario, notes: Notes) -> RampKeys:
    edges = np.unique(np.concatenate([leaving.times, coming.times]).round().clip(0, road.steps))
    middles, step_s = (edges[1:] + edges[:-1]) / 2, road.lattice.time_step_s
    wanted, there = leaving.at(middles), coming.at(middles)
    # Nobody is missed before the first traffic can have come along an empty road.
    missed = (wanted - there).clip(0) * np.diff(edges) * (np.maximum.accumulate(there > 0) | (road.start == "loaded"))
    if (total := missed.sum()) > 1 + _A_TRIFLE * (wanted * np.diff(edges)).sum():
        worst, veh_h = int(missed.argmax()), road.lattice.veh_h
        facts = {"missed": total, "veh_h": wanted[worst] * veh_h, "coming_veh_h": there[worst] * veh_h}
        note = noted("exit_exceeds", **facts, time_s=edges[worst] * step_s)
        if total > _TOO_MANY * (wanted * np.diff(edges)).sum():
            with located(ramp.path):
                raise refused("exit_far_exceeds", cause=note)
        notes.append(noted("exit_takes_all", cause=note).at("place", kind="ramp", names=[ramp.name]))
    shares = np.divide(wanted, there, out=(wanted > 0).astype(float), where=there > 0).clip(0, 1).round(9)
    if road.start == "empty" and there.any():  # the fastest come a little before the rest
        shares[: (there > 0).argmax()] = shares[(there > 0).argmax()]
    is_new = np.append(True, np.diff(shares) != 0)
    starts = (edges * step_s).tolist()
    coming_by = Demand(tuple(starts), (0.0, *np.cumsum(there * np.diff(edges)).tolist()))
    return replace(ramp, shares=tuple(compress(zip(starts, shares.tolist(), strict=False), is_new)), coming=coming_by)


def signals_at_exits(road: Scenario) -> Notes:
    """Warn of each signal that may be meant for the end of an off-ramp. On a street, it is a junction's."""
    lattice = road.lattice
    return [
        noted("signal_at_exit", ramp=ramp.name).at("place", kind="signal", names=[signal.name])
        for signal in road.bare.signals
        for ramp in road.ramps
        if isinstance(ramp, OffRamp)
        and abs(signal.cell - ramp.cell) <= lattice.cells(_AT_ITS_PLACE_M)
        and road.segment_at(ramp.cell - 1).v_max * lattice.km_h > STREET_KM_H
    ]
