"""Reading a road file into a scenario in lattice units. The format is described in docs/road-files.md."""

import functools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from stca_lwr import limits
from stca_lwr.counts.shelf import Shelf
from stca_lwr.counts.totals import check_clock
from stca_lwr.detectors.files import DetectorFiles
from stca_lwr.detectors.observations import with_observations
from stca_lwr.detectors.stretch import Stretch, find_stretch
from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, by_level, noted
from stca_lwr.road.demand import CountFileKeys, Demand, DemandKeys, listed_demand, with_factor
from stca_lwr.road.driving import Driving
from stca_lwr.road.exits import signals_at_exits, with_exit_shares
from stca_lwr.road.keys import PlaceKeys, check_names, rounding
from stca_lwr.road.lead_in import lead_in_steps
from stca_lwr.road.plan import RoadKeys
from stca_lwr.road.run_times import Run, listed_run, zone_notes
from stca_lwr.road.scenario import Scenario, on_lattice
from stca_lwr.road.segments import Matcher, SegmentKeys, border_names, check_lengths, lattice_cautions
from stca_lwr.road.site import Site
from stca_lwr.road.vehicles import read_fleet
from stca_lwr.roadfile.documents import Document, Road, read_document
from stca_lwr.rules.driver import Driver
from stca_lwr.rules.named import RULES, STCA, takes_p_rest
from stca_lwr.text import figure, located, printable, quoted
from stca_lwr.units.lattice import Lattice

_RESERVED = ("demand", "entry", "exit", "road")  # the tables of results give these names to other things


def build_scenario(document: Document, match: Matcher, shelf: Shelf) -> Scenario:
    """Check a road, and read its count files through the `shelf`. `match` turns a capacity into a slowdown."""
    keys, path, notes = document.keys(), document.path, list(document.notes)
    with located(path):
        lattice = keys.lattice
        if lattice.time_step_s != Lattice.time_step_s:
            notes.append(noted("own_time_step", step_s=lattice.time_step_s, veh_h=lattice.veh_h))
        stretch = find_stretch(keys, notes)
        segments, drivings = _segments(keys, stretch, match, notes)
        files = DetectorFiles(keys, path, shelf)
        run, steps, demand = _entry(keys, path, stretch, files, shelf, drivings[0].lanes, notes)
        notes += zone_notes(run)
        notes += [noted("demand_factor", factor=keys.demand_factor)] * (keys.demand_factor != 1)
        notes += [noted("start_unused")] if stretch.is_driven and keys.start else []
        plan = replace(
            keys,
            name=keys.name or printable(path.stem),
            segments=segments,
            run=replace(run, duration_s=keys.duration.seconds if keys.duration else steps * lattice.time_step_s),
            entering=with_factor(demand, keys.demand_factor, lattice),
            start="empty" if stretch.is_driven else keys.start,
        )
        ruler = plan.ruler(lattice, drivings)
        _check_size(ruler.borders[-1], steps)
        check_lengths(ruler.segments, lattice)
        for own, segment in zip(segments, ruler.segments, strict=True):
            notes += [note.at("segment", name=own.name) for note in rounding(own.length, segment.cells)]
        in_steps = replace(run, duration_s=ruler.steps * lattice.time_step_s, elapsed_s=None)
        site = Site(
            ruler=ruler,
            run=in_steps,
            start_m=stretch.start_m,
            written_m=sum(segment.length.metres for segment in keys.segments),
            demand=functools.partial(_ramp_demand, plan, path, shelf, in_steps, ruler.steps),
        )
        check_names([*keys.ramps, *keys.detectors], [*_RESERVED, *border_names(ruler.segments)])
        places: dict[str, Any] = {key: _places(key, own, site, stretch, notes) for key, own in keys.places.items()}
        road = with_exit_shares(on_lattice(replace(plan, **places), lattice, drivings), notes)
        notes += signals_at_exits(road)
        road = with_observations(road, files.read_all(run, notes), stretch, notes)
        _check_lead_in(road)
    previews = tuple(note for note in notes if note.level == "preview")
    remarks = by_level(note for note in [*notes, *lattice_cautions(road.segments, lattice)] if note.level != "preview")
    return replace(road, source=str(path.absolute()), written=document.written, remarks=remarks, previews=previews)


