"""The jams in a record of any model, sample by sample. docs/queues.md gives an overview.

The search is compiled because it runs for every run of an ensemble, and a run of the paper's road takes less than a
millisecond.
"""

from typing import NamedTuple

import numpy as np

from stca_lwr.analysis.queues.causes import Suspects, suspects
from stca_lwr.analysis.queues.congestion import Longs, Pieces, Stretches, find_stretches, pieces
from stca_lwr.analysis.queues.flickers import BRIEF_S, LONGEST_CYCLE_S, Patches, Scales, drop_flickers
from stca_lwr.analysis.queues.following import Claims, Jams, follow
from stca_lwr.analysis.queues.outside import Entry, entry_of, extend_outside
from stca_lwr.analysis.queues.tracks import Sums, Track, Tracks, add_tracks
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.engine.jit import kernel
from stca_lwr.road.features import OnRamp
from stca_lwr.road.record import DEMAND, ENTRY, EXIT, Floats, Record, Singles, piece_cells

GAP_M, PAUSE_S = 500, 180  # between two waves of one queue
STAY_S = 180  # for which the head of a chance jam must stand at a cause to count as held by it
ZONE_M, MOST_ZONES = 2000, 20  # chance jams of different runs are alike if they begin in the same zone of the road
_NO_ROOM = -1


class Found(NamedTuple):
    """The `tracks` of some runs' jams, and the `total` cells of queue [run, sample] on the whole road."""

    tracks: Tracks
    total: Floats


class _Room(NamedTuple):
    """What the search of one run writes to."""

    on_road: Stretches
    stretches: Stretches
    patches: Patches
    jams: Jams
    claims: Claims
    sums: Sums


def _room(road: Pieces, claims: int) -> _Room:
    """Return room for all the stretches that a run can have, and for some claims. Little of it is ever touched."""
    stretches = road.times.size * (road.cuts.size // 2 + 1)

    def longs(size: int = claims + 1) -> Longs:
        return np.empty(size, np.int64)

    return _Room(
        Stretches(longs(stretches), *np.empty((3, stretches))),
        Stretches(longs(stretches), *np.empty((3, stretches))),
        Patches(
            first=longs(stretches), last_sample=longs(stretches), is_queue=longs(stretches), excess=np.empty(stretches)
        ),
        Jams(**{name: longs() for name in Jams._fields if name != "origin"}, origin=np.empty(claims + 1)),
        Claims(
            jam=longs(claims), sample=longs(claims), tail=np.empty(claims), head=np.empty(claims), whole=longs(claims)
        ),
        Sums(elder=longs(), row=longs(), sample=longs(), lengths=np.empty((claims, 2, 2))),
    )


class QueueFinder:
    """Finds the jams on one road. Several threads may use it at once."""

    def __init__(self, road: CalibratedRoad) -> None:
        scenario, grid = road.scenario, road.grid
        metres, sample_s = scenario.lattice.cell_length_m, scenario.lattice.time_step_s * grid.sample_steps
        self._suspects = suspects(road)
        self._pieces, self._entry = pieces(road, self._suspects), entry_of(road)
        piece = piece_cells(scenario, grid)
        self._scales = Scales(
            blur=piece / 2,
            travel=grid.sample_steps * scenario.fleet.mean_length,  # a jam's head loses at most one vehicle a step
            gap=float(max(GAP_M / metres, piece)),
            sample_steps=float(grid.sample_steps),
            brief=BRIEF_S / sample_s,
            longest_cycle=LONGEST_CYCLE_S / sample_s,
            pause=max(PAUSE_S / sample_s, 1.0),
            stay=STAY_S / sample_s,
            zone=float(max(ZONE_M / metres, scenario.cells / MOST_ZONES)),
        )
        self._signs = np.array([1.0 if isinstance(ramp, OnRamp) else -1.0 for ramp in scenario.ramps])

    def find(self, record: Record, runs: range) -> Found:
        """Return the jams of a record's runs, which have those numbers."""
        samples = record.profile.shape[1]
        joined = np.zeros((len(runs), samples, self._signs.size + 1))
        joined[..., :-1] = (record.ramps[..., 1] * self._signs)[..., ::-1].cumsum(axis=-1)[..., ::-1]
        joined -= record.counts[..., EXIT, None]
        claims, waiting = 4 * samples, record.counts[..., DEMAND] - record.counts[..., ENTRY]
        while True:
            room, total = _room(self._pieces, claims), np.zeros((len(runs), samples))
            tracks = np.empty((len(runs) * claims, len(Track)), np.float32)
            setting = self._pieces, self._entry, self._suspects, self._scales
            rows = _search(*setting, np.array(runs, np.int64), record.profile, joined, waiting, room, tracks, total)
            if rows != _NO_ROOM:
                return Found(tracks[:rows].copy(), total)
            claims *= 4


@kernel
def _search(
    road: Pieces,
    entry: Entry,
    suspects: Suspects,
    scales: Scales,
    runs: Longs,
    profile: Singles,
    joined: Floats,
    waiting: Floats,
    room: _Room,
    tracks: Tracks,
    total: Floats,
) -> int:
    """Fill in the tracks and the total, and return the number of the tracks' rows."""
    rows = 0
    for r in range(runs.size):
        count = find_stretches(road, profile[r], joined[r], room.on_road)
        count = extend_outside(entry, road, profile[r], waiting[r], room.on_road, count, room.stretches)
        count = drop_flickers(room.stretches, count, suspects, scales, room.patches)
        count = follow(room.stretches, count, suspects, scales, room.jams, room.claims)
        if count > room.claims.jam.size:
            return _NO_ROOM
        more = add_tracks(room.jams, room.claims, count, suspects.cell.size, scales, room.sums, tracks[rows:], total[r])
        for row in range(rows, rows + more):
            tracks[row, Track.RUN.value] = runs[r]
        rows += more
    return rows
