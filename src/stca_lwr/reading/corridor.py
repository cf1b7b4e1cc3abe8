"""Reading what stands along a road: its ramps, signals, incidents and detectors."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import TypeVar

from stca_lwr.errors import InputError
from stca_lwr.reading.count_file import count_path
from stca_lwr.reading.demands import counted_ramp_demand, listed_demand
from stca_lwr.reading.messages import Caution, Rounded, figure, located, quoted, span
from stca_lwr.reading.rounding import DIGITS, half_up, whole_cells, whole_speed, whole_steps
from stca_lwr.reading.run_times import Run, run_steps, time_of_day
from stca_lwr.reading.schema import CountFileKeys, IncidentKeys, PlaceKeys, RampKeys, RoadKeys, SignalKeys
from stca_lwr.reading.shelf import Shelf
from stca_lwr.reading.stretch import Stretch
from stca_lwr.reading.timestamps import DAY, format_clock
from stca_lwr.reading.units import Quantity
from stca_lwr.road import limits
from stca_lwr.road.features import Detector, Incident, OffRamp, OnRamp, Ramp, Signal
from stca_lwr.road.layout import lay_out
from stca_lwr.road.scenario import Scenario

Keys = TypeVar("Keys", bound=PlaceKeys)
Feature = TypeVar("Feature", bound=Ramp | Signal | Incident | Detector)

_RESERVED = ("demand", "entry", "exit", "road")  # the tables of results give these names to other things


@dataclass(frozen=True)
class _Site:
    """A road with nothing along it yet, its file, its length in cells before rounding, and its run in whole steps.

    Where detectors drive the ends, the road is the `stretch` between them of the one that was written.
    """

    road: Scenario
    path: Path
    written_cells: float
    run: Run
    stretch: Stretch
    shelf: Shelf


def with_features(
    road: Scenario, keys: RoadKeys, path: Path, day: int | None, stretch: Stretch, shelf: Shelf, notes: list[str]
) -> Scenario:
    """Add the features that `keys` list to a road. `day` is the ordinal of the date on which its run begins."""
    written_cells = sum(segment.length.amount.cells(road.lattice) for segment in keys.segments)
    run = Run(road.steps * road.lattice.time_step_s, 1, road.clock_start_s, day, zone=road.zone)
    site = _Site(road, path, written_cells, run, stretch, shelf)
    names = [segment.name.replace("\\", "\\\\").replace("|", "\\|") for segment in road.segments]
    borders = map("|".join, pairwise(names))  # as the table of counts names them
    counted = dict.fromkeys([*_RESERVED, *borders], "a place in the results")
    ramps = _read_each("ramp", keys.ramps, _ramp, site, counted, notes)
    signals = _read_each("signal", keys.signals, _signal, site, {}, notes)
    incidents = _read_each("incident", keys.incidents, _incident, site, {}, notes)
    detectors = _read_each("detector", keys.detectors, _detector, site, counted, notes)
    _check_apart("ramps", ramps, road)
    _check_apart("signals", signals, road)
    incidents = tuple(incident for incident in incidents if incident.start < incident.end)
    incidents = _parted(incidents, keys.incidents, site, notes)
    road = replace(road, ramps=ramps, signals=signals, incidents=incidents, detectors=detectors)
    phases = len(lay_out(road).phase_starts)
    if road.cells * road.lanes * phases > limits.MAX_LAYOUT_CELLS:
        raise InputError(
            f"incidents: they cut the run into {phases} phases, which times {road.cells:,} cells times {road.lanes} "
            f"lanes is over the limit of {limits.MAX_LAYOUT_CELLS:,}. Shorten the road, or list fewer incidents."
        )
    return road


def feature_name(kind: str, number: int, keys: PlaceKeys) -> str:
    """The name of an entry of a list, which is numbered from 1."""
    return keys.name or f"{kind.capitalize()} {number}"


def _read_each(
    kind: str,
    entries: Sequence[Keys],
    read: Callable[[str, Keys, _Site, list[str]], Feature],
    site: _Site,
    taken: dict[str, str],
    notes: list[str],
) -> tuple[Feature, ...]:
    """The features of one kind, in road order. Their names are added to those that are `taken`, with their owners."""
    features = []
    for number, keys in enumerate(entries, 1):
        name = feature_name(kind, number, keys)
        said: list[str] = []
        with located(f"{kind}s: entry {number}"):
            if name in taken:
                raise InputError(f"the name {quoted(name)} is already that of {taken[name]}. Choose another.")
            taken[name] = f"entry {number} of `{kind}s`"
            if site.stretch.leaves_out(keys, site.road.lattice):
                said.append("The position is not between the end detectors, so it was left out.")
            else:
                features.append(read(name, keys, site, said))
        notes += [type(note)(f"At {kind} {quoted(name)}, {note[0].lower()}{note[1:]}") for note in said]
    return tuple(sorted(features, key=lambda feature: feature.cell))


def _cell(at: Quantity, site: _Site, notes: list[str], *, at_start: bool = False, at_end: bool = False) -> int:
    """The cell before which a feature lies. It may stand `at_start` or `at_end` of the road only where that is said."""
    road, metres = site.road, site.road.lattice.cell_length_m
    exact = round(at.amount.cells(road.lattice) - site.stretch.start_m / metres, DIGITS)
    low, high = 0 if at_start else 1, road.cells if at_end else road.cells - 1
    # Rounding each segment can leave the road a little shorter than it was written.
    cell = min(half_up(exact), road.cells) if exact <= round(site.written_cells, DIGITS) else half_up(exact)
    if site.stretch.is_driven and round(at.amount.metres(road.lattice), DIGITS) <= site.stretch.end_m:
        is_end = round(at.amount.metres(road.lattice), DIGITS) == site.stretch.end_m
        cell = high if is_end else min(max(half_up(exact), low), high)
    if not low <= cell <= high:
        cause = "off the road" if cell > road.cells else f"at the road's very {'end' if cell else 'start'}"
        remedy = f"Give {figure(low * metres)} to {figure(high * metres)} m" if low <= high else "Lengthen the road"
        raise InputError(f"at: {quoted(at.text)} is {cause}. {remedy}.")
    if cell != exact:
        notes.append(Rounded(f"The position {at.text} became cell {cell:,}, {figure(cell * metres)} m."))
    return cell


def _detector(name: str, keys: PlaceKeys, site: _Site, notes: list[str]) -> Detector:
    position_m = round(keys.at.amount.metres(site.road.lattice) - site.stretch.start_m, DIGITS)
    return Detector(name, _cell(keys.at, site, notes, at_start=True, at_end=True), position_m)


def _ramp(name: str, keys: RampKeys, site: _Site, notes: list[str]) -> Ramp:
    road, cell = site.road, _cell(keys.at, site, notes)
    if keys.demand is None and keys.exit_share is not None:
        return OffRamp(name, cell, keys.exit_share)
    if keys.demand is None or keys.exit_share is not None:
        has = "neither `demand` nor" if keys.demand is None else "both `demand` and"
        raise InputError(f"it has {has} `exit_share`. Give an on-ramp the first, and an off-ramp the second.")
    if not isinstance(keys.demand, CountFileKeys):
        return OnRamp(name, cell, listed_demand(keys.demand, site.run, road.steps, road.lattice, notes))
    with located("demand"):
        counts = site.shelf.counts(count_path(site.path, keys.demand), keys.demand, road.lattice, site.run, notes)
        if road.clock_start_s is None and counts.clock_start_s is not None and keys.demand.start is None:
            raise InputError(
                f"{quoted(keys.demand.file)} has clock times, but the road's `demand` has none. "
                "Give the demand clock times, or say here with `from` at which time the run begins."
            )
    return OnRamp(name, cell, counted_ramp_demand(counts, road, notes))


def _signal(name: str, keys: SignalKeys, site: _Site, notes: list[str]) -> Signal:
    lattice, cell = site.road.lattice, _cell(keys.at, site, notes, at_end=True)

    def steps(key: str, given: Quantity | None) -> int:
        with located(key):
            if given is None or (key != "cycle" and not given.amount.size):
                return 0
            return whole_steps(given, lattice, f"The {key} of", notes)

    cycle, green, offset = steps("cycle", keys.cycle), steps("green", keys.green), steps("offset", keys.offset)
    if round(keys.green.amount.steps(lattice) - keys.cycle.amount.steps(lattice), DIGITS) > 0:
        raise InputError(
            f"green: {quoted(keys.green.text)} is longer than the cycle of {keys.cycle.text}. "
            "Shorten it; the cycle is the green and the red together."
        )
    if not green:
        notes.append(Caution("The green is zero, so nobody ever passes."))
    return Signal(name, cell, cycle, green, offset % cycle)


def _incident(name: str, keys: IncidentKeys, site: _Site, notes: list[str]) -> Incident:
    road, cell = site.road, _cell(keys.at, site, notes)
    cells = _stretch(keys, cell, site, notes)
    if keys.lanes_closed or not keys.speed_limit:
        cell, cells = _on_its_lanes(keys, cell, cells, site, notes)
    spans = zip(road.segments, pairwise(road.borders), strict=True)
    crossed = [segment for segment, (start, end) in spans if start < cell + cells and cell < end]
    narrowest = min(crossed, key=lambda segment: segment.driving.lanes)
    v_max, closed = None, keys.lanes_closed
    if keys.speed_limit:
        if not keys.length:
            raise InputError("a `speed_limit` needs a `length` over which it holds. Add one, as in `length: 500 m`.")
        with located("speed_limit"):
            v_max = whole_speed(keys.speed_limit, road.lattice, "The limit of", notes)
    if closed is None:
        closed = 0 if v_max else max(segment.driving.lanes for segment in crossed)
    elif closed > narrowest.driving.lanes:
        raise InputError(
            f"lanes_closed: {closed} is more than the {narrowest.driving.lanes} that segment "
            f"{quoted(narrowest.name)} has. Close fewer, or give the segment its `lanes`."
        )
    if not closed and all((v_max or segment.v_max) >= segment.v_max for segment in crossed):
        notes.append(Caution("No lane closes and the speed limit does not fall, so nothing changes."))
    return Incident(name, cell, cells, *_period(keys, site, notes), closed, v_max)


def _stretch(keys: IncidentKeys, cell: int, site: _Site, notes: list[str]) -> int:
    """The number of cells that an incident covers."""
    if not keys.length:
        return 1
    lattice, room = site.road.lattice, site.road.cells - cell
    with located("length"):
        cells = whole_cells(keys.length, lattice, "The length of", notes)
        if cells > room:
            left = figure(room * lattice.cell_length_m)
            if (
                round(keys.at.amount.cells(lattice) + keys.length.amount.cells(lattice) - site.written_cells, DIGITS)
                > 0
            ):
                raise InputError(f"{quoted(keys.length.text)} reaches past the road's end. Give at most {left} m.")
            notes.append(Rounded(f"The stretch stops at the road's end, after {left} m."))
    return min(cells, room)


def _written_span(keys: IncidentKeys, site: _Site) -> tuple[float, float]:
    """Where an incident begins and ends before rounding, in metres from the start of the simulated road."""
    lattice = site.road.lattice
    start = keys.at.amount.metres(lattice) - site.stretch.start_m
    return round(start, DIGITS), round(start + (keys.length.amount.metres(lattice) if keys.length else 0), DIGITS)


def _on_its_lanes(keys: IncidentKeys, cell: int, cells: int, site: _Site, notes: list[str]) -> tuple[int, int]:
    """Keep a closure on the segments that it was written on. One cell further, it might close the only lane."""
    start, end = _written_span(keys, site)
    borders = [round(border, DIGITS) for border, _, _ in site.stretch.lanes[1:]]
    first = bisect_right(borders, start)
    kept = site.road.within_lanes(cell, cells, first, max(bisect_left(borders, end), first))
    if kept != (cell, cells):
        begins, ends = (figure(edge * site.road.lattice.cell_length_m) for edge in (kept[0], sum(kept)))
        notes.append(
            Rounded(f"Rounding would put it on a segment with other lanes, so it lies from {begins} to {ends} m.")
        )
    return kept


def _period(keys: IncidentKeys, site: _Site, notes: list[str]) -> tuple[int, int]:
    """The steps at which an incident begins and ends, cut to the run. They are equal if it lies outside."""
    road, lattice, clock_s = site.road, site.road.lattice, time_of_day(keys.start)
    disorder = "this is not after `from`. Give a later time, or leave it out for the rest of the run."
    moments = {"from": keys.start} | ({"until": keys.until} if keys.until else {})
    exact = run_steps(moments, site.run, lattice, disorder, notes)
    first, last = half_up(exact[0]), half_up(exact[1]) if keys.until else road.steps
    if exact[:1] == exact[1:]:
        notes.append(Caution("All of its time is in the hour that the clocks skip, so it was left out."))
        return 0, 0
    if first >= road.steps or last <= 0:
        notes.append(Caution(f"The time is {'after' if first > 0 else 'before'} the run, so it was left out."))
        return 0, 0
    if first == last:
        raise InputError(
            f"until: the incident rounds to zero steps. Let it last {figure(lattice.time_step_s)} s or more."
        )
    if any(step % 1 for step in exact):
        notes.append(Rounded(f"The times were rounded to whole steps, {first:,} and {last:,}."))

    def lost(steps: int) -> str:
        return f"{span(round(steps * lattice.time_step_s, DIGITS))} went unsimulated."

    if first < 0:
        note = f"The `from` is before the run, so it holds from the start, and its first {lost(-first)}"
        if clock_s is not None and first + DAY / lattice.time_step_s < road.steps:
            note += " It was taken on the day before, "
            note += f"and does not begin again at {format_clock(clock_s)} within the run."
        notes.append(Caution(f"{note} Let the run begin before it to see all that it does."))
    if last > road.steps:
        note = f"The `until` is after the run's end, so its last {lost(last - road.steps)}"
        notes.append(Caution(f"{note} Let the run last longer to see all that it does."))
    return max(first, 0), min(last, road.steps)


def _check_apart(kinds: str, features: Sequence[Ramp | Signal], road: Scenario) -> None:
    metres = road.lattice.cell_length_m
    for first, second in pairwise(features):
        if first.cell == second.cell:
            raise InputError(
                f"{kinds}: {quoted(first.name)} and {quoted(second.name)} are both at {figure(first.cell * metres)} m. "
                f"Put them at least one cell, {figure(metres)} m, apart."
            )


def _parted(
    incidents: Sequence[Incident], entries: Sequence[IncidentKeys], site: _Site, notes: list[str]
) -> tuple[Incident, ...]:
    """Refuse incidents that overlap. Where only rounding makes them, the first ends where the second begins."""
    spans = {
        feature_name("incident", number, keys): _written_span(keys, site) for number, keys in enumerate(entries, 1)
    }
    parted = list(incidents)
    for i, j in combinations(range(len(parted)), 2):
        first, second = parted[i], parted[j]
        if second.cell < first.cell + first.cells and first.start < second.end and second.start < first.end:
            if first.cell == second.cell or spans[first.name][1] > spans[second.name][0]:
                raise InputError(
                    f"incidents: {quoted(first.name)} and {quoted(second.name)} overlap in both place and time. "
                    "Part them, or make them one with both `lanes_closed` and a `speed_limit`."
                )
            parted[i] = replace(first, cells=second.cell - first.cell)
            notes.append(
                Rounded(f"At incident {quoted(first.name)}, the stretch stops where {quoted(second.name)} begins.")
            )
    return tuple(parted)
