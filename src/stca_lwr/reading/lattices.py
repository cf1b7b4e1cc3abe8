"""The cell length and time step of a road file, and advice on others where they fit its speed limits badly."""

import math
from collections.abc import Sequence
from itertools import product

from stca_lwr.errors import InputError
from stca_lwr.reading.messages import figure, quoted
from stca_lwr.reading.rounding import cells_per_step
from stca_lwr.reading.schema import RoadKeys
from stca_lwr.reading.units import Quantity
from stca_lwr.road.lattice import DIGITS, Lattice, half_up
from stca_lwr.road.leader_rules import USUAL_CELLS_M
from stca_lwr.road.limits import MAX_SPEED

CELL_LENGTHS_M = (0.1, 100.0)
TIME_STEPS_S = (0.01, 60.0)
WELL_ROUNDED = 0.05  # the part of a speed limit by which rounding may change it without advice


def read_lattice(road: RoadKeys, notes: list[str]) -> Lattice:
    """The road's cell length and time step."""

    def size(key: str, given: Quantity | None, default: float, bounds: tuple[float, float], unit: str) -> float:
        if given and (given.amount.on_lattice or not bounds[0] <= given.amount.size <= bounds[1]):
            raise InputError(f"{key}: {quoted(given.text)} cannot be used. Give {bounds[0]:g} to {bounds[1]:g} {unit}.")
        return given.amount.size if given else default

    lattice = Lattice(
        size("cell_length", road.cell_length, Lattice.cell_length_m, CELL_LENGTHS_M, "m"),
        size("time_step", road.time_step, Lattice.time_step_s, TIME_STEPS_S, "s"),
    )
    if lattice.time_step_s != Lattice.time_step_s:
        notes.append(
            f"The time step of {figure(lattice.time_step_s)} s is also the drivers' reaction time, so it changes "
            f"the road's capacity: at most {lattice.veh_h:,.0f} veh/h can leave a jam, against "
            f"{Lattice().veh_h:,.0f} with the usual step of {Lattice.time_step_s:g} s."
        )
    return lattice


def lattice_advice(road: RoadKeys, lattice: Lattice) -> list[str]:
    """If a speed limit is rounded badly, a note with a nearby lattice that fits all limits, or else the worst one.

    For vehicles of one cell, it gives the capacity without random slowdowns, v_max / (v_max + 1) veh/step.
    """
    given = [*(each.speed_limit for each in road.segments), *(each.speed_limit for each in road.incidents)]
    # A limit in cells/step has no speed of its own that another lattice could fit.
    speeds = [each for each in given if each and not (each.amount.on_lattice or each.per.on_lattice)]
    speeds = list({cells_per_step(speed, lattice): speed for speed in speeds}.values())
    worst = max(speeds, key=lambda speed: _misfit([speed], lattice), default=None)
    has_own_cells = any((each.rule or road.rule) in USUAL_CELLS_M for each in road.segments)
    if worst is None or has_own_cells or _misfit([worst], lattice) <= WELL_ROUNDED:
        return []
    for_all = _nearest_fit(speeds, lattice)
    if not (other := for_all or _nearest_fit([worst], lattice)):
        return []
    before, after = (half_up(cells_per_step(worst, each)) for each in (lattice, other))
    others = f", and no limit would be off by more than {_misfit(speeds, other):.1%}" if len(speeds) > 1 else ""
    advice = (
        f"Rounding changes the limit of {worst.text} by {_misfit([worst], lattice):.1%}. With `cell_length: "
        f"{other.cell_length_m:g} m` and `time_step: {other.time_step_s:g} s` it would be "
        f"{figure(round(after * other.km_h, 1))} km/h{others if for_all else '; no nearby pair fits all limits'}."
    )
    effects = (
        f"A lane's capacity there, without random slowdowns, would be {after / (after + 1) * other.veh_h:,.0f} veh/h "
        f"against {before / (before + 1) * lattice.veh_h:,.0f} now, and its jam density {other.veh_km:,.0f} veh/km "
        f"against {lattice.veh_km:,.0f}."
    )
    return [advice if road.vehicles else f"{advice} {effects}"]


def _misfit(speeds: Sequence[Quantity], lattice: Lattice) -> float:
    """The largest part of a speed by which rounding changes it."""
    exact = [cells_per_step(speed, lattice) for speed in speeds]
    return round(max(abs(min(half_up(each), MAX_SPEED) / each - 1) for each in exact), DIGITS)


def _nearest_fit(speeds: Sequence[Quantity], lattice: Lattice) -> Lattice | None:
    """Of the fitting lattices within a factor of two, the best balance of a small change and a close fit."""

    def near(size: float, bounds: tuple[float, float]) -> list[float]:
        sizes = {size, *(float(f"{size * percent / 100:.2g}") for percent in range(50, 201))}
        return sorted(each for each in sizes if bounds[0] <= each <= bounds[1])

    def cost(other: Lattice) -> float:
        # The step counts double, since capacity changes in proportion to it.
        cell, step = other.cell_length_m / lattice.cell_length_m, other.time_step_s / lattice.time_step_s
        return abs(math.log(cell)) + 2 * abs(math.log(step)) + 4 * _misfit(speeds, other)

    pairs = product(near(lattice.cell_length_m, CELL_LENGTHS_M), near(lattice.time_step_s, TIME_STEPS_S))
    others = (Lattice(*pair) for pair in pairs)
    fitting = (other for other in others if all(_misfit([speed], other) <= WELL_ROUNDED for speed in speeds))
    return min(fitting, key=cost, default=None)
