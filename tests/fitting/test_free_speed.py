"""A free speed that follows the end detectors, on made-up roads whose limit changes while jams enter from the exit."""

import html
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import Incident
from stca_lwr.road.layout import lay_out
from stca_lwr.road.vehicles import Fleet, Kind

from commands import command
from made_up import TRUTH, Day, known_road, observed_road

LATTICE, DRIVING = TRUTH  # whose free speed is 4 − 0.2 cells/step
DAY = Day(((0, 500), (15, 1400), (40, 600)), ((22, 26), (70, 73)), minutes=100)
SPEED = "speed (km/h)"


def limited(v_max, first=60, last=100, day=DAY, driving=DRIVING):
    road = known_road(LATTICE, driving, day)
    return replace(road, incidents=(Incident("", 0, road.cells, 50 * first, 50 * last, 0, v_max), *road.incidents))


def truthful(text):
    return text.replace("slowdown: 0.1", "cell_length: 8 m\ntime_step: 1.2 s\nslowdown: 0.2").replace("108 km", "96 km")


def changes(road):
    """The minutes at which the free speed changes, and its shares."""
    return [[step * road.lattice.time_step_s / 60, share] for step, share in road.outlet.free_speeds]


def at(minute, share):
    return [pytest.approx(minute, abs=3), pytest.approx(share, abs=0.03)]


def scaled(factor, stations="12345", begin="07:00", end="24:00"):
    def change(table):
        rows = table.station.isin(list(stations)) & (table.start >= begin) & (table.start < end)
        return table.assign(**{SPEED: table[SPEED].mask(rows, factor * table[SPEED])})

    return change


@pytest.mark.parametrize(
    ("road", "expected"),
    [
        (limited(3), [at(60, 2.8 / 3.8)]),
        (limited(3.5), [at(60, 3.3 / 3.8)]),
        (limited(3, 0, 50), [at(0, 2.8 / 3.8), at(50, 1)]),
        (limited(4), []),
        (limited(4, day=replace(DAY, flows=((0, 300), (30, 1600)), signal=True)), []),  # stop and go at both ends
        (limited(4, day=replace(DAY, flows=((0, 300), (30, 1300))), driving=Driving.of(4, 0.5)), []),  # over capacity
    ],
)
def test_the_free_speed_follows_a_limit_and_neither_queues_nor_dense_traffic(tmp_path, road, expected):
    read = observed_road(tmp_path, road)
    assert changes(read) == expected
    assert any(note.code == "ends_free_speed" for note in read.remarks) == bool(expected)


@pytest.mark.parametrize(
    "change", [scaled(0.75, "234"), scaled(0.75, "1"), scaled(0.75, "5", "06:30"), scaled(0.75, end="07:08")]
)
def test_inner_detectors_one_end_alone_and_a_short_dip_change_nothing(tmp_path, change):
    assert changes(observed_road(tmp_path, limited(4), change=change)) == []


