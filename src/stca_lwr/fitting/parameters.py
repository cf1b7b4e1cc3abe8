"""The automaton's parameters on a road, and the coordinates in which they are searched."""

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from stca_lwr.diagrams.survey import Protocol, Survey
from stca_lwr.errors import InputError
from stca_lwr.fitting.triangle import RoadTriangle
from stca_lwr.reading.lattices import CELL_LENGTHS_M
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.lattice import Lattice
from stca_lwr.road.limits import MAX_SPEED
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.vehicles import Fleet, Kind

NAMES = ("cell_length", "time_step", "v_max", "slowdown", "slowdown_at_rest")
"""What can be held at the road file's value."""

CELLS_M, STEPS_S, SPEEDS_KM_H, MOST_P, MOST_V_MAX = (4.0, 20.0), (0.3, 3.0), (10.0, 220.0), 0.9, 8
_ALIASES = {"cell": "cell_length", "step": "time_step", "p": "slowdown", "p_rest": "slowdown_at_rest"}
_RING = Protocol(cells=1200, warmup=1500, steps=1500, runs=1)
_ROOTS = np.linspace(0, math.sqrt(MOST_P), 9)  # of p, in which capacity is nearly straight


@dataclass(frozen=True)
class Parameters:
    """A lattice, and how each segment is driven."""

    lattice: Lattice
    drivings: tuple[Driving, ...]


def held_names(hold: object) -> frozenset[str]:
    """Check what a user asks to hold."""
    given = [hold] if isinstance(hold, str) else hold
    if not isinstance(given, Collection) or isinstance(given, dict):
        raise InputError(f"hold must be a list of names, not {hold!r}. Their values are those of the road file.")
    names = [str(each).strip().replace("-", "_") for entry in given for each in str(entry).split(",")]
    for name in names:
        if _ALIASES.get(name, name) not in NAMES:
            raise InputError(f"{name!r} cannot be held. Choose from {', '.join(NAMES)}.")
    return frozenset(_ALIASES.get(name, name) for name in names)


@functools.lru_cache(maxsize=512)
def _capacities(driving: Driving) -> tuple[float, ...]:
    return tuple(Survey(driving.with_p(root * root), _RING, 1).find_capacity().q_cap for root in _ROOTS.tolist())


def rough_capacity(driving: Driving) -> float:
    """Return a lane's capacity, within a few percent, from short rings of one lane, or of two if kinds overtake."""
    driver, lanes = driving.driver, 1 if len(driving.fleet.kinds) == 1 else min(driving.lanes, 2)
    rounded = replace(driver, p=0, p_rest=driver.p_rest and round(driver.p_rest * 20) / 20)
    return float(interpolate(math.sqrt(driver.p), _ROOTS, _capacities(replace(driving, lanes=lanes, driver=rounded))))


def cell_bounds(fleet: Fleet) -> tuple[float, float]:
    """Return the cells between which the search stays: those that give the shortest kind a length within CELLS_M."""
    return max(CELLS_M[0] / fleet.shortest, CELL_LENGTHS_M[0]), CELLS_M[1] / fleet.shortest


def _unlimited(driving: Driving) -> float:
    """Return the free speed of a vehicle that has no top speed of its own."""
    return driving.alone(Kind(length=driving.fleet.shortest)).free_speed


