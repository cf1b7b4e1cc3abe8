import re
from pathlib import Path

import pytest

from stca_lwr.road.demand import Demand
from stca_lwr.road.detectors import Detector
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import Incident
from stca_lwr.road.ramps import OffRamp, OnRamp
from stca_lwr.road.segments import Match, OutOfReach
from stca_lwr.road.signals import Signal
from stca_lwr.roadfile.reading import referenced_files

from notes_of import codes, notes, places, values
from roads import read_scenario

EXAMPLES = Path(__file__).parents[2] / "config" / "roads"
KEYS = {
    "slowdown": "0.2",
    "duration": "1 h",
    "segments": "[{name: A, length: 3 km, speed_limit: 108 km/h, lanes: 3},"
    " {name: B, length: 1.5 km, speed_limit: 81 km/h, lanes: 2}]",
    "demand": "[{from: 06:00, flow: 3600 veh/h}]",
}
COUNTED_RAMP = "[{at: 750 m, demand: {file: ramp.csv}}]"


def match(driving, capacity):
    """A stand-in for the search, in which a lane carries 1 − p, in steps of 0.1."""
    if not 0.1 <= capacity <= 0.8:
        raise OutOfReach(0.1, 0.8)
    return Match(round(1 - capacity, 1), round(capacity, 1))


@pytest.fixture
def road(save):
    """Load a road of 400 + 200 cells that runs from 06:00 to 07:00, with keys added, replaced or (None) left out."""

    def load(**keys):
        text = "".join(f"{key}: {value}\n" for key, value in (KEYS | keys).items() if value)
        return read_scenario(save("road.yaml", text), match)

    return load


def counts(*rows):
    return "time,flow (veh/30 min)\n" + "\n".join(rows)


def test_features_are_stored_in_lattice_units_and_road_order(road):
    read = road(
        ramps="[{name: South, at: 3 km, exit_share: 15%}, {at: 750 m, demand: [{from: 06:10, flow: 900 veh/h}]}]",
        signals="[{at: 4.5 km, cycle: 70 s, green: 70 s, offset: 80 s}, {at: 1 cell, cycle: 1 min, green: 0 s}]",
        detectors="[{at: 1 km}, {name: D, at: 0 m}]",
    )
    assert [segment.driving for segment in read.segments] == [Driving.of(4, 0.2, 3), Driving.of(3, 0.2, 2)]
    assert read.ramps == (OnRamp("Ramp 2", 100, Demand((0, 600, 3600), (0, 0, 750))), OffRamp("South", 400, 0.15))
    assert read.signals == (Signal("Signal 2", 1, 60, 0, 0), Signal("Signal 1", 600, 70, 70, 10))
    assert read.detectors == (Detector("D", 0), Detector("Detector 1", 133))
    assert not codes(read, "rounding")
    moved = road(detectors="[{name: D, at: 100 m}]")
    assert values(moved, "position_rounded") == {"given": "100 m", "cell": 13, "metres": 97.5}
    assert places(moved, "position_rounded") == [("detector", "D")]


def test_the_roundings_of_segments_do_not_add_up(road):
    read = road(
        segments=f"[{'{length: 1 km, speed_limit: 54 km/h},' * 3}]",
        detectors="[{at: 3 km}]",
        incidents="[{at: 1.5 km, length: 1.5 km, from: 0 s}]",
    )
    assert (read.cells, read.detectors[0].cell, read.incidents[0].cells) == (400, 400, 200)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("from: 06:10, until: 06:15", (1, 600, 900, 3, None)),
        ("from: 10 min, lanes_closed: 1, kind: lanes-only", (1, 600, 3600, 1, None)),
        ("from: 05:50, until: 08:00, length: 3 km", (400, 0, 3600, 3, None)),
        ("from: 06:10, length: 75 m, speed_limit: 54 km/h", (10, 600, 3600, 0, 2)),
        ("from: 06:10, length: 75 m, speed_limit: 54 km/h, lanes_closed: 2, kind: Lanes only", (10, 600, 3600, 2, 2)),
    ],
)
def test_an_incident_closes_all_lanes_unless_it_says_otherwise(road, keys, expected):
    assert road(incidents=f"[{{at: 750 m, {keys}}}]").incidents == (Incident("Incident 1", 100, *expected),)


