"""How the end detectors hold the exit, and the warnings about detectors. All values are made up."""

import numpy as np
import pytest

from stca_lwr.command.terminal import print_road
from stca_lwr.fitting.misfit import series_to_score

from notes_of import codes, notes, values


def traffic(seed=1, hours=3, drive_s=110):
    """When vehicles pass the entry and reach the exit, from an hour before 06:00, at a flow that swells and falls."""
    random = np.random.default_rng(seed)
    seconds = np.arange(-3600, hours * 3600)
    entries = seconds[random.random(seconds.size) < 0.25 + 0.08 * np.sin(seconds / 1500)]
    return entries, np.sort(entries + drive_s + random.normal(0, 4, entries.size))


def queued(arrivals, begin=3600, end=4800, headway=5.0):
    """When they leave through an exit that lets few out for a while."""
    times = [arrivals[0]]
    for arrival in arrivals[1:]:
        times.append(max(arrival, times[-1] + (headway if begin < times[-1] < end else 1.5)))
    return np.array(times)


def counted(times, hours=3, missed=0.0, seed=2):
    kept = times[np.random.default_rng(seed).random(times.size) >= missed]
    return np.histogram(kept, np.arange(0, hours * 3600 + 1, 60))[0]


def held_seconds(road):
    times = np.array(road.outlet.permitted.times) * road.lattice.time_step_s
    return times[:-1][list(road.outlet.held)]


def test_lists_of_the_same_vehicles_hold_the_exit_throughout(observed, passings):
    entries, exits = traffic()
    ours = entries >= 0
    road = observed(passings(entries[ours]), passings(queued(exits[ours])))
    outlet, last = road.outlet, road.detectors[-1].observed
    assert (outlet.counts_add_up, outlet.settled, all(outlet.held), road.warnings) == (True, 0, True, ())
    assert (outlet.permitted.times, outlet.permitted.vehicles) == (last.seconds, last.vehicles)
    assert outlet.permitted.vehicles[-1] == road.demand.vehicles[-1] == ours.sum()


@pytest.mark.parametrize("seed", range(5))
def test_interval_counts_of_a_road_that_starts_empty_add_up(observed, minutes, seed):
    entries, exits = traffic(seed)
    road = observed(minutes(counted(entries[entries >= 0])), minutes(counted(queued(exits[entries >= 0]))))
    assert (road.outlet.counts_add_up, road.warnings) == (True, ())


def test_counts_add_up_through_ramps(observed, minutes):
    entries, exits = traffic()
    staying = exits[(entries >= 0) & (np.random.default_rng(3).random(exits.size) > 0.3)]
    files = minutes(counted(entries[entries >= 0])), minutes(counted(np.append(staying, np.arange(60, 10_800, 12))))
    ramps = "ramps: [{at: 1 km, exit_share: 30%}, {at: 2 km, demand: [{from: 06:00, flow: 300 veh/h}]}]"
    road = observed(*files, road=ramps)
    assert (road.outlet.counts_add_up, road.warnings) == (True, ())


def test_equal_totals_do_not_make_a_full_road_empty(observed, minutes):
    road = observed(minutes([20] * 60), minutes([20] * 60))
    assert (road.outlet.counts_add_up, any(road.outlet.held), road.outlet.settled) == (False, False, 200)
    assert values(road, "ends_drift", "doubt").code == "leave_early"


def test_a_detector_that_misses_vehicles_drifts_though_the_road_starts_empty(observed, passings):
    entries, exits = traffic()
    road = observed(passings(entries[entries >= 0]), passings(np.delete(exits[entries >= 0], np.s_[::50])))
    assert (road.outlet.counts_add_up, any(road.outlet.held), road.outlet.settled) == (False, False, 0)


def test_a_steady_small_shortfall_is_drift_and_a_large_one_a_growing_queue(observed, minutes):
    entries, exits = traffic()
    first = minutes(counted(entries[entries >= 0]))
    outlet = observed(first, minutes(counted(exits[entries >= 0], missed=0.03))).outlet
    assert (outlet.counts_add_up, any(outlet.held)) == (False, False)
    assert observed(minutes([30] * 30), minutes([0, 0] + [25] * 28)).outlet.counts_add_up


