"""Made-up files in the forms of agencies' exports, read and run. Their totals were added up separately."""

import re
from pathlib import Path

import pandas as pd
import pytest

from commands import command
from roads import read_scenario

SAMPLES = Path(__file__).with_name("counts")
MARCH_19 = "from: 2024-03-19 06:00, until: 2024-03-19"


def road_text(name, keys):
    road = "slowdown: 0.1\nlanes: 3\nsegments: [{length: 600 m, speed_limit: 108 km/h}]\n"
    return f"{road}demand: {{file: '{SAMPLES / name}', {keys}}}\n"


@pytest.fixture
def run(save, tmp_path):
    """Run a road of three lanes with one of the files, and return the vehicles demanded, the seconds and the output."""

    def run(name, keys="", more=""):
        path = save("road.yaml", road_text(name, keys) + more)
        said = command("run", path, "--runs", 1, "--models", "stca", "--out", tmp_path / "out")
        demand = pd.read_parquet(tmp_path / "out" / "counts.parquet").query("detector == 'demand'")
        return demand.vehicles.max(), demand.time_s.max(), said

    return run


each_file = pytest.mark.parametrize(
    ("name", "keys", "vehicles", "seconds"),
    [
        ("stamps_end_14.csv", "from: 06:00, until: 07:00, unit: veh/interval", 720, 3600),
        ("date_and_period_ending.csv", f"{MARCH_19} 08:00, unit: veh/interval", 212, 7200),
        ("column_per_hour.csv", "", 6408, 172_800),
        ("sites_and_directions.csv", "where: {site: 42, direction: S}", 867, 10_800),
        ("compact_date_hour_1_to_24.csv", f"{MARCH_19} 09:00, flow: KFZ_R1", 297, 10_800),
        ("minutes_cars_and_lorries.csv", "time_unit: min, flow: [qPKW, qLKW], unit: veh/interval", 560, 3600),
        ("row_per_vehicle.csv", "rows: vehicles, where: {Channel: 1}", 24, None),
        ("column_per_direction_and_hour.csv", "where: {JJMMTT: 240319}", 11_581, 86_400),
        ("column_per_sensor.csv", "flow: 2, unit: veh/interval", 5774, 7200),
        ("vehicles_with_time_in_parts.csv", "time: [4, 5, 6], rows: vehicles, where: {10: 1}", 442, 3581),
        ("no_time_column.csv", "time_unit: 1 min, flow: [carFlows, truckFlows], unit: veh/h", 1039, 3600),
        ("no_header.txt.gz", "flow: 10, where: {2: 900001}, unit: veh/interval", 7280, 7200),
        ("speed_named_vmed.csv", "where: {id: 9001}, unit: veh/h", 6057, 7200),
        ("meter_rate_beside_counts.csv", "flow: [loop_1, loop_2], unit: veh/interval", 105, 300),
        ("advice_names_minutes_used.csv", "flow: gem_intensiteit, where: {rijstrook: [1, 2]}", 7900, 10_800),
        ("advice_names_hours_counted.csv", "flow: Trafikkmengde", 3600, 10_800),
        ("week_with_peak_rows.csv", "until: 2024-03-18 09:00", 3600, 10_800),
        ("week_with_peak_rows.csv", "from: 2024-03-19 06:00", 3590, 10_800),
        ("day_blocks_with_sums.csv", "flow: Total, unit: veh/interval, until: 2024-03-18 08:00", 460, 3600),
        ("day_blocks_with_sums.csv", "flow: Total, unit: veh/interval, from: 2024-03-19 07:00", 480, 3600),
        ("nothing_observed.csv", "", 1660, 1200),
        ("delta_encoded.parquet", "unit: veh/interval", 828, None),
        ("unused_uuid_column.parquet", "unit: veh/interval", 828, None),
        ("hourly_periods.parquet", "from: 06:00", 750, 14_400),
    ],
)


@each_file
def test_each_file_gives_its_total_with_no_warning_about_it(save, name, keys, vehicles, seconds):
    road = read_scenario(save("road.yaml", road_text(name, keys)))
    assert (road.demand.vehicles[-1], road.steps) == (pytest.approx(vehicles), seconds or road.steps)
    assert not road.warnings


@pytest.mark.slow
@each_file
def test_the_command_demands_that_total_and_warns_of_nothing(run, name, keys, vehicles, seconds):
    demanded, lasted, said = run(name, keys)
    assert (demanded, lasted) == (pytest.approx(vehicles), seconds or lasted)
    assert not said.stderr


@pytest.mark.slow
def test_an_incident_after_the_clocks_go_forward_meets_the_peak(run, tmp_path):
    *_, said = run("clocks_go_forward.csv", more="incidents: [{name: Crash, at: 450 m, from: 07:00, until: 07:10}]")
    starts = pd.read_parquet(tmp_path / "out" / "episodes.parquet").query("metric == 'start_s'")
    assert 21_600 <= starts.value.iloc[0] < 21_720
    assert re.search("Crash.* starts at 07:0[0-2]", said.stdout)
    assert "for 10 min from 07:00" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
def test_a_detector_whose_speeds_have_an_unknown_name_says_so_or_uses_them(run, tmp_path):
    keys = "where: {id: 9001}, unit: veh/h"
    detector = f"detectors: [{{at: 300 m, file: '{SAMPLES / 'speed_named_vmed.csv'}', {keys}"
    assert re.search("no speeds were found.*'vmed'", run("speed_named_vmed.csv", keys, f"{detector}}}]")[2].stderr)
    assert (
        "no speeds" not in run("speed_named_vmed.csv", keys, f"{detector}, speed: vmed, speed_unit: km/h}}]")[2].stderr
    )
    observed = pd.read_parquet(tmp_path / "out" / "observed.parquet").query("quantity == 'speed_km_h'")
    assert {70, 58, 56} <= set(observed.value)
