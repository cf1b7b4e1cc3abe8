"""What holds on any road that a user may write, in all five models. Rings are replaced by their triangles."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stca_lwr as sl
from stca_lwr.ensembles import experiment
from stca_lwr.ensembles.experiment import Experiment
from stca_lwr.ensembles.metrics import METRICS
from stca_lwr.lwr.models import MODELS
from stca_lwr.road.layout import lay_out
from stca_lwr.road.record import Grid

from corridors import triangle_calibration
from roads import read_scenario

pytestmark = pytest.mark.slow

LIMITS_KM_H = {"30 km/h": 30, "50 km/h": 50, "80 km/h": 80, "100 km/h": 100, "60 mph": 96.56, "70 mph": 112.65}
LORRIES = [{"name": "car"}, {"name": "lorry", "share": "15%", "length": "15 m", "top_speed": "85 km/h"}]
DELAY, TRAVEL = METRICS.index("delay_h"), METRICS.index("mean_travel_time_s")
few = settings(max_examples=15)


def flows(*veh_h):
    return [{"from": f"{10 * i} min", "flow": f"{flow} veh/h"} for i, flow in enumerate(veh_h)]


@st.composite
def segments(draw):
    """Some segments, each with its metres."""
    own = st.tuples(st.integers(600, 2500), st.sampled_from(list(LIMITS_KM_H)), st.integers(1, 3))
    return draw(st.lists(own, min_size=1, max_size=3))


def written(parts):
    return [{"length": f"{metres} m", "speed_limit": limit, "lanes": lanes} for metres, limit, lanes in parts]


@st.composite
def roads(draw):
    """A road with a closure, which may have ramps, a signal and lorries, and its segments."""
    parts = draw(segments())
    length = sum(metres for metres, *_ in parts)

    def at(share):
        return f"{round(share * length)} m"

    closure = {"name": "Closure", "at": at(0.8), "from": "5 min", "duration": "4 min", "lanes_closed": 1}
    road = {
        "slowdown": draw(st.sampled_from([0, 0.1, 0.3])),
        "rule": draw(st.sampled_from(["stca", "slow-to-start"])),
        "start": draw(st.sampled_from(["loaded", "empty"])),
        "arrivals": draw(st.sampled_from(["regular", "random"])),
        "duration": "30 min",
        "segments": written(parts),
        "demand": flows(draw(st.integers(200, 1500)), draw(st.integers(200, 3000)), 200),
        "incidents": [closure | {"kind": "lanes-only"}],
        "ramps": [{"at": at(0.3), "demand": flows(300)}, {"at": at(0.6), "exit_share": "20%"}][
            : draw(st.integers(0, 2))
        ],
        "signals": [{"at": at(0.5), "cycle": "60 s", "green": "40 s"}][: draw(st.integers(0, 1))],
    }
    return road | draw(st.sampled_from([{}, {"vehicles": LORRIES}])), parts


def measured(road, runs=16):
    """Return [run, metric] for the automaton, and then for each fluid."""
    scenario = read_scenario(road)
    calibrations = {driving: triangle_calibration(driving) for driving in lay_out(scenario).drivings}
    own = Experiment(scenario, Grid.fitted(scenario), calibrations)
    return [own.stca(range(runs), 1, queues=False).metrics, *(own.fluid(model).metrics for model in MODELS)]


def compared(road):
    with (
        mock.patch.object(experiment, "cached_calibration", lambda driving, _: triangle_calibration(driving)),
        mock.patch("stca_lwr.calibration.rings.cached_calibration", lambda driving, _: triangle_calibration(driving)),
    ):
        return sl.compare(sl.load_scenario(road), 2)


@few
@given(segments(), st.sampled_from([0, 0.1, 0.2]))
def test_free_travel_time_is_length_over_speed(parts, slowdown):
    road = {"slowdown": slowdown, "duration": "1 h", "segments": written(parts), "demand": flows(67)}
    by_hand = sum(3.6 * metres / (LIMITS_KM_H[limit] - 27 * slowdown) for metres, limit, _ in parts)
    for metrics in measured(road):
        # A vehicle takes up to a few seconds to change its speed at a border.
        assert metrics[:, TRAVEL].mean() == pytest.approx(by_hand, abs=0.005 * by_hand + 1.5 * len(parts) - 0.5)


@settings(max_examples=8)
@given(roads(), st.data())
def test_harmless_features_and_a_split_segment_change_nothing(drawn, data):
    road, parts = drawn
    first, *rest = parts
    cut = data.draw(st.integers(50, first[0] - 50))
    harmless = road | {
        "segments": written([(cut, *first[1:]), (first[0] - cut, *first[1:]), *rest]),
        "signals": [*road["signals"], {"at": "100 m", "cycle": "50 s", "green": "50 s"}],
        "ramps": [{"at": "60 m", "exit_share": 0}, {"at": "120 m", "demand": flows(0)}, *road["ramps"]],
        "incidents": [
            *road["incidents"],
            {"at": "50 m", "length": "400 m", "from": "2 min", "speed_limit": "130 km/h"},
        ],
        "detectors": [{"at": "333 m"}],
    }
    own, other = compared(road), compared(harmless)
    assert other.summary.value.to_numpy() == pytest.approx(own.summary.value.to_numpy(), abs=1e-6, nan_ok=True)
    assert other.episodes.value.to_numpy() == pytest.approx(own.episodes.value.to_numpy(), abs=1e-3, nan_ok=True)


def assert_no_less_delay(milder, worse):
    for before, after in zip(measured(milder), measured(worse), strict=True):
        more = after[:, DELAY] - before[:, DELAY]
        assert more.mean() >= -3 * more.std() / np.sqrt(more.size) - 0.005


@few
@given(roads(), st.sampled_from([1.05, 1.3, 2]))
def test_more_demand_never_lowers_the_delay(drawn, factor):
    assert_no_less_delay(drawn[0], drawn[0] | {"demand_factor": factor})


@few
@given(roads(), st.sampled_from(["5 min", "10 min", "25 min"]))
def test_a_longer_closure_never_lowers_the_delay(drawn, duration):
    [closure] = drawn[0]["incidents"]
    assert_no_less_delay(drawn[0], drawn[0] | {"incidents": [closure | {"duration": duration}]})


@few
@given(roads())
def test_no_vehicle_is_lost(drawn):
    road = drawn[0] | {"duration": "3 h", "demand": flows(900, 2000, 0), "demand_factor": 1}
    road["ramps"] = [ramp | {"demand": flows(300, 0)} if "demand" in ramp else ramp for ramp in road["ramps"]]
    for metrics in measured(road, 2):
        counted = dict(zip(METRICS, metrics.T, strict=True))
        assert counted["vehicles_entered"] == pytest.approx(counted["vehicles_demanded"], abs=1e-6)
        everybody = counted["vehicles_at_start"] + counted["vehicles_demanded"]
        assert counted["vehicles_exited"] == pytest.approx(everybody, abs=1e-3)
