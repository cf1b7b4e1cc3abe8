import json
import re
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml
from PIL import Image

from stca_lwr.artifacts import read_with_metadata, write_table
from stca_lwr.paper.catalogue import FIGURES, TABLES
from stca_lwr.paper.claims.verdicts import row
from stca_lwr.pipeline.checksums import check_results
from stca_lwr.sources import PROJECT

from browsing import check_page
from builds import QUICK, Checkout, tables_in


def test_the_quick_config_gives_the_published_tables(quick):
    matches, lines = check_results(quick.results)
    assert matches, lines
    assert "quick" in lines[0]


def test_any_split_into_jobs_gives_the_same_tables(tmp_path):
    checkout = Checkout.copy(tmp_path)
    checkout.snakemake("results/provenance.json", *QUICK, "--config", "jobs=3", "threads=3")
    assert len(list(checkout.results.glob("work/case/p0.1/scale1/sums*.parquet"))) == 3
    matches, lines = check_results(checkout.results)
    assert matches, lines


def test_tables_record_their_version_parameters_and_seed(quick):
    for name in TABLES:
        metadata = read_with_metadata(quick.results / f"{name}.parquet")[1]
        assert metadata["format_version"] == 1
        assert metadata["parameters"]
        assert metadata["seed"] == (None if name in ("table1", "constraints", "envelope") else 1)


def test_the_codecheck_manifest_lists_the_papers_figures_and_only_what_is_built(quick):
    manifest = {entry["file"] for entry in yaml.safe_load((PROJECT / "codecheck.yml").read_text())["manifest"]}
    assert {f"results/figures/fig{number:02}.png" for number in range(1, 14)} <= manifest
    assert all((quick.folder / file).is_file() for file in manifest)


def test_nothing_runs_off_the_edge_of_a_figure(quick):
    for name in FIGURES:
        pixels = np.asarray(Image.open(quick.results / "figures" / f"{name}.png"))
        assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255, name


def test_the_close_up_follows_the_rules(quick):
    for _, path in tables_in(quick.results)["trajectories"].groupby(["p", "vehicle"]):
        assert (path.step.diff().dropna() == 1).all()
        assert (
            path.cell.diff().dropna().between(0, path.cell.shift().dropna().map(lambda x: 5 if x < 1500 else 1)).all()
        )


def test_the_report_is_sound_and_holds_every_figure_claim_and_version(quick, browser):
    text = check_page(browser, quick.results / "report.html")
    assert all(f"Figure {number}. " in text for number in range(1, 14))
    assert text.index("Findings\n") < text.index("The ledger") < text.index("Figure 1. ") < text.index("Figure X1. ")
    assert all(claim in text for claim in tables_in(quick.results)["claims"].id)
    assert f"numba\xa0{json.loads((quick.results / 'provenance.json').read_text())['versions']['numba']}" in text
    assert not re.search(r"\bnan\b|\{\{|\\text", text)


def test_each_figure_is_shown_and_names_its_tables(quick):
    page = (quick.results / "report.html").read_text()
    for name, entry in FIGURES.items():
        [figure] = re.findall(f'(?s)<figure id="{name}">.*?</figure>', page)
        assert tuple(re.findall(r"(\w+)\.parquet<", figure)) == entry.tables


def test_the_panel_works_by_keyboard_without_javascript(quick, browser):
    page, errors = browser.new_context(java_script_enabled=False).new_page(), tables_in(quick.results)["errors"]
    page.goto((quick.results / "report.html").as_uri())
    page.locator("[name=p]:checked").focus()
    for keys, (p, reading, model) in [
        ([], (0.5, "measured", "lwr_curve")),
        (["ArrowLeft"], (0.1, "measured", "lwr_curve")),
        (["Tab", "ArrowRight"], (0.1, "derived", "lwr_curve")),
        (["Tab", "ArrowLeft"], (0.1, "derived", "lwr_capacity")),
    ]:
        for key in keys:
            page.keyboard.press(key)
        [view] = page.locator(".view:visible").all()
        assert f"{row(errors, p=p, reading=reading, model=model, scale=1).density_error:.1%}" in view.inner_text()
        assert view.locator("image:visible").count() == 3


OTHER_STUDY = """
slowdowns: [0.25]
case:
  segments: [{name: Flat, cells: 403, v_max: 3}, {name: Hill, cells: 150, v_max: 2}]
  steps: 777
  arrivals: random
runs: 3
scaling: []
roads: [config/roads/roadworks.yaml]
"""


def test_another_study_builds_and_is_not_compared_with_the_paper(tmp_path, browser):
    checkout = Checkout.copy(tmp_path)
    (tmp_path / "other.yaml").write_text(OTHER_STUDY)
    checkout.snakemake(*QUICK, "other.yaml")
    text, tables = check_page(browser, checkout.results / "report.html"), tables_in(checkout.results)
    assert "case study is not the paper's" in text
    assert "printed value is in brackets" not in text
    assert not re.search(r"\bnan\b", text)
    assert tables["table1"].printed.isna().all()
    assert set(tables["claims"].query("verdict != 'inconclusive'").id) == {"constraints", "overestimates_capacity"}
    assert "Roadworks" in check_page(browser, checkout.results / "roads" / "roadworks" / "report.html")
    matches, [line] = check_results(checkout.results)
    assert not matches
    assert re.search(r"not a published one.*slowdowns, case\.segments", line)


@pytest.fixture
def copied(quick, tmp_path):
    return shutil.copytree(quick.results, tmp_path / "results", ignore=shutil.ignore_patterns("work", "figures"))


def test_verify_names_each_table_that_is_missing_damaged_newer_or_different(copied):
    (copied / "fan.parquet").unlink()
    (copied / "noise.parquet").write_bytes((copied / "noise.parquet").read_bytes()[:-20])
    newer = pq.read_table(copied / "outflow.parquet").replace_schema_metadata({"stca_lwr": '{"format_version": 2}'})
    pq.write_table(newer, copied / "outflow.parquet")
    errors, table1 = (pd.read_parquet(copied / f"{name}.parquet") for name in ("errors", "table1"))
    errors.loc[5, "density_error"] *= 1 + 1e-15
    write_table(copied / "errors.parquet", errors, {}, 1)
    write_table(copied / "table1.parquet", table1.astype({"v_max": "int32"}), {}, 1)
    matches, lines = check_results(copied)
    found = dict(re.findall(r"(\w+)\.parquet (is \w+|has format version 2|differs)", "\n".join(lines)))
    assert not matches
    assert found == {
        "fan": "is missing", "noise": "is truncated", "outflow": "has format version 2",
        "errors": "differs", "table1": "differs",
    }  # fmt: skip


def test_verify_ignores_how_parquet_stores_a_table_but_not_an_unfinished_run(copied):
    pq.write_table(pq.read_table(copied / "scores.parquet"), copied / "scores.parquet", 7, compression="gzip")
    assert check_results(copied)[0]
    (copied / "provenance.json").unlink()
    matches, lines = check_results(copied)
    assert not matches
    assert "provenance.json is missing" in lines[0]
