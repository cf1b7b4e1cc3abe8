"""The automaton on corridors: against its twin, and what must hold on any of them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from stca_lwr.road.incidents import Incident
from stca_lwr.road.meters import Alinea, Timed
from stca_lwr.road.ramps import OffRamp, OnRamp
from stca_lwr.road.record import DEMAND, ENTRY, EXIT
from stca_lwr.road.signals import Signal

from corridor_twin import corridor_twin
from corridors import (
    any_corridor,
    any_traffic,
    corridor,
    driven_by,
    enforced,
    filmed,
    fleet_of,
    on_ramp,
    rated,
    simulate,
    traced,
    vehicles_on_the_road,
)
from lane_twins import seen
from roads import grid_of
from twins import far_sighted

EVERYTHING = corridor(
    [(70, 5, 0.2, 3), (30, 3, 0.5, 1), (66, 5, 0.1, 2)],
    1.2,
    300,
    OffRamp("off", 20, 0.2),
    on_ramp(105, 0.3, 300),
    Signal("signal", 150, 30, 18, 7),
    Incident("works", 120, 15, 90, 200, 1, 2),
    Incident("crash", 100, 10, 220, 250, 2),
)

RATED = corridor(
    [(150, 5, 0.2, 3), (130, 5, 0.3, 2)],
    1.6,
    200,
    OffRamp("off", 120, 0.2),
    on_ramp(170, 0.3, 200),
    Incident("works", 120, 80, 30, 160, 1, None, rated(0.3, 0.5)),
    Signal("signal", 280, 30, 18, 7, rated(0.25, 0.2, True)),
)
LORRIES = fleet_of((0.7, 2), (0.3, 5, 3))
MOTORWAY = corridor(
    [(130, 4.17, 0.2, 3), (70, 4.17, 0.2, 2)], 1.6, 260, OffRamp("off", 60, 0.3, (), 0.15, 4.4), on_ramp(160, 0.3, 260)
)
MOTORWAY = replace(MOTORWAY, segments=tuple(replace(own, rating=enforced(0.55)) for own in MOTORWAY.segments))


def assert_equal_to_the_twin(scenario, run):
    (record, table), spent = traced(scenario, run), []
    spent.append((table.step == 0).sum())
    by_step = dict(list(table.groupby("step")[["lane", "cell", "speed", "kind", "vehicle"]]))
    for t, (vehicles, (entry, *ramps), exited) in enumerate(corridor_twin(scenario, 1, run), 1):
        found = list(map(tuple, by_step[t].to_numpy().tolist())) if t in by_step else []
        assert found == seen(vehicles), f"after step {t}"
        assert record.counts[0, t, [DEMAND, ENTRY, EXIT]].tolist() == [entry.demanded, entry.passed, exited]
        assert record.ramps[0, t, [ramp.is_used for ramp in scenario.ramps]].tolist() == [
            [ramp.passed + ramp.stored if ramp.stored else ramp.demanded, ramp.passed] for ramp in ramps
        ]
        spent.append(len(vehicles) + sum(len(gate.line) + gate.stored for gate in (entry, *ramps)))
    assert record.time_spent[0] == np.trapezoid(spent)


@settings(max_examples=30)
@given(any_traffic(busy=70), st.integers(0, 5))
@example(EVERYTHING, 0)
@example(RATED, 0)
@example(driven_by(MOTORWAY, fleet_of((0.8, 1), (0.2, 2, 3)), ["motorway"]), 0)
@example(replace(driven_by(EVERYTHING, LORRIES), start="loaded"), 0)
@example(driven_by(RATED, LORRIES, ["slow-to-start", "kkw"]), 0)
@example(driven_by(EVERYTHING, LORRIES, [far_sighted, "fukui-ishibashi", "stca"]), 0)
@example(driven_by(EVERYTHING, LORRIES, ["brake-light", "kkw"]), 0)
def test_a_corridor_equals_its_twin_step_for_step(scenario, run):
    assert_equal_to_the_twin(scenario, run)


@pytest.mark.exhaustive
@settings(max_examples=400)
@given(any_traffic(busy=150) | any_corridor(busy=150), st.integers(0, 5))
def test_many_more_corridors_equal_their_twins(scenario, run):
    assert_equal_to_the_twin(scenario, run)


@pytest.mark.slow
@given(any_traffic())
@example(replace(EVERYTHING, start="loaded"))
def test_no_vehicle_is_lost_or_made_and_none_overlaps_another(scenario):
    record, table = traced(scenario)
    assert (np.bincount(table.step, minlength=scenario.steps + 1) == vehicles_on_the_road(record, scenario)).all()
    assert (table.cell - table.length >= table.groupby(["step", "lane"]).cell.shift().fillna(-np.inf)).all()
    moves = table.groupby("vehicle")[["step", "cell", "kind"]].diff().dropna()
    assert (moves.to_numpy() == np.column_stack([np.ones(len(moves)), table.speed[moves.index], 0 * moves.kind])).all()
    assert not (table.groupby("vehicle").lane.diff().abs() > 1).any()
    assert (record.counts[..., DEMAND] >= record.counts[..., ENTRY]).all()
    for counts in record.counts, record.gauges, record.ramps[..., 1]:
        assert (np.diff(counts, axis=1) >= 0).all()
    lanes = np.repeat([own.driving.lanes for own in scenario.segments], np.diff(scenario.borders))
    assert (table.lane < lanes[table.cell]).all()
    assert (table.speed <= np.ceil([kind.v_max for kind in scenario.fleet.kinds])[table.kind]).all()


@pytest.mark.slow
@given(any_traffic())
@example(EVERYTHING)
def test_nobody_passes_a_red_signal_or_enters_a_closed_lane(scenario):
    _, table = traced(scenario)
    table = table[table.vehicle.duplicated()].assign(t=lambda own: own.step - 1)
    lanes = np.repeat([own.driving.lanes for own in scenario.segments], np.diff(scenario.borders))

    def crosses(line):
        return (table.cell - table.speed < line) & (line <= table.cell)

    for each in scenario.signals:
        assert not (crosses(each.cell) & ((table.t - each.offset) % each.cycle >= each.green)).any()
    for each in scenario.incidents:
        if not any(each.cell - 1 in other.stretch for other in scenario.incidents):
            is_closed = table.t.between(each.start, each.end - 1) & (table.lane >= lanes[each.cell] - each.lanes_closed)
            assert not (crosses(each.cell) & is_closed).any()


@pytest.mark.slow
@settings(max_examples=60)
@given(any_traffic(p=st.sampled_from([0.0, 0.1, 0.5]), busy=60, quiet=60_000))
def test_everyone_leaves_once_demand_stops(scenario):
    record = simulate(scenario, grid_of(scenario, scenario.steps, scenario.cells, scenario.steps))
    joins = np.array([isinstance(ramp, OnRamp) for ramp in scenario.ramps], bool)
    counts, ramps = record.counts[0, -1], record.ramps[0, -1]
    assert counts[DEMAND] + ramps[joins, 0].sum() == counts[EXIT] + ramps[~joins, 1].sum()
    assert not record.present.any()


@settings(max_examples=15)
@given(any_traffic(), st.integers(1, 120), st.integers(1, 50))
def test_blocks_and_batches_are_sums_of_single_cells_and_runs(scenario, steps, cells):
    grid = grid_of(scenario, steps, cells, 7)
    alone = [filmed(scenario, run) for run in (2, 5)]
    fine, together = sum(film.sum(axis=1) for _, film in alone), simulate(scenario, grid, [2, 5])
    summed = np.add.reduceat(np.add.reduceat(fine, grid.time_edges[:-1]), grid.cell_edges[:-1], axis=1)
    assert (together.held == summed).all()
    assert (together.counts == [record.counts[0, grid.sample_times] for record, _ in alone]).all()


def with_meters(scenario, meter):
    """Give each on-ramp a meter. ALINEA's place counts from the ramp."""

    def own(ramp):
        return replace(meter, at=min(ramp.cell + meter.at, scenario.cells)) if isinstance(meter, Alinea) else meter

    ramps = (replace(ramp, meter=own(ramp), room=6.5) if isinstance(ramp, OnRamp) else ramp for ramp in scenario.ramps)
    return replace(scenario, ramps=tuple(ramps))


METERS = [
    Timed(((0, 0.11),)),
    Timed(((20, 0.0), (45, 0.7), (70, None), (90, 0.05))),
    Alinea(at=10, period=7, gain=1.3, least=0.02, most=0.6, target=0.21),
]


@pytest.mark.slow
@pytest.mark.parametrize("meter", METERS)
def test_a_meter_does_what_its_twin_does_and_begins_afresh_in_each_run(meter):
    scenario = with_meters(driven_by(EVERYTHING, LORRIES), meter)
    assert_equal_to_the_twin(scenario, 2)
    metered = simulate(scenario, runs=[1, 2]).ramps[1]
    assert np.array_equal(metered, simulate(scenario, runs=[2]).ramps[0])
    assert not np.array_equal(metered, simulate(driven_by(EVERYTHING, LORRIES), runs=[2]).ramps[0])


@settings(max_examples=15)
@given(any_traffic().filter(lambda own: any(isinstance(ramp, OnRamp) for ramp in own.ramps)), st.sampled_from(METERS))
def test_a_meter_equals_its_twin_on_any_corridor(scenario, meter):
    assert_equal_to_the_twin(with_meters(scenario, meter), 0)
