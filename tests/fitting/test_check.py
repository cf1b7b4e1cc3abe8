"""What a fit makes of its check: its free speed, its prediction band, and whether it is unseen."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stca_lwr as sl
from stca_lwr.fitting.carrying import carried_over, expected_speeds, own_pace
from stca_lwr.fitting.findings import seen_share, widened
from stca_lwr.fitting.parameters import Parameters
from stca_lwr.reports.fit.page import about_ends
from stca_lwr.road.driving import Driving
from stca_lwr.roadfile.rewriting import fitted_scenario
from stca_lwr.units.lattice import Lattice
from stca_lwr.validation.scores import score

from made_up import DAYS, TRUTH, known_road, observed_road

BEST, KNOWN = Parameters(TRUTH[0], (TRUTH[1],)), known_road(*TRUTH, DAYS[0])


@pytest.fixture(scope="module")
def pace_of(tmp_path_factory):
    road = observed_road(tmp_path_factory.mktemp("fitted"), KNOWN)
    fitted = sl.compare(fitted_scenario(road, BEST.lattice, BEST.drivings), runs=8, models="stca")
    return lambda check: own_pace(check, expected_speeds(road, BEST, fitted, check))


def scaled(factors):
    def change(table):
        return table.assign(**{"speed (km/h)": table["speed (km/h)"] * table.station.map(factors).fillna(1)})

    return change


@pytest.mark.parametrize(("v_max", "pace"), [(3, 2.8 / 3.8), (4, 1), (5, 4.8 / 3.8)])
def test_the_checks_ends_give_its_free_speed_although_its_file_has_the_same_limit(tmp_path, pace_of, v_max, pace):
    check = observed_road(tmp_path, known_road(TRUTH[0], Driving.of(v_max, 0.2), DAYS[1]), 2)
    assert pace_of(check) == pytest.approx(pace, rel=0.02)


@pytest.mark.parametrize(
    ("factors", "pace"),
    [
        ({"2": 1.3, "3": 1.3, "4": 1.3}, 1),  # inner detectors have no say
        ({"1": 0.7}, 1),  # nor has one end in a bottleneck
        ({"1": 0.7, "5": 0.9}, 0.9),
        ({"1": 1.3, "5": 1.1}, 1.1),
        ({"1": 0.3, "5": 0.3}, 1),  # a queue over both ends is no free speed
    ],
)
def test_the_free_speed_changes_only_as_far_as_both_ends_ask(tmp_path, pace_of, factors, pace):
    assert pace_of(observed_road(tmp_path, KNOWN, 2, change=scaled(factors))) == pytest.approx(pace, rel=0.015)


def test_a_limit_that_the_file_gives_does_not_count_twice(tmp_path, pace_of):
    faster = known_road(TRUTH[0], Driving.of(5, 0.2), DAYS[1])
    check = observed_road(tmp_path, faster, 2, edit=lambda text: text.replace("108 km/h", "135 km/h"))
    assert pace_of(check) == 1


@pytest.mark.slow
@pytest.mark.parametrize("pace", [0.7, 0.95, 1.04, 1.12, 1.4])
def test_another_free_speed_keeps_the_jam_density_the_wave_speed_and_what_is_held(tmp_path, pace):
    road, before = observed_road(tmp_path, KNOWN), BEST.values(0)
    after = carried_over(road, BEST, road, pace, frozenset()).values(0)
    assert after["free_speed_km_h"] == pytest.approx(pace * before["free_speed_km_h"], rel=0.002)
    assert after["wave_speed_km_h"] == pytest.approx(before["wave_speed_km_h"], rel=0.02)
    assert after["jam_density_veh_km"] == before["jam_density_veh_km"]
    for held, row in ("time_step", "time_step_s"), ("slowdown", "slowdown"), ("v_max", "v_max"):
        assert carried_over(road, BEST, road, pace, frozenset([held])).values(0)[row] == before[row]
    assert carried_over(road, BEST, road, 1.0, frozenset()) == BEST


def test_with_v_max_held_a_check_follows_its_files_limit_alone(tmp_path):
    road = observed_road(tmp_path / "fitted", KNOWN)
    check = observed_road(tmp_path / "check", KNOWN, 2, edit=lambda text: text.replace("108 km/h", "81 km/h"))
    for pace in 0.8, 1.0, 4 / 3:
        own = carried_over(road, BEST, check, pace, frozenset(["v_max"]))
        assert own == Parameters(TRUTH[0], (Driving.of(3, 0.2),))
    assert carried_over(road, BEST, check, 4 / 3, frozenset()) == BEST


@pytest.mark.slow
def test_a_held_speed_that_is_wrong_is_named_and_leaves_the_triangle_alone(tmp_path):
    """The file's drivers make 3.9 cells of 7.5 m a second, and the true ones 3.8 of 8 m in 1.2 s: 13% less."""
    road, check = (observed_road(tmp_path / str(seed), KNOWN, seed) for seed in (1, 2))
    result = sl.fit(road, check, hold=["cell_length", "time_step", "v_max", "slowdown"], runs=8)
    said = " ".join(map(str, about_ends(result)["check"]))
    assert result.pace == pytest.approx(91.2 / 105.3, rel=0.02)
    assert "As v_max is held, the automaton does not follow that. It is driven at a free speed of 105 km/h" in said
    capacity = result.parameters.query("model == 'stca' and parameter == 'capacity_veh_h'").value.item()
    assert f"A lane's capacity is then {capacity:,.0f} veh/h." in said
    fastest = [
        own.observed.query("model == 'triangle' and quantity == 'speed_km_h'").value.max()
        for own in (result.fit, result.check)
    ]
    assert fastest[1] == pytest.approx(fastest[0], rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("vehicles", [False, True])
def test_a_check_is_seen_as_far_as_its_observations_were_fitted_whatever_its_file(tmp_path, vehicles):
    def window(name, begin, end, seed=1, road=KNOWN):
        times = f"{{name: Station 1, from: '{begin}', until: '{end}',"
        return observed_road(
            tmp_path / name, road, seed, vehicles, lambda text: text.replace("{name: Station 1,", times)
        )

    fitted = window("fitted", "06:00", "06:45")
    assert seen_share(fitted, window("copy", "06:00", "06:45")) == 1
    assert seen_share(fitted, window("part", "06:10", "06:35")) == 1
    assert seen_share(fitted, window("half", "06:30", "07:00")) == pytest.approx(0.5, abs=0.06)
    assert seen_share(fitted, window("later", "06:45", "07:25")) == 0
    assert seen_share(fitted, window("other", "06:00", "06:45", seed=2)) == 0
    slower = known_road(Lattice(8.0, 1.3), TRUTH[1], replace(DAYS[0], signal=True))
    assert seen_share(fitted, window("signal", "06:00", "06:45", road=slower)) == 0


def test_the_prediction_band_holds_nine_tenths_of_errors_like_the_fitted_ones_and_ignores_the_checks():
    def table(seed, spread):
        truth = 50 + spread * np.random.default_rng(seed).standard_normal(4000)
        rows = pd.DataFrame({"detector": "D", "quantity": "speed_km_h", "time_s": np.arange(4000.0)})
        stca = rows.assign(model="stca", value=50.0, p05=48.0, p95=52.0)
        return pd.concat([rows.assign(model="observed", value=truth), stca], ignore_index=True)

    alike, worse = (widened(table(2, spread), table(1, 10)) for spread in (10, 20))
    assert (alike.low.iloc[-1], alike.high.iloc[-1]) == pytest.approx((50 - 16.45, 50 + 16.45), abs=0.5)
    assert alike.high.equals(worse.high)
    shares = [score(own).set_index(["detector", "metric"]).value["all"] for own in (alike, worse)]
    assert [own.speed_in_prediction_band for own in shares] == pytest.approx([0.9, 0.59], abs=0.02)
    assert shares[0].speed_in_band == pytest.approx(0.16, abs=0.02)
