"""The part of a queue that runs off the road, past the entry, where its vehicles are only counted.

A road that went on upstream would hold them at the queue's density k, in place of the traffic that arrives at the
density k₀. So that part is waiting / (k − k₀) long. Both are means since the queue reached the entry, and k is taken
over the nearest kilometre. The queue lasts until nobody waits, though its head may have left the road by then.

Those who would wait anyway, because the first segment cannot take in its demand, are no part of it.
"""

from typing import NamedTuple

import numpy as np

from stca_lwr.analysis.queues.causes import NEAR_M
from stca_lwr.analysis.queues.congestion import Pieces, Stretches
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.engine.jit import routine
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.record import Floats, Singles

_FEW = 3  # vehicles for each lane, who wait at any busy entry now and then
_SAMPLED_M = 1000


class Entry(NamedTuple):
    """Densities are over all of the entry's lanes, and lengths in cells."""

    few: float
    near: float  # within which a tail or a cause holds up the entry
    sampled: float
    critical: float
    full: float
    arriving: Floats  # [sample] like the next: the density of the demand in free flow
    anyway: Floats  # the vehicles that would wait before an open road


def entry_of(road: CalibratedRoad) -> Entry:
    """Describe a road's entry."""
    scenario, times = road.scenario, road.grid.sample_times
    driving, demand, metres = scenario.segments[0].driving, scenario.demand.averaged(), scenario.lattice.cell_length_m
    critical = driving.lanes * road.calibrations[driving].curve.k_crit
    demanded = interpolate(times, demand.times, demand.vehicles)
    flows, excess = np.diff(demanded, prepend=0) / np.diff(times, prepend=-1), demanded - road.capacity(driving) * times
    return Entry(
        few=float(_FEW * driving.lanes) if road.extends_queues else np.inf,
        near=NEAR_M / metres,
        sampled=_SAMPLED_M / metres,
        critical=critical,
        full=driving.lanes * scenario.fleet.full,
        arriving=np.minimum(flows / (driving.free_speed or 1), critical),
        anyway=excess - np.minimum.accumulate(excess),
    )


@routine
def extend_outside(
    entry: Entry, road: Pieces, profile: Singles, waiting: Floats, on_road: Stretches, count: int, found: Stretches
) -> int:
    """Copy a run's stretches into `found`, with tails below 0 while they run off the road, and return their number."""
    taken = made = samples = 0
    summed = 0.0
    for sample in range(1, waiting.size):
        first = made
        while taken < count and on_road.sample[taken] == sample:
            found.sample[made], found.tail[made] = sample, on_road.tail[taken]
            found.head[made], found.excess[made] = on_road.head[taken], on_road.excess[taken]
            taken, made = taken + 1, made + 1
        outside = waiting[sample] - entry.anyway[sample]
        if outside < entry.few:
            summed, samples = 0.0, 0
            continue
        is_near = made > first and found.tail[made - 1] < entry.near
        head, fullness = found.head[made - 1] if is_near else 0.0, 0.0
        if is_near:
            piece, row, phase = 0, profile[sample], road.phase[sample]
            held = room = 0.0
            while piece == 0 or road.cuts[piece + 1] <= min(head, entry.sampled):
                held += row[piece] - row[piece + 1] - road.critical[phase, piece]
                room += 1 / road.per_vehicle[phase, piece]
                piece += 1
                if piece == road.cells.size:
                    break
            slow = 2 * (road.dense[phase, 0] - road.critical[phase, 0]) * road.per_vehicle[phase, 0]
            fullness = max(held / room, slow)  # the free road behind a tail is no part of the queue
        for piece in range(road.cells.size if head < entry.near else 0):  # too little of it is on the road to measure
            if road.cuts[piece] < entry.near and road.is_held[sample, piece]:
                fullness = max(fullness, road.short_jam[sample, piece])
        if fullness > 0:
            summed += entry.critical + fullness * (entry.full - entry.critical) - entry.arriving[sample]
            samples += 1
        if samples:
            made += not is_near
            found.sample[made - 1], found.head[made - 1] = sample, head
            found.tail[made - 1] = -outside * samples / summed
            found.excess[made - 1] = (found.excess[made - 1] if is_near else 0.0) + outside * _FEW / entry.few
    return made
