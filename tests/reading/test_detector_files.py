"""What is read from a detector's file, and how several are put on one time. All values are made up."""

import json
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from stca_lwr.api.loading import load_scenario
from stca_lwr.command.export import _described
from stca_lwr.counts import reading
from stca_lwr.roadfile.reading import referenced_files

from notes_of import codes, notes, places, values

ROAD = "slowdown: 0.1\nsegments: [{length: 3 km, speed_limit: 108 km/h}]\n"
DEMAND = "duration: 10 min\ndemand: [{from: 06:00, flow: 900 veh/h}]"

# The file, its keys, and the vehicles and km/h of each interval.
FORMS = {
    "speeds in km/h": ("time,flow (veh/h),speed (km/h)\n06:00,600,90\n06:01,1200,45.5", "", [10, 20], [90, 45.5]),
    "snake case": ("time_s,flow_veh_h,speed_km_h\n0,600,90\n60,1200,45", "", [10, 20], [90, 45]),
    "PeMS": (
        "5 Minutes,Flow (Veh/5 Minutes),Speed (mph),# Lane Points,% Observed\n"
        "03/18/2024 6:00,100,50,4,100\n03/18/2024 6:05,120,25,4,100",
        "",
        [100, 120],
        [80.4672, 40.2336],
    ),
    "PeMS by lane": (
        "5 Minutes,Lane 1 Flow (Veh/5 Minutes),Lane 1 Speed (mph),Lane 2 Flow (Veh/5 Minutes),Lane 2 Speed (mph)\n"
        "03/18/2024 6:00,30,60,10,20\n03/18/2024 6:05,0,0,20,25",
        "flow: [Lane 1 Flow, Lane 2 Flow]",
        [40, 20],
        [80.4672, 40.2336],
    ),
    "WebTRIS, with classes of speed": (
        "Report Date,Time Period Ending,0 - 10 mph,11 - 15 mph,80+ mph,Avg mph,Total Volume\n"
        "18/03/2024,06:14:00,1,2,3,50,200\n18/03/2024,06:29:00,2,1,0,,210",
        "unit: veh/interval",
        [200, 210],
        [80.4672, None],
    ),
    "SUMO's cars and lorries": (
        "Detector;Time;qPKW;qLKW;vPKW;vLKW\nd;0;30;10;100;80\nd;1;20;0;90;0",
        "time_unit: min, unit: veh/interval, speed_unit: km/h",
        [40, 20],
        [95, 90],
    ),
    "German, with a decimal comma": (
        "Uhrzeit;Anzahl;Geschwindigkeit [km/h]\n06:00;10;90,5\n06:01;12;255",
        "unit: veh/interval",
        [10, 12],
        [90.5, None],
    ),
    "a row for each lane": (
        "time,lane,count (veh/min),v (m/s)\n06:00,1,30,30\n06:00,2,10,10\n06:01,1,5,-1\n06:01,2,15,20",
        "where: {lane: [1, 2]}",
        [40, 20],
        [90, 72],
    ),
    "a column named by its key": (
        "time,n,mittel\n06:00,10,90\n06:01,0,90",
        "unit: veh/interval, speed: mittel, speed_unit: kph",
        [10, 0],
        [90, None],
    ),
    "the mean beside other speeds": (
        "time,count (veh/min),Speed limit (km/h),V85 (km/h),Mean speed (km/h)\n06:00,10,80,99,90\n06:01,9,80,98,70",
        "",
        [10, 9],
        [90, 70],
    ),
    "speeds declined": ("time,count (veh/min),speed\n06:00,10,90\n06:01,9,80", "speed: none", [10, 9], []),
    "a column for each hour": ("Date,6:00-7:00,7:00-8:00\n2024-03-18,600,700", "", [600, 700], []),
}


@pytest.mark.parametrize("form", FORMS)
def test_counts_and_speeds_are_read_in_an_agencys_form(observed, form):
    text, keys, counts, speeds = FORMS[form]
    seen = observed(text, text, keys=keys).detectors[1].observed
    assert (list(np.diff(seen.vehicles)), list(seen.speeds_km_h)) == (counts, speeds)
    assert not seen.per_vehicle


@pytest.mark.parametrize(
    ("header", "speed", "keys", "said"),
    [
        ("speed", 90, "", "`speed_unit: km/h`"),
        ("speed (mph)", 90, "speed_unit: km/h", "`speed_unit` says km/h"),
        ("speed", 90, "speed_unit: m/s", "are impossible"),
        ("speed", 90, "speed_unit: knots", "'knots' is not a unit of speed"),
        ("speed", 90, "speed: sped", "Did you mean 'speed'?"),
        ("remark", 90, "speed_unit: mph", "Name it with the key `speed`"),
        ("speed", 90, "sped: speed", "Did you mean 'speed'?"),
    ],
)
def test_speeds_that_are_unclear_are_refused_with_a_remedy(observed, refusal, header, speed, keys, said):
    text = f"time,count (veh/min),{header}\n" + "".join(f"06:0{i},10,{speed + i}\n" for i in range(5))
    message = refusal(lambda: observed(text, text, keys=keys))
    assert "detectors: entry 1" in message
    assert said in message


