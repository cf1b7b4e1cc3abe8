import os
import pty
import re
import resource
import subprocess
import sys

import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.artifacts import read_table
from stca_lwr.pipeline.guard import claim_folder
from stca_lwr.sources import PROJECT

from browsing import check_page
from builds import stamps

COMMAND = [sys.executable, "-m", "stca_lwr"]
MODELS = ["stca", "lwr_derived", "lwr_capacity", "lwr_curve"]
ROAD = """
name: '<script>alert(1)</script> [bold]$x_$ ../up'
slowdown: 0.1
duration: 10 min
segments:
  - {name: '=1+1', length: 3 km, speed_limit: 130 km/h}
  - {name: '$\\frac{$ <b>[/red] 道', length: 3 km, speed_limit: 27 km/h}
demand: [{from: 0 s, flow: 3000 veh/h}, {from: 2 min, flow: 600 veh/h}]
"""


def command(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "road.yaml").write_text(ROAD)
    return folder, command("run", "road.yaml", "--out", "out", "--runs", 50, "--format", "csv", cwd=folder)


def compared(tmp_path, text, **options):
    (tmp_path / "road.yaml").write_text(text)
    return sl.compare(sl.load_scenario(tmp_path / "road.yaml"), **options)


def test_the_command_writes_what_the_library_returns_on_any_thread_count(first_run, tmp_path):
    result = compared(tmp_path, ROAD, runs=50, threads=3)
    for name in "summary", "density", "counts", "series", "diagrams":
        pd.testing.assert_frame_equal(read_table(first_run[0] / "out" / f"{name}.parquet"), getattr(result, name))
    assert result.summary.model.unique().tolist() == MODELS
    demanded = result.counts.query("detector == 'demand' and time_s == 600").vehicles
    assert demanded.tolist() == pytest.approx([100 + 80] * 4)
    assert not compared(tmp_path, ROAD, runs=50, seed=2).summary.equals(result.summary)


def test_it_says_what_was_rounded_warns_of_excess_demand_and_is_quiet_in_a_pipe(first_run):
    done = first_run[1]
    assert "130 km/h became 5 cells/step, 135 km/h" in done.stdout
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
    ours, theirs = pty.openpty()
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
    folder, out = first_run[0], first_run[0] / "out"
    before = stamps(out)
    (tmp_path / "bad.yaml").write_text(ROAD.replace("27 km/h", "5 km/h"))
    error = command("run", tmp_path / "bad.yaml", "--out", out, status=2).stderr
    assert re.fullmatch(r"Error: .*bad.yaml: segments: entry 2: speed_limit: '5 km/h' rounds to zero.*\n", error)
    assert "--runs" in command("run", folder / "road.yaml", "--out", out, "--runs", 10**7, status=2).stderr

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    error = command("run", "road.yaml", "--out", "out", "--runs", 5, status=1, cwd=folder, preexec_fn=small_disk).stderr
    assert re.match(r"Error: Cannot write out/\w+\.\w+: File too large", error)
    with claim_folder(out):
        assert "Another run" in command("run", folder / "road.yaml", "--out", out, status=1).stderr
    assert stamps(out) == before


def test_a_users_own_csv_is_never_overwritten_and_an_earlier_result_never_left_stale(tmp_path):
    (tmp_path / "road.yaml").write_text(ROAD)
    (tmp_path / "counts.csv").write_text("time,flow\n")
    (tmp_path / "summary.csv").write_text("model,metric,value,se,p05,p95\n")
    (tmp_path / ".download.partial").touch()
    run = "run", "road.yaml", "--out", ".", "--runs", 2
    assert "counts.csv is not a result" in command(*run, "--format", "csv", cwd=tmp_path, status=2).stderr
    command(*run, cwd=tmp_path)
    assert (tmp_path / "counts.csv").read_text() == "time,flow\n"
    assert (tmp_path / ".download.partial").exists()
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "summary.csv"), read_table(tmp_path / "summary.parquet"))


@pytest.mark.parametrize(
    ("slowdown", "length", "flow", "duration"),
    [(1, "1 km", 900, "5 min"), (0.1, "1 km", 0, "5 min"), (0.1, "1 cells", 900, "1 s"), (0, "2 cells", 9000, "5 min")],
)
def test_odd_roads_give_a_report_and_lose_no_vehicle(tmp_path, slowdown, length, flow, duration):
    segments = f"[{{length: {length}, speed_limit: 5 cells/step}}, {{length: {length}, speed_limit: 1 cells/step}}]"
    keys = f"slowdown: {slowdown}, duration: {duration}, segments: {segments}"
    (tmp_path / "road.yaml").write_text(f"{{{keys}, demand: [{{from: 0 s, flow: {flow} veh/h}}]}}")
    done = command("run", "road.yaml", "--out", ".", "--runs", 1, cwd=tmp_path)
    assert all(line.startswith("Warning: Demand exceeds") for line in done.stderr.splitlines())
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
    assert totals.vehicles_demanded.tolist() == [sum(counts)] * 4
    assert len(result.density) < 4 * 360 * 240
    hours = result.density.eval("density_veh_km * length_m * duration_s / 3.6e6").groupby(result.density.model).sum()
    assert hours.to_numpy() == pytest.approx(totals.total_time_h.to_numpy(), rel=1e-4)


def test_help_loads_no_heavy_library():
    imports = command("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imports
    assert not re.search(r"\| +(numba|pandas|numpy|matplotlib)\n", imports)


def test_diagram_prints_derived_beside_measured_in_both_units():
    [line] = re.findall("q_cap.*", command("diagram", "--v-max", 1, "--p", 0.1).stdout)
    values = [float(number.replace(",", "")) for number in re.findall(r"[\d,]+\.\d+", line)]
    assert values == pytest.approx([0.45, 0.3419, 1620, 0.3419 * 3600], rel=0.002)
    assert "--p must be" in command("diagram", "--p", "nan", status=2).stderr


def test_verify_exits_with_1_where_there_are_no_results(tmp_path):
    assert "is missing" in command("verify", tmp_path, status=1).stdout


@pytest.mark.parametrize("road", sorted((PROJECT / "config" / "roads").glob("*.yaml")), ids=lambda path: path.stem)
def test_on_each_example_the_measured_curve_is_nearest(road):
    assert sl.compare(sl.load_scenario(road), runs=100).nearest == ("lwr_curve",)