def read_run(document: Document, shelf: Shelf) -> Run:
    """A road's run alone, which takes no simulation to find."""
    keys, path = document.keys(), document.path
    files = DetectorFiles(keys, path, shelf)
    run, steps, _ = _entry(keys, path, find_stretch(keys, []), files, shelf, keys.lanes or 1, [])
    return replace(run, duration_s=steps * keys.lattice.time_step_s)


def referenced_files(road: Road | Document) -> list[Path]:
    """The other files that are read for this road, each once. They need not exist yet."""
    document = road if isinstance(road, Document) else read_document(road)
    return list(dict.fromkeys(each.found_from(document.path) for each in document.keys().count_files))


def _segments(
    keys: RoadKeys, stretch: Stretch, match: Matcher, notes: Notes
) -> tuple[tuple[SegmentKeys, ...], tuple[Driving, ...]]:
    fleet, segments = read_fleet(keys.vehicles, keys.lattice, notes), []
    is_pure = any(own.slowdown is not None for own in (keys, *keys.segments))
    for own in stretch.segments:
        with located(own.path):
            segments.append(own.read(keys, fleet, match, is_pure, said := Notes()))
        notes += [note.at("segment", name=own.name) for note in said]
    if len(names := [own.name for own in keys.vehicles if not own.length]) > 1 and not is_pure:
        notes.append(noted("no_lorries", names=names))
    rules = [own.rule or keys.rule or STCA for own in keys.segments]
    with located("slowdown_at_rest"):
        Driver(0).under(max(rules, key=lambda rule: takes_p_rest(RULES[rule])), keys.slowdown_at_rest)
    return tuple(own for own, _ in segments), tuple(driving for _, driving in segments)


def _places(key: str, entries: Sequence[Any], site: Site, stretch: Stretch, notes: Notes) -> tuple[PlaceKeys, ...]:
    """Read the features of one kind."""
    check_names(entries)
    places, ruler, metres = [], site.ruler, site.ruler.lattice.cell_length_m
    for own in entries:
        said = [noted("left_out")] * stretch.leaves_out(own)
        if not said:
            with located(own.path):
                places.append(site.placed(own, said).read(site, said))
        notes += [note.at("place", kind=own.NAMELESS.lower(), names=[own.name]) for note in said]
    for first, second in pairwise(sorted((own for own in places if own.APART), key=ruler.cell)):
        if (cell := ruler.cell(first)) == ruler.cell(second):
            raise InputError(
                f"{key}: {quoted(first.name)} and {quoted(second.name)} are both at {figure(cell * metres)} m. "
                f"Put them at least one cell, {figure(metres)} m, apart."
            )
    return tuple(places)


def _entry(
    keys: RoadKeys, path: Path, stretch: Stretch, files: DetectorFiles, shelf: Shelf, lanes: int, notes: Notes
) -> tuple[Run, int, Demand]:
    """The run that the entry's demand sets, its steps, and that demand."""
    lattice, steps, duration_s = keys.lattice, 0, None
    if keys.duration:  # observations are cut to it as it is written, so that they are the same on every lattice
        steps, duration_s = keys.duration.whole_steps(), keys.duration.seconds
        notes += rounding(keys.duration, steps)
    if keys.demand is None:
        counts, run = files.read_ends(stretch, duration_s)
        steps = steps or _steps_until(run.duration_s or 0, lattice, "detectors")
    elif isinstance(keys.demand, CountFileKeys):
        run = Run(steps * lattice.time_step_s or None, lanes)
        with located("demand"):
            counts = shelf.counts(path, keys.demand, lattice, run, notes)
        steps = steps or _steps_until(counts.seconds[-1], lattice, "demand")
        run = replace(counts.run(duration_s or counts.seconds[-1]), elapsed_s=counts.elapsed_s or 0.0)
    elif not steps:
        raise InputError("the key 'duration' is missing. Add it, as in `duration: 50 min`.")
    else:
        run = _in_zone_of_counts(listed_run(keys.demand[0].from_, duration_s), keys, path, shelf)
        return run, steps, listed_demand(keys.demand, run, steps, lattice, notes)
    if (last := lattice.steps(counts.seconds[-1])) < steps:
        notes.append(noted("counts_end_early", rest_s=(steps - last) * lattice.time_step_s))
    return run, steps, counts.demand


