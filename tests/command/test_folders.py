"""What `run`, `fit` and a build do with a folder that is not empty."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from stca_lwr.command import export
from stca_lwr.command.build import build
from stca_lwr.pipeline.guard import check_outputs, claim_folder
from stca_lwr.storage.ownership import is_ours
from stca_lwr.storage.parquet import read_with_metadata, write_table
from stca_lwr.storage.sources import PROJECT

from builds import SMALL, stamps
from commands import command

RELEASED = PROJECT / "tests" / "released"
TINY = RELEASED / "0.1.0" / "roads" / "tiny.yaml"
RUN = "run", TINY, "--runs", 2, "--models", "stca", "--out"
FIT = "fit", PROJECT / "config" / "roads" / "simulated-day1.yaml", "--out"


def users_file(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".parquet":
        pd.DataFrame({"time": [0, 60], "flow": [5, 6]}).to_parquet(path)
    else:
        path.write_text('<!DOCTYPE html>\n<html lang="en">\n<head>\n<title>Mine</title>')


def refusal(folder, *arguments, status=2):
    """The error with which a command is refused, checked to leave every file as it was."""
    before = stamps(folder)
    said = command(*arguments, status=status).stderr
    assert stamps(folder) == before
    return said


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        *((RUN, name) for name in ("report.html", "counts.parquet", "validation.parquet")),
        *((FIT, name) for name in ("report.html", "road.yaml", "parameters.parquet", "fit/report.html")),
        (FIT, "fit/counts.parquet"),
    ],
)
def test_a_users_own_file_is_never_overwritten(arguments, name, tmp_path):
    users_file(tmp_path / name)
    assert f"{tmp_path / name} is not a result of stca-lwr" in refusal(tmp_path, *arguments, tmp_path)


@pytest.mark.parametrize("contents", [b"", b"PAR1", b"time,flow\n"])
def test_a_file_that_is_only_named_like_parquet_is_kept_too(contents, tmp_path):
    (tmp_path / "counts.parquet").write_bytes(contents)
    assert "counts.parquet is not a result" in refusal(tmp_path, *RUN, tmp_path)


def test_a_users_file_is_kept_among_earlier_results_and_if_it_appears_during_the_run(tmp_path, monkeypatch):
    command(*RUN, tmp_path)
    software, before = export.software, stamps(tmp_path)
    monkeypatch.setattr(export, "software", lambda: users_file(tmp_path / "report.html") or software())
    assert "report.html is not a result" in command(*RUN, tmp_path, status=2).stderr
    assert [file.name for file, stamp in stamps(tmp_path).items() if before[file] != stamp] == ["report.html"]
    assert (tmp_path / "report.html").read_text().endswith("Mine</title>")


def test_a_result_that_the_road_file_reads_is_kept(tmp_path):
    write_table(tmp_path / "counts.parquet", pd.DataFrame({"time": [0, 60], "flow (veh/min)": [5, 6]}), {}, 1)
    road = tmp_path / "road.yaml"
    road.write_text("slowdown: 0.1\nsegments: [{length: 1 km, speed_limit: 81 km/h}]\ndemand: {file: counts.parquet}")
    assert "counts.parquet is an input of this run" in refusal(tmp_path, "run", road, "--out", tmp_path)


@pytest.mark.parametrize("stored", ["0.1.0/tiny", "0.2.0/tiny-corridor"])
def test_an_earlier_releases_folder_is_renewed(stored, tmp_path):
    out = shutil.copytree(RELEASED / stored, tmp_path / "out")
    shutil.copy(RELEASED / Path(stored).parent / "report-head.html", out / "report.html")
    for table in out.glob("*.parquet"):
        pd.read_parquet(table).to_csv(table.with_suffix(".csv"), index=False)
    before = stamps(out)
    command(*RUN, out)
    assert all(stamp != stamps(out)[file] for file, stamp in before.items())
    assert all(map(is_ours, stamps(out)))
    assert read_with_metadata(out / "summary.parquet")[1]["parameters"]["runs"] == 2


def test_an_earlier_releases_fit_is_known_as_ours():
    assert all(map(is_ours, (RELEASED / "0.2.0" / "fitted").iterdir()))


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


def test_a_figure_is_ours_only_in_a_folder_that_was_built_before(tmp_path):
    users_file(figure := tmp_path / "figures" / "overview.png")
    with pytest.raises(ValueError, match=r"overview\.png is not a result"):
        check_outputs(tmp_path, [figure])
    shutil.copy(RELEASED / "0.1.0" / "results" / "provenance.json", tmp_path)
    check_outputs(tmp_path, [figure])
    users_file(tmp_path / "table1.parquet")
    with pytest.raises(ValueError, match=r"table1\.parquet is not a result"):
        check_outputs(tmp_path, [figure, tmp_path / "table1.parquet"])


def test_a_build_keeps_a_users_report(tmp_path, capsys):
    users_file(tmp_path / "results" / "report.html")
    before = stamps(tmp_path / "results")
    assert build(tmp_path, 2, [SMALL]) == 2
    assert "results/report.html is not a result of stca-lwr" in capsys.readouterr().err
    assert stamps(tmp_path / "results") == before
