"""`stca-lwr fit`, and `stca-lwr run` on a road with observations. They share one short fit to simulated detectors."""

import re
import shutil
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.command import export
from stca_lwr.errors import OutputError
from stca_lwr.fitting import fit as fitting
from stca_lwr.paper.article.page import shown_fit
from stca_lwr.pipeline.guard import claim_folder
from stca_lwr.storage.cache import PROJECT
from stca_lwr.storage.tables import read_table

from browsing import check_page
from builds import stamps
from commands import command
from outputs import contents, held, kept

NAME = "<b>[red]Monday"
HELD = "--hold", "v_max", "--hold", "slowdown", "--hold", "cell_length"


def write_day(folder, day, name):
    """The first 24 minutes of a simulated day. On day 2, station 3 stops after 20."""
    table = pd.read_csv(PROJECT / "config" / "roads" / f"simulated-day{day}.csv").query("start < '06:24'")
    table.query("@day == 1 or station != 3 or start < '06:20'").to_csv(folder / f"day{day}.csv", index=False)
    detectors = "".join(
        f"  - {{name: '=S{station}', at: {at} m, file: day{day}.csv, where: {{station: {station}}}}}\n"
        for station, at in ((1, 0), (3, 1800), (4, 2500), (5, 3000))
    )
    segments = "segments: [{length: 3 km, speed_limit: 4 cells/step}]"
    keys = f"name: '{name}'\nslowdown: 0.2\ncell_length: 8 m\n{segments}\ndetectors:\n{detectors}"
    (folder / f"day{day}.yaml").write_text(keys)


@pytest.fixture(scope="module")
def first_fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    write_day(folder, 1, NAME)
    write_day(folder, 2, "Tuesday")
    arguments = "day1.yaml", "--check", "day2.yaml", "--out", "out", *HELD, "--runs", 16, "--format", "csv"
    with mock.patch.object(export, "save_fit", wraps=export.save_fit) as save:
        printed = command("fit", *arguments, cwd=folder)
    return SimpleNamespace(folder=folder, out=folder / "out", printed=printed, result=save.call_args.args[0])


@pytest.fixture
def copy(first_fit, tmp_path):
    return shutil.copytree(first_fit.folder, tmp_path / "copy")


@pytest.fixture
def no_search():
    with mock.patch.object(fitting, "fit", side_effect=AssertionError("the search began")):
        yield


def test_the_folder_holds_the_fits_tables_and_a_roads_folder_for_each_file(first_fit):
    for name in "validation", "parameters":
        pd.testing.assert_frame_equal(read_table(first_fit.out / f"{name}.parquet"), getattr(first_fit.result, name))
    for data in "fit", "check":
        expected = getattr(first_fit.result, data).observed
        pd.testing.assert_frame_equal(read_table(first_fit.out / data / "observed.parquet"), expected)
    assert set(pd.read_csv(first_fit.out / "validation.csv").detector) == {"'=S3", "'=S4", "all"}
    held = pd.read_csv(first_fit.out / "parameters.csv").query("held").set_index("parameter").value
    assert held[["cell_length_m", "v_max", "slowdown"]].tolist() == [8, 4, 0.2]


def test_the_checks_warnings_come_before_the_progress_which_takes_five_lines_in_a_pipe(first_fit):
    lines = first_fit.printed.stderr.splitlines()
    progress = [line for line in lines if re.fullmatch(r"[\d,]+ of [\d,]+ trials are done\.", line)]
    assert len(progress) == 5
    assert any(re.match("Warning: Tuesday: .*=S3", line) for line in lines[: lines.index(progress[0])])


