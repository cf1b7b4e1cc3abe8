"""What `run`, `fit` and a build do with a folder that is not empty."""

import re
import shutil
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from stca_lwr.api import comparison
from stca_lwr.command import export
from stca_lwr.command.build import build
from stca_lwr.command.folders import clear_study
from stca_lwr.pipeline.guard import claim_folder, record_results
from stca_lwr.storage.cache import PROJECT
from stca_lwr.storage.tables import read_with_metadata, write_table

from builds import SMALL, stamps
from commands import command
from outputs import contents, held, immutable, kept

RELEASED = PROJECT / "tests" / "released"
TINY = RELEASED / "0.1.0" / "roads" / "tiny.yaml"
RUN = "run", TINY, "--runs", 2, "--models", "stca", "--out"
FIT = "fit", PROJECT / "config" / "roads" / "simulated-day1.yaml", "--out"
MINE = "model,metric,value,scenario,my_note\nstca,delay_h,60.4,2024 works,checked\n"


def users_file(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".parquet":
        pd.DataFrame({"time": [0, 60], "flow": [5, 6]}).to_parquet(path)
    else:
        path.write_text('<!DOCTYPE html>\n<html lang="en">\n<head>\n<title>Mine</title>')


def refusal(folder, *arguments, status=2):
    """The error with which a command is refused, checked to leave every file as it was."""
    before = stamps(folder)
    with mock.patch.object(comparison, "compare", side_effect=AssertionError("the simulation began")):
        said = command(*arguments, status=status).stderr
    assert stamps(folder) == before
    return said


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        *((RUN, name) for name in ("report.html", "counts.parquet", "validation.parquet", "speed.png")),
        *(((*own[:-1], "--format", "xlsx", "--out"), "results.xlsx") for own in (RUN, FIT)),
        *((FIT, name) for name in ("report.html", "road.yaml", "parameters.parquet", "fit/report.html")),
        (FIT, "fit/counts.parquet"),
    ],
)
def test_a_users_own_file_is_never_overwritten(arguments, name, tmp_path):
    users_file(tmp_path / name)
    assert f"{tmp_path / name} is not a result of stca-lwr" in refusal(tmp_path, *arguments, tmp_path)


@pytest.mark.parametrize("start", [b"", b"PAR1", b"time,flow\n"])
def test_a_file_that_is_only_named_like_parquet_is_kept_too(start, tmp_path):
    (tmp_path / "counts.parquet").write_bytes(start)
    assert "counts.parquet is not a result" in refusal(tmp_path, *RUN, tmp_path)


def test_a_users_csv_with_our_header_is_refused_if_it_clashes_and_else_left_alone(tmp_path):
    (tmp_path / "summary.csv").write_text(MINE)
    (tmp_path / ".download.partial").touch()
    assert "summary.csv is not a result" in refusal(tmp_path, *RUN, tmp_path, "--format", "csv")
    for _ in range(2):
        assert "Moved" not in command(*RUN, tmp_path).stderr
    assert (tmp_path / "summary.csv").read_text() == MINE
    assert (tmp_path / ".download.partial").exists()


@pytest.mark.slow
def test_among_results_a_users_file_and_each_edit_are_kept_and_no_csv_goes_stale(tmp_path):
    command(*RUN, tmp_path)
    (tmp_path / "summary.csv").write_text(MINE)
    assert f"Moved to {tmp_path / 'kept'}: summary.csv." in command(*RUN, tmp_path, "--format", "csv").stderr
    (tmp_path / "summary.csv").write_text("edited")
    assert "kept: summary.csv (as summary.2.csv)." in command(*RUN, tmp_path).stderr
    assert "Moved" not in command(*RUN, tmp_path, "--seed", 2).stderr
    assert kept(tmp_path) == {"summary.csv": MINE, "summary.2.csv": "edited"}
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "summary.csv"), pd.read_parquet(tmp_path / "summary.parquet"))


@pytest.mark.slow
def test_a_file_that_appears_during_the_run_is_refused_or_kept_as_it_would_have_been_before(tmp_path, monkeypatch):
    out = tmp_path / "used"
    command(*RUN, out)
    software = export.software
    monkeypatch.setattr(export, "software", lambda: users_file(out / "report.html") or software())
    command(*RUN, out)
    assert kept(out)["report.html"].endswith("Mine</title>")
    out = tmp_path / "new"
    assert "report.html is not a result" in command(*RUN, out, status=2).stderr
    assert list(contents(out)) == ["report.html"]


def test_a_result_that_another_program_holds_is_named_and_two_runs_are_not_mixed(tmp_path):
    command(*RUN, tmp_path, "--format", "csv")
    before = contents(tmp_path)
    with held(tmp_path / "series.csv"):
        said = command(*RUN, tmp_path, "--seed", 2, "--trajectories", status=1).stderr
    assert re.fullmatch(
        rf"Error: Cannot write {re.escape(str(tmp_path / 'series.csv'))}: .*Close it in the program .*\n", said
    )
    assert contents(tmp_path) == before


