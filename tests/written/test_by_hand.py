"""Ordinary roads under the default settings, against calculations by hand. Delays are in veh·h."""

from pathlib import Path

import numpy as np
import pytest

import stca_lwr as sl
from stca_lwr.engine.workers import never_stop
from stca_lwr.reports.road.answer import answer
from stca_lwr.reports.sweep.answer import sweep_answer
from stca_lwr.road.record import Grid
from stca_lwr.rules.named import RULES
from stca_lwr.stca.corridor.runs import simulate_corridor

pytestmark = pytest.mark.slow

ROADS = Path(__file__).parent / "roads"
DAWDLING_KM_H = 2.7  # at a slowdown of 0.1


def run(name, runs=20, models=None, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return sl.compare(sl.load_scenario(ROADS / f"{name}.yaml", changes=changes), runs, models=models)


def of_each(result, metric):
    return result.summary.query("metric == @metric").value.tolist()


def recorded(road, runs):
    scenario = sl.load_scenario(road)
    return simulate_corridor(scenario, Grid.fitted(scenario), range(runs), 1, never_stop())


def test_nine_kilometres_at_120_km_h_take_276_s_in_every_model():
    assert of_each(run("free_road"), "mean_travel_time_s") == pytest.approx([276.2] * 5, rel=0.003)


@pytest.mark.parametrize("flow", [180, 360, 720])
def test_each_run_has_the_travel_time_of_its_vehicles_even_if_they_keep_step_with_the_samples(flow):
    """Samples are 10 s apart. A vehicle is timed in whole steps, and enters up to a step's drive into the road."""
    changes = {"segments.1.length": "1.3 km", "demand.1.flow": f"{flow} veh/h", "duration": "1 h"}
    result = sl.compare(sl.load_scenario(ROADS / "free_road.yaml", changes=changes), 10, models=["stca"])
    [row] = result.summary.query("metric == 'mean_travel_time_s'").itertuples()
    assert [row.p05, row.p95] == pytest.approx([1300 / (120 - DAWDLING_KM_H) * 3.6] * 2, abs=1.5)


def test_a_lane_that_closes_on_more_vehicles_than_the_other_holds_does_not_lock_the_road():
    road = {
        "slowdown": 0.1,
        "duration": "30 min",
        "segments": [{"length": "2.3 km", "speed_limit": "100 km/h", "lanes": 2}],
        "demand": [{"from": "07:00", "flow": "2000 veh/h"}],
        "incidents": [{"at": "1 km", "length": "500 m", "from": "07:00", "lanes_closed": 1, "speed_limit": "20 km/h"}],
    }
    result = sl.compare(sl.load_scenario(road), 10)
    [discharge] = result.bottlenecks.discharge_veh_h
    assert of_each(result, "vehicles_exited") == pytest.approx([discharge / 2 + 15] * 5, rel=0.08)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("slowdown", [0.1, 0.3])
def test_a_lone_driver_keeps_to_any_limit_less_the_dawdling_under_every_rule(rule, slowdown):
    cell = {"brake-light": 1.5, "kkw": 0.5}.get(rule, 7.5)
    for limit in 20, 30, 40, 65, 100, 112.65, 130:
        road = {
            "rule": rule,
            "slowdown": slowdown,
            "cell_length": f"{cell} m",
            "vehicles": [{"length": "7.5 m"}],
            "duration": "2 h",
            "segments": [{"length": "6 km", "speed_limit": f"{limit} km/h"}],
            "demand": [{"from": "0 s", "flow": "6 veh/h"}],
        }
        record, dawdling = recorded(road, 10), 3.6 * cell * slowdown * (rule not in ("cruise-control", "motorway"))
        assert 3.6 * cell * record.distance.sum() / record.time_spent.sum() == pytest.approx(limit - dawdling, rel=0.01)
        assert abs(record.delay.sum()) < 0.005 * record.time_spent.sum()


def test_a_top_speed_and_a_limit_between_the_same_whole_speeds_are_both_kept():
    changes = {
        "segments.A.speed_limit": "100 km/h",
        "vehicles.lorry.top_speed": "85 km/h",
        "demand.1.flow": "300 veh/h",
    }
    paths = sl.simulate(sl.load_scenario(ROADS / "lorries_abreast.yaml", changes=changes)).trajectories
    assert paths.groupby("kind").speed_km_h.mean().to_dict() == pytest.approx({"car": 98.65, "lorry": 83.65}, rel=0.003)


@pytest.mark.parametrize("limit", [100, 70, 40])
def test_a_zone_with_a_lower_limit_costs_the_difference_in_pace(limit):
    result = run("lower_limit", start="empty", incidents__Zone__speed_limit=f"{limit} km/h")
    by_hand = 600 * 3 * (1 / (limit - DAWDLING_KM_H) - 1 / (120 - DAWDLING_KM_H))
    assert of_each(result, "delay_h") == pytest.approx([by_hand] * 5, rel=0.04)


@pytest.mark.parametrize("length", ["15 m", "75 m", "1200 m"])
def test_a_bridge_passes_its_capacity_however_short_it_is(length):
    result = run("short_bridge", segments__Bridge__length=length)
    out = result.counts.query("detector == 'exit'").pivot_table("vehicles", "time_s", "model")
    assert (2 * (out.loc[2400] - out.loc[600])).tolist() == pytest.approx([1600] * 5, rel=0.01)
    # 300 veh/h are left over for 40 minutes, and those 200 vehicles take 7.5 more.
    assert of_each(result, "delay_h") == pytest.approx([200 * 47.5 / 60 / 2] * 5, rel=0.06)
    assert set(result.episodes.query("model == 'stca' and metric == 'share_of_runs' and value == 1").place) == {
        "Bridge"
    }


def test_the_first_segments_capacity_holds_at_the_entry():
    result = run("short_bridge", segments__A=None, segments__Bridge__length="75 m")
    entered = result.counts.query("detector == 'entry' and time_s == 1800").vehicles
    assert entered.tolist() == pytest.approx([800] * 5, rel=0.02)


def test_a_detector_far_down_the_road_sees_the_demand_from_the_first_minutes():
    result = run("busy_at_seven", 40)
    early = result.detectors.query("time_s < 240").groupby("model").flow_veh_h.mean()
    assert early.tolist() == pytest.approx([5000] * 5, rel=0.02)
    assert of_each(result, "vehicles_demanded") == pytest.approx([5000] * 5, abs=1)
    assert not result.counts.query("time_s == 0").vehicles.any()
    # Little's law: in steady traffic, the road holds the flow times the travel time.
    travel_h = np.array(of_each(result, "mean_travel_time_s")) / 3600
    assert of_each(result, "vehicles_at_start") == pytest.approx(5000 * travel_h, rel=0.01)
    assert of_each(result, "total_time_h") == pytest.approx(5000 * travel_h, rel=0.01)
    assert not any(of_each(run("busy_at_seven", 1, start="empty"), "vehicles_at_start"))


def test_no_queue_stands_at_the_start_of_a_road_that_cannot_carry_its_first_demand():
    ramp = {"at": "3 km", "demand": [{"from": "0 s", "flow": "1500 veh/h"}]}
    result = run("free_road", demand=[{"from": "0 s", "flow": "4000 veh/h"}], ramps=[ramp], models="stca,lwr_kpz")
    queue = result.series.query("quantity == 'queue_m'").pivot_table("value", "time_s", "model")
    assert (queue.loc[10] < 0.1 * queue.loc[2400]).all()


def test_under_steady_demand_a_closure_costs_the_same_whenever_it_begins():
    vary = {"incidents.Works.from": "0 min,15 min,30 min"}
    ranking = sl.sweep(ROADS / "empty_start_wins_sweep.yaml", vary, runs=40, models="stca,lwr_kpz").ranking
    assert set(ranking.verdict) == {"best", "tied"}
    # The works leave 791 veh/h over for 20 minutes.
    assert ranking.delay_h.min() > 791 / 3 / 3 / 2


def test_a_limit_costs_the_same_as_a_segment_and_as_an_incident():
    roads = [ROADS / f"limit_as_{form}.yaml" for form in ("segment", "incident")]
    ranking = sl.sweep(roads, runs=10, models="stca,lwr_curve,lwr_kpz").ranking
    assert set(ranking.verdict) == {"best", "tied"}
    assert ranking.groupby("model").delay_h.agg(np.ptp).max() < 0.01


def test_a_few_vehicles_have_no_delay_whichever_kinds_they_happen_to_be():
    delay_h = recorded(ROADS / "negative_delay_with_lorries.yaml", 50).delay / 3600
    assert np.abs(delay_h).max() < 0.02


def test_with_no_dawdling_free_traffic_has_no_delay_at_the_entry_the_exit_or_a_slower_segment():
    segments = [{"length": "1 km", "speed_limit": f"{limit} km/h"} for limit in (135, 81, 27)]
    demand = [{"from": "0 s", "flow": "600 veh/h"}]
    record = recorded({"slowdown": 0, "duration": "1 h", "segments": segments, "demand": demand}, 3)
    assert record.delay == pytest.approx(0, abs=1e-6)


def test_no_model_is_faster_than_the_limits_allow():
    result = run("light_traffic_with_lorries")
    free_s = 3 * 3600 * (0.9 / (108 - DAWDLING_KM_H) + 0.1 / (81 - DAWDLING_KM_H))
    assert min(of_each(result, "mean_travel_time_s")) > free_s - 0.6  # a vehicle enters with a part of a step driven
    assert min(of_each(result, "delay_h")) >= 0


def test_two_lorries_do_not_hold_up_a_quiet_road():
    paths = sl.simulate(sl.load_scenario(ROADS / "lorries_abreast.yaml")).trajectories
    assert paths.speed_km_h[paths.kind == "car"].mean() > 130


def test_a_crash_within_a_lower_limit_leaves_the_limit_in_force():
    with_crash, without = run("crash_within_works"), run("crash_within_works", incidents__Crash=None)
    assert of_each(with_crash, "delay_h") == pytest.approx(of_each(without, "delay_h"), rel=0.03)
    assert of_each(without, "delay_h") == pytest.approx([2000 * 3 * (1 / 78.3 - 1 / 132.3)] * 5, rel=0.03)


@pytest.mark.parametrize("closed", [1, 2])
def test_a_queue_that_runs_off_the_road_is_as_long_as_on_a_longer_road(closed):
    changes = {"incidents__Works__lanes_closed": closed, "segments__1__speed_limit": "108 km/h"}
    short = run("short_approach", **changes)
    long = run("short_approach", segments__1__length="10 mi", incidents__Works__at="9.2 mi", **changes)
    assert of_each(short, "max_queue_m") == pytest.approx(of_each(long, "max_queue_m"), rel=0.06)
    assert min(of_each(short, "max_queue_m")) > {1: 2300, 2: 7000}[closed]
    assert ["runs off the road" in str(answer(each)) for each in (short, long)] == [True, False]


def test_a_sweep_says_with_which_variants_the_queue_runs_off_the_road():
    vary = {"incidents.Works.duration": "5 min,1 h", "segments.1.speed_limit": ["108 km/h"]}
    result = sl.sweep(ROADS / "short_approach.yaml", vary, runs=4)
    assert "With duration=1 h, the queue runs off the road" in str(sweep_answer(result))


def test_those_who_wait_before_an_overloaded_entry_make_no_long_queue():
    result = run("free_road", demand=[{"from": "0 s", "flow": "6000 veh/h"}], lanes=1, slowdown=0.3)
    assert max(of_each(result, "max_queue_m")) < 9000
    assert result.queues.query("metric == 'most_waiting'").value.min() > 1900