def test_incidents_may_touch_and_one_outside_the_run_is_left_out_with_a_warning(road):
    times = ["from: 0 s, until: 9 s", "from: 9 s", "from: 05:00, until: 06:00", "from: 07:00"]
    read = road(incidents=f"[{', '.join(f'{{at: 750 m, {each}}}' for each in times)}, {{at: 101 cells, from: 0 s}}]")
    assert [incident.name[-1] for incident in read.incidents] == ["1", "2", "5"]
    assert codes(read, "warning") == ["incident_outside"] * 2
    assert [note.values["is_after"] for note in notes(read, "incident_outside")] == [False, True]


def test_clock_times_pass_midnight_and_may_begin_before_the_run(road):
    flows = "{from: 22:00, flow: 9 vph}, {from: 23:00, flow: 360 vph}, {from: 00:10, flow: 720 vph}"
    read = road(
        demand="[{from: 23:30, flow: 0 vph}]",
        ramps=f"[{{at: 750 m, demand: [{flows}]}}]",
        incidents="[{at: 750 m, from: 23:55, until: 00:05}, {at: 750 m, from: 00:20}]",
    )
    assert read.ramps[0].demand == Demand((0, 2400, 3600), (0, 240, 480))
    assert [(each.start, each.end) for each in read.incidents] == [(1500, 2100), (3000, 3600)]


@pytest.mark.parametrize(
    ("rows", "times", "vehicles", "missed"),
    [
        (("05:15,8", "05:45,20", "06:15,30", "06:45,40", "07:15,"), (0, 900, 2700, 3600), (0, 10, 40, 60), []),
        (("06:30,20", "07:00,30"), (0, 1800, 3600), (0, 0, 20), [{"part": "first", "seconds": 1800}]),
        (("05:30,20", "06:00,30"), (0, 1800, 3600), (0, 30, 30), [{"part": "last", "seconds": 1800}]),
    ],
)
def test_a_ramps_counts_are_aligned_with_the_run_by_their_clock(road, save, rows, times, vehicles, missed):
    path = save("ramp.csv", counts(*rows))
    read = road(ramps=COUNTED_RAMP)
    assert read.ramps[0].demand == Demand(times, vehicles)
    assert [note.values for note in notes(read, "ramp_counts_miss")] == missed
    assert referenced_files(path.with_name("road.yaml")) == [path]


def test_a_ramps_list_of_vehicles_is_aligned_too(road, save):
    save("ramp.csv", "time\n05:58:10\n05:59:59\n06:00:07\n06:02:30\n")
    demand = road(ramps=COUNTED_RAMP).ramps[0].demand
    assert [demand.by(step) for step in (7, 8, 150, 151, 3600)] == [0, 1, 1, 2, 2]


def test_of_several_days_a_ramp_takes_the_roads_own_or_the_chosen_one(road, save, refusal):
    days = [(day, f"2024-03-{day} {half // 2:02}:{half % 2 * 30:02}") for day in (18, 19) for half in range(48)]
    save("ramp.csv", counts(*(f"{time},{day}" for day, time in days)))
    save("main.csv", counts("2024-03-19 06:00,900", "2024-03-19 06:30,900"))
    assert road(ramps=COUNTED_RAMP, demand="{file: main.csv}").ramps[0].demand.vehicles[-1] == 38
    assert "several days. Choose one, as `from: 2024-03-18 06:00`" in refusal(lambda: road(ramps=COUNTED_RAMP))
    assert road(ramps=COUNTED_RAMP.replace("csv", "csv, from: 2024-03-18 06:00")).ramps[0].demand.vehicles[-1] == 36


