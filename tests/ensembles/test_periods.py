"""Each segment's quarters of an hour, against calculations by hand."""

import numpy as np
import pytest

import stca_lwr as sl

FREE_KM_H = 135 - 2.7  # less the dawdling


def periods(flow, lengths=("2 km",), limit="135 km/h", runs=8, **keys):
    segments = [{"name": name, "length": own, "speed_limit": limit} for name, own in zip("ABCD", lengths, strict=False)]
    road = {"slowdown": 0.1, "duration": "30 min", "segments": segments, "demand": [{"from": "07:00", "flow": flow}]}
    return sl.compare(sl.load_scenario(road | keys), runs, threads=1, models=["stca", "lwr_capacity"]).periods


def letters(table):
    """Each segment's levels in order of time, on which the models must agree."""
    [found] = set(table.groupby(["model", "segment"])["level"].sum().groupby("model").agg(" ".join))
    return found


def test_steady_traffic_has_its_flow_on_short_segments_and_in_short_periods_that_end_between_two_samples():
    """A quarter of C lies past the ramp. 840 veh/h are 10.2 in a mile, 915 are 11.1, and 1,140 are 13.9."""
    ramp = {"name": "On", "at": "2460 m", "demand": [{"from": "07:11:07", "flow": "300 veh/h"}]}
    demand = [{"from": "07:11:07", "flow": "840 veh/h"}]
    table = periods("", ("112.5 m", "112.5 m", "2980 m", "112.5 m"), runs=20, ramps=[ramp], demand=demand)
    assert list(table) == ["model", "segment", "time_s", "clock", "flow_veh_h", "speed_km_h", "density_veh_km", "level"]
    assert table.time_s.tolist() == [0, 233, 1133] * 8
    assert table.clock.tolist() == ["07:11:07", "07:15", "07:30"] * 8
    flows = np.tile(np.repeat([840, 840, 840 + 300 / 4, 1140], 3), 2)
    assert table.flow_veh_h.to_numpy() == pytest.approx(flows, rel=0.02)
    assert table.speed_km_h.to_numpy() == pytest.approx(FREE_KM_H, rel=0.025)
    assert table.density_veh_km.to_numpy() == pytest.approx(table.flow_veh_h / table.speed_km_h)
    assert letters(table) == "AAA AAA BBB BBB"


def test_a_closed_road_fills_up_before_the_closure_and_empties_behind_it():
    """A jam has a vehicle in each cell, and the triangle's has one in 1 + p cells."""
    closure = {"at": "1200 m", "length": "300 m", "from": "07:00", "lanes_closed": 1}
    table = periods("1200 veh/h", ("300 m", "900 m", "300 m", "900 m"), incidents=[closure])
    late = table.query("clock == '07:15' and segment in ['B', 'D']")
    assert late.density_veh_km.to_numpy() == pytest.approx([1000 / 7.5, 0, 1000 / 7.5 / 1.1, 0], abs=1)
    assert late.flow_veh_h.to_numpy() == pytest.approx(0, abs=1)
    assert letters(table) == "FF FF FF AA"


def test_demand_above_the_capacity_is_level_f_on_each_of_two_like_segments():
    demand = [{"from": "07:00", "flow": "600 veh/h"}, {"from": "07:15", "flow": "3000 veh/h"}]
    assert letters(periods("", ("1 km", "1 km"), demand=demand)) == "AF AF"


def test_a_lorry_counts_as_two_cars():
    """At 132 km/h, 800 veh/h are 9.7 in a mile."""
    assert letters(periods("800 veh/h")) == "AA"
    assert letters(periods("800 veh/h", vehicles=[{"name": "lorry", "length": "15 m"}])) == "CC"


def test_a_street_that_flows_freely_has_level_a_at_a_density_that_is_d_on_a_motorway():
    table = periods("450 veh/h", limit="27 km/h")
    assert (table.density_veh_km * 1.609).between(26, 35).all()
    assert letters(table) == "AA"


def test_a_run_of_days_names_them():
    table = periods("60 veh/h", ("300 m",), runs=1, duration="25 h").query("model == 'stca'")
    assert table.time_s.tolist() == list(range(0, 90_000, 900))
    assert table.clock.iloc[[0, -1]].tolist() == ["07:00 on day 1", "07:45 on day 2"]
    assert table.flow_veh_h.to_numpy() == pytest.approx(60, rel=0.07)