def test_with_speeds_the_exit_is_held_while_the_last_detector_stands_in_a_queue(observed, minutes):
    counts, speeds = [20] * 10 + [9, 0, 8, 9] + [20] * 6, [100] * 9 + [61, 30, 0, "", 59] + [100, ""] * 3
    road = observed(minutes([20] * 20, [90] * 20), minutes([20] * 20, [10] * 20), minutes(counts, speeds))
    assert list(held_seconds(road)) == [600, 660, 720, 780]
    assert road.outlet.permitted.by(840) - road.outlet.permitted.by(600) == 26
    assert road.outlet.settled == 120 + 108


def end_files(minutes, entries, exits, missed=0.0, slow=range(60, 80), since=0, until=180):
    """The last detector misses a share of the vehicles, in the `slow` minutes alone if that share is negative."""
    is_slow = np.isin(np.arange(180), slow)
    counts = counted(exits) * (1 - np.where(is_slow, abs(missed), max(missed, 0)))
    ends = (counted(entries), np.full(180, 98)), (counts.round(2), np.where(is_slow, 20, 98))
    return [minutes(flow[since:until], (v + np.arange(180) % 3)[since:until], since) for flow, v in ends]


def rise(road, begin, end):
    return road.outlet.permitted.by(end) - road.outlet.permitted.by(begin)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("missed", [0, 0.04, -0.08])
def test_with_speeds_what_the_last_detector_missed_in_a_queue_is_let_out(observed, minutes, seed, missed):
    entries, exits = traffic(seed)
    exits = queued(exits, 3600, 7200, 5.5)
    slow = range(
        60, int(exits[np.diff(exits, prepend=0) != 1.5][exits[np.diff(exits, prepend=0) != 1.5] > 7260][0]) // 60
    )
    road = observed(*end_files(minutes, entries, exits, missed, slow))
    begin, end = 60 * slow.start, 60 * slow.stop
    assert rise(road, begin, end) == pytest.approx(np.count_nonzero((begin <= exits) & (exits < end)), rel=0.015)
    share = pytest.approx(abs(missed) / (1 - abs(missed)), abs=0.015)
    assert values(road, "ends_corrected", "least", "most") == (share, share)


@pytest.mark.parametrize("until", [80, 180])
def test_a_jam_that_has_left_the_exit_for_the_inside_of_the_road_is_no_miscount(observed, minutes, until):
    """The exit passes a third for 5 minutes. The jam then travels upstream, and dissolves 11 minutes later."""
    counts = [21] * 60 + [7] * 5 + [21] * 11 + [56] * 2 + [21] * 102
    speeds = np.array([98] * 60 + [10] * 5 + [98] * 115) + np.arange(180) % 3
    road = observed(minutes([21] * until, [99] * until), minutes(counts[:until], speeds))
    assert rise(road, 3600, 3900) == pytest.approx(35, abs=0.5)


def even_ends(minutes, shares, since=0):
    """20 vehicles a minute, with jams of 6 minutes at 07:00 and 08:00. The last detector counts `shares` of them."""
    counts = np.array(([20] * 60 + [10] * 6 + [30] * 6 + [20] * 48) + [10] * 6 + [30] * 6 + [20] * 48)
    speeds = np.where(counts == 20, 98, 20) + np.arange(180) % 3
    return minutes([20] * (180 - since), [99] * (180 - since), since), minutes(
        (counts * shares)[since:], speeds[since:], since
    )


@pytest.mark.parametrize(
    ("shares", "least", "most"),
    [
        (1.0, 0, 0),
        (0.92, 0.087, 0.087),
        (1.05, -0.048, -0.048),
        (np.repeat([1, 0.95, 1, 1.05, 1], [60, 12, 48, 12, 48]), -0.048, 0.053),
    ],
)
def test_the_correction_in_short_jams_is_the_share_that_was_miscounted(observed, minutes, shares, least, most):
    road = observed(*even_ends(minutes, shares))
    assert values(road, "ends_corrected", "least", "most", "later") == pytest.approx((least, most, False), abs=5e-4)
    assert [rise(road, begin, begin + 360) for begin in (3600, 7200)] == pytest.approx([60, 60], abs=0.1)
    assert "large_miscount" not in codes(road, "warning")