def test_quarter_hours_show_a_limit_and_do_not_take_stop_and_go_for_one(tmp_path):
    def summed(table):
        rows = table.assign(sum=table["count (veh/min)"] * table[SPEED]).groupby(table.index // 15)
        vehicles, speeds = rows["count (veh/min)"].sum(), rows["sum"].sum()
        return rows[["station", "start"]].first().assign(**{"flow (veh/h)": 4 * vehicles, SPEED: speeds / vehicles})

    light, busy = Day(((0, 500),), (), minutes=120), Day(((0, 300), (30, 1600)), (), minutes=120, signal=True)
    assert changes(observed_road(tmp_path, limited(3, 60, 120, light), change=summed)) == [at(60, 2.8 / 3.8)]
    assert changes(observed_road(tmp_path, limited(4, 60, 120, busy), change=summed)) == []


def test_noise_changes_nothing_and_a_steady_fall_takes_few_levels(tmp_path):
    def noisy(table):
        return table.assign(**{SPEED: table[SPEED] * np.random.default_rng(1).normal(1, 0.08, len(table))})

    def falling(table):
        return table.assign(**{SPEED: 130 - table.index % 480 / 7})

    light = known_road(LATTICE, DRIVING, Day(((0, 300),), (), minutes=480))
    assert changes(observed_road(tmp_path / "noisy", light, change=noisy)) == []
    assert len(lay_out(observed_road(tmp_path / "falling", light, change=falling)).drivings) == 4


def test_light_traffic_at_half_the_speed_is_no_queue_unless_the_free_speed_is_called_constant(tmp_path):
    road = limited(2, day=Day(((0, 300),), (), minutes=100))
    followed = observed_road(tmp_path, road, edit=lambda text: f"ends: drifting\n{text}")
    share = (1.8 + 0.16 / 1.8) / (3.8 + 0.16 / 3.8)  # the mean over those who pass a loop is v + variance / v
    assert (changes(followed), any(followed.outlet.held)) == ([at(60, share)], False)
    assert not followed.outlet.queued_at_entry
    constant = observed_road(tmp_path, road, edit=lambda text: f"ends: drifting\nfree_speed: constant\n{text}")
    assert (changes(constant), any(constant.outlet.held)) == ([], True)


def test_cars_that_catch_up_with_lorries_on_one_lane_show_no_limit(tmp_path):
    def stuck(table):
        return table.assign(**{SPEED: np.where(table.start < "07:00", 100, 80)})

    lorries = "vehicles: [{name: car}, {name: lorry, share: 10%, top_speed: 80 km/h}]\n"
    assert changes(observed_road(tmp_path, limited(4), change=stuck)) == [at(60, 0.8)]
    assert changes(observed_road(tmp_path, limited(4), change=stuck, edit=lambda text: lorries + text)) == []


def test_a_share_of_the_free_speed_allows_for_dawdling_and_for_lorries():
    assert Driving.of(5, 0.2).slowed(0.5).v_max == pytest.approx(2.4 + 0.2, abs=0.011)
    mixed = Driving.of(6, 0, 2, fleet=Fleet((Kind(share=0.5), Kind(name="lorry", share=0.5, v_max=3))))
    assert mixed.slowed(0.75).v_max == pytest.approx(3, abs=0.011)  # the harmonic mean of 6 and 3 is 4


@pytest.mark.slow
def test_all_models_follow_it_the_fitted_file_does_too_and_it_is_no_incident(tmp_path):
    """The true free speeds are 3.8 and 2.8 cells of 8 m in 1.2 s, which is 91 and 67 km/h."""
    observed_road(tmp_path, limited(3), edit=truthful)
    held = "--hold", "cell_length,time_step,v_max,slowdown"
    command("fit", "road.yaml", "--out", "fitted", *held, "--runs", 8, cwd=tmp_path)
    command("run", "fitted/road.yaml", "--out", "again", "--runs", 8, cwd=tmp_path)
    fitted, again = (pd.read_parquet(tmp_path / name / "observed.parquet") for name in ("fitted/fit", "again"))
    pd.testing.assert_frame_equal(fitted.query("model != 'triangle'").reset_index(drop=True), again)
    for model in "stca", "lwr_kpz", "triangle":
        speeds = fitted[(fitted.model == model) & (fitted.quantity == "speed_km_h")]
        early, late = (speeds.value[speeds.time_s.between(*span)].median() for span in ((200, 900), (5100, 6000)))
        assert (early, late) == pytest.approx((91.2, 67.2), rel=0.05)
    assert set(pd.read_parquet(tmp_path / "again" / "episodes.parquet").place) == {"exit"}
    page = (tmp_path / "again" / "report.html").read_text(encoding="utf-8")
    [section] = json.loads(html.unescape(re.search('data-road="(.*?)"', page)[1]))["sections"]
    assert section[-1] == [[1, False], [1, False]]


@pytest.mark.slow
def test_an_incidents_limit_holds_only_where_it_is_the_lower_one(tmp_path):
    works = "incidents: [{at: 1700 m, length: 400 m, from: '07:10', speed_limit: 90 km/h}]\n"
    road = observed_road(tmp_path, limited(3), edit=lambda text: truthful(text) + works)
    speeds = sl.compare(road, models="lwr_kpz").observed.query("model == 'lwr_kpz' and quantity == 'speed_km_h'")
    assert speeds.query("detector == 'Station 3' and time_s > 5100").value.median() == pytest.approx(67.2, rel=0.05)


@pytest.mark.slow
def test_a_check_under_a_lower_limit_for_most_of_the_time_keeps_the_fitted_free_speed(tmp_path):
    roads = (observed_road(tmp_path / str(first), limited(3, first), first, edit=truthful) for first in (45, 20))
    assert sl.fit(*roads, hold=["cell_length", "time_step", "v_max", "slowdown"], runs=8).pace == 1
