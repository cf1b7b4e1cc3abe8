import doctest
import re
import runpy
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.paper.catalogue import TABLES
from stca_lwr.storage.cache import PROJECT

from builds import default_config
from commands import command

PAGES = [PROJECT / "README.md", *PROJECT.glob("docs/*.md"), PROJECT / "config/README.md", PROJECT / "results/README.md"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["python.md", "rules.md"])
def test_the_python_examples_run_and_print_what_they_show(monkeypatch, name):
    monkeypatch.chdir(PROJECT)
    text = (PROJECT / "docs" / name).read_text().replace("```", "")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_every_public_name_is_documented():
    assert all(f"`{name}" in (PROJECT / "docs" / "python.md").read_text() for name in sl.__all__)


@pytest.mark.slow
def test_the_readmes_commands_for_a_road_work(tmp_path):
    lines = re.findall(r"(?m)^ *stca-lwr ((?:example|run|sweep) [^#\n]*)", (PROJECT / "README.md").read_text())
    for line in lines:
        subprocess.run(f"{shlex.quote(sys.executable)} -m stca_lwr {line}", shell=True, cwd=tmp_path, check=True)
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_every_link_leads_to_a_file_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.is_dir() or target.stat().st_size
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_table_and_config_key_is_documented():
    assert all(f"`{name}`" in (PROJECT / "docs" / "results.md").read_text() for name in TABLES)
    assert all(f"`{key}`" in (PROJECT / "config" / "README.md").read_text() for key in default_config())


@pytest.mark.slow
def test_the_walk_through_reads_its_counts_as_it_says(tmp_path):
    page = (PROJECT / "docs" / "walk-through.md").read_text()
    [counts, _], [road, keys, _] = (re.findall(f"(?s)```{kind}\n(.*?)```", page) for kind in ("csv", "yaml"))
    (tmp_path / "counts.csv").write_text(counts)
    for key in keys.splitlines():
        (tmp_path / "road.yaml").write_text(road)
        with pytest.raises(sl.InputError, match=re.escape(f"`{key.strip()}`")):
            sl.load_scenario(tmp_path / "road.yaml")
        road += f"{key}\n"
    (tmp_path / "road.yaml").write_text(road)
    scenario = sl.load_scenario(tmp_path / "road.yaml")
    assert (scenario.clock_start_s, scenario.demand.by(3600), scenario.demand.vehicles[-1]) == (25_200, 1580, 2330)


@pytest.mark.exhaustive
def test_the_walk_through_finds_the_hour_that_it_names_and_the_delay_of_input_and_output(tmp_path):
    page = (PROJECT / "docs" / "walk-through.md").read_text()
    counts, road, line = (re.findall(f"(?s)```{kind}\n(.*?)```", page)[-1] for kind in ("csv", "yaml", "sh"))
    (tmp_path / "day.csv").write_text(counts)
    (tmp_path / "works.yaml").write_text(road)
    command(*shlex.split(line)[1:], cwd=tmp_path)
    ranking = pd.read_parquet(tmp_path / "hours" / "ranking.parquet")
    hours = ranking.label.str[-5:].tolist()
    assert f"The best start is {hours[0]}, and {hours[1]} is all but as good." in page
    assert not ranking.flag.any()
    # Works from 19:00 pass 1,320 veh/h, and each hour's traffic reaches them 4 minutes after it was counted.
    arriving = np.repeat([2900, 2100, 1550, 1250, 950, 650], [4, 60, 60, 60, 60, 60]) / 60
    queue = np.cumsum(arriving - 1412 / 1.07 / 60).clip(0)
    assert ranking.behind_h[hours.index("19:00")] == pytest.approx(queue.sum() / 60, rel=0.05)


@pytest.fixture(scope="module")
def settings():
    return runpy.run_path(str(PROJECT / "benchmarks" / "settings.py"))


@pytest.mark.exhaustive
def test_the_ready_settings_give_what_their_page_says(settings):
    header, _, *rows = (
        line.strip("| ").split(" | ") for line in re.findall(r"(?m)^\|.*", settings["PAGE"].read_text())
    )
    assert header[:-1] == list(settings["settings"]())
    for column, keys in enumerate(settings["settings"]().values(), 1):
        assert {row[0]: row[column] for row in rows} == settings["measure"](keys)


def test_the_example_and_the_first_road_of_each_page_name_no_drivers(tmp_path):
    pages = [(PROJECT / "docs" / f"{name}.md").read_text() for name in ("traffic", "road-files")]
    for text in command("example").stdout, *(re.findall("(?s)```yaml\n(.*?)```", page)[0] for page in pages):
        (tmp_path / "road.yaml").write_text(text)
        assert all(own.is_usual for own in sl.load_scenario(tmp_path / "road.yaml").segments)
