"""Roads that name no drivers, capacity drops, exits and meters, against published values and calculations by hand."""

import runpy

import numpy as np
import pytest

import stca_lwr as sl
from stca_lwr.engine.workers import never_stop
from stca_lwr.ensembles.experiment import Experiment
from stca_lwr.ensembles.loads import loads
from stca_lwr.ensembles.metrics import METRICS
from stca_lwr.lwr.models import MODELS
from stca_lwr.queues.causes import causes
from stca_lwr.road.layout import lay_out
from stca_lwr.road.record import Grid
from stca_lwr.stca.corridor.runs import simulate_corridor
from stca_lwr.storage.cache import PROJECT

from commands import command
from corridors import triangle_calibration

DEFAULTS, HCM, METERING = (runpy.run_path(str(PROJECT / f"benchmarks/{n}.py")) for n in ("defaults", "hcm", "metering"))
road, passed, PLACES = DEFAULTS["road"], DEFAULTS["passed"], DEFAULTS["PLACES"]
CARS, MIXED, STREET = "70 mph, 3 lanes", "120 km/h, 2 lanes, 15% lorries", "50 km/h, 1 lane"


def flows(*pairs):
    return [{"from": f"{minute} min", "flow": f"{veh_h} veh/h"} for minute, veh_h in pairs]


def plain(limit="70 mph", lanes=3, demand=((0, 4500),), **more):
    segments = [{"length": "10 km", "speed_limit": limit, "lanes": lanes}]
    return {"duration": "90 min", "segments": segments, "demand": flows(*demand)} | more


def experiment(keys):
    """A road that is read by the minute, with triangles in place of rings."""
    own = sl.load_scenario(keys)
    calibrations = {driving: triangle_calibration(driving) for driving in lay_out(own).drivings}
    return Experiment(own, Grid(own.steps, own.cells, own.steps, own.cells, 60), calibrations)


def records(keys, runs=6, fluids=MODELS[1:2]):
    own = experiment(keys)
    return [own.simulate(range(runs), 1, never_stop()), *(own.solve(model, never_stop()) for model in fluids)]


def last_veh_h(record, minutes=40):
    """Return the median run's flow. Near capacity, one now and then breaks down by chance."""
    return np.median(record.counts[:, -1, -1] - record.counts[:, -1 - minutes, -1]) * 60 / minutes


def codes(keys):
    return [note.code for note in sl.load_scenario(keys).remarks]


@pytest.mark.parametrize(
    ("limit", "more", "veh_h"),
    [
        ("75 mph", {}, 2400),
        ("60 mph", {}, 2300),
        ("100 km/h", {}, 2321.4),
        ("55 mph", {}, 2250),
        ("50 mph", {}, 2000),
        ("30 mph", {}, 1900),
        ("70 mph", {"vehicles": [{}, {"share": "12%", "length": "18 m"}, {"share": "20%", "length": "8 m"}]}, 2142.9),
        ("70 mph", {"rule": "motorway"}, 2400),
        ("70 mph", {"capacity": "1800 veh/h"}, 1800),
        ("70 mph", {"capacity": "2600 veh/h"}, 2600),
    ],
)
def test_a_lane_carries_the_published_capacity_or_the_stated_one(limit, more, veh_h):
    for record in records(plain(limit, 2, [(0, 6000)], duration="50 min", **more), 2):
        assert last_veh_h(record, 30) == pytest.approx(2 * veh_h, rel=0.01)


@pytest.mark.parametrize("name", [CARS, MIXED, STREET])
def test_jams_travel_upstream_as_on_real_roads(name):
    assert 15 < DEFAULTS["wave_km_h"](name) < 23


@pytest.mark.parametrize("name", [CARS, MIXED, STREET])
@pytest.mark.parametrize("place", PLACES)
def test_a_bottleneck_passes_its_capacity_until_a_queue_stands_and_then_7_per_cent_less(name, place):
    for load, share in (0.96, 0.96), (1.15, 0.93):
        keys, capacity = road(name, place, load)
        for record in records(keys, 3):
            assert last_veh_h(record) == pytest.approx(share * capacity, rel=0.01)


@pytest.mark.parametrize("place", PLACES)
def test_an_hour_of_random_traffic_at_88_per_cent_does_not_break_down(place):
    record, _ = records(road(CARS, place, 0.88, arrivals="random")[0], 8)
    # No run ever holds a minute's traffic more than is usual.
    assert (record.profile[:, 10:, 0] - np.median(record.profile[:, 10:, 0])).max() < 0.88 * 7200 / 60
    assert record.delay.sum() < 0.07 * record.time_spent.sum()


@pytest.mark.parametrize("drop", [0, 15])
def test_a_stated_drop_replaces_the_published_one(drop):
    keys, capacity = road(CARS, "merge", 1.15, capacity_drop=f"{drop}%")
    for record in records(keys, 2):
        assert last_veh_h(record) == pytest.approx((1 - drop / 100) * capacity, rel=0.01)


