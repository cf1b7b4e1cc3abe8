"""How the last detector holds back a road's exit. Only the two end detectors have a say in it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stca_lwr.reading.messages import Caution, quoted, span
from stca_lwr.reading.observed.balance import why_not_adding_up, why_not_empty
from stca_lwr.reading.observed.drift import corrected_exit
from stca_lwr.reading.observed.pairs import Pair, free_speed, known_speeds, moment, spells
from stca_lwr.reading.passages import AVERAGING_S
from stca_lwr.reading.schema import Ends
from stca_lwr.road.demand import Demand
from stca_lwr.road.observations import Floats, Observations, Outlet

QUEUE_SPEED = 0.6  # the part of a detector's free speed below which it stands in a queue
FIRST_S = 900.0  # the speeds of this long after the start say how fast the road fills

Flags = NDArray[np.bool_]


def find_outlet(ends: Pair, choice: Ends, notes: list[str]) -> Outlet:
    """Decide what the ends' counts can be trusted with, unless the road file's `choice` does, and say so."""
    last, not_empty = ends.down.seen, why_not_empty(ends)
    doubt = not_empty or why_not_adding_up(ends)
    notes.append(f"Detector {quoted(ends.up.name)} gives the demand, and {quoted(ends.down.name)} holds back the exit.")
    if choice == "closed" or (choice == "auto" and not doubt):
        reason = "as `ends` says" if choice == "closed" else "as nothing speaks against it (see `ends`)"
        notes.append(
            f"The counts were taken to add up and the road to start empty, {reason}. "
            "So no vehicle leaves before the last detector counted it."
        )
        if doubt:
            notes.append(Caution(f"`ends` says closed, but {doubt}. Check the counts, or remove the key."))
        knots = np.union1d([0.0], last.seconds)
        return _outlet(ends, knots, last.by(knots), np.ones(knots.size - 1, bool), True, 0.0)

    reason = "as `ends` says" if choice == "drifting" else f"because {doubt} (see `ends`)"
    if _has_enough_speeds(last):
        knots, held, threshold = _slow_intervals(last, ends.up.seen)
        vehicles = last.by(knots)
        how = f"is held to the last detector's flow only while its speed is below {threshold:.0f} km/h"
    else:
        knots, vehicles, held, drift, _ = corrected_exit(ends)
        how = (
            f"is held to the last detector's count, corrected by {drift:+.1%} and for the vehicles on the road at the "
            "start, only while the two ends' counts show a queue"
        )
    held_s = round(float(np.diff(knots)[held].sum()) / 60) * 60
    notes.append(
        f"The counts were taken to drift or the road not to start empty, {reason}. "
        f"So the exit {how}: {f'{span(max(held_s, 60))} in all' if held.any() else 'never'}."
    )
    settled_s = _settled_s(ends) if not_empty else 0.0
    if settled_s >= ends.road.steps * ends.road.lattice.time_step_s:
        notes.append(Caution(f"The run ends before the models' road has filled, after {span(settled_s)}. Lengthen it."))
    elif settled_s:
        notes.append(f"The models start empty, so they can be compared from {moment(ends.road, settled_s)} on.")
    outlet = _outlet(ends, knots, vehicles, held, False, settled_s)
    if not _has_enough_speeds(last):
        return outlet
    return replace(outlet, caps_flow=True, queued_at_entry=_queued_at_entry(ends, notes))


def _has_enough_speeds(seen: Observations) -> bool:
    """Whether at least half of the intervals with sound counts of some vehicles have a speed."""
    edges, speeds = seen.speed_intervals()
    is_busy = (np.diff(seen.by(edges)) > 0) & ~seen.doubted(edges)
    return bool(2 * np.count_nonzero(~np.isnan(speeds)) >= max(int(is_busy.sum()), 1))


def _queued_at_entry(ends: Pair, notes: list[str]) -> tuple[tuple[float, float], ...]:
    """The seconds from and until which the first detector's speeds show a queue."""
    if not _has_enough_speeds(ends.up.seen):
        return ()
    knots, slow, threshold = _slow_intervals(ends.up.seen, ends.down.seen)
    if slow.any():
        notes.append(
            f"For {span(max(round(float(np.diff(knots)[slow].sum()) / 60), 1) * 60)} in all, the first detector's "
            f"speed is below {threshold:.0f} km/h. A queue then reaches past it, so as much enters as the road takes."
        )
    return tuple((float(knots[start]), float(knots[stop])) for start, stop in spells(slow))


def _slow_intervals(seen: Observations, other: Observations) -> tuple[Floats, Flags, float]:
    """Times, whether an end detector stood in a queue between them, and the speed below which it does."""
    free, elsewhere = free_speed(seen), free_speed(other)
    # A detector that stood in a queue nearly all the time never showed its free speed.
    threshold = QUEUE_SPEED * (free if free >= QUEUE_SPEED * elsewhere else elsewhere)
    edges, speeds = seen.speed_intervals()
    slow, is_empty = speeds < threshold, np.diff(seen.by(edges)) == 0
    # Traffic that stands still has no speed, and a queue outlasts a missing one.
    for start, stop in spells(np.isnan(speeds)):
        sides = [*slow[max(start - 1, 0) : start], *slow[stop : stop + 1]]
        slow[start:stop] = any(sides) if is_empty[start:stop].all() else all(sides)
    slow &= ~seen.doubted(edges)
    knots = np.union1d(seen.seconds, edges)
    return knots, slow[np.searchsorted(edges, knots[:-1], "right") - 1], threshold


def _settled_s(ends: Pair) -> float:
    """Twice the time to drive the road at the start."""
    road, stations = ends.road, (ends.up, ends.down)
    early = [speeds for each in stations if (speeds := known_speeds(each.seen, end_s=each.seen.seconds[0] + FIRST_S))]
    if early:
        drive_s = sum(3.6 * ends.length_m / speeds[len(speeds) // 2] for speeds in early) / len(early)
    else:
        drive_s = sum(segment.cells / segment.v_max for segment in road.segments) * road.lattice.time_step_s
    return float(round(2 * drive_s))


def _outlet(ends: Pair, seconds: Floats, vehicles: Floats, held: Flags, adds_up: bool, settled_s: float) -> Outlet:
    averaging_s = AVERAGING_S if ends.down.seen.per_vehicle else 0.0
    permitted = Demand(tuple(seconds.tolist()), tuple((vehicles - vehicles[0]).tolist()), averaging_s)
    return Outlet(permitted=permitted, held=tuple(held.tolist()), counts_add_up=adds_up, settled=settled_s)
