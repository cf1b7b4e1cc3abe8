"""What `compare` says about corridors, with made-up ring measurements. One cell/step is 27 km/h."""

import numpy as np
import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.ensembles import experiment, trajectories
from stca_lwr.lwr.models import MODEL_NAMES
from stca_lwr.road.detectors import Detector
from stca_lwr.road.incidents import Incident
from stca_lwr.road.ramps import OffRamp
from stca_lwr.road.signals import Signal

from corridor_twin import corridor_twin
from corridors import corridor, filmed, on_ramp, triangle_calibration

pytestmark = pytest.mark.slow

MODELS = ("stca", *MODEL_NAMES)
TABLES = ("summary", "density", "counts", "series", "diagrams", "queues", "episodes", "outlines", "speed", "detectors")
BUSY = corridor(
    [(150, 5, 0.1, 3), (100, 3, 0.1, 2)],
    1.2,
    400,
    OffRamp("off", 40, 0.2),
    on_ramp(180, 0.2, 400),
    Signal("signal", 230, 40, 25),
    Incident("works", 90, 20, 100, 250, 1),
    Detector("detector", 120),
    arrivals="random",
)


def compare(scenario, runs=4, threads=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiment, "cached_calibration", lambda driving, _: triangle_calibration(driving))
        return sl.compare(scenario, runs, 1, threads)


@pytest.fixture(scope="module")
def free():
    """1,080 veh/h enter, 360 join, and a quarter of all leave, on 600 cells at a free speed of 4.9."""
    ramps = on_ramp(200, 0.1, 1200), OffRamp("off", 400, 0.25)
    detectors = Detector("first", 100), Detector("second", 300), Detector("third", 500)
    return compare(corridor([(600, 5, 0.1, 2)], 0.3, 1200, *ramps, *detectors), runs=40)


@pytest.fixture(scope="module")
def closed():
    """1 veh/step meets a closure of both lanes at cell 400, from step 300 to step 500."""
    return compare(corridor([(500, 5, 0, 2)], 1, 1200, Incident("crash", 400, 20, 300, 500, 2)))


def test_the_tables_are_the_same_for_any_number_of_threads():
    one, three = compare(BUSY, 19, 1), compare(BUSY, 19, 3)
    for table in TABLES:
        assert len(getattr(one, table))
        pd.testing.assert_frame_equal(getattr(one, table), getattr(three, table), check_exact=True)
    assert (one.playback.occupied == three.playback.occupied).all()


@pytest.mark.parametrize("model", MODELS)
def test_detectors_in_free_flow_give_the_demand_and_the_free_speed(free, model):
    steady = free.detectors[(free.detectors.model == model) & (free.detectors.time_s > 300)]
    for name, flow in ("first", 1080), ("second", 1440), ("third", 1080):
        own = steady[steady.detector == name]
        means = own[["flow_veh_h", "speed_km_h", "density_veh_km"]].mean().tolist()
        assert means == pytest.approx([flow, 4.9 * 27, flow / (4.9 * 27)], rel=0.02 if model == "stca" else 1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_map_of_speed_in_free_flow_shows_the_free_speed_and_nothing_ahead_of_the_traffic(free, model):
    speed = free.speed[free.speed.model == model]
    along = speed[(speed.time_s > 300) & (speed.position_m > 200)].groupby("position_m").speed_km_h.mean()
    assert along.median() == pytest.approx(4.9 * 27, rel=0.01)
    assert speed[(speed.time_s < 20) & (speed.position_m > 3500)].speed_km_h.isna().all()


@pytest.mark.parametrize("model", MODELS)
def test_travel_time_past_ramps_in_free_flow_is_length_over_free_speed(free, model):
    summary = free.summary.set_index(["model", "metric"]).value[model]
    assert summary["mean_travel_time_s"] == pytest.approx(600 / 4.9, rel=0.02)
    assert abs(summary["delay_h"]) < 0.02 * summary["total_time_h"]
    assert summary["vehicles_demanded"] == pytest.approx(0.4 * 1200)
    assert set(free.queues[free.queues.model == model].kind) == {"waiting", "road"}


@pytest.mark.parametrize("model", MODELS)
def test_the_queue_of_a_full_closure_is_the_incidents_and_follows_its_shock_waves(closed, model):
    queues = closed.queues[closed.queues.model == model]
    found = queues[~queues.kind.isin(["waiting", "road"])]
    assert set(zip(found.place, found.kind, found.position_m, strict=True)) == {("crash", "incident", 3000)}
    queue = found.set_index("metric").value
    assert (queue["share_of_runs"], queue["cleared"]) == (1, 1)
    assert 300 < queue["start_s"] <= 310
    # The tail moves back at 1 / (2 − 0.2) cells/step. The front follows at 1 from step 500, and meets it at step 750.
    assert queue["longest_m"] == pytest.approx(200 / 1.8 * 7.5, rel=0.05)
    assert queue["reach_m"] == pytest.approx(450 / 1.8 * 7.5, rel=0.05)
    assert queue["end_s"] == pytest.approx(750, abs=15)
    worst = queues[queues.kind == "road"].set_index("metric").value
    assert worst["worst_travel_time_s"] == pytest.approx(500 / 5 + 200, abs=8)
    assert worst["worst_travel_at_s"] == pytest.approx(300 - 400 / 5, abs=8)


@pytest.mark.parametrize("model", MODELS)
def test_the_delay_of_a_full_closure_is_that_of_a_point_queue(closed, model):
    # 200 vehicles are held up, and they drain at 5/3 − 1 veh/step, which takes 300 steps.
    delay = closed.summary.set_index(["model", "metric"]).value[model, "delay_h"]
    assert delay == pytest.approx(200 * (200 + 300) / 2 / 3600, rel=0.03)


@pytest.fixture
def short_playback(monkeypatch):
    monkeypatch.setattr(trajectories, "MOST_STEPS", 100)
    monkeypatch.setattr(trajectories, "MOST_CELLS", 80)


def window(whole, shown):
    steps, _, cells = shown.occupied.shape
    return whole[shown.first_step : shown.first_step + steps, :, shown.first_cell : shown.first_cell + cells]


@pytest.mark.usefixtures("short_playback")
def test_a_corridors_playback_is_run_0_around_its_worst_queue():
    scenario = corridor([(300, 5, 0.1, 2)], 0.8, 500, Incident("crash", 200, 5, 200, 300, 2))
    shown = compare(scenario).playback
    assert shown.occupied.shape == (100, 2, 80)
    assert shown.first_step < 200 < shown.first_step + 100
    assert shown.first_cell < 200 < shown.first_cell + 80
    assert (shown.occupied == window(filmed(scenario, 0)[1], shown)).all()
    assert (shown.occupied != window(filmed(scenario, 1)[1], shown)).any()


@pytest.mark.usefixtures("short_playback")
@pytest.mark.parametrize("first", [20, 150])
def test_a_plain_roads_playback_is_run_0(first):
    scenario = corridor([(first, 5, 0.1, 1), (100, 1, 0.1, 1)], [(0, 0.1), (150, 0.6)], 400)
    whole = np.zeros((401, 1, scenario.cells), bool)
    for t, (vehicles, *_) in enumerate(corridor_twin(scenario, 1, 0), 1):
        whole[t, 0, [each.x for each in vehicles]] = True
    shown = compare(scenario).playback
    assert shown.occupied.shape == (100, 1, 80)
    assert shown.occupied.any()
    assert (shown.occupied == window(whole, shown)).all()
