"""A user's quantities in cells and steps, with a note wherever rounding changes one by enough to matter."""

import re

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import Rounded, figure, quoted
from stca_lwr.reading.units import Quantity
from stca_lwr.road import limits
from stca_lwr.road.lattice import DIGITS, Lattice, exact_speed, half_up

NOTICEABLE = 0.01  # of a value


def is_moved(exact: float, rounded: float) -> bool:
    """Whether a rounding is worth a note."""
    return round(abs(rounded - exact) - NOTICEABLE * abs(exact), DIGITS) > 0


def cells_per_step(speed: Quantity, lattice: Lattice) -> float:
    """A speed in lattice units."""
    return speed.amount.cells(lattice) / speed.per.steps(lattice)


def vehicles_per_step(flow: Quantity, lattice: Lattice) -> float:
    """A flow in lattice units."""
    return flow.amount.size / flow.per.steps(lattice)


def checked_speed(speed: Quantity, lattice: Lattice) -> float:
    """A limit or a top speed in cells/step, which is not rounded."""
    exact = exact_speed(min(cells_per_step(speed, lattice), 2 * limits.MAX_SPEED))
    if not limits.MIN_SPEED <= exact <= limits.MAX_SPEED:
        side, bound = ("under", limits.MIN_SPEED) if exact < 1 else ("over", limits.MAX_SPEED)
        raise InputError(
            f"{quoted(speed.text)} is {side} the limit of {bound:g} cells/step ({figure(bound * lattice.km_h)} km/h). "
            "Check the number and its unit."
        )
    return exact


def whole_cells(length: Quantity, lattice: Lattice, most: int = limits.MAX_CELLS) -> int:
    """A length of at least one cell."""
    return _whole(length, length.amount.cells(lattice), most, "cells", lattice.cell_length_m, "m")


def length_notes(length: Quantity, cells: int, lattice: Lattice, what: str) -> list[str]:
    """The note, if any is due, on a length that has become so many `cells`. It begins with `what`."""
    return _notes(
        length, length.amount.cells(lattice), cells, "cells", f"{figure(cells * lattice.cell_length_m)} m", what
    )


def whole_steps(duration: Quantity, lattice: Lattice, what: str, notes: list[str]) -> int:
    """A duration of at least one step. A note on its rounding begins with `what`."""
    exact = duration.amount.steps(lattice)
    steps = _whole(duration, exact, limits.MAX_STEPS, "steps", lattice.time_step_s, "s")
    notes += _notes(duration, exact, steps, "steps", f"{figure(steps * lattice.time_step_s)} s", what)
    return steps


def _notes(given: Quantity, exact: float, whole: int, unit: str, in_road_units: str, what: str) -> list[str]:
    unit = re.sub(r"s\b", "", unit) if whole == 1 else unit
    return [Rounded(f"{what} {given.text} became {whole:,} {unit}, {in_road_units}.")] if is_moved(exact, whole) else []


def _whole(given: Quantity, exact: float, limit: int, unit: str, size: float, road_unit: str) -> int:
    """Round half up to a whole number of `unit`, of which one is `size` in road units."""
    whole = half_up(exact)
    if whole < 1:
        raise InputError(
            f"{quoted(given.text)} rounds to zero {unit}, as one is {figure(size)} {road_unit}. "
            f"Give at least {figure(size / 2)} {road_unit}."
        )
    if whole > limit:
        raise InputError(
            f"{quoted(given.text)} is over the limit of {limit:,} {unit} "
            f"({figure(limit * size)} {road_unit}). Check the number and its unit."
        )
    return whole
