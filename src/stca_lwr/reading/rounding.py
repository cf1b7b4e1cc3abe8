"""Rounding a user's quantities to whole cells and steps, with a note wherever that changes them."""

import re

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import Rounded, figure, quoted
from stca_lwr.reading.units import Quantity
from stca_lwr.road import limits
from stca_lwr.road.lattice import DIGITS, Lattice, half_up


def cells_per_step(speed: Quantity, lattice: Lattice) -> float:
    """A speed in lattice units, before it is rounded."""
    return speed.amount.cells(lattice) / speed.per.steps(lattice)


def vehicles_per_step(flow: Quantity, lattice: Lattice) -> float:
    """A flow in lattice units."""
    return flow.amount.size / flow.per.steps(lattice)


def whole_cells(length: Quantity, lattice: Lattice, what: str, notes: list[str], most: int = limits.MAX_CELLS) -> int:
    """A length of at least one cell. A note on its rounding begins with `what`."""
    exact, scale = length.amount.cells(lattice), (lattice.cell_length_m, "m")
    return _whole(length, exact, most, "cells", scale, what, notes)


def whole_steps(duration: Quantity, lattice: Lattice, what: str, notes: list[str]) -> int:
    """A duration of at least one step."""
    exact, scale = duration.amount.steps(lattice), (lattice.time_step_s, "s")
    return _whole(duration, exact, limits.MAX_STEPS, "steps", scale, what, notes)


def whole_speed(speed: Quantity, lattice: Lattice, what: str, notes: list[str]) -> int:
    """A speed of at least one cell/step."""
    exact, scale = cells_per_step(speed, lattice), (lattice.km_h, "km/h")
    return _whole(speed, exact, limits.MAX_SPEED, "cells/step", scale, what, notes)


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
    whole = half_up(exact)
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
    if round(exact, DIGITS) != whole:
        unit = re.sub(r"s\b", "", unit) if whole == 1 else unit
        notes.append(Rounded(f"{what} {given.text} became {whole:,} {unit}, {figure(whole * size)} {road_unit}."))
    return whole
