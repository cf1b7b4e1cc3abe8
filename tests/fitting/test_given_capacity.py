import re

import pytest

from stca_lwr import InputError, load_scenario
from stca_lwr.calibration import slowdowns
from stca_lwr.calibration.rings import cached_calibration
from stca_lwr.road.driving import Driving
from stca_lwr.road.segments import Match

from notes_of import values


@pytest.fixture
def load(tmp_path):
    """Load a road of one segment with these keys."""

    def road(keys):
        path = tmp_path / "road.yaml"
        path.write_text(
            f"rule: stca\nduration: 1 min\nsegments: [{{length: 1 km, {keys}}}]\ndemand: [{{from: 0 s, flow: 0 vph}}]"
        )
        return load_scenario(path)

    return road


@pytest.mark.slow
def test_at_one_cell_a_step_the_slowdown_is_that_of_the_exact_capacity(load):
    # (1 − √p) / 2 = ¼ veh/step at p = ¼.
    assert load("speed_limit: 27 km/h, capacity: 900 veh/h").segments[0].p == pytest.approx(0.25, abs=0.004)


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "wanted"), [("108 km/h", 1800), ("81 km/h, lanes: 2", 1600)])
def test_the_calibration_measures_the_capacity_that_was_asked_for(load, keys, wanted):
    road = load(f"speed_limit: {keys}, capacity: {wanted} veh/h")
    driving = road.segments[0].driving
    measured = 3600 * cached_calibration(driving, 2).capacity.q_cap
    assert measured == pytest.approx(wanted, rel=0.01)
    assert driving.driver.p == round(driving.driver.p, 3)
    assert values(road, "slowdown_matched", "p", "veh_h") == pytest.approx((driving.driver.p, measured))


@pytest.mark.slow
def test_the_match_is_the_same_on_any_number_of_threads():
    assert slowdowns.find_match(Driving.of(4, 0), 0.5, 1) == slowdowns.find_match(Driving.of(4, 0), 0.5, 3)


@pytest.mark.slow
@pytest.mark.parametrize("flow", [0, 50, 1801])
def test_a_capacity_out_of_reach_is_refused_with_the_exact_range(load, flow):
    with pytest.raises(InputError, match=r"entry 1: capacity: .* out of reach") as caught:
        load(f"speed_limit: 27 km/h, capacity: {flow} veh/h")
    lowest = int(re.findall(r"(\d+) to 1,800 veh/h", str(caught.value))[0])
    assert lowest == pytest.approx(1800 * (1 - 0.9**0.5), abs=2)


def test_a_match_is_searched_for_again_only_if_its_cached_copy_is_damaged(tmp_path, monkeypatch):
    searches = []
    monkeypatch.setenv("STCA_LWR_CACHE", str(tmp_path))
    monkeypatch.setattr(slowdowns, "find_match", lambda *asked: searches.append(asked) or Match(0.25, 0.5))
    assert [slowdowns.cached_match(Driving.of(4, 0), 0.5, threads) for threads in (1, 2)] == [Match(0.25, 0.5)] * 2
    assert len(searches) == 1
    [entry] = tmp_path.rglob("*.json")
    for damaged in entry.read_text().replace("0.25", "0.75"), "7", "[":
        entry.write_text(damaged)
        assert slowdowns.cached_match(Driving.of(4, 0), 0.5, 1) == Match(0.25, 0.5)
    assert len(searches) == 4