def test_a_result_that_the_road_file_reads_is_kept(tmp_path):
    write_table(tmp_path / "counts.parquet", pd.DataFrame({"time": [0, 60], "flow (veh/min)": [5, 6]}), {}, 1)
    road = tmp_path / "road.yaml"
    road.write_text("slowdown: 0.1\nsegments: [{length: 1 km, speed_limit: 81 km/h}]\ndemand: {file: counts.parquet}")
    assert "counts.parquet is an input of this run" in refusal(tmp_path, "run", road, "--out", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("stored", ["0.1.0/tiny", "0.2.0/tiny-corridor"])
def test_an_earlier_releases_files_are_kept_once_and_all_renewed(stored, tmp_path):
    out = shutil.copytree(RELEASED / stored, tmp_path / "out")
    shutil.copy(RELEASED / Path(stored).parent / "report-head.html", out / "report.html")
    for table in out.glob("*.parquet"):
        pd.read_parquet(table).to_csv(table.with_suffix(".csv"), index=False)
    before = contents(out)
    [warning] = re.findall("Moved.*", command(*RUN, out).stderr)
    assert f" and {len(before) - 4} more." in warning
    assert all(contents(out)[name] != earlier for name, earlier in before.items())
    assert read_with_metadata(out / "summary.parquet")[1]["parameters"]["runs"] == 2
    assert "Moved" not in command(*RUN, out).stderr
    assert contents(out / "kept") == before


def test_a_lone_csv_in_an_earlier_releases_folder_stays_where_it_is(tmp_path):
    out = shutil.copytree(RELEASED / "0.1.0" / "tiny", tmp_path / "out")
    (out / "summary.csv").write_text(MINE)
    assert "summary.csv" not in command(*RUN, out).stderr
    assert (out / "summary.csv").read_text() == MINE


@pytest.mark.parametrize("part", ["", "fit", "check"])
def test_a_fit_does_not_mix_with_a_run(part, tmp_path):
    shutil.copytree(RELEASED / "0.1.0" / "tiny", tmp_path / part, dirs_exist_ok=True)
    assert f"{tmp_path / part} holds the results of a run" in refusal(tmp_path, *FIT, tmp_path)


@pytest.mark.parametrize("arguments", [RUN, FIT])
@pytest.mark.parametrize("part", ["fit", "check"])
def test_nothing_else_is_written_into_a_part_of_a_fit(arguments, part, tmp_path):
    with claim_folder(tmp_path):
        assert f"Another run is writing to {tmp_path}." in refusal(tmp_path, *arguments, tmp_path / part, status=1)
    shutil.copytree(RELEASED / "0.2.0" / "fitted", tmp_path, dirs_exist_ok=True)
    assert "is part of the fit in" in refusal(tmp_path, *arguments, tmp_path / part)


def test_a_fit_does_not_start_while_a_run_writes_to_one_of_its_parts(tmp_path):
    with claim_folder(tmp_path / "fit"):
        assert f"writing to {tmp_path / 'fit'}." in refusal(tmp_path, *FIT, tmp_path, status=1)


def test_a_run_may_write_beside_another_but_not_into_a_build_that_is_under_way(tmp_path):
    with claim_folder(tmp_path):
        command(*RUN, tmp_path / "variant")
        assert "Another run is writing" in refusal(tmp_path, *RUN, tmp_path / "roads" / "mine", status=1)


@pytest.mark.parametrize("arguments", [RUN, FIT])
def test_the_papers_study_is_not_overwritten(arguments, tmp_path):
    shutil.copytree(RELEASED / "0.2.0" / "results", tmp_path, dirs_exist_ok=True)
    assert "holds the paper's study" in refusal(tmp_path, *arguments, tmp_path)


@pytest.mark.slow
def test_a_build_refuses_a_users_report(tmp_path, capfd):
    users_file(tmp_path / "results" / "report.html")
    before = stamps(tmp_path / "results")
    assert build(tmp_path, 2, [SMALL]) == 2
    assert "results/report.html is not a result of stca-lwr" in capfd.readouterr().err
    assert stamps(tmp_path / "results") == before


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path("results")


@pytest.mark.parametrize("mark", ["provenance.json", "work/version-0.2.0"])
def test_a_build_keeps_a_figure_only_where_the_study_was_built_before(results, mark):
    (results / "work").mkdir(parents=True)
    users_file(figure := results / "figures" / "overview.png")
    with pytest.raises(ValueError, match=r"overview\.png is not a result"):
        clear_study([str(figure)], [])
    shutil.copy(RELEASED / "0.1.0" / "results" / "provenance.json", results / mark)
    users_file(results / "work" / "sums.parquet")
    clear_study([str(figure), "results/work/sums.parquet"], [])
    assert list(kept(results)) == ["figures/overview.png"]


def test_a_build_does_not_mix_with_a_run(results):
    shutil.copytree(RELEASED / "0.1.0" / "tiny", results)
    with pytest.raises(ValueError, match="holds a run"):
        clear_study(["results/series.parquet"], [])


def test_a_build_may_read_a_road_that_it_fits_until_that_is_edited(results):
    users_file(road := results / "road.yaml")
    record_results([str(road)])
    assert clear_study([str(road)], [road]) == []
    road.write_text("edited")
    with pytest.raises(ValueError, match=r"road\.yaml is an input of this build"):
        clear_study([str(road)], [road])


def test_a_build_does_not_start_while_one_of_its_results_is_held(results):
    for name in (names := ["results/report.html", "results/table1.parquet"]):
        users_file(Path(name))
    record_results(names)
    Path(names[0]).write_text("edited")
    before = contents(results)
    with immutable(Path(names[1])), pytest.raises(OSError, match=r"table1\.parquet: .*Close it"):
        clear_study(names, [])
    assert contents(results) == before
