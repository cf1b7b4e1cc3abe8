"""Checking detectors against their neighbours: whether one was stuck, disagrees, or misses a part of the run.

Finding the times at which a detector was stuck: it counted nobody or repeated itself while its neighbours moved.

A silence counts if it lasts 3 minutes or more, while the neighbours count 30 vehicles or more that never turn up. A
repeated count or speed counts if it lasts 4 intervals or more, and too long for chance, while the neighbours vary. The
steady flow out of a queue that later clears is not reported.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from stca_lwr.counts.totals import AVERAGING_S
from stca_lwr.detectors.outlet import leeway
from stca_lwr.detectors.pairs import Pair, Station, moment, spells
from stca_lwr.notes import Notes, noted
from stca_lwr.road.detectors import Observations
from stca_lwr.road.interpolation import Floats

SILENT_S = 180.0  # the shortest silence that can be a fault
CLEAR_VEHICLES = 30.0  # a difference between neighbours that platoons do not make
FEWEST_REPEATS = 4  # intervals
BY_CHANCE = 1e-3  # a run is stuck if a sound detector's whole record would hold one as long less often than this


def marked(station: Station, pairs: Sequence[Pair], notes: Notes) -> Station:
    """The station with its stuck intervals marked as doubtful, and a warning. `pairs` join it to its neighbours."""
    seen = station.seen
    neighbours = [(pair.down if pair.up is station else pair.up).seen for pair in pairs]
    leads = [_lead(station, pair) for pair in pairs]
    found = [(*run, "silent") for run in _silences(seen, leads, pairs)]
    if not seen.per_vehicle:
        # A bottleneck lets the same number through in every interval, but loses none of the others.
        repeats = [run for run in _repeats(seen, neighbours, _counts) if not any(_evens_out(x, *run) for x in leads)]
        found += [(*run, "count") for run in repeats]
        found += [(*run, "speed") for run in _repeats(seen, neighbours, Observations.speed_intervals)]
    if not found:
        return station
    is_stuck = np.zeros(len(seen.seconds) - 1, bool)
    for start, stop, _ in found:
        is_stuck[start:stop] = True
    start, stop, what = max(found, key=lambda run: seen.seconds[run[1]] - seen.seconds[run[0]])
    begin, end = (moment(pairs[0].road, seen.seconds[knot]) for knot in (start, stop))
    in_all = {"times": len(spells(is_stuck)), "seconds": round(np.diff(seen.seconds)[is_stuck].sum())}
    notes.append(noted("stuck", name=station.name, how=what, begin=begin, end=end, **in_all))
    return station._replace(seen=replace(seen, doubtful=tuple((is_stuck | np.array(seen.doubtful)).tolist())))


def _lead(station: Station, pair: Pair) -> Floats:
    """By how many vehicles the other station of a pair is ahead, at each of this one's times."""
    times = station.seen.seconds
    return (pair.due(times) - pair.down.seen.by(times)) * (1 if pair.down is station else -1)


def _evens_out(lead: Floats, start: int, stop: int) -> bool:
    """Whether a neighbour's lead changes clearly between two knots, and is mostly made up for before or after."""
    change = lead[stop] - lead[start]
    left = np.concatenate([lead[stop:] - lead[start], lead[stop] - lead[: start + 1]]) * np.sign(change)
    return bool(abs(change) >= CLEAR_VEHICLES and left.min() < abs(change) / 2)


def _silences(seen: Observations, leads: Sequence[Floats], pairs: Sequence[Pair]) -> Iterator[tuple[int, int]]:
    """The runs of zero counts whose vehicles never turn up, as they would after a blockage or a lull."""
    for start, stop in spells((np.diff(seen.vehicles) == 0) & ~np.array(seen.doubtful)):
        if not pairs or seen.seconds[stop] - seen.seconds[start] < SILENT_S:
            continue
        missed = [lead[stop] - lead[start] for lead in leads]
        # At either end of the record, the road may be filling or draining.
        is_inside = start > 0 and stop < len(seen.seconds) - 1
        is_lost = all((lead[stop:] - lead[start]).min() > (lead[stop] - lead[start]) / 2 for lead in leads)
        is_too_many = any(n > max(pair.room, CLEAR_VEHICLES) for n, pair in zip(missed, pairs, strict=True))
        if is_too_many or (is_inside and is_lost and min(missed) >= CLEAR_VEHICLES):
            yield start, stop


def _counts(seen: Observations) -> tuple[Floats, Floats]:
    edges = seen.speed_intervals()[0]
    counts = np.round(np.diff(seen.by(edges)), 6)
    return edges, np.where((counts == 0) | seen.doubted(edges), np.nan, counts)


def _repeats(
    seen: Observations, neighbours: Sequence[Observations], values: Callable[[Observations], tuple[Floats, Floats]]
) -> Iterator[tuple[int, int]]:
    """The runs of one value that are too long for how often this detector repeats itself, while all neighbours vary."""
    edges, own = values(seen)
    is_repeat, known = own[1:] == own[:-1], np.count_nonzero(~np.isnan(own[1:] - own[:-1]))
    runs = [(start, stop + 1) for start, stop in spells(is_repeat) if stop + 1 - start >= FEWEST_REPEATS]
    others = [values(neighbour) for neighbour in neighbours] if runs else []
    for start, stop in runs:
        repeats = stop - start - 1
        rate = float((np.count_nonzero(is_repeat) - repeats + 1) / (known - repeats + 2))
        if values is _counts:
            rate = max(rate, 1 / math.sqrt(2 * math.pi * own[start] + 1))  # small counts repeat more often
        changes = [np.diff(v[(e[:-1] >= edges[start]) & (e[1:] <= edges[stop]) & ~np.isnan(v)]) for e, v in others]
        moves = [2 * np.count_nonzero(change) > change.size for change in changes if change.size]
        if repeats * math.log(rate) + math.log(known) < math.log(BY_CHANCE) and moves and all(moves):
            yield start, stop


def disagreements(pairs: Sequence[Pair], same_vehicles: bool) -> Notes:
    """Compare neighbours over the time that both observed.

    They may differ by what the road between them can hold, unless all are known to have counted the `same_vehicles`.
    """
    notes: Notes = []
    for pair in pairs:
        begin, end = pair.period
        if begin >= end:
            continue
        before, after = (float(each.seen.by(end) - each.seen.by(begin)) for each in (pair.up, pair.down))
        due = float(pair.due(end) - pair.due(begin))
        is_whole = same_vehicles and begin == 0 and not pair.ramps
        if abs(after - due) > leeway(pair, due) + (0 if is_whole else pair.room):
            note = noted(
                "detectors_disagree",
                names=[pair.up.name, pair.down.name],
                period=[moment(pair.road, begin), moment(pair.road, end)],
                counts=[before, after],
                with_ramps=due if pair.ramps else None,
                is_whole=is_whole,
                doubted=[each.name for each in (pair.up, pair.down) if each.seen.doubted([begin, end])[0]],
            )
            notes.append(note)
    return notes


def uncovered(station: Station, until_s: float, is_exit: bool) -> Notes:
    """Say what a station misses of the time from the run's start `until_s`."""
    seconds = station.seen.seconds
    # A list of vehicles begins and ends with a vehicle, so a short lull at its ends is no hole.
    shortest = AVERAGING_S if station.seen.per_vehicle else 30.0
    return [
        noted("detector_misses", name=station.name, part=part, seconds=round(missed), is_exit=is_exit)
        for part, missed in (("first", seconds[0]), ("last", until_s - seconds[-1]))
        if missed >= shortest
    ]
