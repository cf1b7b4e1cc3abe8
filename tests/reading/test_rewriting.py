import sys
from dataclasses import replace
from itertools import product

import pytest

from stca_lwr.api.loading import load_scenario
from stca_lwr.counts import reading
from stca_lwr.road.driving import Driving
from stca_lwr.road.segments import Match
from stca_lwr.roadfile.rewriting import fitted_scenario
from stca_lwr.units.lattice import Lattice

from roads import read_scenario, refitted_text

LATTICES = [Lattice(*pair) for pair in product((3, 7.3, 9.753, 20), (0.3, 1.16, 3))]
DRIVEN = """\
# Made-up counts.
Capacity: 1500 veh/h
rule: stca
segments:
  - {length: 400 m, speed_limit: 30 km/h}
  - {name: 'It''s: #1', length: 1004 m, Speed Limit: 100 km/h, lanes: 2}
  - {length: 133 cells, speed_limit: 3 cells/step, capacity: 1200 veh/h}
ramps: [{at: 2392 m, exit_share: 1%}]
detectors:
  - &loop {at: 500 m, file: sub folder\\loops.csv, where: {Site No: 1}, from: 60 steps}
  - {<<: *loop, at: 2394 m}
  - {<<: *loop, at: 2400 m}
"""
CORRIDOR = """\
slowdown: 0.2
cell_length: 5 m
time_step: 2 s
duration: 600 steps
segments: [{length: 200 cells, speed_limit: 9 cells/step}, {length: 1 cell, speed_limit: 50 km/h}]
demand: [{from: 0 steps, flow: 0.5 veh/step}, {from: 300 steps, flow: 360 veh/h}]
ramps: [{at: 1 cell, demand: {file: ramp.csv, time_unit: 30 steps, unit: veh/step, flow: steps}}]
signals: [{at: 201 cells, cycle: 30 steps, green: 15 steps, offset: 1 s}]
incidents: [{at: 100 cells, from: 60 steps, until: 90 steps, length: 1 cell, speed_limit: 2 cells/step}]
detectors: [{at: 1007 m}]
"""


@pytest.fixture
def driven(save, tmp_path):
    (tmp_path / "sub folder").mkdir()
    rows = "".join(f"1,06:{i:02},{10 + i % 7},{20 if 9 < i < 15 else 90 + i % 5}\n" for i in range(30))
    save("sub folder/loops.csv", f"Site No,time,count (veh/min),speed (km/h)\n{rows}")
    return read_scenario(save("driven.yaml", DRIVEN), lambda driving, capacity: Match(0.3, capacity))


@pytest.fixture
def corridor(save):
    save("ramp.csv", "time,steps\n" + "".join(f"{i},0.1\n" for i in range(20)))
    return load_scenario(save("corridor.yaml", CORRIDOR))


def drivings_for(road):
    return [replace(segment.driving, v_max=2 + i).with_p(1 / (3 + i)) for i, segment in enumerate(road.segments)]


@pytest.mark.slow
@pytest.mark.parametrize("lattice", LATTICES, ids=str)
@pytest.mark.parametrize("name", ["driven", "corridor"])
def test_the_text_loads_from_another_folder_as_the_fitted_scenario(request, tmp_path, name, lattice):
    road, folder = request.getfixturevalue(name), tmp_path / "out" / "fit"
    folder.mkdir(parents=True)
    text = refitted_text(road, lattice, drivings_for(road), folder)
    (folder / "road.yaml").write_text(text, encoding="utf-8")
    loaded = load_scenario(folder / "road.yaml")
    assert loaded == fitted_scenario(road, lattice, drivings_for(road))
    assert (loaded.name, loaded.lattice, [s.driving for s in loaded.segments]) == (name, lattice, drivings_for(road))
    assert str(tmp_path) not in text


@pytest.mark.parametrize("lattice", LATTICES, ids=str)
def test_observations_and_the_ends_are_the_same_on_any_lattice(driven, lattice):
    fitted = fitted_scenario(driven, lattice, drivings_for(driven))
    assert [(d.position_m, d.observed) for d in fitted.detectors] == [
        (d.position_m, d.observed) for d in driven.detectors
    ]
    assert (fitted.detectors[0].cell, fitted.detectors[-1].cell) == (0, fitted.cells)
    assert fitted.outlet.held[:29] == driven.outlet.held


