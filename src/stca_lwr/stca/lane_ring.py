"""The STCA on a ring of several lanes."""

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.coins import CHUNK, Flips, odds_for
from stca_lwr.engine.jit import kernel, routine
from stca_lwr.engine.streams import Words, new_generator, seed_generator
from stca_lwr.engine.vectors import WIDTH, is_set, padded
from stca_lwr.engine.workers import Stop
from stca_lwr.road.driving import Driving
from stca_lwr.stca.dice import Dice, make_dice
from stca_lwr.stca.lanes import (
    EMPTY,
    MARGIN,
    Bytes,
    Lanes,
    change_lane,
    choose_speeds,
    empty_lanes,
    find_changes,
    look_up_speeds,
    measure_gaps,
    move,
    sight,
    ways_out,
)
from stca_lwr.stca.ring import Ring, Start


class LaneRing:
    """What `Ring` is for one lane. `vehicles` are those of all lanes together."""

    def __init__(self, driving: Driving, cells: int, vehicles: int, key: Words) -> None:
        self.cells, self.vehicles, self._driving, self._key = cells, vehicles, driving, key
        self._lanes = empty_lanes(driving.lanes, cells)
        self._all_in_a_row = Ring(driving, cells * driving.lanes, vehicles, key)
        everywhere = np.full(self._lanes.row, driving.lanes)
        ways = ways_out(everywhere, everywhere, np.ones((driving.lanes, everywhere.size), bool))
        self._ways, self._limit = ways.reshape(2, -1), np.full(self._lanes.speed.size, driving.v_max, np.uint8)
        self._flips, self._generator = padded(CHUNK, np.uint8), new_generator()
        self._dice = make_dice([] if driving.driver.is_stca else [driving.table])
        self._sight = sight(driving.v_max, self._dice)
        self._clock = np.zeros(3, np.int64)  # the run, the step, and the flips that are used

    @property
    def speeds(self) -> Bytes:
        """[lane, cell]: each vehicle's speed, or EMPTY."""
        return self._lanes.speed.reshape(self._driving.lanes, -1)[:, MARGIN : MARGIN + self.cells]

    def restart(self, run: int, start: Start = "random") -> None:
        """Begin run number `run`: at rest on random cells, evenly spaced at v_max, or side by side in one jam."""
        self._all_in_a_row.restart(run, start)
        self.speeds[:], places = EMPTY, self._all_in_a_row.positions()
        lane_and_cell = (
            np.divmod(places, self._driving.lanes)[::-1] if start == "jam" else np.divmod(places, self.cells)
        )
        self.speeds[lane_and_cell] = self._driving.v_max if start == "even" else 0
        self._clock[:] = run, 0, CHUNK

    def advance(self, steps: int, stop: Stop) -> None:
        """Change lanes and apply R1–R3, `steps` times."""
        self._circle(steps, False, stop)

    def travel(self, steps: int, stop: Stop) -> int:
        """Advance, and return the cells that all vehicles covered together."""
        return self._circle(steps, True, stop)

    def positions(self) -> NDArray[np.int64]:
        """Return each vehicle's cell."""
        return np.nonzero(self.speeds != EMPTY)[1]

    def _circle(self, steps: int, measure: bool, stop: Stop) -> int:
        driving = self._driving
        return _circle(
            self._lanes, self._ways, self._limit, self.cells, driving.v_max, self._sight, steps, measure, self._clock,
            self._flips, self._generator, self._key, odds_for(driving.driver.p), self._dice, stop,
        )  # fmt: skip


@routine
def _wrap(values: Bytes, row: int, cells: int, reach: int) -> None:
    """Copy each end of each lane into the margin at its other end. A very short ring is copied several times."""
    for first in range(MARGIN, values.size, row):
        for i in range(reach):
            values[first + cells + i], values[first - 1 - i] = values[first + i], values[first + cells - 1 - i]


@routine
def _look_ahead(lanes: Lanes, cells: int, sight: int) -> None:
    _wrap(lanes.speed, lanes.row, cells, sight)
    for first in range(MARGIN, lanes.speed.size, lanes.row):
        measure_gaps(lanes.speed, lanes.gap, first - WIDTH, first + cells, sight)


@kernel
def _circle(
    lanes: Lanes,
    ways: Bytes,
    limit: Bytes,
    cells: int,
    v_max: int,
    sight: int,
    steps: int,
    measure: bool,
    clock: NDArray[np.int64],
    flips: Flips,
    generator: Words,
    key: Words,
    odds: Words,
    dice: Dice,
    stop: Stop,
) -> int:
    if clock[1] == 0:
        seed_generator(generator, key, clock[0], 0)
    count, covered = lanes.speed.size // lanes.row, 0
    for _ in range(steps):
        if is_set(stop):
            break
        _look_ahead(lanes, cells, sight)
        found = 0
        for first in range(MARGIN, lanes.speed.size - lanes.row, lanes.row):
            found = find_changes(lanes, ways[clock[1] % 2], first, first + cells, v_max, found)
        for i in range(0, found, 2):
            change_lane(lanes, lanes.changes[i], lanes.changes[i + 1])
        if found:
            _look_ahead(lanes, cells, sight)
        for lane in range(count):
            if dice.sizes.size:
                clock[2] = look_up_speeds(lanes, limit, lane, 0, cells, dice, 0, flips, clock[2], generator)
            else:
                clock[2] = choose_speeds(lanes, limit, lane, 0, cells, flips, clock[2], generator, odds)
        _wrap(lanes.next_speed, lanes.row, cells, sight)
        for lane in range(count):
            move(lanes, lane, 0, cells, v_max)
            if measure:
                speeds, total = lanes.speed[lane * lanes.row + MARGIN :], np.uint32(0)
                for x in range(np.uint64(cells)):
                    total = np.uint32(total + speeds[x] * (speeds[x] != EMPTY))
                covered += int(total)
        clock[1] += 1
    return int(covered)