def test_a_road_with_a_slowdown_is_the_pure_automaton_unless_it_states_a_drop():
    keys, _ = road(CARS, "lane end", 1.3, slowdown=0.1)
    keys["segments"] = [own | {"speed_limit": "135 km/h", "lanes": own["lanes"] - 2} for own in keys["segments"]]
    assert not sl.load_scenario(keys).ratings
    ring = 0.665 * 3600  # the prototype's capacity of a long ring
    assert passed(keys | {"capacity_drop": "20%"}, 2).mean() == pytest.approx(0.8 * ring, rel=0.02)


def test_the_capacity_comes_back_once_the_queue_is_gone():
    keys = road(CARS, "lane end", 1)[0] | {"demand": flows((0, 8000), (10, 3000), (25, 7000)), "duration": "75 min"}
    for record in records(keys, 2):
        assert last_veh_h(record) == pytest.approx(7000, rel=0.005)


def test_a_busy_ramp_gets_on_while_the_merge_has_room_and_its_line_alone_brings_the_drop():
    for record in records(plain(ramps=[{"at": "9 km", "demand": flows((0, 1900))}]), 2):
        assert record.waiting[..., 1].max() < 10
    for record in records(plain(ramps=[{"at": "9 km", "demand": flows((0, 500), (5, 1900))}], demand=[(0, 5500)]), 2):
        assert last_veh_h(record) == pytest.approx(6696, rel=0.01)


def test_a_jam_leaves_at_no_more_than_the_stated_capacity():
    closure = {"at": "8 km", "from": "5 min", "duration": "10 min"}
    for record in records(plain(capacity="1700 veh/h", incidents=[closure], duration="50 min"), 2):
        assert last_veh_h(record, 30) == pytest.approx(5100, rel=0.01)


def test_those_who_leave_a_quiet_road_do_not_shorten_its_travel_time():
    own = experiment(plain(demand=[(0, 30)], ramps=[{"at": "2 km", "exit_share": "30%"}], duration="10 h"))
    travel_s = own.stca(range(2), 1, queues=False).metrics[:, METRICS.index("mean_travel_time_s")]
    assert travel_s == pytest.approx(36_000 / 112.65, rel=0.03)


def test_light_traffic_is_as_dense_on_every_short_stretch():
    own = sl.load_scenario(plain("110 km/h", 2, [(0, 1200)]))
    held = simulate_corridor(own, Grid(own.steps, own.cells, own.steps, 15, own.steps), range(4), 1, never_stop()).held
    assert held[0, 1:-1] / 4 / own.steps == pytest.approx(1200 / 110 * 0.1125, rel=0.02)


def test_a_queue_at_a_merge_stands_on_the_road_and_on_the_ramp_and_costs_what_input_and_output_say():
    ramp = {"at": "9 km", "demand": flows((0, 400), (15, 1500), (55, 400))}
    keys = plain(demand=[(0, 4000), (10, 6200), (50, 3000)], ramps=[ramp])
    line = (7700 - 6696) * 40 / 60
    for record in records(keys):
        # The ramp gets half of a lane, which is 1,116 veh/h.
        assert record.waiting[:, 55, 1].mean() == pytest.approx((1500 - 1116) * 40 / 60, rel=0.15)
        on_the_road = np.diff(record.profile[:, [20, 50], 0]).mean()
        assert on_the_road == pytest.approx((6200 - (6696 - 1116)) / 2, rel=0.15)
        assert record.delay.mean() / 3600 == pytest.approx(line * (40 / 60 + line / (6696 - 3400)) / 2, rel=0.12)


@pytest.mark.parametrize(
    ("incident", "veh_h"),
    [
        ({"lanes_closed": 1, "capacity": "1857 veh/h"}, 2 * 1857),
        ({"lanes_closed": 1}, 2 * 1604.5),
        ({"lanes_closed": 1, "kind": "accident"}, 0.49 * 7200),
        ({"lanes_closed": 1, "kind": "lanes-only"}, 0.93 * 4800),
        ({"speed_limit": "50 mph"}, 0.93 * 6000),
    ],
)
def test_an_incidents_capacity_is_its_discharge_and_one_without_is_like_a_segment(incident, veh_h):
    incidents = [{"at": "8 km", "length": "1 km", "from": "0 min"} | incident]
    for record in records(plain(demand=[(0, 6500)], duration="50 min", incidents=incidents), 2):
        assert last_veh_h(record, 30) == pytest.approx(veh_h, rel=0.01)