def test_cells_and_steps_keep_their_meaning(corridor):
    road = fitted_scenario(corridor, Lattice(2.5, 0.5), drivings_for(corridor))
    assert (road.steps, road.cells, road.demand.vehicles) == (2400, 402, pytest.approx((0, 150, 210)))
    assert (road.ramps[0].cell, road.ramps[0].demand.vehicles[-1]) == (2, pytest.approx(60))
    [signal], [incident] = road.signals, road.incidents
    assert (signal.cycle, signal.green, incident.cell, incident.start, incident.end) == (120, 60, 200, 240, 360)


def test_the_text_keeps_the_credit_and_gives_limits_in_km_h(driven, tmp_path):
    text = refitted_text(driven, Lattice(10, 1.2), [Driving.of(3, 0.25, 2), Driving.of(2, 0.5)], tmp_path)
    assert text.startswith("# Made-up counts.\nname: driven\ncell_length: 10 m\ntime_step: 1.2 s\n")
    assert "  - {length: 997.5 m, speed_limit: 2 cells/step, slowdown: 0.5}  # 60 km/h\n" in text
    assert "capacity" not in text.lower()


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_paths_hold_from_a_folder_behind_a_link(driven, tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "a" / "b")
    path = tmp_path / "link" / "road.yaml"
    path.write_text(refitted_text(driven, Lattice(), drivings_for(driven), path.parent))
    assert load_scenario(path).demand == driven.demand


def test_a_search_parses_the_counts_once_and_again_when_they_change(driven, monkeypatch, tmp_path):
    parsed, read = [], reading.read_table
    monkeypatch.setattr(reading, "read_table", lambda *arguments: parsed.append(1) or read(*arguments))
    totals = {fitted_scenario(driven, lattice, drivings_for(driven)).demand.vehicles[-1] for lattice in LATTICES}
    assert len(parsed) == len(totals) == 1
    with (tmp_path / "sub folder" / "loops.csv").open("a") as file:
        file.write("1,06:30,5,90\n")
    assert fitted_scenario(driven, Lattice(), drivings_for(driven)).demand.vehicles[-1] == totals.pop() + 5


@pytest.mark.parametrize("header", ["time (steps),flow (veh/h)", "time (s),flow (veh/step)"])
def test_a_file_in_steps_cannot_move_to_another_time_step(counted, refusal, header):
    road = counted(f"{header}\n0,0.2\n60,0.3")
    assert fitted_scenario(road, Lattice(9, 1), drivings_for(road)).demand == road.demand
    assert "counts.csv: its times or flows are in steps" in refusal(
        fitted_scenario, road, Lattice(9, 2), drivings_for(road)
    )


def test_a_road_is_rewritten_as_it_was_read_and_one_that_was_not_read_is_refused(corridor, refusal, save):
    arguments = Lattice(), drivings_for(corridor)
    assert "not read from a road file" in refusal(fitted_scenario, replace(corridor, source=None), *arguments)
    save("corridor.yaml", CORRIDOR.replace("{length: 200", "{name: New, length: 200"))
    assert "New" not in [segment.name for segment in fitted_scenario(corridor, *arguments).segments]


@pytest.mark.parametrize("lattice", [Lattice(cell, 1) for cell in (8, 9.753, 20)], ids=str)
@pytest.mark.parametrize("first", [508, 1500, 2378])
def test_neighbours_stay_apart_and_in_order_on_longer_cells(save, driven, lattice, first):
    ramps = ", ".join(f"{{name: R{i}, at: {first + 7.5 * i} m, exit_share: 1%}}" for i in (1, 0))
    signals = ", ".join(f"{{name: S{i}, at: {first + 7.5 * i} m, cycle: 1 min, green: 50 s}}" for i in range(3))
    text = DRIVEN.replace("[{at: 2392 m, exit_share: 1%}]", f"[{ramps}]\nsignals: [{signals}]")
    road = read_scenario(save("close.yaml", text), lambda driving, capacity: Match(0.3, capacity))
    fitted = fitted_scenario(road, lattice, drivings_for(road))
    assert [each.name for each in (*fitted.ramps, *fitted.signals)] == ["R0", "R1", "S0", "S1", "S2"]
