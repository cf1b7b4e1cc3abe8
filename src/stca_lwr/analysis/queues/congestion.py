"""Where traffic is congested at each sample of a run, from the vehicles that a model counted along the road.

A piece of road is congested when its traffic is both slow and dense. Speed is Edie's: the flow through the piece's
two ends since some seconds earlier, over its mean density. Slow is under half of the free speed, and under two thirds
of the speed at capacity, so that a slow road that carries all it can is not congested. The bound on density keeps a
few stopped vehicles, or the front of a platoon, from counting.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.calibration import Calibration
from stca_lwr.engine.jit import inlined, routine
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.record import Floats, profile_cells

Longs = NDArray[np.int64]

OF_FREE_SPEED, OF_SPEED_AT_CAPACITY = 1 / 2, 2 / 3
_SPEED_OVER_S = 10
_PAD = 2  # pieces


class Pieces(NamedTuple):
    """The pieces of `Record.profile`. Each array [phase, piece] is for all open lanes together."""

    cuts: Floats
    cells: Floats  # [piece], like the next
    ramps_before: Longs  # how many ramps lie at or before its start
    times: Floats  # [sample], like the next
    phase: Longs
    lag: int  # the samples over which a speed is measured
    critical: Floats  # the vehicles that it holds at capacity
    dense: Floats  # and when it is dense
    room: Floats  # for more vehicles than at capacity
    room_in_a_lane: Floats
    capacity: Floats
    slow: Floats  # [sample, piece]: cells/step


class Sample(NamedTuple):
    """Room for what each piece is like at one sample."""

    fullness: Floats  # 0 at the critical density and 1 at a standstill; the first and the last are repeated _PAD times
    joined: Floats  # of late, further on
    is_congested: NDArray[np.bool_]


def empty_sample(road: Pieces) -> Sample:
    """Return room for one thread."""
    return Sample(np.zeros(road.cells.size + 2 * _PAD), np.zeros(road.cells.size), np.zeros(road.cells.size, bool))


class Stretches(NamedTuple):
    """Room for a run's congested stretches, by sample and then from the road's end backwards. Places are in cells."""

    sample: Longs
    tail: Floats
    head: Floats
    excess: Floats  # the vehicles that a lane holds beyond its critical density


def _of_a_lane(calibration: Calibration) -> tuple[float, float, float]:
    """Return the critical density, the density halfway from there to slow traffic, and the speed that is slow."""
    curve, driving = calibration.curve, calibration.driving
    if not curve.q_cap:  # a ring freezes, and so says nothing of the traffic that enters a road at speed
        return 1 / (driving.v_max + 1), 1 / (driving.v_max + 1), max(OF_FREE_SPEED * driving.free_speed, 0.1)
    slow = min(OF_FREE_SPEED * driving.free_speed, OF_SPEED_AT_CAPACITY * curve.q_cap / curve.k_crit)
    k = np.array([each for each in reversed(curve.densities) if each >= curve.k_crit])
    k_slow = float(interpolate(0.0, curve.flow(k) - slow * k, k))
    return curve.k_crit, (curve.k_crit + k_slow) / 2, slow


def _wave_speed(calibration: Calibration) -> float:
    """Return how fast the head of a standing jam moves upstream, in cells/step."""
    curve = calibration.curve
    return max(curve.q_cap / (curve.k_jam - curve.k_crit), 0.1)


def pieces(road: CalibratedRoad) -> Pieces:
    """Set every piece's thresholds from the measured curves, so that all models are held to the same."""
    scenario, layout, times = road.scenario, road.layout, road.grid.sample_times
    cuts, edges = profile_cells(scenario, road.grid), np.array(layout.edges)
    of_a_lane = {driving: _of_a_lane(road.calibrations[driving]) for driving in layout.drivings}
    # Those whom a full closure has caught within it drive out as usual.
    drivings = [[now if now.lanes else own.usual for now in own.by_phase] for own in layout.sections]
    k_crit, k_dense, slow, lanes, capacity = np.array(
        [[(*of_a_lane[now], now.lanes, road.capacity(now)) for now in own] for own in drivings]
    ).T
    parts = np.union1d(cuts, edges)
    section, firsts = np.searchsorted(edges, parts[:-1], "right") - 1, np.searchsorted(parts, cuts[:-1])

    def summed(per_cell: Floats) -> Floats:
        return np.ascontiguousarray(np.add.reduceat(per_cell[:, section] * np.diff(parts), firsts, axis=1))

    # When a limit is lifted, traffic stays as slow as it was until a wave has run through the incident's stretch.
    phase, by_phase = np.searchsorted(layout.phase_starts, times.clip(1)) - 1, np.diff(cuts) / summed(1 / slow)
    slow_then = by_phase[phase]
    for incident in scenario.incidents:
        if incident.v_max:
            own = slice(
                np.searchsorted(cuts, incident.cell, "right") - 1, np.searchsorted(cuts, incident.cell + incident.cells)
            )
            wave = min(_wave_speed(road.calibrations[each.usual]) for each in layout.sections)
            lingers = (incident.end < times) & (times <= incident.end + incident.cells / wave)
            before = by_phase[np.searchsorted(layout.phase_starts, incident.end) - 1]
            slow_then[lingers, own] = np.minimum(slow_then[lingers, own], before[own])
    return Pieces(
        cuts=cuts.astype(float),
        cells=np.diff(cuts).astype(float),
        ramps_before=np.searchsorted([ramp.cell for ramp in scenario.ramps], cuts[:-1], "right"),
        times=times.astype(float),
        phase=phase,
        lag=max(round(_SPEED_OVER_S / scenario.lattice.time_step_s / road.grid.sample_steps), 1),
        critical=summed(k_crit * lanes),
        dense=summed(k_dense * lanes),
        room=summed((1 - k_crit) * lanes),
        room_in_a_lane=summed(1 - k_crit),
        capacity=summed(capacity) / np.diff(cuts),
        slow=slow_then,
    )


