"""Reading a road file into a scenario in lattice units. The format is described in docs/road-files.md."""

import math
import os
import re
from pathlib import Path

from stca_lwr import limits
from stca_lwr.errors import InputError
from stca_lwr.scenario.count_file import Counts, read_counts
from stca_lwr.scenario.messages import figure, located, printable, quoted, span
from stca_lwr.scenario.model import Demand, Lattice, Scenario, Segment
from stca_lwr.scenario.schema import CountFileKeys, FlowKeys, RoadKeys, SegmentKeys
from stca_lwr.scenario.timestamps import DAY, Timestamp, format_clock
from stca_lwr.scenario.units import Quantity
from stca_lwr.scenario.yaml_file import read_yaml

CELL_LENGTHS_M = (0.1, 100.0)
TIME_STEPS_S = (0.01, 60.0)

_DIGITS = 6  # of a cell or a step; a difference beyond them comes from floating point, not from the user


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a road file, and the count file that it names, if any.

    The scenario's notes say what was rounded or inferred. Input that is wrong or ambiguous raises
    `InputError`, which names the file, the key or line, the cause and the remedy.
    """
    path = Path(path)
    notes: list[str] = []
    road = _read_keys(path, notes)
    with located(path):
        lattice = _lattice(road)
        segments = _segments(road, lattice, notes)
        steps = _duration(road.duration, lattice, notes) if road.duration else None
        if isinstance(road.demand, CountFileKeys):
            duration_s = steps * lattice.time_step_s if steps else None
            with located("demand"):
                counts = read_counts(_count_path(path, road.demand), road.demand, lattice, duration_s, notes)
            demand, clock_start_s = _counted_demand(counts, steps, lattice, notes), counts.clock_start_s
        elif steps is None:
            raise InputError("the key 'duration' is missing. Add it, as in `duration: 50 min`.")
        else:
            demand, clock_start_s = _listed_demand(road.demand, steps, lattice, notes)
        steps = int(demand.times[-1])
        _check_size(sum(segment.cells for segment in segments), steps)
    name = road.name or printable(path.stem)
    return Scenario(name, segments, demand, steps, road.arrivals, lattice, clock_start_s, tuple(notes))


def referenced_files(path: str | os.PathLike[str]) -> list[Path]:
    """The other files that `load_scenario` reads for this road file. They need not exist yet."""
    demand = _read_keys(Path(path), []).demand
    return [_count_path(Path(path), demand)] if isinstance(demand, CountFileKeys) else []


def _read_keys(path: Path, notes: list[str]) -> RoadKeys:
    written = read_yaml(path, notes)
    with located(path):
        return RoadKeys.parse(written)


def _count_path(road_path: Path, keys: CountFileKeys) -> Path:
    return road_path.parent / keys.file.replace("\\", "/")  # a road file may have been written on Windows


def _lattice(road: RoadKeys) -> Lattice:
    def size(key: str, given: Quantity | None, default: float, bounds: tuple[float, float], unit: str) -> float:
        if given and (given.amount.on_lattice or not bounds[0] <= given.amount.size <= bounds[1]):
            raise InputError(f"{key}: {quoted(given.text)} cannot be used. Give {bounds[0]:g} to {bounds[1]:g} {unit}.")
        return given.amount.size if given else default

    return Lattice(
        size("cell_length", road.cell_length, Lattice.cell_length_m, CELL_LENGTHS_M, "m"),
        size("time_step", road.time_step, Lattice.time_step_s, TIME_STEPS_S, "s"),
    )


def _whole(
    given: Quantity,
    exact: float,
    limit: int,
    unit: str,
    scale: tuple[float, str],
    what: str,
    notes: list[str],
) -> int:
    """Round half up to a whole number of `unit`, of which one is `scale` in road units, and say so."""
    size, road_unit = scale
    whole = math.floor(round(exact, _DIGITS) + 0.5)
    if whole < 1:
        raise InputError(
            f"{quoted(given.text)} rounds to zero {unit}, as one is {figure(size)} {road_unit}. "
            f"Give at least {figure(size / 2)} {road_unit}, or change `cell_length` or `time_step`."
        )
    if whole > limit:
        raise InputError(
            f"{quoted(given.text)} is over the limit of {limit:,} {unit} "
            f"({figure(limit * size)} {road_unit}). Check the number and its unit."
        )
    if round(exact, _DIGITS) != whole:
        unit = re.sub(r"s\b", "", unit) if whole == 1 else unit
        notes.append(f"{what} {given.text} became {whole:,} {unit}, {figure(whole * size)} {road_unit}.")
    return whole


def _duration(duration: Quantity, lattice: Lattice, notes: list[str]) -> int:
    with located("duration"):
        exact, scale = duration.amount.steps(lattice), (lattice.time_step_s, "s")
        return _whole(duration, exact, limits.MAX_STEPS, "steps", scale, "The duration of", notes)


def _segments(road: RoadKeys, lattice: Lattice, notes: list[str]) -> tuple[Segment, ...]:
    segments: dict[str, Segment] = {}
    for number, keys in enumerate(road.segments, 1):
        name = keys.name or str(number)
        with located(f"segments: entry {number}"):
            if name in segments:
                raise InputError(f"the name {quoted(name)} is repeated. Give each segment its own.")
            segments[name] = _segment(name, keys, road.slowdown, lattice, notes)
    return tuple(segments.values())


def _segment(name: str, keys: SegmentKeys, p: float | None, lattice: Lattice, notes: list[str]) -> Segment:
    if (p := p if keys.slowdown is None else keys.slowdown) is None:
        raise InputError("the key 'slowdown' is missing. Add `slowdown: 0.1` here or for the whole road.")
    length, speed, what = keys.length, keys.speed_limit, f"In segment {quoted(name)},"
    with located("length"):
        exact, scale = length.amount.cells(lattice), (lattice.cell_length_m, "m")
        cells = _whole(length, exact, limits.MAX_CELLS, "cells", scale, what, notes)
    with located("speed_limit"):
        exact, scale = speed.amount.cells(lattice) / speed.per.steps(lattice), (lattice.km_h, "km/h")
        v_max = _whole(speed, exact, limits.MAX_SPEED, "cells/step", scale, what, notes)
    return Segment(name, cells, v_max, p)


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


def _counted_demand(counts: Counts, steps: int | None, lattice: Lattice, notes: list[str]) -> Demand:
    times = [round(second / lattice.time_step_s, _DIGITS) for second in counts.seconds]
    knots = {0.0: 0.0} | {time: total for time, total in zip(times, counts.vehicles, strict=True) if time > 0}
    if steps is None:
        steps = max(1, math.ceil(times[-1]))  # upwards, so that no vehicle is lost
        if steps > limits.MAX_STEPS:
            raise InputError(
                f"demand: the counts last {steps:,} steps, over the limit of {limits.MAX_STEPS:,}. "
                "Choose a window with `from` and `until`."
            )
    if times[-1] < steps:
        rest = span((steps - times[-1]) * lattice.time_step_s)
        notes.append(f"The run goes on for {rest} after the counts end, with no demand.")
    knots[float(steps)] = counts.vehicles[-1]
    return Demand(tuple(knots), tuple(knots.values()))


def _listed_demand(
    entries: tuple[FlowKeys, ...], steps: int, lattice: Lattice, notes: list[str]
) -> tuple[Demand, float | None]:
    """The demand, and the time of day at which it begins if its times are clock times."""
    first = entries[0].start
    clock_start_s = (first.clock_s or 0) % DAY if isinstance(first, Timestamp) else None
    flows: list[tuple[float, float]] = []
    for number, entry in enumerate(entries, 1):
        previous = flows[-1][0] if flows else None
        with located(f"demand: entry {number}"):
            start = _start(entry.start, previous, clock_start_s, lattice)
            flow = entry.flow.amount.size / entry.flow.per.steps(lattice)
            if flow > limits.MAX_FLOW:
                raise InputError(
                    f"flow: {quoted(entry.flow.text)} is over the limit of {limits.MAX_FLOW:g} veh/step. "
                    "Check the number and its unit."
                )
        flows.append((start, flow))
    if clock_start_s is not None:
        notes.append(f"The run begins at {format_clock(clock_start_s)}, the first `from` of the demand.")
    if flows[0][0] > 0:
        notes.append(f"There is no demand before {span(flows[0][0] * lattice.time_step_s)}, the first `from`.")
    if late := [number for number, (start, _) in enumerate(flows, 1) if start >= steps]:
        notes.append(f"The run ends before entry {late[0]} of the demand begins.")
    return Demand.from_flows(flows, steps), clock_start_s


def _start(
    moment: Timestamp | Quantity, previous: float | None, clock_start_s: float | None, lattice: Lattice
) -> float:
    """The step at which a listed flow begins, given that of the flow before it."""
    if isinstance(moment, Quantity) and clock_start_s is None:
        start = moment.amount.steps(lattice)
    elif isinstance(moment, Timestamp) and clock_start_s is not None and not moment.days:
        # A clock that falls by over half a day has passed midnight; a smaller fall is a slip.
        last = clock_start_s + (previous or 0) * lattice.time_step_s
        move = (moment.clock_s or 0) % DAY - round(last, 3) % DAY
        start = (last - clock_start_s + move + DAY * (move < -DAY / 2)) / lattice.time_step_s
    else:
        raise InputError("from: write every time as a clock time (06:00) or every one with a unit (10 min).")
    if previous is not None and round(start, _DIGITS) <= previous:
        raise InputError("from: this is not later than the entry before. List each time once, in order.")
    return round(start, _DIGITS)
