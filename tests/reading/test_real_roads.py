"""The shipped road files of real roads, where their data are at hand."""

from pathlib import Path

import numpy as np
import pytest

from stca_lwr.api.comparison import compare
from stca_lwr.api.loading import load_scenario
from stca_lwr.fitting.fit import fit
from stca_lwr.roadfile.reading import referenced_files

ROOT = Path(__file__).parents[2]
FOLDERS = ROOT / "data", ROOT.parent / "shared" / "data"
MOTORWAYS = "a5-stations-6-9", "a5-stations-1-4", "a8-noon", "a8-evening"
ROADS = {"san-pablo-day1": 6, "san-pablo-day2": 6} | dict.fromkeys((*MOTORWAYS, "a5-accident"), 1)


@pytest.fixture
def real(save):
    def load(name):
        path = ROOT / "config" / "roads" / f"{name}.yaml"
        for folder in FOLDERS:
            text = path.read_text(encoding="utf-8").replace("../../data", folder.as_posix())
            copy = save(path.name, text)
            if all(file.is_file() for file in referenced_files(copy)):
                return load_scenario(copy)
        pytest.skip(f"the data are not distributed with the project; {path.name} says where to get them")

    return load


@pytest.mark.parametrize("name", ROADS)
def test_a_real_road_names_its_files_without_needing_them(name):
    assert len(referenced_files(ROOT / "config" / "roads" / f"{name}.yaml")) == ROADS[name]


@pytest.mark.parametrize(("day", "vehicles", "steps"), [(1, 2298, 8090), (2, 2293, 8297)])
def test_san_pablo_is_a_closed_road_on_which_all_observers_saw_every_vehicle(real, day, vehicles, steps):
    road = real(f"san-pablo-day{day}")
    assert {(each.observed.seconds[0], each.observed.vehicles[-1]) for each in road.detectors} == {(0, vehicles)}
    assert (road.steps, road.outlet.counts_add_up, all(road.outlet.held), road.warnings) == (steps, True, True, ())


@pytest.mark.parametrize("name", MOTORWAYS)
def test_a_motorway_is_held_in_every_slow_minute_and_in_none_of_a_fast_quarter_hour(real, name):
    road = real(name)
    held, speeds = np.array(road.outlet.held), np.array(road.detectors[-1].observed.speeds_km_h)
    is_fast = np.convolve(speeds > 80, np.ones(15), "same") == 15
    assert min((speeds < 50).sum(), is_fast.sum()) > 20
    assert (held[speeds < 50].all(), held[is_fast].any(), road.outlet.counts_add_up) == (True, False, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "smoothing", "interpolation"),
    list(zip(MOTORWAYS, (14.6, 15.1, 22.4, 18.3), (21.2, 25.6, 24.5, 22.9), strict=True)),
)
def test_the_yardsticks_miss_by_what_a_separate_program_found(real, name, smoothing, interpolation):
    """That program's congested waves ran at 16 km/h, and its range in time was a minute."""
    errors = compare(real(name), runs=1, models="lwr_derived").validation
    errors = errors.query("detector == 'all' and metric == 'speed_rmse_km_h'").set_index("model").value
    assert errors.smoothing == pytest.approx(smoothing, abs=0.6)
    assert errors.interpolation == pytest.approx(interpolation, abs=0.3)


def test_the_yardsticks_on_the_independent_check_are_those_that_were_reported_with_its_data(real):
    errors = compare(real("a5-accident"), runs=1, models="lwr_derived").validation
    errors = errors.query("detector == 'all' and metric == 'speed_rmse_km_h'").set_index("model").value
    assert (errors.interpolation, errors.smoothing) == pytest.approx((19.1, 16.2), abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("names", [MOTORWAYS[:2], MOTORWAYS[2:]])
def test_a_fitted_motorway_beats_interpolation_on_its_check(real, names):
    errors = fit(*map(real, names), runs=40).validation
    errors = errors.query("data == 'check' and detector == 'all' and metric == 'speed_rmse_km_h'").set_index("model")
    assert errors.value.stca < errors.value.interpolation


@pytest.mark.slow
def test_san_pablo_fitted_on_one_day_predicts_the_other_within_nine_vehicles(real):
    """The errors of interpolation are those that a separate program found."""
    errors = fit(real("san-pablo-day1"), real("san-pablo-day2"), runs=100).validation
    errors = errors.query("detector == 'all' and metric == 'count_rmse'").set_index(["model", "data"]).value
    assert errors["interpolation"].tolist() == pytest.approx([37, 42], abs=0.5)
    assert errors["stca", "check"] < 9
