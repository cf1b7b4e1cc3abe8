import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import stca_lwr as sl
from stca_lwr.engine.streams import stream_key
from stca_lwr.engine.workers import never_stop
from stca_lwr.road.driving import Driving
from stca_lwr.stca.lane_ring import LaneRing
from stca_lwr.stca.lanes import EMPTY

from lane_twins import lane_ring_twin
from roads import slowdowns
from twins import Coin

KEY = stream_key(1, "test")


def traffic_on(ring):
    return {(lane, x): int(ring.speeds[lane, x]) for lane, x in np.argwhere(ring.speeds != EMPTY).tolist()}


@settings(max_examples=40)
@given(
    driving=st.builds(Driving.of, st.sampled_from([5, 1, 2, 60]), slowdowns, st.integers(2, 3) | st.integers(2, 8)),
    cells=st.sampled_from([63, 64, 65, 128]) | st.integers(1, 150),
    density=st.sampled_from([0.1, 0.03, 0.2, 0.4, 1]),
    stride=st.sampled_from([1, 7]),
)
@example(driving=Driving.of(5, 0.5, 3), cells=500, density=0.12, stride=7)
def test_a_ring_with_lanes_equals_its_twin_and_keeps_its_vehicles(driving, cells, density, stride):
    vehicles = max(round(density * cells * driving.lanes), 1)
    ring = LaneRing(driving, cells, vehicles, KEY)
    ring.restart(4)
    twin = lane_ring_twin(traffic_on(ring), cells, driving, Coin(driving.driver.p, KEY, 4, 0))
    for _ in range(42 // stride):
        covered, steps = ring.travel(stride, never_stop()), [next(twin) for _ in range(stride)]
        assert traffic_on(ring) == steps[-1]
        assert len(steps[-1]) == vehicles
        assert covered == sum(sum(traffic.values()) for traffic in steps)


@pytest.mark.slow
def test_two_lanes_carry_what_two_separate_programs_of_rickerts_rule_found():
    """The two agree within 0.002. Without lane changes, the last four flows are lower by 0.005 to 0.022."""
    ring = sl.measure_ring(5, 0.5, 4096, [0.04, 0.08, 0.1, 0.2, 0.4], warmup=10_000, steps=30_000, lanes=2)
    assert ring.flow.to_numpy() == pytest.approx([0.180, 0.342, 0.337, 0.305, 0.239], abs=0.002)