def test_the_vehicles_on_a_free_road_are_known_from_its_speeds_at_that_time(observed, minutes):
    """The 3 km take 135 s at 80 km/h, so 45 of the 1,200 who entered by 07:00 are still on them. Later it is 30."""
    counts = np.array([20] * 60 + [10] * 6 + [30] * 6 + [20] * 48 + [35] + [20] * 59)
    free = np.repeat([79, 119], [120, 60]) + np.arange(180) % 3
    road = observed(minutes([20] * 180, free), minutes(counts, np.where(np.isin(counts, [10, 30]), free - 60, free)))
    assert [road.outlet.permitted.by(second) for second in (3600, 3960)] == pytest.approx([1155, 1215], abs=0.5)


def test_those_in_a_queue_at_the_start_are_not_blamed_on_the_detectors(observed, minutes):
    road = observed(*even_ends(minutes, 1.0, since=65))
    assert "ends_begin_queued" in codes(road)
    assert values(road, "ends_corrected", "least", "most", "later") == pytest.approx((0, 0, True), abs=5e-4)
    assert "large_miscount" not in codes(road, "warning")


def test_a_blocked_exit_stays_blocked_however_the_counts_drift(observed, minutes):
    counts = [19] * 60 + [0] * 4 + [38] * 4 + [19] * 60
    road = observed(minutes([20] * 128, [99] * 128), minutes(counts, [98] * 59 + [30, "", "", "", "", 30] + [98] * 63))
    assert rise(road, 3600, 3840) == 0
    assert rise(road, 3840, 3900) == pytest.approx(40, abs=0.5)


def test_a_short_recovery_between_two_waves_is_held_and_a_long_one_is_not(observed, minutes):
    entries, exits = traffic()
    road = observed(*end_files(minutes, entries, exits, slow=[60, 61, 70, 80]))
    assert list(held_seconds(road) / 60) == [*range(60, 71), 80]


def test_a_run_that_ends_in_the_queue_says_that_its_count_is_not_corrected(observed, minutes):
    entries, exits = traffic()
    exits = queued(exits, headway=5.3)
    road = observed(*end_files(minutes, entries, exits, 0.04, until=75))
    assert values(road, "ends_uncorrected", "after") is None
    assert rise(road, 3600, 4500) == pytest.approx(0.96 * counted(exits)[60:75].sum())


def test_a_correction_beyond_any_miscount_gets_a_warning_unless_a_ramp_explains_it(observed, minutes):
    entries, exits = traffic()
    files = end_files(minutes, entries, exits, 0.25)
    assert 0.295 <= values(observed(*files), "large_miscount", "share") < 0.395
    assert not observed(*files, road="ramps: [{at: 1 km, exit_share: 25%}]").warnings


def test_an_inner_detector_has_no_say_in_the_outlet(observed, minutes):
    entries, exits = traffic()
    first, last = minutes(counted(entries)), minutes(counted(queued(exits)))
    assert observed(first, last).outlet == observed(first, minutes([0] * 180, [5] * 180), last).outlet


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("missed", [(0, 0), (0, 0.03), (0.03, 0), (0.02, 0.02)])
def test_without_speeds_a_free_road_is_not_held_back(observed, minutes, seed, missed):
    ends = [
        minutes(counted(times, missed=part, seed=i))
        for i, (times, part) in enumerate(zip(traffic(seed), missed, strict=True))
    ]
    assert not any(observed(*ends).outlet.held)


@pytest.mark.parametrize("missed", [0, 0.03])
def test_without_speeds_a_queue_is_found_and_the_drift_is_made_good(observed, minutes, missed):
    entries, exits = traffic()
    exits = queued(exits, headway=8)
    road = observed(minutes(counted(entries)), minutes(counted(exits, missed=missed)))
    held = held_seconds(road)
    assert 3500 < held[0] < 4100
    assert 4800 < held[-1] < 5400
    ours = exits[entries >= 0]
    assert all(abs(road.outlet.permitted.by(time) - np.searchsorted(ours, time)) < 20 for time in held)


def test_the_key_ends_overrides_the_guess(observed, minutes):
    full, filling = minutes([20] * 30), minutes([0, 0] + [20] * 28)
    assert observed(full, filling).outlet.counts_add_up
    assert not observed(full, filling, road="ends: drifting").outlet.counts_add_up
    road = observed(full, full, road="ends: closed")
    assert road.outlet.counts_add_up
    assert codes(road, "warning")[0] == "ends_doubted"
    assert values(road, "ends_doubted", "doubt").code == "leave_early"


