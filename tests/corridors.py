"""Small corridors for tests, and ring measurements that are known without a ring."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from stca_lwr.calibration.rings import LENGTHS
from stca_lwr.diagrams.measured import Calibration, Capacity, Fluctuations
from stca_lwr.engine.workers import never_stop
from stca_lwr.road.demand import Demand
from stca_lwr.road.detectors import Detector
from stca_lwr.road.incidents import Incident
from stca_lwr.road.ramps import OffRamp, OnRamp
from stca_lwr.road.rating import Rating
from stca_lwr.road.signals import Signal
from stca_lwr.road.vehicles import CARS, Fleet, Kind
from stca_lwr.rules.named import RULES
from stca_lwr.stca.corridor.runs import simulate_corridor
from stca_lwr.stca.trace import NO_TRACE, Frame, Trace
from stca_lwr.units.lattice import Lattice

from roads import grid_of, road, slowdowns
from twins import far_sighted


def corridor(segments, flows, steps, *features, arrivals="regular"):
    """A scenario from (cells, v_max, p, lanes), the entry's flows as for `road`, and features in any order."""
    kinds = {"ramps": OnRamp | OffRamp, "signals": Signal, "incidents": Incident, "detectors": Detector}
    ordered = sorted(features, key=lambda feature: feature.cell)
    along = {name: tuple(each for each in ordered if isinstance(each, kind)) for name, kind in kinds.items()}
    return replace(road(segments, flows, steps, arrivals), **along)


def on_ramp(cell, flows, steps):
    return OnRamp(f"on {cell}", cell, Demand.from_flows(flows if isinstance(flows, list) else [(0, flows)], steps))


def driven_by(scenario, fleet=CARS, rules=("stca",)):
    """The same road with other vehicles, and with the rules in turn along its segments."""
    segments = (
        replace(own, driving=replace(own.driving, fleet=fleet).under(rule))
        for own, rule in zip(scenario.segments, cycle(rules))
    )
    return replace(scenario, segments=tuple(segments))


def fleet_of(*kinds):
    """A fleet from (share, length) and (share, length, v_max)."""
    return Fleet.of(vehicles=[dict(zip(("share", "length", "v_max"), kind, strict=False)) for kind in kinds])


def simulate(scenario, grid=None, runs=(0,), trace=NO_TRACE):
    return simulate_corridor(scenario, grid or grid_of(scenario), runs, 1, never_stop(), trace)


def traced(scenario, run=0):
    """Return a run's record, step by step and cell by cell, and a table of its vehicles after each step."""
    trace = Trace.of(Frame(), scenario.steps * scenario.lanes * scenario.cells)
    record = simulate(scenario, runs=[run], trace=trace)
    table = pd.DataFrame(trace.sightings._asdict())
    return record, table.assign(length=np.array([kind.length for kind in scenario.fleet.kinds])[table.kind])


def filmed(scenario, run=0):
    """Return the same record, and the cells [step, lane, cell] that hold a vehicle's front as each step begins."""
    record, table = traced(scenario, run)
    film = np.zeros((scenario.steps + 1, scenario.lanes, scenario.cells), bool)
    film[table.step, table.lane, table.cell] = True
    return record, film[:-1]


def vehicles_on_the_road(record, scenario):
    """Return [sample]: the vehicles that the start and the counts at the entry, the ramps and the exit leave inside."""
    signs = np.array([1 if isinstance(ramp, OnRamp) else -1 for ramp in scenario.ramps])
    return (
        record.ahead[0, 0]
        + record.counts[0, :, 1]
        - record.counts[0, :, -1]
        + (record.ramps[0, :, :, 1] * signs).sum(axis=1)
    )


def triangle_calibration(driving):
    """The triangle min((v_max − p) k, 1 − (l + p) k), which is exact at p = 0. Short rings carry 0.1 p / cells more."""
    k_crit, length = driving.k_at_limit, driving.fleet.mean_length
    k = np.union1d(np.arange(21) / 20 / length, [k_crit, 1 / (length + driving.driver.p)])
    q = np.minimum(driving.free_speed * k, 1 - (length + driving.driver.p) * k).clip(0)
    rings = tuple(
        Fluctuations(cells, tuple(k), tuple(q + 0.1 * driving.driver.p / cells), tuple(driving.driver.p * k * (1 - k)))
        for cells in LENGTHS
    )
    capacity = Capacity(driving.free_speed * k_crit, 0, k_crit, k_crit, k_crit)
    return Calibration(driving, capacity, tuple(k), tuple(q), (0.0,) * k.size, rings)


def rated(flow, dawdling=1.0, close_up=False):
    """A stated flow in veh/step, with the headway that allows it."""
    return Rating(key="capacity", flow=flow, headway=1 / flow, dawdling=dawdling, close_up=close_up)


