"""Warnings that depend on the vehicles, or on what the automaton did."""

from dataclasses import replace

from stca_lwr.analysis.cautions import demand_warnings, platoon_warnings
from stca_lwr.analysis.experiment import Experiment
from stca_lwr.lwr.kpz import stops
from stca_lwr.road.features import Incident, Signal
from stca_lwr.road.lattice import Lattice

from corridors import corridor, driven_by, fleet_of
from roads import grid_of

LORRIES = fleet_of((0.9, 1), (0.1, 2, 3))


def test_only_segments_of_one_lane_on_which_a_kind_is_slower_are_said_to_allow_no_overtaking():
    segments, closure = [(100, 5, 0.1, 2), (100, 5, 0.1, 1), (100, 3, 0.1, 1)], Incident("crash", 50, 20, 0, 50, 1)
    (warning,) = platoon_warnings(driven_by(corridor(segments, 0.1, 100, closure), LORRIES))
    assert warning.startswith("Nobody can overtake in segment 's1', so")
    assert not platoon_warnings(driven_by(corridor(segments[:1], 0.1, 100, closure), LORRIES))


def test_an_overload_that_the_automaton_takes_in_is_not_said_to_wait_outside():
    road = corridor([(100, 5, 0.1, 1)], 0.7, 1000)
    assert "takes it in all the same" in demand_warnings(road, 0.5, 1.0)[0]
    assert all("waits outside" in demand_warnings(road, 0.5, waiting)[0] for waiting in (150.0, None))


def test_on_fine_cells_a_signal_in_town_is_a_stop_that_the_fluids_misjudge():
    road = replace(corridor([(4000, 30, 0.04, 1)], 0.2, 100, Signal("lights", 3000, 60, 30)), lattice=Lattice(0.5))
    road = driven_by(road, fleet_of((1, 15)), ["kkw"])
    assert stops(Experiment(road, grid_of(road), {})) == ["lights"]
