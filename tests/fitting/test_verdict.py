"""The words with which a fit opens."""

from types import SimpleNamespace

import pytest

from stca_lwr.reports.accuracy import Errors
from stca_lwr.reports.fit.summary import fit_verdict

TRUST, ROUGH, FLATTER = "you may use its speeds", "Take its speeds only as a rough guide", "may flatter the fit"
GIVEN = "Queues that enter from downstream are given to the model by the last detector, and not predicted."


def verdict(label="unseen", held=(True,), counts=(), **speeds):
    values = {(model, "all", "speed_rmse_km_h"): error for model, error in speeds.items()}
    values |= {(model, "all", "count_rmse"): own for model, own in zip(("stca", "interpolation"), counts, strict=False)}
    road = SimpleNamespace(name="A1", outlet=held and SimpleNamespace(held=held))
    return " ".join(fit_verdict(Errors(values, label), road, ["speed_km_h"]))


def test_a_win_on_a_check_says_by_how_much_and_what_it_is_good_for():
    assert verdict(stca=20.9, interpolation=25.4, smoothing=14.7) == (
        "On “A1”, which the fit has not seen, the simulation predicts the inner detectors' speeds better than a "
        "straight line between the two ends: it is off by 20.9 km/h, and the line by 25.4. It does worse than "
        "smoothing the ends' speeds along traffic's waves, which needs no fit and is off by 14.7. So you may use its "
        f"speeds to ask what would happen otherwise, and expect errors at least as large. {GIVEN}"
    )


@pytest.mark.parametrize(
    ("label", "error", "side", "advice"),
    [
        ("unseen", 18.9, "better than", {TRUST}),
        ("unseen", 19.1, "about as well as", {ROUGH}),
        ("unseen", 20.9, "about as well as", {ROUGH}),
        ("unseen", 21.1, "worse than", {ROUGH}),
        ("fitted", 10, "better than", {FLATTER}),
        ("fitted", 30, "worse than", {ROUGH, FLATTER}),
        ("first", 10, "better than", {FLATTER}),
        ("partly seen", 10, "better than", {FLATTER}),
        ("seen", 10, "better than", {FLATTER}),
    ],
)
def test_only_a_clear_win_on_unseen_data_earns_trust(label, error, side, advice):
    said = verdict(label, stca=error, interpolation=20, smoothing=20)
    assert f"{side} a straight line" in said
    assert f"{side} smoothing" in said
    assert {each for each in (TRUST, ROUGH, FLATTER) if each in said} == advice


def test_counts_are_judged_apart_and_after_what_was_fitted():
    said = verdict(stca=10, interpolation=20, counts=(239, 53))
    assert said.index("speeds better than") < said.index("counts worse than") < said.index(TRUST)
    assert "Take its counts only as a rough guide" in said
    assert "smoothing" not in said


def test_no_queue_is_called_given_unless_the_exit_is_held_and_a_road_with_a_demand_has_no_line():
    assert GIVEN not in verdict(held=(False,), stca=10, interpolation=20)
    said = verdict(held=None, stca=10)
    assert "misses the detectors' speeds by 10.0 km/h. The end detectors give no straight line" in said
    assert not any(each in said for each in (TRUST, ROUGH, GIVEN))
