"""Solving a fluid model on a chain of stretches, by the steps of `muscl_step.py`, and recording it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stca_lwr.engine.jit import kernel, routine
from stca_lwr.engine.memory import Records, as_records
from stca_lwr.engine.simd import is_set
from stca_lwr.engine.timetable import (
    EXTRA,
    ONSET_S,
    Ends,
    Schedules,
    demanded_by,
    driven_ends,
    is_green,
    lay_meters,
    schedules,
    set_rate,
    share_at,
)
from stca_lwr.engine.workers import Stop
from stca_lwr.lwr.caps import Merge
from stca_lwr.lwr.cells import add_between, count_beyond, tabulate
from stca_lwr.lwr.chain import Stretch
from stca_lwr.lwr.muscl_step import Fluid, Longs, Scheme, step
from stca_lwr.road.layout import lay_out
from stca_lwr.road.ramps import OffRamp
from stca_lwr.road.record import ENTRY, EXIT, Floats, Grid, Record, Singles, counted_cells, profile_cells
from stca_lwr.road.scenario import Scenario

_NARROWEST = 2.0  # cars; a slow segment's own wave would allow less, which costs time and gains nothing
# On a long road, one step spans n of the automaton's, as long as the road keeps n times the first of these
# numbers of cells, and each stretch the second.
_MANY_CELLS, _WELL_RESOLVED = 200, 50


@dataclass(frozen=True)
class _Light:
    stretch: int
    cycle: int
    green: int
    offset: int


class _Timetable(NamedTuple):
    demands: Schedules
    interval: Longs  # of each gate's demand, which the run has reached
    phase_starts: Longs
    medium: Longs  # [phase, stretch], like the next three
    cap: Floats
    discharge: Floats
    loss: Floats
    signals: Records
    ends: Ends
    meters: Records
    rates: Floats


class _Survey(NamedTuple):
    sample_times: Longs
    time_edges: Longs
    faces: Floats
    thinning: Floats  # of each cell: its width in the solver, over that between its `faces`
    cell_edges: Floats
    counted_cells: Floats
    profile_cells: Floats
    k: Floats  # of all lanes together
    k_sum: Floats  # over the steps of a block
    held: Floats
    present: Floats
    at_start: Floats
    counts: Floats
    ramps: Floats
    profile: Singles


def solve_muscl(
    scenario: Scenario,
    stretches: Sequence[Stretch],
    grid: Grid,
    stop: Stop,
    lead_in: Scenario | None = None,
    *,
    refinement: int = 1,
    may_stride: bool = False,
    initial: Sequence[float] | None = None,
) -> Record:
    """Solve from an empty road, from what a `lead_in` leaves on it, or from one `initial` density for each stretch.

    A cell is as long as its stretch's fastest wave travels in a step. `refinement` divides cells and steps alike.
    If it `may_stride`, a long road with nothing along it takes several of the automaton's steps at once.
    """
    road = scenario.bare
    layout, starts = lay_out(road), [stretch.cell for stretch in stretches]
    lines = [*starts, scenario.cells]
    edges = [*(stretch.cell + stretch.shift for stretch in stretches), float(scenario.cells)]
    lengths = np.diff(edges)
    media = list(dict.fromkeys(medium for stretch in stretches for medium in stretch.media))
    tabulated = [tabulate(medium.diagram) for medium in media]
    by_phase = (
        np.array([list(map(media.index, stretch.media)) for stretch in stretches]).T,
        np.array([stretch.caps for stretch in stretches], float).T,
        np.array([stretch.discharges for stretch in stretches], float).T,
        np.array([stretch.losses for stretch in stretches], float).T,
    )

    def timetable_of(own: Scenario, phase_starts: Sequence[int], phases: slice) -> _Timetable:
        medium, cap, discharge, loss = (each[phases].copy() for each in by_phase)
        signals = as_records(_Light, [_Light(lines.index(s.cell), s.cycle, s.green, s.offset) for s in own.signals])
        intervals, starts = np.zeros(1 + len(own.ramps), np.int64), np.array([*phase_starts, own.steps])
        return _Timetable(
            schedules(own), intervals, starts, medium, cap, discharge, loss, signals, driven_ends(own), *lay_meters(own)
        )

    timetable = timetable_of(road, layout.phase_starts, slice(len(layout.phase_starts)))
    waves = np.array([wave for _, wave in tabulated])[by_phase[0]].max(axis=0)
    reach = np.maximum(waves, _NARROWEST * scenario.car_cells)
    longest = min(math.sqrt((lengths / reach).sum() / _MANY_CELLS), (lengths / reach).min() / _WELL_RESOLVED)
    common = int(np.gcd.reduce([*grid.time_edges, *grid.sample_times])) if may_stride else 1
    stride = max(n for n in range(1, max(int(longest), 1) + 1) if common % n == 0)
    cells = np.floor(refinement * lengths / (reach * stride)).astype(np.int64).clip(1)
    width = lengths / cells
    lefts = [start + np.arange(n) * dx for start, n, dx in zip(edges, cells, width, strict=False)]
    faces = np.concatenate([*lefts, edges[-1:]])
    shown = stretches[0].head_start.shown(faces)
    gates = {ramp.cell: gate for gate, ramp in enumerate(road.ramps, 1)}
    lanes_before = {section.end: section.usual.lanes for section in layout.sections}
    merges = [Merge(), *(stretches[starts.index(ramp.cell)].merge for ramp in road.ramps)]
    scheme = Scheme(
        first_cell=np.append(0, cells.cumsum()),
        width=width,
        gate=np.array([gates.get(start, 0) for start in starts]),
        is_exit=np.array([False, *(isinstance(ramp, OffRamp) for ramp in road.ramps)], np.int64),
        lanes_before=np.array([0, *(lanes_before[ramp.cell] for ramp in road.ramps)], float),
        right=np.array([merge.right for merge in merges]),
        most_joining=np.array([merge.joining for merge in merges]),
        merge_flows=np.array([merge.flows for merge in merges]),
        ramp_capacity=np.array([np.inf, *(getattr(ramp, "capacity", np.inf) for ramp in road.ramps)]),
        room=np.array([np.inf, *(ramp.room for ramp in road.ramps)]),
        onset=ONSET_S / scenario.lattice.time_step_s,
        exit_cap=stretches[-1].exit_cap,
        stride=stride,
        substeps=max(refinement, math.ceil(round(stride * (waves / width).max(), 9))),
        full=scenario.fleet.full,
        ceiling=math.inf if road.incidents else scenario.fleet.full,  # otherwise only rounding exceeds a full road
        lanes=np.array([medium.lanes for medium in media], float),
        k_crit=np.array([medium.diagram.k_crit for medium in media], float),
        k_jam=np.array([medium.diagram.k_jam for medium in media], float),
        tables=np.array([table for table, _ in tabulated]),
        fan_diffusion=np.array([medium.fan_diffusion for medium in media], float),
        diffusion=np.array([medium.diffusion for medium in media], float),
    )
    k, flux, link, ratio, rest, total, k_sum = np.zeros((7, cells.sum() + 1))
    fluid = Fluid(
        k=k,
        flux=flux,
        link=link,
        ratio=ratio,
        rest=rest,
        medium=timetable.medium[0].copy(),
        cap=timetable.cap[0].copy(),
        discharge=timetable.discharge[0].copy(),
        strain=np.zeros(len(stretches)),
        loss=timetable.loss[0].copy(),
        lost=np.zeros(len(stretches)),
        is_red=np.zeros(len(lines), np.int64),
        sent=np.zeros(len(lines)),
        taken=np.zeros(len(lines)),
        across=np.zeros(len(lines)),
        exit_share=np.zeros(len(gates) + 1),
        demanded=np.zeros(len(gates) + 1),
        passed=np.zeros(len(gates) + 2),
        reached=np.zeros(len(gates) + 1),
        stored=np.zeros(len(gates) + 1),
        metered=np.full(len(gates) + 1, np.inf),
        permits=np.full(1, np.inf),
    )
    if initial is not None:
        k[:-1], total[:-1] = np.repeat(initial, cells), np.repeat(initial * scheme.lanes[fluid.medium], cells)

    def solved(own: Scenario, on: Grid, times: _Timetable) -> Record:
        record = Record.empty(own, on)
        survey = _Survey(
            sample_times=on.sample_times,
            time_edges=on.time_edges,
            faces=shown,
            thinning=np.diff(faces) / np.diff(shown),
            cell_edges=on.cell_edges.astype(float),
            counted_cells=counted_cells(own).astype(float),
            profile_cells=profile_cells(own, on).astype(float),
            k=total,
            k_sum=k_sum,
            held=record.held,
            present=record.present,
            at_start=record.at_start,
            counts=record.counts[0],
            ramps=record.ramps[0],
            profile=record.profile[0],
        )
        record.time_spent[0] = _solve(scheme, fluid, times, survey, stop)
        return record

    def covered(density: Floats, counts: Floats) -> Floats:
        distance, counted = np.zeros(len(scenario.segments)), counted_cells(scenario)
        for s, (start, end) in enumerate(pairwise(scenario.borders)):
            near, far = shown[:-1].clip(start, end) - start, shown[1:].clip(start, end) - start
            on_the_way = (density[:-1] * (far * far - near * near) / 2).sum()
            distance[s] = counts[1 + counted.searchsorted(end)] * (end - start) + on_the_way
        return distance

    if lead_in:
        unrecorded = Grid(lead_in.steps, road.cells, lead_in.steps, road.cells, lead_in.steps)
        solved(lead_in, unrecorded, timetable_of(lead_in, [0], slice(-1, None)))
        fluid.demanded[:] = fluid.passed[:] = fluid.reached[:] = fluid.stored[:] = fluid.strain[:] = 0
    at_start = total.copy()
    record = solved(scenario, grid, timetable)
    record.distance[0] = covered(total, record.counts[0, -1]) - covered(at_start, record.counts[0, 0])
    record = record.sorted_out(scenario).timed_by_distance(scenario)
    return replace(record, delay=record.delay + _overshot(scenario, stretches, record))


def _overshot(scenario: Scenario, stretches: Sequence[Stretch], record: Record) -> float:
    """Return the vehicle-steps that the stretches' overshoots have saved, at the entry and where the pace changes."""
    speeds = (segment.driving.unhindered_speed for segment in scenario.segments)
    paces = np.diff([0, *(1 / speed if speed else 0.0 for speed in speeds)])
    saved = dict(zip(scenario.borders, paces * record.counts[0, -1, ENTRY:EXIT], strict=False))
    return math.fsum(each.overshoot * saved.get(each.cell, 0.0) for each in stretches)


