"""Where several columns could be meant, the user chooses. The message shows them all, and favours none."""

import random
import re
from pathlib import Path

import pytest

from commands import command
from notes_of import codes, values

SAMPLES = Path(__file__).with_name("counts")


def hours(header, *columns):
    rows = (",".join(map(str, [f"{6 + i}:00", *cells])) for i, cells in enumerate(zip(*columns, strict=True)))
    return "\n".join([f"time,{header}", *rows])


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (
            "meter_rate_beside_counts",
            "'loop_1' (9, 10, 8, …; total 50), 'loop_2' (11, 12, 13, …; total 55), 'signal_rate_vph' (600, 600, 720",
        ),
        ("advice_names_minutes_used", "…; total 359), 'gem_intensiteit' (900, 1100, 1500, …; total 7,900)"),
        (
            "advice_names_hours_counted",
            "'Trafikkmengde' (700, 1500, 1400; total 3,600), 'Antall timer total' (1, 1, 1;",
        ),
    ],
)
def test_candidates_are_shown_with_their_values_and_none_is_offered(counted, refusal, name, shown):
    message = refusal(counted, (SAMPLES / f"{name}.csv").read_bytes())
    assert shown in message
    assert "`flow:" not in message


@pytest.mark.parametrize("counts", [[10, 11, 12, 13, 14, 15], [9, 7, 9, 7, 9, 7], [31, 4, 18, 25, 4, 60]])
@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("north,south,meter_rate (veh/h)", [600, 660, 720, 780, 700, 640]),
        ("links,rechts,Kapazität Kfz/h", [1800] * 6),
        ("a,b,meter_flow_vph", [600] * 5 + [720]),
        ("north_loop,south_loop,saturation flow", [600, 660, 720, 780, 700, 640]),
        ("lane 1,lane 2,veh/h", [600, 660, 720, 780, 700, 640]),
        ("Trafikkmengde,x,Anzahl Minuten", [60, 60, 59, 60, 60, 60]),
        ("Mainline,Other,Ped Count", [7, 12, 9, 3, 8, 5]),
        ("value,x,count", [60] * 6),
        ("NB,SB,Opposing flow", [70, 120, 90, 30, 80, 50]),
        ("Trafikkmengde,x,heavy", [1, 5, 3, 2, 8, 4]),
    ],
)
def test_a_unit_or_a_word_does_not_win_over_columns_that_could_be_the_counts(counted, refusal, header, other, counts):
    text = hours(header, counts, [3, 8, 1, 9, 9, 4], other)
    message = refusal(counted, text)
    assert all(f"'{name}' (" in message for name in header.split(","))
    assert counted(text, f"flow: {header.split(',')[0]}").demand.vehicles[-1] == sum(counts)


@pytest.mark.parametrize("header", ["NB,SB,Total Volume", "Northbound,Southbound,Volume", "Dir 1,Dir 2,Total Flow"])
def test_the_total_of_two_directions_is_not_taken_for_one(counted, refusal, header):
    assert "several columns could be" in refusal(counted, hours(header, [610, 720], [400, 450], [1010, 1170]))


def test_equal_counts_of_two_lanes_are_no_repeat(counted, refusal):
    text = "time,lane,count\n7:00,1,610\n7:00,2,610\n8:00,1,720\n8:00,2,720"
    assert re.search("lines 2 and 3 both give a count for.*`where: {lane: 1}`", refusal(counted, text))
    assert counted(text, "where: {lane: [1, 2]}").demand.vehicles[-1] == 2660


@pytest.mark.parametrize("name", ["Length class", "Speed bin"])
def test_a_class_labels_rows_though_it_is_named_after_a_measurement(counted, refusal, name):
    text = f"time,{name},count\n7:00,40,610\n7:00,50,30\n8:00,40,720\n8:00,50,31"
    assert f"`where: {{{name}: 40}}`" in refusal(counted, text)


@pytest.mark.parametrize("name", ["Truck speed (km/h)", "Lane 1 Speed (mph)"])
def test_the_speed_of_one_class_or_lane_is_not_taken_for_all(observed, name):
    text = hours(f"Total Flow,{name}", [600, 700], [50, 55])
    road = observed(text, text)
    assert (road.detectors[0].observed.speeds_km_h, values(road, "speeds_unnamed", "names")) == ((), (name,))


def test_counts_that_rise_evenly_are_shown_beside_a_column_that_does_not_change(counted, refusal):
    message = refusal(counted, hours("Trafikkmengde,Antall timer total", range(700, 706), [1] * 6))
    assert "'Trafikkmengde' (700, 701, 702, …; total 4,215)" in message


