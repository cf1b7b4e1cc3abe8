"""What `stca-lwr reproduce` shows. Where the ending is hard to bring about, a script stands in for Snakemake."""

import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from stca_lwr.command.build import build, supervise
from stca_lwr.pipeline.guard import claim_folder

from builds import SMALL, Checkout, stamps

STARTED = "total 200\nExecute 2 jobs...\n"
FAILED = "Error in rule draw:\n    jobid: 3\n    log: results/draw.log (check log file(s) for error details)\n"
PROTECTED = "ProtectedOutputException in rule draw:\n    output: a.png, a.pdf\n    affected files:\n        a.pdf\n"
TRACEBACK = 'Traceback (most recent call last):\n  File "maps.py", line 3\nKeyError: 5\n'
SUPERVISOR = """
import pathlib, signal, sys
from stca_lwr.command.build import supervise
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(supervise(sys.argv[1:], pathlib.Path()))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "results").mkdir()
    return tmp_path


def imitation(output, then="pass"):
    return [sys.executable, "-c", f"import os, sys, time; print({output!r}, end='', flush=True); {then}"]


def test_a_build_prints_a_few_lines_keeps_the_rest_and_ends_with_the_report(small):
    progress = small.printed.stderr.splitlines()
    assert 2 <= len(progress) <= 10
    assert re.fullmatch(r"(\d+) of \1 jobs are done\.", progress[-1])
    assert re.fullmatch(
        rf"Report: {re.escape(str(small.results))}/report\.html \(.*no published.*\)\n", small.printed.stdout
    )
    log = (small.results / "build.log").read_text()
    assert "Building DAG" in log
    assert "write_report" in log
    assert log.splitlines()[-1].startswith("Report: results/report.html")


def test_with_nothing_to_do_it_prints_only_the_closing_line_and_touches_nothing(small, capsys):
    before = stamps(small.results)
    assert build(small.folder, 8, [SMALL]) == 0
    assert capsys.readouterr() == (small.printed.stdout, "")
    assert stamps(small.results) == before


def test_a_second_run_gets_one_line_and_leaves_the_first_ones_log(folder, capsys):
    (folder / "results" / "build.log").write_text("the first run's")
    with claim_folder(folder / "results"):
        assert build(folder, 8, [SMALL]) == 2
    assert re.fullmatch(r"Error: Another run is writing .*\n", capsys.readouterr().err)
    assert (folder / "results" / "build.log").read_text() == "the first run's"


def test_a_bad_config_gets_one_line_and_no_log(tmp_path, capsys):
    (tmp_path / "bad.yaml").write_text("sede: 2")
    assert build(tmp_path, 8, [tmp_path / "bad.yaml"]) == 2
    assert capsys.readouterr().err == "Error: Config: unknown key 'sede'. Did you mean 'seed'?\n"
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_failed_jobs_traceback_is_shown_without_snakemakes_account(tmp_path, capsys, monkeypatch):
    Checkout.copy(tmp_path)
    with (tmp_path / "src" / "stca_lwr" / "paper" / "stages" / "derivation.py").open("a") as stage:
        stage.write("def derive_diagrams(**_: object):\n    raise RuntimeError('a broken stage')\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "src"))
    assert supervise([sys.executable, "-m", "snakemake", "--cores", "1", "results/table1.parquet"], tmp_path) == 1
    printed = capsys.readouterr().err
    assert printed.count("RuntimeError: a broken stage") == 1
    assert "A job of the rule derive_diagrams failed" in printed
    assert "jobid" not in printed


@pytest.mark.parametrize(
    ("output", "job_log", "then", "cause"),
    [
        (f"Error: No room.\n{FAILED}Error: No room.\n", "", "sys.exit(1)", "Error: No room."),
        (TRACEBACK + FAILED * 2, f"{{}}\n{TRACEBACK}", "sys.exit(1)", "KeyError: 5"),
        (FAILED, "", "sys.exit(1)", "A job of draw ended without a message"),
        ("", "", "os.kill(os.getpid(), 9)", "ended by signal 9"),
        ("MissingOutputException in rule draw\n", "", "sys.exit(1)", "MissingOutputException"),
        (PROTECTED, "", "sys.exit(1)", "a.pdf: it is write-protected"),
    ],
    ids=["error", "traceback", "killed job", "killed Snakemake", "workflow", "write-protected"],
)
def test_a_failure_shows_its_cause_once_and_then_the_log(folder, capsys, output, job_log, then, cause):
    (folder / "results" / "draw.log").write_text(job_log)
    assert supervise(imitation(STARTED + output, then), folder) == 1
    printed = capsys.readouterr().err
    assert printed.count(cause) == 1
    assert "jobid" not in printed
    assert printed.endswith(f"{folder / 'results' / 'build.log'}.\n")
    assert (folder / "results" / "build.log").read_text() == STARTED + output


def test_of_snakemakes_warnings_only_that_on_kept_files_is_shown(folder, capsys):
    assert supervise(imitation(f"Warning: Moved to results/kept: a.png.\nWarning: other\n{STARTED}"), folder) == 0
    assert re.findall("Warning.*", capsys.readouterr().err) == [f"Warning: Moved to {folder}/results/kept: a.png."]


def test_a_log_that_cannot_be_written_does_not_stop_the_build(folder, capsys):
    (folder / "results" / "build.log").mkdir()
    assert supervise(imitation(f"{STARTED}Report: results/report.html (fine)\n"), folder) == 0
    assert capsys.readouterr().out == f"Report: {folder}/results/report.html (fine)\n"


def test_a_terminal_gets_a_bar_instead_of_lines(folder):
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-c", SUPERVISOR, *imitation(f"{STARTED}100 of 200 steps (50%) done\n")]
    subprocess.run(arguments, cwd=folder, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    shown = os.read(ours, 65536)
    os.close(theirs)
    os.close(ours)
    assert b"Building" in shown
    assert b"jobs are done" not in shown


@pytest.mark.slow
@pytest.mark.parametrize("send", [os.killpg, os.kill], ids=["to the group", "to the command alone"])
def test_ctrl_c_ends_the_build_and_says_how_to_carry_on(folder, send):
    snakemake = imitation(STARTED, "time.sleep(600)")
    snakemake[-1] = f"import os; print(os.getpid()); {snakemake[-1]}"
    arguments = [sys.executable, "-c", SUPERVISOR, *snakemake]
    with subprocess.Popen(arguments, cwd=folder, stderr=-1, text=True, start_new_session=True) as process:
        process.stderr.readline()
        send(process.pid, signal.SIGINT)
        assert process.stderr.read() == "Interrupted. The same command carries on from the finished work.\n"
    assert process.returncode == 130
    with pytest.raises(ProcessLookupError):
        os.kill(int((folder / "results" / "build.log").read_text().split()[0]), 0)
