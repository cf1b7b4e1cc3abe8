import os
import re
import subprocess
import sys

import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.pipeline.guard import claim_folder
from stca_lwr.storage.cache import PROJECT
from stca_lwr.storage.tables import read_table

from browsing import check_page
from builds import stamps
from commands import command
from notes_of import codes, values

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "stca_lwr"]
MODELS = ["stca", "lwr_derived", "lwr_capacity", "lwr_curve", "lwr_kpz"]
ROAD = """
name: '<script>alert(1)</script> [bold]$x_$ ../up'
slowdown: 0.1
duration: 10 min
segments:
  - {name: '=1+1', length: 3 km, speed_limit: 130 km/h}
  - {name: '$\\frac{$ <b>[/red] 道', length: 3 km, speed_limit: 27 km/h}
demand: [{from: 0 s, flow: 3000 veh/h}, {from: 2 min, flow: 600 veh/h}]
"""


def process(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "road.yaml").write_text(ROAD)
    return folder, process("run", "road.yaml", "--out", "out", "--runs", 50, "--format", "csv", cwd=folder)


def compared(tmp_path, text, **options):
    (tmp_path / "road.yaml").write_text(text)
    return sl.compare(sl.load_scenario(tmp_path / "road.yaml"), **options)


def test_the_command_writes_what_the_library_returns_on_any_thread_count(first_run, tmp_path):
    result = compared(tmp_path, ROAD, runs=50, threads=3)
    for name in "summary", "density", "counts", "series", "diagrams", "queues", "episodes", "speed", "detectors":
        pd.testing.assert_frame_equal(read_table(first_run[0] / "out" / f"{name}.parquet"), getattr(result, name))
    assert result.summary.model.unique().tolist() == MODELS
    demanded = result.counts.query("detector == 'demand' and time_s == 600").vehicles
    assert demanded.tolist() == pytest.approx([100 + 80] * 5)
    assert not compared(tmp_path, ROAD, runs=50, seed=2).summary.equals(result.summary)


def test_a_road_without_observations_has_their_tables_with_no_rows(first_run):
    for name in "observed", "validation":
        table = read_table(first_run[0] / "out" / f"{name}.parquet")
        assert table.empty
        assert {"model", "detector", "value"} <= set(table)
    assert "RMS" not in first_run[1].stdout


def test_it_warns_of_excess_demand_and_is_quiet_in_a_pipe(first_run):
    done = first_run[1]
    assert "became" not in done.stdout
    assert re.fullmatch(r"Warning: Demand exceeds what one lane can take in: up to 3,000 veh/h .*\n", done.stderr)
    assert "\x1b" not in done.stdout


def test_names_stay_text_everywhere(first_run, browser):
    folder, done = first_run
    assert "<script>alert(1)</script> [bold]$x_$ ../up: 50 runs" in done.stdout
    text = check_page(browser, folder / "out" / "report.html")
    assert "<script>alert(1)</script>" in text
    assert "$\\frac{$ <b>[/red] 道" in text
    detectors = pd.read_csv(folder / "out" / "counts.csv").detector.unique()
    assert [name[:5] for name in detectors] == ["deman", "entry", "'=1+1", "exit"]
    assert {file.name for file in folder.iterdir()} == {"road.yaml", "out"}