def test_times_without_a_unit_may_feed_as_many_lanes_as_the_road_begins_with(road, save, refusal):
    save("main.csv", "time,count\n0,180\n60,180\n120,180\n")
    demand = "{file: main.csv, unit: veh/interval}"
    assert road(demand=demand).demand.vehicles[-1] == 540
    assert "impossible" in refusal(lambda: road(demand=demand, segments="[{length: 3 km, speed_limit: 81 km/h}]"))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"lanes": "9"}, "lanes: '9' cannot be used. Give a whole number from 1 to 8"),
        ({"lanes": "1.5"}, "whole number"),
        ({"ramps": "{at: 1 km}"}, "ramps: no list was found"),
        ({"ramps": "[{at: 0 m, exit_share: 0.1}]"}, "ramps: entry 1: at: '0 m' is at the road's very start"),
        ({"ramps": "[{at: 4.5 km, exit_share: 0.1}]"}, "very end. Give 7.5 to 4,492.5 m"),
        ({"ramps": "[{at: 1 km}]"}, "neither `demand`, `exit_share` nor `exit_flow`"),
        ({"ramps": "[{at: 1 km, exit_share: 0, demand: {file: a}}]"}, "both `demand` and `exit_share`"),
        ({"ramps": "[{at: 750 m, exit_share: 0}, {at: 752 m, exit_share: 0}]"}, "'Ramp 2' are both at 750 m"),
        ({"ramps": "[{name: D, at: 1 km, exit_share: 0}]", "detectors": "[{name: D, at: 1 km}]"}, "1 of `ramps`"),
        ({"ramps": COUNTED_RAMP}, "from 08:00 to 09:00 miss the run, which is from 06:00 to 07:00"),
        ({"ramps": COUNTED_RAMP, "demand": "[{from: 0 s, flow: 0 vph}]"}, "'ramp.csv' has clock times"),
        *(({"detectors": f"[{{name: {name}, at: 0 m}}]"}, "already") for name in ("demand", "exit", "road", "A|B")),
        ({"detectors": "[{at: 601 cells}]"}, "off the road. Give 0 to 4,500 m"),
        ({"signals": "[{at: 0 m, cycle: 9 s, green: 5 s}]"}, "very start"),
        ({"signals": "[{at: 5 km, cycle: 9 s, green: 5 s}]"}, "off the road"),
        ({"signals": "[{at: 1 km, cycle: 1 min, green: 61 s}]"}, "green: '61 s' is longer than the cycle of 1 min"),
        ({"signals": "[{at: 1 km, cycle: 0 s, green: 0 s}]"}, "cycle: '0 s' rounds to zero"),
        ({"signals": "[&a {at: 1 km, cycle: 9 s, green: 5 s}, *a]"}, "signals: 'Signal 1' and 'Signal 2' are both"),
        ({"incidents": "[{at: 0 m, from: 0 s}]"}, "very start"),
        ({"incidents": "[{at: 3 km, length: 2 km, from: 0 s}]"}, "past the road's end. Give at most 1,500 m"),
        ({"incidents": "[{at: 2 km, length: 2 km, from: 0 s, lanes_closed: 3}]"}, "the 2 that segment 'B' has"),
        ({"incidents": "[{at: 2 km, from: 06:10, until: 06:05}]"}, "until: this is not after `from`"),
        ({"incidents": "[{at: 2 km, from: 06:10, until: 5 min}]"}, "until: write every time as a clock time"),
        ({"incidents": "[{at: 2 km, from: 1 s, until: 1.1 s}]"}, "rounds to zero steps"),
        ({"incidents": "[{at: 2 km, from: 0 s, speed_limit: 54 km/h}]"}, "needs a `length`"),
        ({"start": "full"}, "Choose from 'loaded', 'empty'"),
        ({"segments": "[{length: 14000 km, speed_limit: 81 km/h}]", "duration": "1 min"}, "add `start: empty`"),
        ({"incidents": "[{at: 2 km, from: 06:10}]", "demand": "[{from: 0 s, flow: 0 vph}]"}, "is a clock time"),
        *(({kind: f"[{'{},' * 101}]"}, "over the limit of 100") for kind in ("ramps", "signals", "detectors")),
        ({"incidents": f"[{'{},' * 21}]"}, "over the limit of 20"),
        ({"capacity": "1800 veh/h"}, "both `slowdown` and `capacity`"),
        ({"segments": "[{length: 1 km, speed_limit: 81 km/h, slowdown: 0, capacity: 9 vph}]"}, "entry 1: both"),
        ({"capacity": "5400 veh/h", "slowdown": None}, "360 to 2,880 veh/h. Give that of one lane, not of all 3"),
    ],
)
def test_an_impossible_corridor_is_refused_by_place_and_cause(road, save, refusal, keys, cause):
    save("ramp.csv", counts("08:00,1", "08:30,1"))
    assert cause in refusal(lambda: road(**keys))