def test_a_signal_passes_the_published_saturation_flow_and_one_that_is_always_green_is_nothing():
    signal = {"at": "9 km", "cycle": "90 s", "green": "45 s"}
    for record in records(plain("30 mph", 2, [(0, 2400)], signals=[signal]), 2):
        assert last_veh_h(record, 45) == pytest.approx(1900, rel=0.025)
    assert not sl.load_scenario(plain(signals=[signal | {"green": "90 s"}])).bare.signals


def test_demand_is_held_against_the_capacity_before_the_drop():
    own = sl.load_scenario(road(CARS, "merge", 0.97)[0])
    found = loads(own, {own.drivings[0]: 2400 / 3600}, {("ramp", "Slip"): 6696 / 3600})
    assert found[-1].peak == pytest.approx(0.97, abs=0.001)


PEAK = flows((0, 400), (10, 1200), (40, 400))  # 1,000 vehicles in 90 min
SOUTH = {"name": "South", "at": "8 km", "exit_flow": PEAK}


@pytest.mark.parametrize("more", [{}, {"start": "empty"}, {"demand_factor": 1.1}])
def test_an_exit_takes_its_flows_whatever_joins_and_leaves_before_it(more):
    before = [{"at": "2 km", "demand": flows((0, 200), (20, 900))}, {"at": "4 km", "exit_share": "20%"}]
    keys = plain(demand=[(0, 2000), (15, 4500), (50, 2500)], ramps=[*before, SOUTH], **more)
    for record, tolerance in zip(records(keys, 12), (0.04, 0.01), strict=True):
        left = np.diff(record.ramps[:, [10, 40, 90], 2, 1].mean(axis=0))
        assert left == pytest.approx(np.array([600, 333]) * more.get("demand_factor", 1), rel=tolerance)


def test_those_whom_a_queue_holds_up_still_leave_at_their_exit():
    closure = {"at": "6 km", "from": "20 min", "duration": "15 min"}
    for record in records(plain(ramps=[SOUTH], incidents=[closure]), 12):
        assert record.ramps[:, -1, 0, 1].mean() == pytest.approx(1000, rel=0.02)


def test_an_exits_counts_give_what_their_flows_do(tmp_path):
    (tmp_path / "south.csv").write_text("Start,Flow (veh/h)\n06:30,9\n07:00,400\n07:30,1200\n08:00,400\n08:30,9\n")
    demand = [{"from": "07:00", "flow": "4500 veh/h"}]
    counted, listed = (
        sl.load_scenario(plain(ramps=[SOUTH | {"exit_flow": own}]) | {"demand": demand}).ramps
        for own in ({"file": str(tmp_path / "south.csv")}, flows((0, 400), (30, 1200), (60, 400)))
    )
    assert counted[0].schedule == listed[0].schedule == ((0, 1800, 3600), pytest.approx((4 / 45, 12 / 45, 4 / 45)))


def test_an_exit_that_asks_for_more_than_comes_is_warned_of_or_refused():
    assert "exit_takes_all" in codes(plain(demand=[(0, 1150)], ramps=[SOUTH]))
    assert "exit_takes_all" not in codes(plain(demand=[(0, 1200)], ramps=[SOUTH]))
    with pytest.raises(sl.InputError, match=r"ramps: entry 1: .* by 200 vehicles .* 1,200 veh/h against 800\."):
        sl.load_scenario(plain(demand=[(0, 800)], ramps=[SOUTH]))


def test_the_wait_on_a_long_ramp_is_delay_and_holds_up_nobody_else():
    # The line grows to (1,200 − 800) / 2 = 200 vehicles, and clears in half an hour.
    free, limited = (records(plain(ramps=[SOUTH | more])) for more in ({}, {"capacity": "800 veh/h", "length": "2 km"}))
    for before, after in zip(free, limited, strict=True):
        assert (after.delay - before.delay).mean() / 3600 == pytest.approx(100, rel=0.12)
        assert after.waiting[:, 40, 1].mean() == pytest.approx(200, rel=0.08)
        assert after.counts[..., -1] == pytest.approx(before.counts[..., -1], abs=15)


def test_a_full_ramp_passes_its_capacity_and_holds_up_the_slow_lane_first_and_then_the_road():
    shares = [{"from": "0 min", "share": "10%"}, {"from": "5 min", "share": "25%"}]
    keys = plain(
        ramps=[{"name": "South", "at": "8 km", "exit_share": shares, "capacity": "800 veh/h", "length": "300 m"}]
    )
    for record in records(keys, 3):
        assert np.diff(record.ramps[:, [50, 90], 0, 1].mean(axis=0)) * 1.5 == pytest.approx(800, rel=0.01)
        assert last_veh_h(record) == pytest.approx(2400, rel=0.08)
        assert record.waiting[:, -1, 1].mean() == pytest.approx(300 / 7.5, abs=2)
    paths = sl.simulate(sl.load_scenario(keys)).trajectories.query("7800 < position_m < 8000")
    early, late = (
        paths.query(own).groupby("lane").speed_km_h.mean() for own in ("1080 < time_s < 1260", "time_s > 4000")
    )
    assert early[0] < 20 < 90 < early[2]
    assert (late < 50).all()
    assert [(own.name, own.kind) for own in causes(experiment(keys))] == [("South", "ramp")]


