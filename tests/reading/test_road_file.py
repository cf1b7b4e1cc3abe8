import re
import subprocess
import sys
from pathlib import Path

import pytest

from stca_lwr.api.loading import load_scenario
from stca_lwr.road.demand import Demand
from stca_lwr.road.driving import Driving
from stca_lwr.road.segments import Match, Segment
from stca_lwr.roadfile.reading import referenced_files
from stca_lwr.units.lattice import Lattice

from notes_of import codes, places, values
from roads import read_scenario

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "config" / "roads"
ROAD = """\
name: Works
slowdown: 0.1
duration: 50 min
segments:
  - {name: A, length: 11.25 km, speed_limit: 135 km/h}
  - {name: B, length: 750 cells, speed_limit: 1 cells/step, slowdown: 0.2}
demand:
  - {from: 0 s, flow: 900 veh/h}
  - {from: 200 s, flow: 0.5 veh/step}
"""


@pytest.fixture
def edited(save):
    """Load ROAD with pieces of its text replaced, given as old, new, old, new, ..."""

    def load(*pieces):
        text = ROAD
        for old, new in zip(pieces[::2], pieces[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return load_scenario(save("road.yaml", text))

    return load


def test_road_units_become_lattice_units(edited):
    road = edited()
    assert road.segments == (Segment("A", 1500, Driving.of(5, 0.1)), Segment("B", 750, Driving.of(1, 0.2)))
    assert road.demand == Demand((0, 200, 3000), (0, 50, 1450))
    assert (road.name, road.steps, road.arrivals, road.notes) == ("Works", 3000, "regular", ())


@pytest.mark.parametrize(
    "edit",
    [
        *(("11.25 km", new) for new in ["11250m", "11,25 KM", "11 250 metres", "1.125e4 m", "1500 Cells"]),
        *(("135 km/h", new) for new in ["37.5 m/s", "135 KPH", "135 km / h", "5 cells per step"]),
        *(("900 veh/h", new) for new in ["75 veh/5 min", "900 vph", "15 Vehicles per minute", "0,25 veh/s"]),
        *(("0.2", new) for new in ["2e-1", "0,2", "20%", "'.2'"]),
        ("50 min", "3000 steps"),
        ("speed_limit", "Speed Limit"),
        ("demand", "arrivals: Regular\nDEMAND"),
    ],
)
def test_other_spellings_give_the_same_scenario(edited, edit):
    assert edited(*edit) == edited()


def test_only_a_rounding_by_over_one_per_cent_is_reported(edited):
    assert not edited("135 km/h", "100 km/h", "750 cells", "1 mi", "1 cells/step", "20 mph").notes
    road = edited("750 cells", "100 m")
    assert (codes(road), places(road, "rounded")) == (["rounded"], [("segment", "B")])
    assert values(road, "rounded") == {"key": "length", "given": "100 m", "whole": 13, "size": 97.5, "unit": "m"}


def test_the_lattice_sets_every_conversion(edited):
    road = edited("name: Works", "cell_length: 5 m\ntime_step: 2 s")
    assert (road.lattice, road.segments[0]) == (Lattice(5, 2), Segment("A", 2250, Driving.of(15, 0.1)))
    assert road.demand == Demand((0, 100, 1500), (0, 50, 750))


@pytest.mark.parametrize("name", ["no", "1", "1.10", "=$x_1$ <b>"])
def test_a_name_stays_as_written(edited, name):
    assert edited("name: A", f"name: {name}").segments[0].name == name


def test_the_ends_of_each_range_are_allowed(edited):
    road = edited("0.1", "1", "0.2", "0", "750 cells", "1 cell", "900 veh", "0 veh", "0.5 veh", "0 veh")
    assert road.segments == (Segment("A", 1500, Driving.of(5, 1.0)), Segment("B", 1, Driving.of(1, 0.0)))
    assert road.demand.vehicles == (0, 0, 0)


@pytest.mark.parametrize(("first", "second", "clock"), [("6:00", "6:10", 21_600), ("23:55", "0:05", 86_100)])
def test_listed_clock_times_count_from_the_first(edited, first, second, clock):
    road = edited("from: 0 s", f"from: {first}", "200 s", second)
    assert (road.demand.times, road.clock_start_s) == ((0, 600, 3000), clock)


def test_demand_is_zero_before_the_first_entry_and_cut_at_the_end(edited):
    road = edited("from: 0 s", "from: 10 min", "200 s", "1 h")
    assert road.demand == Demand((0, 600, 3000), (0, 0, 600))
    assert len(road.notes) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("11.25 km", "1500", "segments: entry 1: length: '1500' has no unit. Write a number followed by m,"),
        ("11.25 km", "3 km/h", "not in a known unit"),
        ("11.25 km", "1,500 m", "could mean 1.5 or 1500"),
        ("900 veh/h", "1.500 veh/h", "could mean 1.5 or 1500"),
        ("11.25 km", "-1 km", "negative"),
        ("11.25 km", "3 m", "rounds to zero"),
        ("11.25 km", "nan km", "finite"),
        ("11.25 km", "1e999 km", "finite"),
        ("11.25 km", "1e9 km", "limit of 2,000,000 cells"),
        ("11.25 km", "2000000 cells", "2,000,750 cells is over the limit"),
        ("135 km/h", "0.1 km/h", "speed_limit: '0.1 km/h' is under the limit of 0.01 cells/step (0.27 km/h)"),
        ("135 km/h", "251 cells/step", "limit of 250"),
        ("50 min", "1 year", "duration"),
        ("50 min", "9000 h", "limit of 10,000,000 steps"),
        ("50 min\nsegments:", "1e7 s\nsegments:\n  - {length: 1e6 cells, speed_limit: 30 m/s}", "times"),
        ("duration: 50 min", "", "'duration' is missing"),
        ("slowdown: 0.1", "capacity_drop: 70%", "capacity_drop: '70%' is over the limit of 50%"),
        ("slowdown: 0.1", "slowdown:", "has no value"),
        ("0.1", "1.5", "slowdown: '1.5' is not a number from 0 to 1"),
        ("0.1", "[0.1]", "one value belongs here"),
        ("speed_limit: 135", "sped_limit: 135", "unknown key 'sped_limit'. Did you mean 'speed_limit'?"),
        ("length: 750", "length:750", "space after the colon"),
        ("name: Works", "Duration: 1 h", "'duration' is repeated"),
        ("name: Works", "arrivals: randon", "Did you mean 'random'?"),
        ("name: Works", "cell_length: 0 m", "cell_length"),
        ("name: Works", "time_step: 1 step", "time_step"),
        ("name: B", "name: A", "entry 2: the name 'A' is repeated"),
        ("name: B", 'name: "\\e[2J"', "'\\x1b[2J' holds a control character"),
        ("name: B", '"\\e[2J": B', "unknown key '\\x1b[2J'"),
        ("200 s", "0 s", "demand: entry 2: from: this is not later"),
        ("200 s", "6:00", "every time as a clock time"),
        ("200 s", "6:75", "not a valid time"),
        ("900 veh/h", "-900 veh/h", "negative"),
        ("900 veh/h", "9 veh/0 min", "not in a known unit"),
        ("0.5 veh/step", "500 veh/step", "limit of 100 veh/step"),
        pytest.param("demand:", "  - {}\n" * 199 + "demand:", "limit of 200", id="segments"),
        pytest.param(ROAD, "", "no keys were found", id="empty"),
    ],
)
def test_a_fault_is_refused_by_file_key_and_cause(edited, refusal, old, new, cause):
    message = refusal(edited, old, new)
    assert "road.yaml: " in message
    assert cause in message


