"""How the last detector holds back a road's exit. Only the two end detectors have a say in it.

While the first detector stands in a queue, its count is only what the road took, so somebody is always kept waiting to
enter. Those who are added count as demanded. Where the exit is held and its count is corrected, they are taken from the
later arrivals.

The road was not empty if vehicles leave before any could have arrived. The counts drift if the last detector runs ahead
of the first, falls further behind than the vehicles on the road explain, or falls behind steadily by up to 5%. They
also count as drifting if either end was stuck or has gaps. Ramps are allowed for, and so is a miscount of 2 vehicles
and 0.2%.

Intervals much longer than the drive can hide a road that was not empty, and a queue that grows slowly from the start
looks like drift. The road's key `ends` overrides the choice.
"""

from dataclasses import replace

import numpy as np

from stca_lwr.counts.totals import AVERAGING_S
from stca_lwr.detectors.drift import MOST_MISCOUNT, CorrectedExit, by_counts, by_speeds, first_drive_s
from stca_lwr.detectors.files import CRAWL_M_S, longest_drive_s
from stca_lwr.detectors.free_speed import at_highest
from stca_lwr.detectors.pairs import Pair, free_speed, known_speeds, moment, slow_intervals
from stca_lwr.notes import Note, Notes, noted
from stca_lwr.road.demand import Demand
from stca_lwr.road.detectors import Outlet, Shares

FASTEST_KM_H = 160.0  # over a whole road, where no speeds were observed
MISCOUNT, MISCOUNT_SHARE = 2.0, 0.002  # the vehicles, and the part of all, by which counts that add up may differ
MOST_DRIFT = 0.05  # a larger steady shortfall that the road can hold is taken for a growing queue


def find_outlet(ends: Pair, choice: str, shares: Shares, notes: Notes) -> Outlet:
    """Decide what the ends' counts can be trusted with, unless the road file's `choice` does, and say so.

    The speed below which an end stands in a queue follows the `shares` of the free speed.
    """
    last, not_empty = ends.down.seen, why_not_empty(ends)
    doubt = not_empty or why_not_adding_up(ends)
    notes.append(noted("ends_driven", names=[ends.up.name, ends.down.name]))
    if choice == "closed" or (choice == "auto" and not doubt):
        notes.append(noted("ends_closed", is_stated=choice == "closed"))
        notes += [noted("ends_doubted", doubt=doubt)] if doubt else []
        knots = np.union1d([0.0], last.seconds)
        return _outlet(ends, CorrectedExit(knots, last.by(knots), np.ones(knots.size - 1, bool)), True, 0.0)

    up, down = at_highest(ends.up.seen, shares), at_highest(last, shares)
    entry, exit = slow_intervals(up, down), slow_intervals(down, up)
    found = by_speeds(ends, entry, exit) if exit else by_counts(ends)
    held_s, slow_km_h = _to_the_minute(np.diff(found.seconds)[found.held].sum()), exit.threshold_km_h if exit else None
    doubt = None if choice == "drifting" else doubt
    notes.append(noted("ends_drift", doubt=doubt, slow_km_h=slow_km_h, was_stuck=any(last.doubtful), held_s=held_s))
    if held_s:
        notes += _on_drift(ends, found)
    settled_s = float(round(2 * first_drive_s(ends))) if not_empty else 0.0
    if settled_s >= ends.road.steps * ends.road.lattice.time_step_s:
        notes.append(noted("never_filled", seconds=settled_s))
    elif settled_s:
        notes.append(noted("ends_settle", time=moment(ends.road, settled_s)))
    outlet = _outlet(ends, found, False, settled_s)
    if not (exit and entry and entry.periods):
        return outlet
    queued_s = _to_the_minute(sum(end - begin for begin, end in entry.periods))
    notes.append(noted("ends_queued", seconds=queued_s, slow_km_h=entry.threshold_km_h))
    return replace(outlet, queued_at_entry=tuple(entry.periods), reconciled=found.reconciled_s)