def enforced(flow, drop=0.2):
    return Rating(key="capacity", drop=drop).enforced(flow)


ratings = st.sampled_from(
    [
        None,
        None,
        None,
        enforced(0.4),
        rated(0.2),
        rated(0.45, 0.5),
        rated(0.9, 0.0),
        rated(0.5, 3.0),
        rated(0.3, 0.2, True),
    ]
)


@st.composite
def any_corridor(draw, p=slowdowns, speeds=(1, 2, 5, 5, 9, 60, 3.7, 0.74), busy=120, quiet=0):
    """Up to four segments of 1 to 8 lanes with all that a road file allows along them, often crowded together.

    Demand and incidents last for at most `busy` steps, and `quiet` steps follow, for which every signal has a green.
    """
    lanes = st.integers(1, 3) | st.integers(1, 8)
    segment = st.tuples(st.integers(20, 80) | st.integers(2, 6), st.sampled_from(speeds), p, lanes)
    segments = draw(st.lists(segment, min_size=1, max_size=4))
    borders, steps = np.cumsum([0, *(cells for cells, *_ in segments)]).tolist(), busy + quiet
    near_a_border = sorted({min(max(cell + by, 1), borders[-1] - 1) for cell in borders for by in (-2, -1, 0, 1)})
    place = st.integers(1, borders[-1] - 1) | st.sampled_from(near_a_border)

    def places(most):
        return draw(st.lists(place, max_size=most, unique=True))

    def flows(*choices):
        flow = st.sampled_from(choices)
        return [(0, draw(flow)), (draw(st.integers(1, busy - 1)), draw(flow)), (busy, 0)]

    features = [Detector(f"detector {cell}", cell) for cell in places(2)]
    for cell in places(3):
        share = draw(st.sampled_from([None, None, None, 0.3, 0.3, 0.0, 1.0]))
        changes = draw(st.sampled_from([(), ((busy // 2, 0.6),)]))
        off_ramp = OffRamp(f"off {cell}", cell, share, changes, *draw(st.sampled_from([(), (), (0.1, 3.5), (0.2, 0)])))
        features += [on_ramp(cell, flows(0.3, 1, 0), steps) if share is None else off_ramp]
    for cell in places(2):
        period = draw(st.integers(1, 40))
        green = draw(st.integers(-(-period // 3) if quiet else 0, period))
        offset, rating = draw(st.integers(0, period - 1)), draw(ratings) if green else None
        features.append(Signal(f"signal {cell}", cell, period, green, offset, rating))
    incidents = []
    for cell in places(3):
        cells, start = min(draw(st.sampled_from([1, 4, 15, 60])), borders[-1] - cell), draw(st.integers(0, busy - 1))
        end = draw(st.just(busy) | st.integers(start + 1, busy))
        crossed = [own[3] for own, a, b in zip(segments, borders, borders[1:], strict=False) if a - cells < cell < b]
        closed = draw(st.integers(0, min(crossed)) | st.just(1) | st.just(max(crossed)))
        limit, rating = draw(st.sampled_from([None, 1, 3, 2.2])), draw(ratings) if closed < min(crossed) else None
        incidents.append(Incident(f"incident {cell}", cell, cells, start, end, closed, limit, rating))
    arrivals = draw(st.sampled_from(["regular", "random"]))
    built = corridor(segments, flows(1.2, 0.4, 4, 0.05), steps, *features, *incidents, arrivals=arrivals)
    return replace(built, segments=tuple(replace(own, rating=draw(st.none() | ratings)) for own in built.segments))


fleets = st.sampled_from(
    [
        fleet_of((0.7, 1), (0.3, 2, 3)),
        CARS,
        fleet_of((0.7, 5), (0.3, 12, 7)),
        fleet_of((1, 3)),
        fleet_of((0.5, 1), (0.5, 1, 2)),
        Fleet((Kind(share=0.8), Kind(name="lorry", share=0.2, length=2, v_max=3.15))),
        fleet_of(*((1 / 8, length, 20 - 2 * length) for length in range(1, 9))),
    ]
)
rules = st.sampled_from([*RULES, "brake-light", "kkw", far_sighted])


@st.composite
def any_traffic(draw, speeds=(1, 2, 5, 9, 20, 4.44, 1.48), **options):
    """Such a corridor with any kinds of vehicle, and under one rule or one for each segment."""
    scenario = replace(
        draw(any_corridor(speeds=speeds, **options)), lattice=Lattice(draw(st.sampled_from([7.5, 3.75])))
    )
    return driven_by(scenario, draw(fleets), draw(st.just(["stca"]) | st.lists(rules, min_size=1, max_size=4)))