def test_the_terminal_gives_parameters_ends_and_errors_side_by_side(first_fit):
    printed, errors = first_fit.printed.stdout, first_fit.result.validation.query("detector == 'all'")
    errors = errors.set_index(["model", "metric", "data"]).value
    for model in "stca", "lwr_kpz", "triangle", "interpolation":
        row = [errors[model, metric, data] for metric in ("count_rmse", "speed_rmse_km_h") for data in ("fit", "check")]
        assert re.search(rf"(?m)^{model} +" + " +".join(f"{error:.1f}" for error in row), printed)
    assert re.search(r"(?m)^smoothing +– +– +[\d.]+ +[\d.]+ *$", printed)
    assert re.search(r"Wave speed \(km/h\) +1[678]\.\d ", printed)  # 0.71 cells/step is 17 km/h
    assert re.search(r"Cell \(m\) +8.00 +held", printed)
    assert re.search(r"Step \(s\) +1\.[12]\d+ ", printed)  # the detectors were made up with 1.2 s
    assert f"The ends of {NAME}:\nDetector '=S1' gives the demand" in printed
    assert printed.count("The counts were taken to") == 2
    assert printed.startswith("On “Tuesday”, which the fit has not seen, the simulation predicts")
    assert printed.index("and not predicted") < printed.index("Cell (m)")
    assert printed.endswith("Report: out/report.html\n")


def test_run_takes_the_fitted_road_from_elsewhere_and_scores_it_as_the_fit_did(first_fit, tmp_path):
    assert (first_fit.out / "road.yaml").read_text().startswith("# Fitted by `stca-lwr fit`")
    printed = command("run", first_fit.out / "road.yaml", "--out", ".", "--runs", 16, cwd=tmp_path).stdout
    expected = first_fit.result.fit.validation.query("model != 'triangle'").reset_index(drop=True)
    pd.testing.assert_frame_equal(read_table(tmp_path / "validation.parquet"), expected)
    page = (tmp_path / "report.html").read_text()
    for text in printed, page:
        assert "Queues come in from the exit, 3.0 km from the entry" in text
        assert "At the inner detectors, the automaton misses the counts by" in text
    assert not re.search("The exit is free|evenly spaced|Nothing is fitted", page)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["out/road.yaml", "--out", "out"], 2, "out/road.yaml is an input of this fit"),
        (["day1.yaml", "--check", "out/road.yaml", "--out", "out/fit/.."], 2, "road.yaml is an input of this fit"),
        (["road.yaml", "--out", "."], 2, "road.yaml is an input of this fit"),
        (["day1.yaml", "--out", "."], 2, "road.yaml is not a result of stca-lwr"),
        (["day1.yaml", "--out", "out", "--hold", "lanes"], 2, "'lanes' cannot be held"),
        (["day1.yaml", "--out", "out", "--check", PROJECT / "config/roads/paper.yaml"], 2, "no detector has a `file`"),
        (["day1.yaml", "--out", "out", "--bounds", "capacity=2800"], 2, "a name and two plain numbers"),
        (["day1.yaml", "--out", "blocked"], 1, "blocked/fit: it is a file"),
    ],
)
def test_what_must_be_mended_is_refused_before_the_search(copy, no_search, arguments, status, message):
    shutil.copy(copy / "day1.yaml", copy / "road.yaml")
    (copy / "blocked").mkdir()
    (copy / "blocked" / "fit").touch()
    before = stamps(copy)
    assert message in command("fit", *arguments, cwd=copy, status=status).stderr
    assert stamps(copy) == before


def test_run_does_not_overwrite_a_fits_report(copy):
    assert "holds a fit" in command("run", "out/road.yaml", "--out", "out", status=2, cwd=copy).stderr


def test_a_folder_in_use_is_refused_and_a_check_that_is_not_unseen_is_reported(copy, no_search):
    with claim_folder(copy / "out"):
        printed = command("fit", "day1.yaml", "--check", "day1.yaml", "--out", "out", cwd=copy, status=1).stderr
    assert "Another run" in printed
    assert "The check's observations are among those of the fit" in printed