@routine
def _take_sample(scheme: Scheme, fluid: Fluid, survey: _Survey, sample: int, at_start: float) -> None:
    row, k, faces = survey.counts[sample], survey.k, survey.faces
    count_beyond(faces, k, survey.profile_cells, 0.0, survey.profile[sample])
    count_beyond(faces, k, survey.counted_cells, fluid.passed[-1], row[1:])
    row[0], row[1] = fluid.demanded[0], at_start + fluid.passed[0]
    for gate in range(1, fluid.demanded.size):
        leaves, passed = scheme.is_exit[gate], fluid.passed[gate]
        asked = passed + fluid.stored[gate] if fluid.stored[gate] else fluid.demanded[gate]
        survey.ramps[sample, gate - 1, 0], survey.ramps[sample, gate - 1, 1] = asked, passed
        row[1] += -passed if leaves else passed


@routine
def _change_phase(scheme: Scheme, fluid: Fluid, timetable: _Timetable, phase: int) -> None:
    """Share each cell's vehicles among the lanes that are now open."""
    for s in range(fluid.medium.size):
        crowding = scheme.lanes[fluid.medium[s]] / scheme.lanes[timetable.medium[phase, s]]
        fluid.medium[s], fluid.cap[s] = timetable.medium[phase, s], timetable.cap[phase, s]
        fluid.discharge[s], fluid.loss[s] = timetable.discharge[phase, s], timetable.loss[phase, s]
        for i in range(scheme.first_cell[s], scheme.first_cell[s + 1]):
            fluid.k[i] *= crowding