def test_several_columns_of_speeds_are_not_guessed_among(observed):
    text = "time,count (veh/min),Speed A (km/h),Speed B (km/h)\n06:00,10,90,80\n06:01,9,80,70"
    road = observed(text, text)
    assert not road.detectors[0].observed.has_speeds
    assert codes(road, "warning")[0] == "several_speeds"
    assert places(road, "several_speeds") == [("detector", "A", "B")]


def test_the_count_of_a_list_rises_within_each_vehicles_second(observed, passings):
    road = observed(passings([0, 7, 7, 30]), passings([130, 135, 141, 170]))
    seen = road.detectors[1].observed
    assert list(seen.by([0, 130, 131, 135, 136, 170, 171])) == [0, 0, 1, 1, 2, 3, 4]
    assert [road.demand.by(step) for step in (1, 7, 8, 30, 31)] == [1, 1, 3, 3, 4]
    assert (road.steps, road.clock_start_s, seen.per_vehicle) == (171, 6 * 3600, True)


def test_single_vehicles_speeds_are_averaged_by_the_minute(observed):
    text = "time,speed (km/h)\n06:00:00,100\n06:00:07,80\n06:00:07,60\n06:00:30,0\n06:02:10,50"
    edges, speeds = observed(text, text, keys="rows: vehicles").detectors[0].observed.speed_intervals()
    assert list(edges) == [0, 60, 120, 131]
    np.testing.assert_array_equal(speeds, [80, np.nan, 50])


def test_a_shared_file_is_parsed_and_listed_once(save, monkeypatch):
    parsed, read = [], reading.read_table
    monkeypatch.setattr(reading, "read_table", lambda *arguments: parsed.append(1) or read(*arguments))
    rows = "".join(f"{site},06:0{i},{site + i}\n" for site in (1, 2, 3) for i in range(2))
    loops = save("loops.csv", f"site,time,count (veh/min)\n{rows}")
    entries = "".join(f"  - {{at: {1500 * (n - 1)} m, file: loops.csv, where: {{site: {n}}}}}\n" for n in (3, 1, 2))
    path = save("road.yaml", f"{ROAD}detectors:\n{entries}")
    assert [each.observed.vehicles[-1] for each in load_scenario(path).detectors] == [3, 5, 7]
    assert (len(parsed), referenced_files(path)) == (1, [loops])


def test_the_others_are_aligned_by_the_clock_and_cut_to_the_first_detectors_window(observed, minutes):
    files = minutes(range(10, 30)), minutes(range(30), start=-5), minutes(range(20), start=7)
    road = observed(*files, first="from: 06:05, until: 06:15")
    spans = [(d.observed.seconds[0], d.observed.seconds[-1], d.observed.vehicles[1]) for d in road.detectors]
    assert (road.steps, spans) == (600, [(0, 600, 15), (0, 600, 10), (120, 600, 0)])
    missed = [note.values for note in notes(road, "detector_misses")]
    assert {"name": "C", "part": "first", "seconds": 120, "is_exit": True} in missed


def test_times_without_a_clock_keep_their_common_zero(observed):
    road = observed("time (s)\n1000\n1003\n1011", "time (s)\n1120\n1124\n1139")
    assert (road.steps, road.clock_start_s) == (140, None)
    assert list(road.detectors[1].observed.by([120, 121, 140])) == [0, 1, 3]


def test_of_several_days_the_first_detectors_is_taken(observed, minutes):
    days = "time,count (veh/h)\n" + "".join(f"2024-03-{d} {h:02}:00,{d}\n" for d in (17, 18, 19) for h in range(24))
    assert observed(minutes([1] * 60, day="2024-03-18 "), days).detectors[1].observed.vehicles == (0, 18)


def test_detectors_that_do_not_share_a_time_are_refused(observed, minutes, refusal):
    first, seconds = minutes([9] * 5, day="2024-03-18 "), "time (s),count (veh/min)\n{},9\n{},9"
    assert "are of 2024-03-19, but the first" in refusal(observed, first, minutes([9] * 5, day="2024-03-19 "))
    assert "miss the run, which is from 06:00 to 06:05" in refusal(observed, first, minutes([9] * 5, start=90))
    assert "'B.csv' has no clock times" in refusal(observed, first, seconds.format(0, 60))
    assert "from the same zero" in refusal(observed, seconds.format(0, 60), seconds.format(600, 660))