def test_with_everything_held_nothing_speaks_of_trials_and_the_same_data_are_not_called_unseen(copy):
    options = *HELD, "--hold", "time_step", "--runs", 4
    printed = command("fit", "day1.yaml", "--check", "day1.yaml", "--out", "held", *options, cwd=copy)
    shown = shown_fit(copy / "held")
    for text in printed.stdout + printed.stderr, (copy / "held" / "report.html").read_text(), " ".join(shown.answer):
        assert not re.search(r"(?i)trial|unseen|not seen|to which it was fitted", text)
        assert "whose observations the fit has seen" in text
    assert "everything is held, so only the triangle was fitted" in printed.stdout
    assert printed.stderr.count("among those of the fit") == 1
    assert shown.charted == "seen"


def test_a_failure_leaves_all_as_it_was_and_a_fit_without_a_check_leaves_none_behind(first_fit, copy):
    (copy / "out" / "check" / "notes.txt").touch()
    result, before = first_fit.result, stamps(copy)
    alone = sl.Fit(**vars(result) | {"check": None, "validation": result.validation.query("data == 'fit'")})
    with mock.patch.object(fitting, "fit", return_value=alone):
        with mock.patch.object(export, "fit_report", side_effect=OutputError("The disk is full.")):
            command("fit", "day1.yaml", "--out", "out", cwd=copy, status=1)
        assert stamps(copy) == before
        assert "may flatter the fit" in command("fit", "day1.yaml", "--out", "out", cwd=copy).stdout
    assert [file.name for file in (copy / "out" / "check").iterdir()] == ["notes.txt"]
    assert set(pd.read_csv(copy / "out" / "validation.csv").data) == {"fit"}
    assert "Tuesday" not in (copy / "out" / "report.html").read_text()


def test_the_article_charts_the_unseen_data(first_fit):
    shown = shown_fit(first_fit.out)
    assert (shown.name, shown.charted) == (NAME, "unseen")
    assert shown.answer[0].startswith("On “Tuesday”, which the fit has not seen")


@pytest.mark.slow
def test_the_reports_work_offline_on_a_phone_and_names_stay_text(first_fit, browser):
    text = check_page(browser, first_fit.out / "report.html")
    assert text.index("which the fit has not seen") < text.index("to which it was fitted")
    assert text.index("a straight line between the two ends") < text.index("and not predicted") < text.index("RMS")
    assert NAME in text
    assert len(re.findall(r"=S[34]: (counts|speeds), \d+% in the band", text)) == 8
    assert text.count("STCA, mean of the runs") == 2
    assert not re.search(r"\bnan\b", text)
    assert "Against the observations" in check_page(browser, first_fit.out / "check" / "report.html")


def test_an_edited_road_and_an_edited_check_that_is_outdated_are_kept(first_fit, copy):
    out, result = copy / "out", first_fit.result
    edits = {name: (out / name).read_text() + "# mine\n" for name in ("road.yaml", "check/summary.csv")}
    for name, text in edits.items():
        (out / name).write_text(text)
    alone = sl.Fit(**vars(result) | {"check": None, "validation": result.validation.query("data == 'fit'")})
    with mock.patch.object(fitting, "fit", return_value=alone):
        before = contents(out)
        with held(out / "report.html"):
            command("fit", "day1.yaml", "--out", "out", cwd=copy, status=1)
        assert contents(out) == before
        said = command("fit", "day1.yaml", "--out", "out", cwd=copy).stderr
    assert "Moved to out/kept: check/summary.csv, road.yaml." in said
    assert kept(out) == edits
    assert not (out / "check").exists()


def test_a_fit_has_one_workbook_with_the_tables_of_its_subfolders(first_fit, copy):
    with mock.patch.object(fitting, "fit", return_value=first_fit.result):
        command("fit", "day1.yaml", "--check", "day2.yaml", "--out", "out", "--format", "xlsx", cwd=copy)
    [book] = (copy / "out").rglob("*.xlsx")
    summary = pd.read_excel(book, "check summary")
    pd.testing.assert_frame_equal(summary, first_fit.result.check.summary, check_dtype=False)
