"""The tables that describe the traffic on a user's road, summed in the same way for the automaton and the fluids.

Flow, density and speed follow Edie (1963). In a box of road and time, density is the time that vehicles spend there
over the box's area, flow is the distance that they cover over that area, and speed is distance over time.

Vehicles all enter at one cell and then jump v_max cells at a time, so they stop on some cells far more often than on
others until dawdling has mixed them. So a detector's box is averaged over v_max positions, a cell apart.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.ensembles import frames
from stca_lwr.ensembles.frames import measure_lines
from stca_lwr.ensembles.periods import levels, period_starts
from stca_lwr.road.record import EXIT, Floats, Grid, Record, through_ramps
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.tables import labelled

DETECTOR_REACH = 10  # car lengths to each side
_LONGEST_BLOCK = 5  # car lengths; the distance covered in a block is known only from the counts at its ends

WAITING_ON = "waiting on "
"""What stands before a metered ramp's name in the `quantity` of `series`."""
_EMPTY = 1e-4  # vehicles in a car's length, below which a box has no speed


@dataclass(frozen=True)
class Box:
    """The mean of `shifts` boxes of `length` cells. The first begins at `start`, and each other one a cell further."""

    start: int
    length: int
    shifts: int
    car_cells: int = 1

    @property
    def end(self) -> int:
        """The cell after the last box."""
        return self.start + self.length + self.shifts - 1

    @property
    def cuts(self) -> list[int]:
        """The cells at which blocks have to begin, so that each has one weight."""
        edges = (first + shift for first in (self.start, self.start + self.length) for shift in range(self.shifts))
        return [*edges, *range(self.start, self.end, _LONGEST_BLOCK * self.car_cells)]

    def weights(self, cells: NDArray[np.int64]) -> Floats:
        """Return the share of the boxes that hold each of some cells between `start` and `end`."""
        holding = np.minimum(cells - self.start + 1, self.end - cells)
        return holding.clip(max=min(self.length, self.shifts)) / self.shifts


def detector_reach(scenario: Scenario) -> int:
    """Return the cells that a box has to each side of its detector."""
    return DETECTOR_REACH * scenario.car_cells