def test_the_exit_is_free_after_the_last_detectors_observations(observed, minutes):
    road = observed(minutes([20] * 30), minutes([0, 0] + [20] * 18), road="duration: 40 min\ntime_step: 0.7 s")
    assert road.outlet.permitted.times[-1] == road.steps == 3429
    assert road.outlet.held == (True,) * 20 + (False,)
    assert codes(road, "warning") == ["detector_misses"]
    assert values(road, "detector_misses") == {"name": "B", "part": "last", "seconds": 600, "is_exit": True}


def test_a_list_that_goes_on_for_hours_does_not_lengthen_the_run(observed, passings):
    assert observed(passings(range(0, 601, 4)), passings(range(110, 9000, 4))).steps == 601


def test_totals_that_the_road_cannot_explain_get_a_warning(observed, minutes):
    entries, exits = traffic()
    road = observed(minutes(counted(entries)), minutes(counted(exits, missed=0.3)))
    assert codes(road, "warning") == ["detectors_disagree"]
    assert values(road, "detectors_disagree", "names", "period") == (("A", "B"), ("06:00", "09:00"))
    ramp = "ramps: [{at: 1 km, exit_share: 30%}]"
    assert not observed(minutes(counted(entries)), minutes(counted(exits, missed=0.3)), road=ramp).warnings


def test_between_lists_of_the_same_vehicles_a_small_loss_gets_a_warning(observed, passings):
    times = np.arange(0, 3000, 4)
    road = observed(passings(times), passings(np.delete(times, np.s_[5::20]) + 55), passings(times + 110))
    assert codes(road, "warning") == ["detectors_disagree"] * 2
    first = notes(road, "detectors_disagree")[0].values
    assert (first["counts"][0] - first["counts"][1], first["with_ramps"], first["is_whole"]) == (38, None, True)


@pytest.mark.parametrize(("column", "value", "how"), [(0, 0, "silent"), (0, 40, "count"), (1, 7, "speed")])
def test_a_stuck_detector_gets_a_warning_and_is_doubted(observed, minutes, column, value, how):
    entries, exits = traffic()
    random = np.random.default_rng(4)
    columns = [[counted(times), random.integers(85, 105, 180)] for times in (entries, entries + 55, exits)]
    columns[1][column][60:70] = value
    road = observed(*(minutes(*each) for each in columns))
    assert codes(road, "warning")[0] == "stuck"
    assert values(road, "stuck", "name", "how", "begin", "end") == ("B", how, "07:00", "07:10")
    assert [list(np.flatnonzero(each.observed.doubtful)) for each in road.detectors] == [[], list(range(60, 70)), []]
    assert np.isnan(road.detectors[1].observed.speed_intervals()[1][60:70]).all()


def test_a_blockage_is_not_taken_for_a_stuck_detector_nor_a_stuck_one_for_a_queue(observed, minutes):
    entries, exits = traffic()
    blocked = observed(minutes(counted(entries)), minutes(counted(queued(exits, 3600, 3700, headway=600))))
    assert not blocked.warnings
    assert any(blocked.outlet.held)
    stuck = observed(minutes(counted(entries)), minutes(counted(exits[(exits < 3600) | (exits > 4200)])))
    assert (codes(stuck, "warning")[0], values(stuck, "stuck", "name")) == ("stuck", "B")
    assert not any(stuck.outlet.held)


def test_check_prints_each_detectors_period_total_and_speeds(observed, minutes, capsys):
    print_road(observed(minutes([10, 20, 30], [90, 40, 100]), minutes([10, 20], start=1)))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"A 06:00 06:03 60 40 to 100, median 90", "B 06:01 06:03 30 none"} <= set(lines)


def test_a_stuck_detector_is_named_as_the_cause_of_what_follows_from_it(observed, minutes, refusal):
    entries, exits = map(counted, traffic())
    road = observed(minutes(entries), minutes([0] * len(entries)), minutes(exits))
    assert [note.values["doubted"] for note in notes(road, "detectors_disagree")] == [("B",), ("B",)]
    assert "stuck or filled in throughout: 'B'" in refusal(series_to_score, road)