@pytest.mark.parametrize(
    ("ramp", "cause"),
    [
        (SOUTH | {"exit_share": "5%"}, "both `exit_share` and `exit_flow`"),
        (SOUTH | {"capacity": "0 veh/h"}, "capacity: it is zero"),
        ({"at": "2 km", "exit_share": "600 veh/h"}, "Flows go under `exit_flow`"),
        (SOUTH | {"meter": "alinea"}, "only an on-ramp"),
        (SOUTH | {"exit_flow": "400 veh/h"}, "exit_flow: give a list"),
        ({"at": "2 km", "demand": PEAK, "capacity": "900 veh/h"}, "give it a `meter`"),
    ],
)
def test_a_ramp_with_the_wrong_keys_is_refused(ramp, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.load_scenario(plain(ramps=[ramp]))


def test_a_signal_at_a_motorways_exit_is_warned_of_and_so_are_lengths_that_do_nothing_or_are_missing():
    signals = [{"at": "8 km", "cycle": "60 s", "green": "30 s"}]
    assert "signal_at_exit" in codes(plain(ramps=[SOUTH], signals=signals))
    assert "signal_at_exit" not in codes(plain("50 km/h", ramps=[SOUTH], signals=signals))
    assert "ramp_length_unused" in codes(plain(ramps=[SOUTH | {"length": "300 m"}]))
    assert "no_lorries" in codes(plain(vehicles=[{"name": "car"}, {"name": "truck", "share": "12%"}]))


@pytest.mark.parametrize(("rate", "joined"), [(600, 900 * 1.5 - 40), (0, 0)])
def test_a_meter_lets_on_those_for_whom_its_ramp_has_no_room_unless_it_is_closed(rate, joined):
    ramp = {"at": "5 km", "demand": flows((0, 900)), "meter": f"{rate} veh/h", "length": "300 m"}
    for record in records(plain(ramps=[ramp]), 2):
        assert record.ramps[:, -1, 0, 1] == pytest.approx(joined, abs=2)


def test_check_says_what_a_lane_carries_and_what_an_exit_does(tmp_path):
    (tmp_path / "road.yaml").write_text(str(plain(ramps=[SOUTH | {"capacity": "800 veh/h", "length": "400 m"}])))
    printed = " ".join(command("check", tmp_path / "road.yaml").stdout.split())
    assert "A lane carries 2,400 veh/h, by the Highway Capacity Manual. The capacity drop is 7%." in printed
    assert "in free flow is 1,000 vehicles; its far end lets out 800 veh/h, and it has room for 53 vehicles." in printed


@pytest.mark.slow
def test_alinea_gains_between_a_third_and_all_of_what_a_perfect_meter_would():
    none, alinea = (
        records(METERING["road"](**own), 16, ())[0].delay.mean() / 3600 for own in ({}, {"meter": "alinea"})
    )
    assert none == pytest.approx(145, rel=0.15)
    assert (145 - 46) / 3 < none - alinea < 145 - 46


@pytest.mark.slow
@pytest.mark.parametrize(("example", "mean", "worst"), [(1, 2.5, 2.5), (2, 4, 7), (4, 4, 7)])
def test_the_manuals_examples_have_its_speeds_and_its_discharges(example, mean, worst, monkeypatch):
    monkeypatch.setattr("stca_lwr.ensembles.experiment.cached_calibration", lambda own, _: triangle_calibration(own))
    periods = sl.compare(sl.load_scenario(HCM["road"](example)), 40, models="stca").periods
    errors = np.abs(HCM["whole_road_mph"](periods) - HCM["PUBLISHED_MPH"][example])
    assert errors.mean() < mean
    assert errors.max() < worst
    segment, published = HCM["PUBLISHED_FLOWS"].get(example, ("", {}))
    for quarter in list(published)[1:]:  # the queue forms in the first
        assert periods[periods.segment == segment].flow_veh_h.iloc[quarter] == pytest.approx(
            published[quarter], rel=0.01
        )


@pytest.mark.slow
def test_a_fit_of_a_road_with_no_slowdown_gives_the_pure_automaton():
    changes = {"slowdown": "none", "capacity_drop": "10%"}
    own = sl.load_scenario(PROJECT / "config/roads/simulated-day1.yaml", changes=changes)
    fitted = sl.fit(own, hold=["cell_length", "time_step", "v_max", "slowdown"], runs=2).scenario
    assert own.segments[0].is_usual
    assert fitted.segments[0].driver.is_stca
    assert not fitted.ratings