def detector_box(scenario: Scenario, cell: int) -> Box:
    """Return the box around a cell, cut to the road. It keeps out of the first cells, which entering vehicles skip."""
    shifts, reach = scenario.segments[bisect_right(scenario.borders[1:-1], cell)].top, detector_reach(scenario)
    start = max(cell - reach - (shifts - 1) // 2, min(scenario.segments[0].top, scenario.cells // 2))
    end = min(max(cell + reach + shifts // 2, start + reach + shifts - 1), scenario.cells)
    start = max(min(start, end - shifts), 0)
    shifts = min(shifts, end - start)
    return Box(start, end - start - shifts + 1, shifts, scenario.car_cells)


@dataclass(frozen=True)
class TallyGrid(Grid):
    """A grid whose blocks are also cut at further cells and `moments`. Its counts may also be read at further steps."""

    cuts: tuple[int, ...]
    moments: tuple[int, ...]
    readings: tuple[int, ...] = ()

    @property
    def cell_edges(self) -> NDArray[np.int64]:
        return np.union1d(super().cell_edges, np.array(self.cuts, np.int64))

    @property
    def time_edges(self) -> NDArray[np.int64]:
        return np.union1d(super().time_edges, np.array(self.moments, np.int64))

    @property
    def sample_times(self) -> NDArray[np.int64]:
        return np.union1d(super().sample_times, np.array(self.readings, np.int64))


@dataclass(frozen=True)
class _TallyRecord(Record):
    through: Floats  # [time block, the exit and then each ramp]: who has used it by the block's end, in all runs


def recorded(grid: Grid, simulate: Callable[[Grid], Record]) -> Record:
    """Simulate on a grid. A `Tally` needs the counts at each block's end, and all else needs evenly spaced ones."""
    if not isinstance(grid, TallyGrid):
        return simulate(grid)
    record = simulate(finer := replace(grid, readings=tuple(grid.time_edges)))
    ends, even = (np.searchsorted(finer.sample_times, steps) for steps in (grid.time_edges[1:], grid.sample_times))
    through = np.dstack([record.counts[:, ends, EXIT], record.ramps[..., 1][:, ends]]).sum(axis=0)
    sampled = ("counts", "gauges", "ramps", "profile") if even.size < finer.sample_times.size else ()
    thinned = {name: getattr(record, name).take(even, axis=1) for name in sampled}
    return _TallyRecord(**vars(record) | thinned, through=through)


def tally_grid(scenario: Scenario) -> Grid:
    """Cut a road's usual blocks at each border and ramp, within each detector's box, and between the periods."""
    boxes = [detector_box(scenario, detector.cell) for detector in scenario.detectors]
    cuts = [*(cell for box in boxes for cell in box.cuts), *(ramp.cell for ramp in scenario.ramps)]
    return TallyGrid(
        **asdict(Grid.fitted(scenario)), cuts=(*cuts, *scenario.borders), moments=(*period_starts(scenario),)
    )


class Tally:
    """Takes the records of a number of runs in any order. The road's grid comes from `tally_grid`."""

    def __init__(self, road: CalibratedRoad, runs: int) -> None:
        self._road, self._runs, self._sums = road, runs, dict[str, Floats]()
        self.lines = np.zeros((runs, 1 + sum(ramp.has_line for ramp in road.scenario.ramps), 2))
        """What `measure_lines` gives for all runs."""

    def add(self, runs: range, record: Record) -> None:
        """Take in some runs."""
        self.lines[list(runs)] = measure_lines(record, self._road.scenario)
        fields = {name: getattr(record, name) for name in ("held", "present", "at_start", "through")}
        fields |= {name: getattr(record, name).sum(axis=0) for name in ("counts", "ramps", "gauges")}
        self._sums = {name: self._sums.get(name, 0) + field for name, field in fields.items()}

    def _distance(self) -> Floats:
        """Return [time block, space block]: vehicle-cells covered, from the counts at each block's two ends."""
        scenario, grid, sums = self._road.scenario, self._road.grid, self._sums
        at_edges, gained = sums["through"].T, sums["present"] - sums["at_start"]
        passed = at_edges[0][:, None] + gained[:, ::-1].cumsum(axis=1)[:, ::-1] - gained / 2
        for used, signs in zip(at_edges[1:], through_ramps(scenario, grid.cell_edges[:-1]), strict=True):
            passed += used[:, None] * signs
        return np.diff(passed, axis=0, prepend=0).clip(0) * np.diff(grid.cell_edges)

    def _speed(self, distance: Floats, held: Floats, area: Floats) -> Floats:
        """Return km/h. A block that traffic has only just reached would seem faster than any vehicle."""
        scenario = self._road.scenario
        occupied = held > _EMPTY / scenario.car_cells * area * self._runs
        fastest = max(segment.v_max for segment in scenario.segments)
        return np.minimum(distance / np.where(occupied, held, np.nan), fastest) * scenario.lattice.km_h

    def _detectors(self, distance: Floats, shown: Grid) -> pd.DataFrame:
        scenario, grid, runs = self._road.scenario, self._road.grid, self._runs
        lattice, durations = scenario.lattice, np.diff(shown.time_edges)
        fields = [grid.joined(field, shown.time_edges, grid.cell_edges) for field in (distance, self._sums["held"])]
        covered, held, area = np.zeros((3, len(scenario.detectors), durations.size))
        for i, detector in enumerate(scenario.detectors):
            box = detector_box(scenario, detector.cell)
            inside = slice(*np.searchsorted(grid.cell_edges, [box.start, box.end]))
            weights = box.weights(grid.cell_edges[inside])
            covered[i], held[i] = ((field[:, inside] * weights).sum(axis=1) for field in fields)
            area[i] = durations * box.length
        return pd.DataFrame(
            {
                "detector": np.repeat(
                    np.array([detector.name for detector in scenario.detectors], str), durations.size
                ),
                "time_s": np.tile((shown.time_edges[:-1] + durations / 2) * lattice.time_step_s, len(area)),
                "duration_s": np.tile(durations * lattice.time_step_s, len(area)),
                "flow_veh_h": (covered / (area * runs)).ravel() * lattice.veh_h,
                "density_veh_km": (held / (area * runs)).ravel() * lattice.veh_km,
                "speed_km_h": self._speed(covered, held, area).ravel(),
            }
        )

    def periods(self, clock: Callable[[float], str]) -> pd.DataFrame:
        """Return each segment's traffic in each period. `clock` writes a second of the run as a time of day."""
        scenario, lattice, starts = self._road.scenario, self._road.scenario.lattice, period_starts(self._road.scenario)
        edges = np.array([*starts, scenario.steps]), np.array(scenario.borders)
        covered, held = (self._road.grid.joined(field, *edges) for field in (self._distance(), self._sums["held"]))
        # Vehicles are put down up to a step's drive into the road, and that way takes time too.
        fastest = np.full(len(scenario.segments), max(segment.v_max for segment in scenario.segments), float)
        fastest[0] = scenario.segments[0].driving.unhindered_speed or fastest[0]
        held = np.maximum(held, covered / fastest)
        area = np.outer(*map(np.diff, edges)).astype(float)
        speed, segments = self._speed(covered, held, area), len(scenario.segments)
        return pd.DataFrame(
            {
                "segment": np.repeat([segment.name for segment in scenario.segments], len(starts)),
                "time_s": [*starts.values()] * segments,
                "clock": [*map(clock, starts.values())] * segments,
                "flow_veh_h": (covered / (area * self._runs)).T.ravel() * lattice.veh_h,
                "speed_km_h": speed.T.ravel(),
                "density_veh_km": (held / (area * self._runs)).T.ravel() * lattice.veh_km,
                "level": levels(self._road, held / self._runs, speed).T.ravel(),
            }
        )

    def speeds(self, grid: Grid) -> Floats:
        """Return km/h [time block, space block] on a grid without the extra cuts."""
        held, covered = (grid.gather(field, self._road.grid) for field in (self._sums["held"], self._distance()))
        return self._speed(covered, held, grid.areas.astype(float))

    def metered_lines(self) -> list[pd.DataFrame]:
        """Return the rows of `series` for the mean number of vehicles that wait on each metered ramp."""
        scenario, ramps = self._road.scenario, self._sums["ramps"]
        times = self._road.grid.sample_times * scenario.lattice.time_step_s
        waiting = dict(zip(scenario.ramps, (ramps[..., 0] - ramps[..., 1]).clip(0).T / self._runs, strict=True))
        return [
            labelled(frames.spread(waiting[ramp][None]), quantity=f"{WAITING_ON}{ramp.name}", time_s=times)
            for ramp in scenario.metered
        ]

    def tables(self, grid: Grid) -> dict[str, pd.DataFrame]:
        """Return density, counts, speed and detectors, with the maps on a grid without the extra cuts."""
        scenario, sums, runs, distance = self._road.scenario, self._sums, self._runs, self._distance()
        held = grid.gather(sums["held"], self._road.grid)
        density = frames.density_frame(held / (float(runs) * grid.areas), grid, scenario.lattice)
        speed = density.rename(columns={"density_veh_km": "speed_km_h"})
        speed["speed_km_h"] = self.speeds(grid).ravel()
        counts = np.hstack([sums["counts"], sums["ramps"][..., 1], sums["gauges"][:, len(scenario.ramps) :]]) / runs
        further = [each.name for each in (*scenario.ramps, *scenario.detectors)]
        return {
            "density": density,
            "counts": frames.counts_frame(counts, scenario, grid, further),
            "speed": speed,
            "detectors": self._detectors(distance, grid),
        }