def test_the_paper_road_is_the_case_study():
    road = load_scenario(EXAMPLES / "paper.yaml")
    assert road.segments == (
        Segment("A", 1500, Driving.of(5, 0.1)),
        Segment("B", 750, Driving.of(1, 0.1)),
        Segment("C", 750, Driving.of(5, 0.1)),
    )
    assert road.demand.times == (0, 200, 600, 3000)
    assert road.demand.flows == pytest.approx((0.171, 0.503, 0.171))


def test_the_commented_keys_of_the_example_work(save):
    before, _, after = re.split(r"(?ms)^demand:.*?^(# demand:)", (EXAMPLES / "example.yaml").read_text())
    text = before + "demand:" + re.sub("(?m)^#   (?!sheet|- )", "  ", after)
    save("counts.csv", "site,lane,Start,Lane 1\n" + "".join(f"42,{n},{h}:00,50\n" for n in (1, 2) for h in (6, 7, 8)))
    assert read_scenario(save("road.yaml", text), lambda driving, capacity: Match(0.1, capacity)).demand == Demand(
        (0, 3600), (0, 50)
    )


def test_a_count_file_is_found_beside_its_road_file():
    assert referenced_files(EXAMPLES / "morning-peak.yaml") == [EXAMPLES / "morning-peak-counts.csv"]
    assert referenced_files(EXAMPLES / "roadworks.yaml") == []


def test_every_road_file_in_the_docs_loads(save):
    page = "".join((ROOT / "docs" / f"{name}-files.md").read_text(encoding="utf-8") for name in ("road", "count"))
    save("counts.csv", re.findall(r"(?s)```csv\n(.*?)```", page)[0])
    roads = [load_scenario(save("road.yaml", text)) for text in re.findall(r"(?s)```yaml\n(.*?)```", page)]
    assert [road.demand.vehicles[-1] for road in roads] == [1100, 420]


def test_reading_a_road_imports_no_heavy_library():
    script = (
        "import sys; from stca_lwr import load_scenario; load_scenario(sys.argv[1]);"
        "assert not {'numba', 'openpyxl', *sys.argv[2:]} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, EXAMPLES / "morning-peak.yaml"], check=True)
    subprocess.run([sys.executable, "-c", script, EXAMPLES / "paper.yaml", "pandas", "pyarrow"], check=True)
