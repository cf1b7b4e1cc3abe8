"""A held exit in every model, and the scores against inner detectors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stca_lwr.analysis.experiment import Experiment
from stca_lwr.analysis.probes import Probes, Series
from stca_lwr.analysis.validation import against_observations, score
from stca_lwr.lwr.models import MODEL_NAMES, MODELS
from stca_lwr.road.demand import Demand
from stca_lwr.road.features import Detector
from stca_lwr.road.observations import Observations, Outlet
from stca_lwr.road.record import EXIT

from corridors import corridor, simulate, triangle_calibration
from roads import grid_of


def experiment(scenario, grid=None):
    calibrations = {driving: triangle_calibration(driving) for driving in scenario.drivings}
    return Experiment(scenario, grid or grid_of(scenario, 100, 100, 100), calibrations)


def exits(scenario, model):
    record = experiment(scenario).lwr(model) if model else simulate(scenario, grid_of(scenario, 100, 100, 100))
    return record.counts[0, :, EXIT]


@pytest.mark.parametrize("model", [None, *MODELS], ids=lambda model: model.name if model else "stca")
@pytest.mark.parametrize("lanes", [1, 3])
class TestAHeldExit:
    def test_lets_out_what_was_observed_and_is_free_in_between(self, model, lanes):
        permitted = Demand.from_flows([(0, 0), (200, 0.2 * lanes), (400, 0), (600, 0.1 * lanes)], 800)
        outlet = Outlet(permitted, (True, True, False, True), False, 0)
        out = exits(replace(corridor([(200, 5, 0, lanes)], 0.6 * lanes, 800), outlet=outlet), model)
        assert out[:5] == pytest.approx(lanes * np.array([0, 0, 0, 20, 40]), abs=1e-6)
        assert out[6] - out[5] == pytest.approx(100 * lanes * 5 / 6, abs=lanes)
        assert out[8] - out[6] == pytest.approx(20 * lanes, abs=1e-6)

    @pytest.mark.parametrize(("caps_flow", "most"), [(False, 50), (True, 22)])
    def test_saves_up_unused_leave_unless_it_caps_the_flow(self, model, lanes, caps_flow, most):
        outlet = Outlet(Demand.from_flows([(0, 0.1 * lanes)], 500), (True,), False, 0, caps_flow)
        road = corridor([(10, 5, 0, lanes)], [(0, 0), (300, 0.6 * lanes)], 500)
        assert exits(replace(road, outlet=outlet), model)[-1] == pytest.approx(most * lanes, abs=lanes / 2)


@pytest.mark.parametrize("model", [None, *MODELS], ids=lambda model: model.name if model else "stca")
def test_while_the_first_detector_is_in_a_queue_the_road_takes_all_it_can_and_afterwards_its_count(model):
    outlet = Outlet(Demand.from_flows([], 800), (False,), False, 0, True, ((200, 400),))
    out = np.diff(exits(replace(corridor([(100, 5, 0, 2)], 0.3, 800), outlet=outlet), model))
    assert out[[1, 3, 5, 7]] == pytest.approx([30, 200 * 5 / 6, 30, 30], abs=1.5)


def test_probes_read_the_free_speed_and_the_count_that_has_had_time_to_arrive():
    road = corridor([(400, 5, 0, 1)], 0.4, 600, Detector("D", 200))
    times, none = np.array([300.0, 450.0]), np.zeros(2, int)
    probes = Probes(road, [Series("D", kind, times - 100, times, times, none) for kind in ("count", "speed_km_h")])
    for record in experiment(probes.scenario, probes.grid).lwr(MODELS[0]), simulate(probes.scenario, probes.grid):
        counts, speeds = (reading.mean() for reading in probes.read(record.gauges))
        assert counts == pytest.approx(0.4 * (times - 200 / 5), abs=1)
        assert speeds == pytest.approx(135, rel=0.02)


def test_a_drifting_count_is_forgiven_its_offset_and_a_small_factor_but_not_a_standstill():
    seen = np.arange(0.0, 1000, 10)
    series = Series("D", "count", seen, seen, seen, np.ones(100, int), drifts=True)
    assert series.aligned(1.03 * seen + 40) == pytest.approx(seen)
    assert np.abs(series.aligned(0 * seen) - seen).max() > 400
    closed = replace(series, spells=np.zeros(100, int), drifts=False)
    assert closed.aligned(seen + 40) == pytest.approx(seen + 40)


def test_interpolation_is_exact_where_vehicles_keep_their_speed_and_speeds_change_evenly():
    def detector(name, metres, delay, speed):
        seconds = (0.0, *(delay + 60.0 * minute for minute in range(11)))
        counts, speeds = (0.0, *(12.0 * minute for minute in range(11))), (speed,) * 11
        return Detector(name, round(metres / 7.5), metres, Observations(seconds, counts, speeds))

    detectors = detector("A", 0, 1, 100), detector("B", 750, 31, 90), detector("C", 3000, 121, 60)
    outlet = Outlet(Demand.from_flows([(0, 1)], 720), (False,), True, 0)
    road = replace(corridor([(400, 5, 0, 1)], 0.2, 720, *detectors), outlet=outlet)
    observed, validation = against_observations(experiment(road), 4, 1, 1, MODEL_NAMES)
    assert set(observed.detector) == {"B"}
    errors = validation.query("detector == 'all'").set_index(["model", "metric"]).value
    assert (errors["interpolation", "count_rmse"], errors["interpolation", "speed_rmse_km_h"]) == (0, 0)
    assert errors["lwr_derived", "speed_rmse_km_h"] == pytest.approx(45, abs=1)


def test_scores_pool_the_detectors_points_and_count_those_in_the_band():
    rows = [("observed", *point, np.nan, np.nan) for point in (("A", 1, 10), ("A", 2, 20), ("B", 1, 5))]
    rows += [("stca", "A", 1, 13, 9, 14), ("stca", "A", 2, 16, 15, 17), ("stca", "B", 1, 5, 5, 5)]
    table = pd.DataFrame(rows, columns=["model", "detector", "time_s", "value", "p05", "p95"]).assign(quantity="count")
    scores = score(table).set_index(["detector", "metric"]).value
    assert scores["all"].to_dict() == pytest.approx(
        {"count_rmse": (25 / 3) ** 0.5, "count_worst": 4, "count_in_band": 2 / 3}
    )
    assert (scores["A", "count_rmse"], scores["B", "count_rmse"]) == pytest.approx((12.5**0.5, 0))