def test_a_segments_own_keys_replace_the_roads(road):
    own = ["", "lanes: 1, slowdown: 0", "capacity: 1500 veh/h"]
    segments = f"[{', '.join(f'{{length: 3 km, speed_limit: 81 km/h, {keys}}}' for keys in own)}]"
    read = road(slowdown=None, capacity="1800 veh/h", lanes="2", segments=segments)
    assert read.drivings == (Driving.of(3, 0.5, 2), Driving.of(3, 0, 1), Driving.of(3, 0.6, 2))
    assert codes(read, "warning") == ["slowdown_missed"]
    assert values(read, "slowdown_missed", "given", "p", "veh_h") == ("1500 veh/h", 0.6, pytest.approx(1440))


def test_limits_are_kept_as_they_were_written_and_need_no_note(road):
    limits = {"100 km/h": 100, "70 mph": 112.65408, "40 km/h": 40, "10 km/h": 10}
    read = road(segments=f"[{', '.join(f'{{length: 3 km, speed_limit: {limit}}}' for limit in limits)}]")
    assert [27 * segment.v_max for segment in read.segments] == pytest.approx(list(limits.values()), abs=1e-4)
    assert read.notes == road().notes


def test_the_commented_corridor_of_the_example_works(save):
    text = (EXAMPLES / "example.yaml").read_text()
    text = re.sub(r"(?m)^# (?=(ramps|signals|detectors):|  - )", "", text)
    text = re.sub("(?m)^    # (?=capacity|speed_limit)", "    ", text)
    read = read_scenario(save("road.yaml", text), match)
    assert (read.lanes, *map(len, (read.ramps, read.signals, read.incidents, read.detectors))) == (3, 2, 1, 1, 1)
    assert [3600 * own.flow for own in read.ratings] == pytest.approx([1800, 1800, 1400])
    assert not read.warnings


@pytest.mark.parametrize(
    ("lengths", "lanes", "place", "expected"),
    [
        ((1000, 500), (2, 1), "at: 800 m, length: 200 m", (107, 26)),
        ((1000, 500), (2, 1), "at: 999 m", (132, 1)),
        ((1000, 500), (2, 1), "at: 800 m, length: 210 m", (107, 28)),
        ((1000, 500), (2, 2), "at: 800 m, length: 200 m", (107, 26)),
        ((500, 500, 500), (1, 1, 2), "at: 1000 m, length: 150 m", (133, 20)),
    ],
)
def test_rounding_does_not_move_a_closure_onto_other_lanes(road, lengths, lanes, place, expected):
    segments = [f"{{length: {m} m, speed_limit: 108 km/h, lanes: {n}}}" for m, n in zip(lengths, lanes, strict=True)]
    loaded = road(segments=f"[{', '.join(segments)}]", incidents=f"[{{{place}, from: 0 s, lanes_closed: 1}}]")
    assert [(each.cell, each.cells) for each in loaded.incidents] == [expected]


def test_incidents_that_only_touch_do_not_overlap_after_rounding(road):
    loaded = road(incidents="[{at: 800 m, length: 200 m, from: 0 s, speed_limit: 54 km/h}, {at: 1 km, from: 0 s}]")
    assert [(each.cell, each.cells) for each in loaded.incidents] == [(107, 26), (133, 1)]