@inlined
def _is_any_dense(road: Pieces, row: Floats, phase: int) -> bool:
    dense, found = road.dense[phase], False
    for piece in range(dense.size):
        found |= row[piece] - row[piece + 1] > dense[piece]
    return found


@inlined
def _judge(road: Pieces, profile: Floats, joined: Floats, sample: int, now: Sample) -> None:
    """Fill in one sample. The loops have no branches, so that they are vectorised."""
    earlier, phase, fullness = max(sample - road.lag, 0), road.phase[sample], now.fullness[_PAD:]
    row, then, steps = profile[sample], profile[earlier], road.times[sample] - road.times[earlier]
    critical, room, dense, slow = road.critical[phase], road.room[phase], road.dense[phase], road.slow[sample]
    for piece in range(dense.size if joined.shape[1] > 1 else 0):
        ramp = np.uint64(road.ramps_before[piece])
        now.joined[piece] = joined[sample, ramp] - joined[earlier, ramp]
    for piece in range(dense.size):
        fullness[piece] = (row[piece] - row[piece + 1] - critical[piece]) / room[piece]
    for piece in range(dense.size):
        # Those who joined further on are beyond a piece without having passed it.
        passed = row[piece] - then[piece] + row[piece + 1] - then[piece + 1] - 2 * now.joined[piece]
        held = row[piece] - row[piece + 1]
        is_slow = passed * road.cells[piece] < slow[piece] * steps * (held + then[piece] - then[piece + 1])
        now.is_congested[piece] = is_slow & (held > dense[piece])
    for beyond in range(_PAD):
        now.fullness[beyond], fullness[dense.size + beyond] = fullness[0], fullness[dense.size - 1]


@inlined
def _overhang(road: Pieces, now: Sample, piece: int, outward: int, inside: float, trims: bool) -> float:
    """Return how far a jam ends beyond its outermost piece, or within it, in cells.

    Its end is taken for a step in fullness, from that `inside` to that outside, and put where it keeps the vehicles.
    """
    outside, beside = min(now.fullness[_PAD + piece + 2 * outward], 0.0), piece + outward
    excess = (now.fullness[_PAD + piece] - inside) * road.cells[piece] if trims else 0.0
    if 0 <= beside < road.cells.size:
        excess += (min(max(now.fullness[_PAD + beside], outside), inside) - outside) * road.cells[beside]
    return excess / (inside - outside)


@routine
def find_stretches(road: Pieces, profile: Floats, joined: Floats, now: Sample, found: Stretches) -> int:
    """Fill in one run's congested stretches, and return their number.

    `joined` [sample, ramp] is those who have joined, less those who have left, by that ramp and all later ones.
    """
    count, fullness = 0, now.fullness[_PAD:]
    for sample in range(1, profile.shape[0]):
        phase, earlier, low = road.phase[sample], max(sample - road.lag, 0), road.cells.size
        if not _is_any_dense(road, profile[sample], phase):
            continue
        _judge(road, profile, joined, sample, now)
        ahead = road.cuts[-1]
        while True:
            high = low - 1
            while high >= 0 and not now.is_congested[np.uint64(high)]:
                high -= 1
            if high < 0:
                break
            low, excess = high + 1, 0.0
            while low > 0 and now.is_congested[np.uint64(low - 1)]:
                low -= 1
                excess += fullness[low] * road.room_in_a_lane[phase, low]
            at_tail = max(fullness[low], fullness[min(low + 1, high)])
            at_head = max(fullness[high], fullness[max(high - 1, low)])
            if (
                high - low < 2
            ):  # No piece need lie wholly within so short a jam. The less it lets out, the fuller it is.
                out = profile[sample, high + 1] - profile[earlier, high + 1] - now.joined[high]
                most = road.capacity[phase, high] * (road.times[sample] - road.times[earlier])
                at_tail = at_head = max(at_tail, 1 - out / most if most else 1.0)
            found.head[count] = min(road.cuts[high + 1] + _overhang(road, now, high, 1, at_head, low < high), ahead)
            found.tail[count] = ahead = road.cuts[low] - _overhang(road, now, low, -1, at_tail, True)
            found.sample[count], found.excess[count] = sample, excess
            count += 1
    return count
