"""The automaton and the LWR models on one calibrated road."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

from stca_lwr.calibration.rings import cached_calibration
from stca_lwr.diagrams.bottlenecks import bottlenecks
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.measured import Calibration
from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.ensembles.discharges import measure_bottlenecks
from stca_lwr.ensembles.ensemble import Collector, Ensemble
from stca_lwr.ensembles.tally import recorded, tally_grid
from stca_lwr.lwr.first_order import Model
from stca_lwr.road.driving import Driving
from stca_lwr.road.layout import lay_out
from stca_lwr.road.record import Record
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.corridor.runs import carried_lead_in, simulate_corridor


def _never_early(record: Record) -> Record:
    """A few vehicles with the road to themselves may dawdle less than is usual. Their delay is then none."""
    return replace(record, delay=record.delay.clip(0))


class Experiment(CalibratedRoad):
    """A calibrated road that can be run. Ctrl-C interrupts either model."""

    @classmethod
    def measured(
        cls, scenario: Scenario, threads: int, progress: Callable[[str, int, int], object] = lambda *_: None
    ) -> Self:
        """Return a user's road with its rings and bottlenecks measured, on the grid that a `Tally` needs."""
        calibrations: dict[Driving, Calibration] = {}
        roads = scenario, *(place.alone for place in bottlenecks(scenario))  # a lower limit may hide a place's own
        drivings = dict.fromkeys(driving for road in roads for driving in lay_out(road.bare).drivings)
        for driving in drivings:
            progress("Measuring diagrams", len(calibrations), len(drivings))
            calibrations[driving] = cached_calibration(driving, threads)
        progress("Measuring diagrams", len(calibrations), len(calibrations))
        discharges = measure_bottlenecks(scenario, threads, progress)
        return cls(scenario, tally_grid(scenario), calibrations, discharges)

    def diagrams(self, model: Model) -> list[Diagram]:
        """Return the diagram that a model gives to each segment."""
        return list(map(model.diagram, self.segment_calibrations))

    def simulate(self, runs: Sequence[int], seed: int, stop: Stop) -> Record:
        """Return the record of some runs of the automaton."""
        return _never_early(recorded(self.grid, lambda grid: simulate_corridor(self.scenario, grid, runs, seed, stop)))

    def solve(self, model: Model, stop: Stop, refinement: int = 1) -> Record:
        """Return that of an LWR model, with its cells and steps divided by `refinement`."""
        lead_in = carried_lead_in(self.scenario, stop)
        record = recorded(self.grid, lambda grid: model.solve(replace(self, grid=grid), stop, refinement, lead_in))
        return _never_early(record)

    def automaton(self, runs: range, seed: int, *, queues: bool = True) -> Collector:
        """Return what runs the automaton, in batches that take some tens of milliseconds and hold some megabytes."""
        scenario, shape = self.scenario, Record.empty(self.scenario, self.grid)
        cell_steps = scenario.cells * scenario.lanes * scenario.steps
        most = min(10**9 * scenario.car_cells // cell_steps, 500_000 // shape.counts.size)
        size = max(1, min(64, most, 2_500_000 // shape.profile.size))
        return Collector(self, lambda batch, stop: self.simulate(batch, seed, stop), runs, size, queues=queues)

    def stca(
        self,
        runs: range,
        seed: int,
        threads: int = 1,
        on_record: Callable[[range, Record], object] = lambda *_: None,
        *,
        queues: bool = True,
    ) -> Ensemble:
        """Run the automaton. `Collector` says what is left out without `queues`."""
        return self.automaton(runs, seed, queues=queues).run(threads, on_record)

    def collector(self, model: Model) -> Collector:
        """Return what solves an LWR model, and measures it as one run of the automaton is measured."""
        return Collector(self, lambda _, stop: self.solve(model, stop))

    def fluid(self, model: Model, on_record: Callable[[range, Record], object] = lambda *_: None) -> Ensemble:
        """Solve an LWR model."""
        return self.collector(model).run(1, on_record)

    def lwr(self, model: Model, refinement: int = 1) -> Record:
        """Do what `solve` does, such that Ctrl-C interrupts it."""
        return gather(lambda _, stop: self.solve(model, stop, refinement), [model])[0]
