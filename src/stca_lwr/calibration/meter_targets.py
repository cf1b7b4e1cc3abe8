"""The occupancy that ALINEA aims for in the automaton, where the road file states none.

A merge passes most at another occupancy than a ring does. So several are tried on the ramp's own short road, as an
engineer would try them on site. The user's demand plays no part. Eight targets from 0.9 to 2.5 times a ring's
critical occupancy are tried, which takes a few seconds once. The lowest that passes within 1% of the most is taken, and
a note gives it. Where there is a capacity drop, the peak is narrow. So the targets then lie close to the occupancy of
the capacity, and the one that passes most is taken.

If occupancy is measured over 20 car lengths past the ramp, as at a lane's end further on, the target is the critical
occupancy of a ring of the road there. That is only a starting point, and worth a sweep.

Each fluid aims for the density at which its own diagram peaks. That keeps the road wholly free, and ALINEA is slow to
use the room that opens after the peak. So where there is no capacity drop, a meter costs a fluid more than it does the
automaton.
"""

from dataclasses import replace

from stca_lwr.calibration.discharges import cached_discharge, cached_flow
from stca_lwr.calibration.rings import cached_calibration
from stca_lwr.diagrams.bottlenecks import Bottleneck, bottlenecks
from stca_lwr.notes import Note, noted
from stca_lwr.road.demand import Demand
from stca_lwr.road.driving import Driving
from stca_lwr.road.layout import lay_out
from stca_lwr.road.meters import REACH, Alinea, Meter
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.scenario import Scenario

TRIED = (0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0, 2.5)  # times a ring's critical occupancy
NEAR_CAPACITY = (0.95, 1.0, 1.03, 1.06, 1.09, 1.12, 1.16, 1.2, 1.3)  # times that of its capacity at the free speed
AS_GOOD = 0.01  # of the flow; of targets that pass as much, the lowest keeps the road freest


def with_targets(scenario: Scenario, threads: int) -> Scenario:
    """Return the road with a target for each ALINEA that has none stated, and a note on each."""
    meters = {ramp.name: ramp.meter for ramp in scenario.bare.metered}
    laws = {name: law for name, law in meters.items() if isinstance(law, Alinea) and not law.is_stated}
    if not laws:
        return scenario
    merges = {place.name: place for place in bottlenecks(scenario) if isinstance(place.feature, OnRamp)}
    found = {name: _target(law, merges[name], scenario, threads) for name, law in laws.items()}

    def aimed(meter: Meter | None, name: str) -> Meter | None:
        return replace(meter, target=found[name][0]) if isinstance(meter, Alinea) and name in found else meter

    plan, kept = scenario.plan, (note for note in scenario.remarks if note.code != "alinea_target")
    ramps = (
        replace(own, meter=aimed(own.meter, own.name)) if isinstance(own, OnRamp) else own for own in scenario.ramps
    )
    if plan:
        plan = replace(plan, ramps=tuple(replace(own, metering=aimed(own.metering, own.name)) for own in plan.ramps))
    return replace(scenario, ramps=tuple(ramps), plan=plan, remarks=(*kept, *(note for _, note in found.values())))


def _critical(driving: Driving, threads: int) -> float:
    return cached_calibration(driving, threads).curve.k_crit / driving.fleet.full


def _target(law: Alinea, merge: Bottleneck, scenario: Scenario, threads: int) -> tuple[float, Note]:
    if is_at_merge := law.at - merge.cell <= REACH * scenario.car_cells:
        target = _best_on_its_own_road(law, merge, threads)
    else:
        section = next(own for own in reversed(lay_out(scenario).sections) if own.start <= law.at)
        target = round(_critical(section.usual, threads), 3)
    density = target * scenario.fleet.full * scenario.lattice.veh_km
    note = noted("alinea_target", target=target, veh_km=density, is_at_merge=is_at_merge)
    return target, note.at("place", kind="ramp", names=[merge.name])


def _best_on_its_own_road(law: Alinea, merge: Bottleneck, threads: int) -> float:
    """The ramp's line never ends, and the road leaves it half of the meter's highest rate."""
    alone, discharge, flows = merge.alone, cached_discharge(merge, threads), {}
    ramp = alone.ramps[-1]
    assert isinstance(ramp, OnRamp)
    demand = Demand.from_flows([(0, discharge.flow - min(law.most / 2, discharge.joining))], alone.steps)
    factors: tuple[float, ...]
    if merge.rating and merge.rating.drop:
        factors, as_good = NEAR_CAPACITY, 0.0
        critical = merge.rating.flow / merge.usual.free_speed / merge.usual.fleet.full
    else:
        factors, as_good, critical = TRIED, AS_GOOD, _critical(merge.usual, threads)
    for factor in factors:
        target = min(round(factor * critical, 3), 1.0)
        meter = replace(law, at=round(law.at - merge.cell) + ramp.cell, target=target)
        flows[target] = cached_flow(replace(alone, demand=demand, ramps=(replace(ramp, meter=meter),)), threads)
    return min(target for target, flow in flows.items() if flow >= (1 - as_good) * max(flows.values()))