def test_it_shows_progress_on_a_terminal(first_run, tmp_path):
    ours, theirs = os.openpty()
    arguments = ["run", first_run[0] / "road.yaml", "--out", tmp_path]
    with subprocess.Popen([*COMMAND, *arguments], stdout=-3, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
        except OSError:  # how Linux says that the other end has closed
            pass
    assert b"Running the automaton" in shown


def test_failures_leave_earlier_output_whole(first_run, tmp_path):
    resource = pytest.importorskip("resource")
    folder, out = first_run[0], first_run[0] / "out"
    before = stamps(out)
    (tmp_path / "bad.yaml").write_text(ROAD.replace("27 km/h", "0 km/h"))
    error = command("run", tmp_path / "bad.yaml", "--out", out, status=2).stderr
    assert re.fullmatch(r"Error: .*bad.yaml: segments: entry 2: speed_limit: '0 km/h' is under the limit.*\n", error)
    assert "--runs" in command("run", folder / "road.yaml", "--out", out, "--runs", 10**7, status=2).stderr

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    error = process("run", "road.yaml", "--out", "out", "--runs", 5, status=1, cwd=folder, preexec_fn=small_disk).stderr
    assert re.match(r"Error: Cannot write out/\w+\.\w+: File too large", error)
    with claim_folder(out):
        assert "Another run" in command("run", folder / "road.yaml", "--out", out, status=1).stderr
    assert stamps(out) == before


@pytest.mark.parametrize(
    ("slowdown", "length", "flow", "duration"),
    [(1, "1 km", 900, "5 min"), (0.1, "1 km", 0, "5 min"), (0.1, "1 cells", 900, "1 s"), (0, "2 cells", 9000, "5 min")],
)
def test_odd_roads_give_a_report_and_lose_no_vehicle(tmp_path, slowdown, length, flow, duration):
    segments = f"[{{length: {length}, speed_limit: 5 cells/step}}, {{length: {length}, speed_limit: 1 cells/step}}]"
    keys = f"slowdown: {slowdown}, duration: {duration}, segments: {segments}"
    (tmp_path / "road.yaml").write_text(f"{{{keys}, demand: [{{from: 0 s, flow: {flow} veh/h}}]}}")
    done = command("run", "road.yaml", "--out", ".", "--runs", 1, cwd=tmp_path)
    assert all(re.match("Warning: (Demand exceeds|.* traffic freezes)", line) for line in done.stderr.splitlines())
    assert not re.search(r"\bnan\b", done.stdout + re.sub('data:[^"]*', "", (tmp_path / "report.html").read_text()))
    totals = read_table(tmp_path / "summary.parquet").pivot(index="model", columns="metric", values="value")
    assert (totals.vehicles_demanded + 1e-9 >= totals.vehicles_entered).all()
    assert (totals.vehicles_entered + 1e-9 >= totals.vehicles_exited).all()


def test_a_whole_day_on_20_km_keeps_its_totals_on_a_coarser_grid(tmp_path):
    counts = [20 + 7 * i % 90 for i in range(288)]
    rows = "".join(f"{i // 12}:{i % 12 * 5:02},{count}\n" for i, count in enumerate(counts))
    (tmp_path / "day.csv").write_text(f"time,flow (veh/5 min)\n{rows}")
    road = "{slowdown: 0.1, segments: [{length: 20 km, speed_limit: 135 km/h}], demand: {file: day.csv}}"
    result = compared(tmp_path, road, runs=4)
    totals = result.summary.pivot(index="model", columns="metric", values="value")
    assert totals.vehicles_demanded.tolist() == [sum(counts)] * 5
    assert len(result.density) < 5 * 360 * 240
    hours = result.density.eval("density_veh_km * length_m * duration_s / 3.6e6").groupby(result.density.model).sum()
    assert hours.to_numpy() == pytest.approx(totals.total_time_h.to_numpy(), rel=1e-4)


def test_help_loads_no_heavy_library():
    imports = process("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imports
    assert not re.search(r"\| +(numba|pandas|numpy|matplotlib)\n", imports)


def test_diagram_prints_derived_beside_measured_in_both_units():
    [line] = re.findall("q_cap.*", command("diagram", "--v-max", 1, "--p", 0.1).stdout)
    values = [float(number.replace(",", "")) for number in re.findall(r"[\d,]+\.\d+", line)]
    assert values == pytest.approx([0.45, 0.3419, 1620, 0.3419 * 3600], rel=0.002)
    assert "--p must be" in command("diagram", "--p", "nan", status=2).stderr


def test_verify_exits_with_1_where_there_are_no_results(tmp_path):
    assert "is missing" in command("verify", tmp_path, status=1).stdout


@pytest.mark.parametrize("name", ["morning-peak", "paper", "roadworks"])
def test_on_each_plain_example_the_kpz_model_is_nearest_and_its_delay_lies_among_the_runs(name):
    result = sl.compare(sl.load_scenario(PROJECT / "config" / "roads" / f"{name}.yaml"), runs=100)
    delays = result.summary.query("metric == 'delay_h'").set_index("model")
    assert result.nearest == result.nearest_in_delay == ("lwr_kpz",)
    assert delays.p05["stca"] < delays.value["lwr_kpz"] < delays.p95["stca"]


def test_an_overloaded_road_shows_who_waits_outside_and_how_few_were_timed(tmp_path, browser):
    road = "start: empty\nslowdown: 0\nduration: 10 min\nsegments: [{length: 100 cells, speed_limit: 1 cells/step}]\n"
    (tmp_path / "road.yaml").write_text(road + "demand: [{from: 0 s, flow: 3600 veh/h}]")
    printed = command("run", "road.yaml", "--out", ".", "--runs", 2, cwd=tmp_path, COLUMNS="200")
    # Of 600 vehicles, one enters every second step, and those of the last 100 steps are still on the road.
    for text in printed.stdout, check_page(browser, tmp_path / "report.html"):
        assert re.search(r"Longest queue \(m\)\s+0\s[^…]*Most vehicles waiting to enter\s+300", text)
        assert re.search(r"… over this share of the vehicles\s+42%", text)
        assert "Up to 300 vehicles wait outside" in text
        assert "Only 42% of the vehicles finished" in text


def test_a_shorter_step_is_said_to_raise_the_capacity(tmp_path):
    road = "{slowdown: 0, duration: 1 min, segments: [{length: 1 km, speed_limit: 54 km/h}], %s demand: %s}"
    demand = "[{from: 0 s, flow: 600 veh/h}]"
    result = compared(tmp_path, road % ("time_step: 0.5 s,", demand), runs=1)
    assert "own_time_step" in codes(result.scenario)
    assert values(result, "lattice_changes_capacity", "veh_h", "usual_veh_h") == pytest.approx((3600, 2400), abs=0.5)
    assert not compared(tmp_path, road % ("", demand), runs=1).warnings


def test_check_prints_the_demand_by_the_hour_without_simulating():
    road = PROJECT / "config" / "roads" / "morning-peak.yaml"
    done = process("check", road, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    hours = re.findall(r"(?m)^(\d\d:\d\d) +(\d\d:\d\d) +([\d,]+) +([\d,]+)", done.stdout)
    assert hours == [
        ("06:30", "07:00", "570", "1,140"), ("07:00", "08:00", "1,750", "1,750"),
        ("08:00", "09:00", "1,230", "1,230"), ("09:00", "09:30", "450", "900"),
    ]  # fmt: skip
    assert re.search(r"Bridge +1,200 +160 +50 +1.85 +0.2", done.stdout)
    assert "start of its interval" in done.stdout
    assert not re.search(r"\| +(numba|matplotlib)\n", done.stderr)


def test_a_list_of_vehicles_runs_with_no_warning_of_a_flow_that_one_second_implies(tmp_path):
    (tmp_path / "passing.txt").write_text("".join(f"07:{s // 60:02}:{s % 60:02}\n" for s in range(3, 600, 7)))
    road = "{slowdown: 0.1, segments: [{length: 1 km, speed_limit: 135 km/h}], demand: {file: passing.txt}}"
    result = compared(tmp_path, road, runs=3)
    assert result.summary.query("metric == 'vehicles_demanded'").value.tolist() == [86] * len(MODELS)
    assert not result.warnings


def test_output_that_has_no_minus_sign_gets_a_hyphen():
    code = "from stca_lwr.command import cli; cli.app = lambda: print('\\u22125 \\u4eac'); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.stdout.split() == [b"-5", b"?"]
