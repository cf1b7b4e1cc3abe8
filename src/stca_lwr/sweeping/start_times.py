"""On which day each of a sweep's clock times lies, where they say when an incident or a ramp's only entry begins.

One by one, 20:00 and 04:00 would each fall on the run's first day. In a list they run forward, through the night.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from stca_lwr.errors import InputError
from stca_lwr.reading.changes import Steps, changed, find_keys
from stca_lwr.reading.documents import Document
from stca_lwr.reading.lattices import read_lattice
from stca_lwr.reading.road_file import read_run
from stca_lwr.reading.run_times import Run, clock_readings, time_of_day
from stca_lwr.reading.schema import CountFileKeys, RoadKeys
from stca_lwr.reading.shelf import Shelf
from stca_lwr.reading.timestamps import DAY, Timestamp, format_clock, format_day, format_offset, parse_run_time


class Start(NamedTuple):
    """A clock time, by how much the clock is then past the `run`'s start, and whether a road file would differ."""

    stamp: Timestamp
    shown: float
    run: Run
    is_moved: bool

    def text(self, by_date: bool) -> str:
        """Write it with its day, as a road file may."""
        seconds = DAY * (self.run.day if by_date and self.run.day else 1) + (self.run.clock_start_s or 0) + self.shown
        offset = "" if self.stamp.offset_s is None else format_offset(self.stamp.offset_s)
        return f"{format_day(seconds, by_date)} {format_clock(seconds)}{offset}"


def find_starts(
    road: Document, key: str, values: Sequence[object], changes: Mapping[str, object], shelf: Shelf
) -> dict[int, Start]:
    """Return those of a key's values that are starts by the clock, by their index, with a variant's `changes`."""
    stamps = {index: stamp for index, value in enumerate(values) if (stamp := _clock_time(value))}
    if not (stamps and isinstance(road.written, dict)):
        return {}
    ways = dict(zip(changes, find_keys(road, list(changes)), strict=True))
    # To leave out another entry of the same list would shift this one's position.
    kept = {other: changes[other] for other, way in ways.items() if not _is_beside(way, ways[key])}
    with suppress(InputError):  # it is raised again, with the variant's label, when that is loaded
        document = changed(road, {**kept, key: values[min(stamps)]})
        keys = RoadKeys.parse(document.written)
        if ending := _ending(keys, ways[key]):
            run, (until, lasts_s) = read_run(document, shelf), ending
            plain = [clock_readings({"": each, **until}, run, [], lasts_s=lasts_s)[0] for each in stamps.values()]
            shown = _in_turn(list(stamps.values()), plain, run, lasts_s)
            moves_whole = bool(lasts_s) or any(not each.has_day for each in until.values())
            if moves_whole and _is_the_same_daily(keys, run) and not any(each.has_day for each in stamps.values()):
                shown = _on_whole_days(shown, run, lasts_s)
            found = zip(stamps.items(), shown, plain, strict=True)
            return {i: Start(stamp, own, run, round(own - alone) != 0) for (i, stamp), own, alone in found}
    return {}


def _clock_time(value: object) -> Timestamp | None:
    stamp = parse_run_time(value) if isinstance(value, str) else None
    return stamp if stamp and not stamp.length_s and len(stamp.usual_days) == bool(stamp.days) else None


def _is_beside(other: Steps, way: Steps) -> bool:
    return isinstance(other[-1], int) and other[:-1] == way[: len(other) - 1]


def _ending(keys: RoadKeys, way: Steps) -> tuple[dict[str, Timestamp], float] | None:
    """The `until` and the seconds of what a key begins. None if the key is no start, or one among a list's several."""
    match way:
        case "incidents", int(index), "from":
            until, duration = keys.incidents[index].until, keys.incidents[index].duration
            lasts_s = duration.amount.seconds(read_lattice(keys, [])) if duration else 0.0
            return {"until": until} if isinstance(until, Timestamp) else {}, lasts_s
        case "ramps", int(index), str(name), 0, "from" if len(getattr(keys.ramps[index], name)) == 1:
            return {}, 0.0
    return None


def _is_the_same_daily(keys: RoadKeys, run: Run) -> bool:
    """Whether nothing but one incident tells the days apart. All counts repeat, and no ramp has a list of times."""
    lists = (isinstance(own, tuple) for ramp in keys.ramps for own in (ramp.demand, ramp.exit_share, ramp.meter))
    of_ramps = not any(lists) and all(own.demand.repeat for own in keys.ramps if isinstance(own.demand, CountFileKeys))
    is_daily = run.period_s is not None and abs(DAY - run.period_s * round(DAY / run.period_s)) < 1
    return len(keys.incidents) == 1 and of_ramps and is_daily


def _in_turn(stamps: Sequence[Timestamp], plain: Sequence[float], run: Run, lasts_s: float) -> list[float]:
    """Place times that a road file would place at `plain`.

    Each goes by the last that has a day, or by the earliest that meets the run. One that this would push out of the
    run, though no midnight lies between the two, stays where it is.
    """
    times, end = _forward([time_of_day(stamp) or 0 for stamp in stamps]), run.zone.shown(run.duration_s or 0)

    def misses(start: float) -> bool:
        return not -lasts_s <= start < end

    earliest = min(range(len(stamps)), key=lambda index: (misses(plain[index]), times[index]))
    anchor, shown = next((index for index, stamp in enumerate(stamps) if stamp.has_day), earliest), []
    for index, stamp in enumerate(stamps):
        anchor = index if stamp.has_day else anchor
        own = round(plain[anchor] + times[index] - times[anchor], 3)
        stays = misses(own) and not stamps[anchor].has_day and times[index] // DAY == times[anchor] // DAY
        shown.append(plain[index] if stays else own)
    return shown


def _on_whole_days(starts: list[float], run: Run, lasts_s: float) -> list[float]:
    """If the run's end cuts any start's incident short, let a day that it holds in part give way to the one before."""
    start_s, end = run.clock_start_s or 0, run.zone.shown(run.duration_s or 0)
    if max(starts) + max(lasts_s, 1) <= end:
        return starts
    whole_days_end = max((start_s + end) // DAY * DAY - start_s, DAY)
    return [own - DAY * max((own - whole_days_end) // DAY + 1, 0) for own in starts]


def _forward(clocks: Sequence[float]) -> list[float]:
    """Add whole days to times of day. A fall of over 12 hours passes midnight.

    A rise of over 12 hours goes back over a midnight that was passed, or goes on down as in 01:00, 00:00, 23:00.
    """
    moves, days = [later - earlier for earlier, later in pairwise(clocks)], [0]
    for before, move, after in zip([0, *moves], moves, [*moves[1:], 0], strict=False):
        descends = any(-DAY / 2 < step <= move - DAY for step in (before, after))
        days.append(days[-1] + (move < -DAY / 2) - (move > DAY / 2 and (days[-1] > 0 or descends)))
    return [clock + day * DAY for clock, day in zip(clocks, days, strict=True)]