def _on_drift(ends: Pair, found: CorrectedExit) -> Notes:
    notes = [noted("ends_begin_queued")] * found.begins_queued
    if found.drifts:
        notes.append(
            noted("ends_corrected", least=min(found.drifts), most=max(found.drifts), later=found.begins_queued)
        )
    if not notes:
        return [noted("ends_uncorrected", after=None)]
    if found.reconciled_s and (found.held & (found.seconds[:-1] >= found.reconciled_s)).any():
        notes.append(noted("ends_uncorrected", after=moment(ends.road, found.reconciled_s)))
    if abs(worst := max(found.drifts, key=abs, default=0)) > MOST_MISCOUNT:
        notes.append(noted("large_miscount", share=worst))
    return notes


def _to_the_minute(seconds: float) -> int:
    return max(round(seconds / 60), 1) * 60 if seconds else 0


def _outlet(ends: Pair, found: CorrectedExit, adds_up: bool, settled_s: float) -> Outlet:
    averaging_s = AVERAGING_S if ends.down.seen.per_vehicle else 0.0
    permitted = Demand(tuple(found.seconds.tolist()), tuple((found.vehicles - found.vehicles[0]).tolist()), averaging_s)
    return Outlet(permitted=permitted, held=tuple(found.held.tolist()), counts_add_up=adds_up, settled=settled_s)


def shortest_drive_s(ends: Pair) -> float:
    """A time in which hardly anyone drives the road. It leaves the speed limits aside, which a fit changes."""
    observed = max(free_speed(ends.up.seen), free_speed(ends.down.seen))
    return 3.6 * ends.length_m / (1.25 * observed or FASTEST_KM_H)


def leeway(ends: Pair, vehicles: float) -> float:
    """By how much two counts of these vehicles may differ and still add up."""
    return MISCOUNT + MISCOUNT_SHARE * vehicles + ends.chance(vehicles)


def why_not_empty(ends: Pair) -> Note | None:
    """The evidence that the road was not empty at the start, if there is any."""
    last, drive_s = ends.down.seen, shortest_drive_s(ends)
    if last.seconds[0] > (longest_drive_s(ends.length_m) if last.per_vehicle else 2 * drive_s):
        return noted("last_begins_late", time=moment(ends.road, last.seconds[0]))
    times, left = np.array(last.seconds[1:]), np.array(last.vehicles[1:])
    early = max(int(np.searchsorted(times, 3 * drive_s, "right")), 1)
    due = ends.due(times[:early], drive_s)
    excess = left[:early] - due
    if any(ahead > leeway(ends, vehicles) for ahead, vehicles in zip(excess, due, strict=True)):
        return noted("leave_early")
    return None


def why_not_adding_up(ends: Pair) -> Note | None:
    """The evidence that vehicles were lost or gained between the ends of a road that started empty, if there is any."""
    first, last, drive_s = ends.up.seen, ends.down.seen, shortest_drive_s(ends)
    if any(first.doubtful) or any(last.doubtful):
        return noted("end_doubtful")
    has_emptied = last.per_vehicle and last.seconds[-1] >= first.seconds[-1] + drive_s
    times = np.array([time for time in last.seconds if has_emptied or time <= first.seconds[-1]] or [0.0])
    due, left = ends.due(times), last.by(times)
    inside, slack = due - left, leeway(ends, float(due[-1]))
    if inside.min() < -slack or np.mean(left - ends.due(times, drive_s) > slack) > 0.2:
        return noted("last_ahead")
    speeds = [speed for seen in (first, last) for speed in known_speeds(seen, times[-1] - 300, times[-1])]
    slowest_m_s = min(speeds) / 2 / 3.6 if speeds else CRAWL_M_S
    under_way = due[-1] - ends.due(times[-1], ends.length_m / slowest_m_s)
    if inside.max() > ends.room + slack or inside[-1] > under_way + slack:
        missing = inside[-1] if inside[-1] > under_way + slack else inside.max()
        return noted("last_short", vehicles=missing)
    if inside[-1] > slack and (found := by_counts(ends)).is_steady and found.drifts[0] <= MOST_DRIFT:
        return noted("last_drifts", share=found.drifts[0])
    return None