@pytest.mark.parametrize("header", ["a,b,c", "Total,a,b", "Flow A,Flow B,Flow Total", "KFZ_R1,KFZ_R2,KFZ_R3"])
def test_the_order_of_the_columns_is_that_of_the_file(counted, refusal, header):
    message = refusal(counted, hours(header, [3, 9, 4], [8, 1, 7], [70, 20, 50]))
    assert re.findall(r"'([^']+)' \(", message) == header.split(",")
    assert not re.search("`flow: ", message)


def test_columns_of_times_are_shown_likewise(counted, refusal):
    message = refusal(counted, "utc,local,veh/h\n5:00,6:00,1\n6:00,7:00,2")
    assert "'utc' (5:00, 6:00), 'local' (6:00, 7:00)" in message
    assert "`time: " not in message


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("has_label", [True, False])
def test_advice_on_where_offers_labels_and_never_measurements(counted, refusal, seed, has_label):
    rng = random.Random(seed)
    lanes, length = rng.randint(2, 4), rng.randint(6, 20)
    text = f"time,{'spoor,' * has_label}minuten,kwaliteit,north loop,veh/h\n" + "".join(
        f"{hour}:00,{f'{lane},' * has_label}{rng.choice([60, 60, 60, 59, 58])},"
        f"{rng.choice(['ok', 'ok', 'bad', 'low'])},{rng.randrange(5 + 20 * (seed % 2))},{100 * lane + hour}\n"
        for hour in range(length)
        for lane in range(1, lanes + 1)
    )
    message = refusal(counted, text, "flow: veh/h")
    assert re.findall("`where: ([^`]*)`", message) == ["{spoor: 1}"] * has_label


@pytest.mark.parametrize(
    ("name", "keys", "unused"),
    [
        ("nothing_observed.csv", "", ("% Observed",)),
        ("sites_and_directions.csv", "where: {site: 41, direction: S}", ("junction",)),
        ("unused_uuid_column.parquet", "unit: veh/interval", ("id",)),
        ("stamps_end_14.csv", "unit: veh/interval", None),
    ],
)
def test_the_columns_that_were_not_used_are_named(counted, name, keys, unused):
    road = counted((SAMPLES / name).read_bytes(), keys)
    assert (values(road, "columns_unused", "names") if "columns_unused" in codes(road) else None) == unused


def test_a_series_of_columns_that_was_not_chosen_is_named_once(counted):
    names = [f"{way} {hour}:00" for way in "NS" for hour in (6, 7, 8)]
    road = counted(f"date,{','.join(names)}\n2024-03-18,1,2,3,4,5,6", "flow: S 6:00")
    assert values(road, "columns_unused", "names") == ("N 6:00 … N 8:00",)


def test_check_shows_the_first_rows_of_each_file_as_they_were_understood(save):
    save("main.csv", "Period ending,veh/h,% Observed\n06:15,600,100\n06:30,,0\n06:45,1000,100\n")
    save("ramp.csv", "time,class\n06:00:07,car\n06:10:09,\x1b[2Jvan\n")
    save("loop.csv", "time,flow (veh/15 min),speed (mph)\n06:00,150,50\n06:15,160,-1\n")
    road = """
        slowdown: 0.1
        segments: [{length: 3 km, speed_limit: 70 mph}]
        demand: {file: main.csv, gaps: interpolate}
        detectors: [{name: Loop, at: 2 km, file: loop.csv}, {name: List, at: 3 km, file: ramp.csv, rows: vehicles}]
    """
    printed = " ".join(command("check", save("road.yaml", road)).stdout.split())
    assert "2 06:15 | 600 06:00 06:15 150 600 3 06:30 | 06:15 06:30 none none 4 06:45 | 1000 06:30 06:45 250" in printed
    assert "At detector 'Loop', the first rows used from 'loop.csv'" in printed
    assert "2 06:00 | 150 | 50 06:00 06:15 150 600 50 3 06:15 | 160 | -1 06:15 06:30 160 640 none" in printed
    assert "2 06:00:07 06:00:07 3 06:10:09 06:10:09" in printed
    assert "The column '% Observed' was not used." in printed
    assert "\x1b" not in printed


@pytest.mark.parametrize(
    ("cars", "other"), [([600, 700, 650], [20, 31.5, 28]), ([600.5, 700.2, 650], [20.4, 31.5, 28.1])]
)
def test_a_further_class_with_fractions_is_not_left_out(counted, refusal, cars, other):
    assert "'Other' (" in refusal(counted, hours("Cars,Trucks,Other", cars, [40, 50, 45], other))


def test_a_column_of_fractions_beside_whole_counts_is_no_class(counted):
    text = hours("Cars,Trucks,Battery", [600, 700, 650], [40, 50, 45], [12.4, 12, 11.9])
    assert counted(text).demand.vehicles[-1] == 2085