@routine
def _run_meters(scheme: Scheme, fluid: Fluid, timetable: _Timetable, faces: Floats, t: int) -> None:
    """Set each meter's rate for the step from t on, and note the occupancy as that step begins."""
    for control in timetable.meters:
        set_rate(control, timetable.rates, t, fluid.passed[control.gate])
        fluid.metered[control.gate], excess, room = control.rate, 0.0, 0.0
        i, s = max(np.searchsorted(faces, control.start) - 1, 0), 0
        while control.period and i + 1 < faces.size and faces[i] < control.end:
            while i >= scheme.first_cell[s + 1]:
                s += 1
            m = fluid.medium[s]
            part = (min(faces[i + 1], control.end) - max(faces[i], control.start)) * scheme.lanes[m]
            target = control.target * scheme.full if control.is_stated else scheme.k_crit[m]
            excess, room, i = excess + part * (fluid.k[i] - target), room + part, i + 1
        if room:
            control.excess += scheme.stride * excess / (room * scheme.full)


@kernel
def _solve(scheme: Scheme, fluid: Fluid, timetable: _Timetable, survey: _Survey, stop: Stop) -> float:
    k, k_sum, stride, demands = survey.k, survey.k_sum, scheme.stride, timetable.demands
    spent = added = asked = at_start = 0.0
    phase = block = 0
    sample = 1
    _change_phase(scheme, fluid, timetable, 0)
    add_between(survey.faces, k, survey.cell_edges, survey.at_start)
    for own in survey.at_start:
        at_start += own
    _take_sample(scheme, fluid, survey, 0, at_start)
    present = at_start
    for t in range(stride, survey.sample_times[-1] + 1, stride):
        if t - stride == timetable.phase_starts[phase + 1]:
            phase += 1
            _change_phase(scheme, fluid, timetable, phase)
        for gate in range(fluid.demanded.size):
            if scheme.is_exit[gate]:
                knots = demands.knots[:, demands.first[gate] : demands.first[gate + 1]]
                now = fluid.reached[gate] if demands.by_count[gate] else t - stride
                fluid.exit_share[gate], timetable.interval[gate] = share_at(now, knots, timetable.interval[gate])
        _run_meters(scheme, fluid, timetable, survey.faces, t - stride)
        for signal in timetable.signals:
            fluid.is_red[signal.stretch] = not is_green(t - stride, signal.cycle, signal.green, signal.offset)
        allowance = 0.0 if timetable.ends.allowances.size else np.inf
        for own in timetable.ends.allowances[t - stride : t]:
            allowance += own
        # The density at the start of each of the automaton's steps lies on the line from the old one to the new.
        for i in range(k.size):
            k_sum[i] += k[i] * ((stride + 1) / 2)
        for substep in range(scheme.substeps):
            if is_set(stop):
                return 0.0
            now = t - stride + stride * (substep + 1) / scheme.substeps
            for gate in range(fluid.demanded.size):
                if not scheme.is_exit[gate]:
                    knots = demands.knots[:, demands.first[gate] : demands.first[gate + 1]]
                    fluid.demanded[gate], timetable.interval[gate] = demanded_by(now, knots, timetable.interval[gate])
            if timetable.ends.waiting.size:
                asked = max(asked, fluid.demanded[0] + added)
                most = scheme.lanes[fluid.medium[0]] * stride / scheme.substeps
                more = max(fluid.passed[0] + most - asked, 0.0) if timetable.ends.waiting[t - 1] else 0.0
                added += more if timetable.ends.waiting[t - 1] == EXTRA else 0.0
                fluid.demanded[0] = asked = asked + more
            saved = fluid.permits[0] if fluid.permits[0] < np.inf else 0.0
            fluid.permits[0] = saved + allowance / scheme.substeps
            step(scheme, fluid)
        for s in range(fluid.medium.size):
            lanes = scheme.lanes[fluid.medium[s]]
            for i in range(np.uint64(scheme.first_cell[s]), np.uint64(scheme.first_cell[s + 1])):
                k[i] = fluid.k[i] * lanes * survey.thinning[i]
                k_sum[i] += k[i] * ((stride - 1) / 2)
        present = at_start - fluid.passed[-1]
        for gate in range(fluid.demanded.size):
            present += fluid.stored[gate] - fluid.passed[gate] if scheme.is_exit[gate] else fluid.demanded[gate]
        spent += present * stride

        if t == survey.time_edges[block + 1]:
            add_between(survey.faces, k_sum, survey.cell_edges, survey.held[block])
            add_between(survey.faces, k, survey.cell_edges, survey.present[block])
            for i in range(k.size):
                k_sum[i] = 0
            block += 1
        if t == survey.sample_times[sample]:
            _take_sample(scheme, fluid, survey, sample, at_start)
            sample += 1
    return spent - (present - at_start) * stride / 2  # the trapezoidal rule