def _ramp_demand(
    road: RoadKeys, path: Path, shelf: Shelf, run: Run, steps: int, key: str, keys: DemandKeys, notes: Notes
) -> Demand:
    lattice = road.lattice
    if not isinstance(keys, CountFileKeys):
        return with_factor(listed_demand(keys, run, steps, lattice, notes, key), road.demand_factor, lattice)
    with located(key):
        counts = shelf.counts(path, keys, lattice, run, notes)
        check_clock(counts, keys, run)
    rest = (run.duration_s or 0) - counts.lead_s - counts.seconds[-1]
    for part, seconds in ("first", counts.lead_s), ("last", rest):
        # A list of vehicles begins and ends with a vehicle, so a short lull at its ends is no hole.
        if seconds >= max(counts.averaging_s, lattice.time_step_s):
            notes.append(noted("ramp_counts_miss", part=part, seconds=seconds))
    if counts.clock_start_s is None and run.clock_start_s is not None:
        notes.append(noted("counts_begin_with_run", clock_s=run.clock_start_s))
    return with_factor(counts.demand, road.demand_factor, lattice)


def _steps_until(seconds: float, lattice: Lattice, key: str) -> int:
    """The length of a run that lasts as long as the counts under `key` do."""
    steps = max(1, math.ceil(lattice.steps(seconds)))  # upwards, so that no vehicle is lost
    if steps > limits.MAX_STEPS:
        raise InputError(
            f"{key}: the counts last {steps:,} steps, over the limit of {limits.MAX_STEPS:,}. "
            "Choose a window with `from` and `until`."
        )
    return steps


def _in_zone_of_counts(run: Run, keys: RoadKeys, path: Path, shelf: Shelf) -> Run:
    """A run of listed flows, with the date and zone of counts that have UTC offsets and no other date than its own.

    Those in which the clocks change come first, and those in UTC last.
    """
    runs = []
    for each in keys.count_files if run.clock_start_s is not None else []:
        with suppress(InputError):  # it is raised again, with its place, when the counts are read for their feature
            if shelf.has_offsets(path, each):
                counts = shelf.counts(path, each, keys.lattice, run, [])
                start = counts.zone.first(counts.zone.shown(counts.lead_s) - counts.lead_s)
                day = counts.first_day(run) or run.day
                runs += [replace(run, day=day, zone=counts.zone.since(start))] * (run.day in (None, day))
    end = (run.duration_s or 0) + 1
    return max(runs, key=lambda own: (bool(own.zone.jumps(0, end)), any(own.zone.offsets_s)), default=run)


def _check_lead_in(road: Scenario) -> None:
    if (steps := lead_in_steps(road)) > limits.MAX_STEPS or road.cells * steps > limits.MAX_CELL_STEPS:
        raise InputError(
            f"start: a road of {road.cells:,} cells that takes {steps:,} steps to fill is too long to start loaded. "
            "Shorten it, or add `start: empty`."
        )


def _check_size(cells: int, steps: int) -> None:
    if cells > limits.MAX_CELLS:
        raise InputError(
            f"segments: their length of {cells:,} cells is over the limit of {limits.MAX_CELLS:,}. Shorten the road."
        )
    if cells * steps > limits.MAX_CELL_STEPS:
        raise InputError(
            f"{cells:,} cells times {steps:,} steps is over the limit of {limits.MAX_CELL_STEPS:,}. "
            "Shorten the segments or the duration."
        )
