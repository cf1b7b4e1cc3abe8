"""What a run gives to hand over: the grid of levels, the workbook and the slide, in the road's own units."""

import html
import math
import re
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from PIL import Image

import stca_lwr as sl
from stca_lwr.charts.numbers import Units
from stca_lwr.command.folders import ROAD_TABLES, SWEEP_TABLES
from stca_lwr.reports.road import slide
from stca_lwr.storage import workbook

from commands import command

LIMIT = "83.8851109520 mph"  # five cells a step
ROAD = {
    "slowdown": 0.1,
    "duration": "30 min",
    "segments": [
        {"name": "=1+1", "length": "2 mi", "speed_limit": LIMIT},
        {"name": "007", "length": "2640 ft", "speed_limit": LIMIT},
    ],
    "incidents": [{"name": "Crash", "at": "1.5 mi", "from": "07:20", "duration": "10 min"}],
    "detectors": [{"name": "$x$", "at": "1 mi"}],
    "demand": [{"from": "07:00", "flow": "600 veh/h"}],
}
OPTIONS = "--runs", 4, "--models", "stca", "--threads", 1
METRIC = re.compile(r"\bkm\b|\d m\b|\(m\)")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("miles")
    (road := folder / "road.yaml").write_text(yaml.safe_dump(ROAD))
    printed = command("run", road, "--out", folder / "out", *OPTIONS, "--format", "xlsx").stdout
    return SimpleNamespace(road=road, out=folder / "out", printed=printed)


def shown(folder):
    page = re.sub(r"(?s)<(script|style)>.*?</\1>", "", (folder / "report.html").read_text())
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_a_road_in_miles_is_reported_in_miles_and_stored_in_metres(run):
    """Ten minutes of 600 veh/h are 100 vehicles. They take 750 m, or 0.47 mi, and more join as the first ones leave."""
    checked, page = command("check", run.road).stdout, shown(run.out)
    assert not METRIC.search(run.printed + checked + page)
    assert "Crash, 1.5 mi from the entry" in run.printed
    longest_mi = float(re.search(r"Longest queue \(mi\) +(\S+)", run.printed)[1])
    assert longest_mi == pytest.approx(0.5, abs=0.08)
    summary = pd.read_parquet(run.out / "summary.parquet").set_index("metric").value
    assert summary["max_queue_m"] / 1609.344 == pytest.approx(longest_mi, abs=0.005)
    assert re.search(r"007 +0.50 +107 +84 ", checked)
    for text in "speed (mph) 0 45 90", "position (mi)", "density (veh/mi per lane)", "A up to 11", "2.50 mi long":
        assert text in page


@pytest.mark.parametrize(
    ("lengths", "limit", "expected"),
    [
        (["3 km"], "70mph", "km mph"),
        (["3 Miles", "500 m"], "2000 m/min", "mi km/h"),
        (["900ft", "1 km", "100 cells"], "70 mi/h", "km mph"),
    ],
)
def test_distances_follow_most_of_the_lengths_and_speeds_the_limits(lengths, limit, expected):
    segments = [{"length": length, "speed_limit": limit} for length in lengths]
    units = Units.of(sl.load_scenario(ROAD | {"segments": segments, "incidents": [], "detectors": []}))
    assert f"{units.far} {units.speed}" == expected


def test_a_sweep_has_its_workbook_and_is_in_miles_too(run, tmp_path):
    arguments = "--vary", "demand_factor=1,1.1", "--out", tmp_path, "--format", "xlsx"
    printed = command("sweep", run.road, *arguments, *OPTIONS).stdout
    assert "queue (mi)" in printed
    assert not METRIC.search(printed + shown(tmp_path))
    assert tuple(openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames) == SWEEP_TABLES


def test_the_grid_has_a_letter_for_each_segment_and_quarter(run):
    """600 veh/h are 7 in a mile, and the crash adds 50 vehicles to two miles for two thirds of a quarter: 24."""
    assert "Segment 07:00 07:15 =1+1 A C 007 A A " in shown(run.out)


def test_the_workbook_holds_each_table_and_a_later_run_renews_it(run, tmp_path):
    for seed, table_format in (1, "xlsx"), (2, "parquet"):
        command("run", run.road, "--out", tmp_path, *OPTIONS, "--seed", seed, "--format", table_format)
    sheets = pd.read_excel(tmp_path / "results.xlsx", sheet_name=None, dtype={"segment": str})
    assert tuple(sheets) == ROAD_TABLES
    for name in "summary", "periods", "speed":
        pd.testing.assert_frame_equal(sheets[name], pd.read_parquet(tmp_path / f"{name}.parquet"), check_dtype=False)


def test_in_a_workbook_text_stays_text_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+A", "@x", "007", "1-2", "#N/A", "TRUE", "東京"]
    values = [1.5, math.nan, math.inf, -2, 0, 1e-9, 7, 8, 9]
    table = pd.DataFrame({"the name of the place": [*texts, "a\x07\uffff"], "value": values})
    workbook.write_workbook(tmp_path / "book.xlsx", {"fit/table": table})
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["fit table"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(own, "s") for own in [*texts, r"a\x07\uffff"]]
    assert [cell.value for cell in sheet["B"][1:]] == [1.5, None, "inf", *values[3:]]
    assert sheet.freeze_panes == "A2"
    assert sheet.column_dimensions["A"].width > len("the name of the place")


def test_a_table_that_excel_cannot_hold_leaves_a_pointer_to_its_file(tmp_path):
    [warning] = workbook.write_workbook(tmp_path / "book.xlsx", {"counts": pd.DataFrame({"a": np.zeros(1_048_576)})})
    assert warning.code == "too_long_for_excel"
    assert "counts.parquet" in openpyxl.load_workbook(tmp_path / "book.xlsx")["counts"]["A1"].value


def test_the_slide_is_dark_where_the_queue_stands_and_grey_behind_the_closure(run):
    with Image.open(run.out / "speed.png") as picture:
        assert picture.size == (1920, 1080)
        x, ys = np.interp(28, [0, 30], [slide.LEFT, slide.RIGHT]), [slide.BOTTOM, slide.TOP]
        free, queue, empty = (picture.getpixel((int(x), int(np.interp(mi, [0, 2.5], ys)))) for mi in (0.5, 1.35, 2))
    assert (min(free[:2]) > 230, queue, empty) == (True, (128, 0, 38), (221, 225, 230))


@pytest.mark.parametrize("count", [3, 30, 100])
def test_the_slides_names_keep_apart_and_in_order_however_crowded(count):
    detectors = [{"name": f"Loop {i}", "at": f"{100 + 10 * i} m"} for i in range(count)]
    names = slide.names(sl.load_scenario(ROAD | {"detectors": detectors}))
    assert len(names) == min(count + 3, 34)
    assert {"Crash", "=1+1", "segment 007"} < {name.text for name in names}
    assert all(lower.at >= upper.at and lower.y >= upper.y + upper.size for upper, lower in pairwise(names))
    assert slide.TOP <= names[0].y < names[-1].y <= slide.BOTTOM + 1e-6


def test_a_name_that_no_font_can_draw_gives_way_to_its_letter():
    detectors = [{"name": "Москва", "at": "100 m"}, {"name": "\U00012000", "at": "200 m"}]
    names = slide.names(sl.load_scenario(ROAD | {"detectors": detectors}))
    assert [name.text for name in names[-2:]] == ["detector b", "Москва"]