def test_ends_that_cannot_be_driven_are_refused(observed, minutes, refusal, save):
    counts = minutes([9] * 5)
    assert "only one detector has a `file`" in refusal(observed, counts)
    assert "'A', counts nobody" in refusal(observed, minutes([0] * 5), counts)
    assert "only of a road with no `demand`" in refusal(lambda: observed(counts, road=f"{DEMAND}\nends: closed"))
    for second, said in ("at: 0 m, file: B.csv", "only one can drive"), ("at: 4 km, file: B.csv", "is off the road"):
        assert said in refusal(
            load_scenario, save("r.yaml", f"{ROAD}detectors: [{{at: 0 m, file: A.csv}}, {{{second}}}]")
        )
    close = "detectors: [{at: 0 m, file: A.csv}, {at: 3 m, file: B.csv}]"
    assert "only 3 m apart. Check the unit" in refusal(load_scenario, save("r.yaml", ROAD + close))
    assert "'file' is missing" in refusal(load_scenario, save("r.yaml", f"{ROAD}detectors: [{{at: 0 m, speed: v}}]"))


def test_on_a_road_with_its_own_demand_observations_drive_nothing(observed, minutes):
    road = observed(minutes([7] * 30, start=-5), minutes([8] * 30), road=DEMAND)
    assert (road.outlet, road.start, road.demand.vehicles[-1]) == (None, "loaded", 150)
    assert [each.observed.vehicles[-1] for each in road.detectors] == [70, 80]


def test_a_road_is_cut_to_its_end_detectors(save, minutes):
    save("a.csv", minutes([9] * 5))
    text = """
        slowdown: 0.1
        segments: [{length: 1 km, speed_limit: 27 km/h}, {length: 2 km, speed_limit: 54 km/h},
                   {length: 1495 m, speed_limit: 81 km/h}, {length: 1 km, speed_limit: 108 km/h}]
        ramps: [{at: 500 m, exit_share: 10%}, {at: 2250 m, exit_share: 20%}]
        detectors: [{at: 1500 m, file: a.csv}, {at: 3 km}, {at: 4500 m, file: a.csv}, {at: 5 km}]
    """
    road = load_scenario(save("road.yaml", text))
    assert [(segment.name, segment.cells, segment.v_max) for segment in road.segments] == [("2", 200, 2), ("3", 200, 3)]
    assert [(each.cell, each.position_m) for each in road.detectors] == [(0, 0), (200, 1500), (400, 3000)]
    assert [(ramp.name, ramp.cell) for ramp in road.ramps] == [("Ramp 2", 100)]
    assert values(road, "road_cut", "from_m", "to_m", "written_m") == (1500, 4500, 5495)
    assert codes(road).count("left_out") == 2


def test_a_gap_is_refused_or_filled_in_and_doubted(observed, minutes, refusal):
    whole, holed = minutes([9] * 5, [90, "", 90, 91, 92]), minutes([9, 9, "", 9, 9], [90, 91, 92, 93, 94])
    assert "gaps: interpolate" in refusal(observed, whole, holed)
    road = observed(whole, holed, keys="gaps: interpolate")
    assert [each.observed.doubtful.count(True) for each in road.detectors] == [0, 1]
    assert road.detectors[1].observed.speeds_km_h == (90, 91, None, 93, 94)
    assert codes(road, "warning") == ["outages_filled"]
    assert places(road, "outages_filled") == [("detector", "B")]


def test_a_filled_pause_in_a_list_is_doubted(observed, passings):
    times = [*range(0, 600, 3), *range(1500, 2100, 3)]
    seen = observed(passings(times), passings(t + 120 for t in times), keys="gaps: interpolate").detectors[0].observed
    assert list(seen.doubted([0, 598, 1500, 2100])) == [False, True, False]


def test_an_observed_road_is_plain_data(observed, minutes, tmp_path):
    road = observed(minutes([9, 0, 9], [90, 0, 20]), minutes([9, 9, 0], [90, 20, ""]))
    assert json.loads(json.dumps(asdict(road), allow_nan=False))["source"] == str(tmp_path / "road.yaml")
    assert hash(road)
    assert road.start == "empty"


def test_stored_tables_get_neither_the_files_path_nor_the_observations(observed, passings, tmp_path):
    text = json.dumps(_described(observed(passings(range(0, 3000, 4)), passings(range(110, 3110, 4)))))
    assert str(tmp_path) not in text
    assert len(text) < 3000


def test_the_example_in_the_docs_loads(save):
    page = (Path(__file__).parents[2] / "docs" / "observations.md").read_text(encoding="utf-8")
    [counts], [text] = (re.findall(f"(?s)```{kind}\n(.*?)```", page) for kind in ("csv", "yaml"))
    save("loops.csv", counts)
    assert load_scenario(save("road.yaml", text)).outlet.held == (False, True)