class Space:
    """The parameters that are not held, for one `v_max` of the road's fastest segment.

    The coordinates are the logarithms of the cell and of that segment's free speed, from which the step follows, and
    the roots of the probabilities. Observations pin these down more nearly one by one than they do cell, step and p.
    For the whole road, all segments share the probabilities, and their limits keep their ratios. Fitted `by_segment`,
    each has its own, and the others' limits are coordinates too, which are rounded. The kinds of vehicle keep their
    lengths in cells, and their top speeds in km/h.
    """

    def __init__(self, scenario: Scenario, v_max: int, held: frozenset[str], by_segment: bool) -> None:
        self.v_max, self._scenario, self._held = v_max, scenario, held
        drivings = [segment.driving for segment in scenario.segments]
        self._fastest = max(range(len(drivings)), key=lambda i: (drivings[i].v_max, scenario.segments[i].cells))
        self._limits = [own.v_max * v_max / drivings[self._fastest].v_max for own in drivings]
        self._owners = list(range(len(drivings))) if by_segment else [self._fastest] * len(drivings)
        (shortest, longest), car = cell_bounds(scenario.fleet), scenario.fleet.shortest
        axes: dict[tuple[str, int], tuple[float, float, float]] = {}  # each with its bounds and its first spread
        if "cell_length" not in held:
            axes["cell_length", 0] = math.log(shortest), math.log(longest), 0.12
        if "time_step" not in held:
            axes["speed", 0] = math.log(SPEEDS_KM_H[0]), math.log(SPEEDS_KM_H[1]), 0.05
        for own, owner in zip(drivings, self._owners, strict=True):
            if "slowdown" not in held:
                axes["slowdown", owner] = 0, math.sqrt(MOST_P), 0.1
            if "slowdown_at_rest" not in held and own.driver.p_rest is not None:
                axes["slowdown_at_rest", owner] = 0, math.sqrt(MOST_P), 0.15
            if "v_max" not in held and owner != self._fastest:
                axes["v_max", owner] = 0.51, min(MOST_V_MAX * car, MAX_SPEED) + 0.49, 0.3 * car
        self._axes, table = list(axes), np.array(list(axes.values())).reshape(-1, 3).T
        self.bounds, self.spread = table[:2], table[2]

    def parameters(self, point: Floats) -> Parameters:
        """Return what a point stands for, in the few digits that a road file will hold."""
        given, usual = dict(zip(self._axes, point.tolist(), strict=True)), self._scenario.lattice
        drivings = []
        for segment, limit, owner in zip(self._scenario.segments, self._limits, self._owners, strict=True):
            driver, v_max = segment.driver, max(round(given.get(("v_max", owner), limit)), 1)
            if ("slowdown", owner) in given:
                driver = replace(driver, p=round(given["slowdown", owner] ** 2, 3))
            if ("slowdown_at_rest", owner) in given and driver.p_rest is not None:
                driver = replace(driver, p_rest=round(given["slowdown_at_rest", owner] ** 2, 3))
            drivings.append(replace(segment.driving, v_max=v_max, driver=driver))
        cell, step = usual.cell_length_m, usual.time_step_s
        if ("cell_length", 0) in given:
            cell = round(math.exp(given["cell_length", 0]), 2 if self._scenario.fleet.shortest == 1 else 3)
        if ("speed", 0) in given:
            step = 3.6 * cell * _unlimited(drivings[self._fastest]) / math.exp(given["speed", 0])
            step = round(min(max(step, STEPS_S[0]), STEPS_S[1]), 3)
        lattice = Lattice(cell, step)
        fleet = self._scenario.fleet.rescaled(1, usual.km_h / lattice.km_h)
        return Parameters(lattice, tuple(replace(driving, fleet=fleet) for driving in drivings))

    def guess(self, triangle: RoadTriangle) -> Floats:
        """Return the point with a triangle's free speed, jam density and, as nearly as p allows, capacity."""
        cell = 1000 / triangle.jam_density_veh_km * self._scenario.fleet.full
        shares = [limit / self.v_max for limit in self._limits]
        return self._point(triangle.free_speed_km_h, cell, triangle.capacity_veh_h, shares)

    def like(self, other: "Space", point: Floats) -> Floats:
        """Do the same for the fastest segment of another space's point. The others keep their share of its speed."""
        if other is self:
            return point
        own = other.parameters(point)
        lattice, driving = own.lattice, own.drivings[self._fastest]
        speed, capacity = _unlimited(driving) * lattice.km_h, rough_capacity(driving) * lattice.veh_h
        known = {axis: x for axis, x in zip(self._axes, point, strict=True) if axis[0] == "slowdown_at_rest"}
        shares = [_unlimited(each) / (_unlimited(driving) or 1) for each in own.drivings]
        guessed = self._point(max(speed, SPEEDS_KM_H[0]), lattice.cell_length_m, capacity, shares)
        return np.array([known.get(axis, x) for axis, x in zip(self._axes, guessed, strict=True)])

    def _point(self, speed_km_h: float, cell: float, capacity_veh_h: float, shares: list[float]) -> Floats:
        own, usual = replace(self._scenario.segments[self._fastest].driving, v_max=self.v_max), self._scenario.lattice
        cell = usual.cell_length_m if "cell_length" in self._held else cell
        own = replace(own, fleet=own.fleet.rescaled(1, usual.km_h * self.v_max / speed_km_h))
        k_crit = capacity_veh_h / speed_km_h * cell / 1000

        def miss(root: float) -> float:
            driving = own.with_p(root * root)
            return abs(rough_capacity(driving) - k_crit * _unlimited(driving))

        root = (
            math.sqrt(own.driver.p) if "slowdown" in self._held else min(np.linspace(0.1, 0.9, 81).tolist(), key=miss)
        )
        if "time_step" in self._held:
            cell = speed_km_h / 3.6 * usual.time_step_s / (self.v_max - root * root + 1e-9)
        values = {"cell_length": math.log(cell), "speed": math.log(speed_km_h), "slowdown": root}
        values["slowdown_at_rest"] = math.sqrt(own.driver.p_rest or 0.5)
        point = {axis: values.get(axis[0], 0.0) for axis in self._axes}
        for name, owner in self._axes:
            if name == "v_max":
                speed = shares[owner] * (self.v_max - root * root)
                point[name, owner] = limit = max(round(speed + root * root), 1)
                if ("slowdown", owner) in point:
                    point["slowdown", owner] = math.sqrt(max(limit - speed, 0.01))
        return np.clip(np.array(list(point.values())), *self.bounds)


def spaces(scenario: Scenario, held: frozenset[str], by_segment: bool) -> list[Space]:
    """Return a space for each v_max that is to be tried: whole numbers of the shortest kind's length."""
    own = max(segment.v_max for segment in scenario.segments)
    tried = {min(cars * scenario.fleet.shortest, MAX_SPEED) for cars in range(1, MOST_V_MAX + 1)}
    return [Space(scenario, v, held, by_segment) for v in ([own] if "v_max" in held else sorted(tried))]
