"""A scenario's road file with another lattice and other ways of driving, as text and as a scenario."""

import os
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any, NoReturn

from stca_lwr.counts.shelf import Shelf
from stca_lwr.detectors.stretch import find_stretch
from stca_lwr.errors import InputError
from stca_lwr.road.driving import Driving
from stca_lwr.road.keys import exact
from stca_lwr.road.plan import RoadKeys
from stca_lwr.road.scenario import Scenario, plan_of
from stca_lwr.road.site import Ruler
from stca_lwr.road.vehicles import CARS
from stca_lwr.roadfile.documents import Document
from stca_lwr.roadfile.reading import build_scenario
from stca_lwr.roadfile.yaml import MAX_YAML_BYTES, yaml_text
from stca_lwr.storage.files import decode, read_bytes
from stca_lwr.text import figure, folded, located, printable
from stca_lwr.units.lattice import DIGITS, Lattice


def fitted_scenario(scenario: Scenario, lattice: Lattice, drivings: Sequence[Driving]) -> Scenario:
    """What reading `fitted_text` would give. Its count files are parsed once for any number of calls."""
    document = _rewritten(scenario, lattice, drivings)
    shelf = _shelf(document.path)
    fitted = build_scenario(document, _no_capacity, shelf)
    if shelf.in_steps and lattice.time_step_s != scenario.lattice.time_step_s:
        _shelf.cache_clear()
        raise InputError(
            f"{printable(shelf.in_steps[0])}: its times or flows are in steps, so they would mean something else with "
            f"a time step of {figure(lattice.time_step_s)} s. Give them in seconds, or keep the time step."
        )
    return fitted


def fitted_text(scenario: Scenario, fitted: Scenario, folder: str | os.PathLike[str]) -> str:
    """The scenario's road file with the lattice and the drivers of the `fitted` road, to be saved in `folder`.

    Of its comments, those at the top are kept, which say where the data are from. A stated discharge that the fitted
    road could not reach is replaced by the one that it has, so that the file can be run.
    """
    document, lattice = _rewritten(scenario, fitted.lattice, [own.driving for own in fitted.segments]), fitted.lattice
    keys, path, plan = document.keys(), document.path, plan_of(fitted)
    for kind, key in ("signals", "saturation_flow"), ("incidents", "capacity"):
        for own in getattr(plan, kind):
            if own.rating and own.rating.is_nearest and not own.rating.is_published:
                keys.written[kind][own.number - 1][key] = f"{int(round(own.rating.flow * 3600, 6))} veh/h"
    for each in keys.count_files:
        each.written["file"] = _path_from(Path(folder), each.found_from(path))
    comments = ["outside the end detectors, and not fitted"] * len(keys.segments)
    for own, segment in zip(plan.segments, fitted.segments, strict=True):
        comments[own.number - 1] = f"{figure(round(segment.v_max * lattice.km_h, 1))} km/h"
    with located(path):
        lines = decode(read_bytes(path, MAX_YAML_BYTES))[0].split("\n") if path.is_file() else []
    heading = "".join(f"{line}\n" for line in takewhile(lambda line: line.startswith("#"), lines))
    return heading + yaml_text(keys.written, {"segments": comments})


def _rewritten(scenario: Scenario, lattice: Lattice, drivings: Sequence[Driving]) -> Document:
    if scenario.source is None:
        raise InputError("the scenario was not read from a road file, so none can be rewritten. Use `load_scenario`.")
    path, plan = Path(scenario.source), plan_of(scenario)
    keys = Document(path, scenario.written).keys()
    for entry, key, _, value in keys.walk():
        if hasattr(value, "in_road_units") and re.search("cell|step", folded(entry.written[key])):
            entry.written[key] = value.in_road_units(scenario.lattice)
    _write_drivers(keys.written, plan, drivings)
    _write_moved(keys, plan, plan.ruler(lattice, drivings))
    sizes = {"cell_length": f"{exact(lattice.cell_length_m)} m", "time_step": f"{exact(lattice.time_step_s)} s"}
    first = {"name": scenario.name, **sizes}
    keys = Document(path, first | keys.written | first).keys()
    for entry, key, declaration, value in keys.walk():
        if declaration.least and (least := declaration.least(value)):
            entry.written[key] = least
    return Document(path, keys.written)


def _write_drivers(road: dict[str, Any], plan: RoadKeys, drivings: Sequence[Driving]) -> None:
    """Write limits and vehicles in cells, which a fit keeps as it changes the cell, and p for any capacity."""
    for entry in road, *road["segments"]:
        entry.pop("capacity", None)
        entry.pop("capacity_drop", None)
    for own, driving in zip(plan.segments, drivings, strict=True):
        segment = road["segments"][own.number - 1]
        segment |= {"speed_limit": f"{driving.v_max} cells/step", "slowdown": exact(driving.driver.p)}
        if driving.driver.p_rest is not None:
            segment["slowdown_at_rest"] = exact(driving.driver.p_rest)
    for key in "slowdown", "slowdown_at_rest":
        if all(key in segment for segment in road["segments"]):
            road.pop(key, None)
    if "vehicles" in road or drivings[0].fleet != CARS:
        road["vehicles"] = [
            {"name": kind.name, "share": exact(kind.share), "length": f"{kind.length} cells"}
            | ({"top_speed": f"{kind.v_max} cells/step"} if kind.has_top_speed else {})
            for kind in drivings[0].fleet.kinds
        ]


def _write_moved(keys: RoadKeys, plan: RoadKeys, ruler: Ruler) -> None:
    """Write the new position of what cannot have its nearest cell, as the road file would be refused for that."""
    stretch = find_stretch(keys, [])
    for key, places in plan.places.items():
        for place, cell in ruler.cells(places):
            if cell != ruler.nearest(place):
                at_m = stretch.start_m + cell * ruler.lattice.cell_length_m
                at_m = min(at_m, stretch.end_m) if stretch.is_driven else at_m
                keys.written[key][place.number - 1]["at"] = f"{exact(round(at_m, DIGITS))} m"


@lru_cache(maxsize=2)
def _shelf(path: Path) -> Shelf:
    return Shelf()


def _no_capacity(driving: Driving, capacity: float) -> NoReturn:
    raise AssertionError("A fitted road has no capacity to match.")


def _path_from(folder: Path, file: Path) -> str:
    """A path to a file that is valid from a folder. Links are followed where `..` would otherwise lead astray."""
    start = folder.resolve()
    try:
        short = os.path.relpath(file, start)
        is_right = (start / short).resolve() == file.resolve()
        return Path(short if is_right else os.path.relpath(file.parent.resolve() / file.name, start)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
