"""The automaton and the LWR models on one calibrated road."""

from collections.abc import Callable

from stca_lwr.analysis.ensemble import Ensemble, collect, run_ensemble
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.engine.workers import gather
from stca_lwr.lwr.model import Model
from stca_lwr.road.record import Record


class Experiment(CalibratedRoad):
    """A calibrated road that can be run. Ctrl-C interrupts either model."""

    def diagrams(self, model: Model) -> list[Diagram]:
        """Return the diagram that a model gives to each segment."""
        return list(map(model.diagram, self.segment_calibrations))

    def stca(
        self,
        runs: range,
        seed: int,
        threads: int = 1,
        on_record: Callable[[range, Record], object] = lambda *_: None,
    ) -> Ensemble:
        """Run the automaton."""
        return run_ensemble(self, runs, seed, threads, on_record)

    def fluid(self, model: Model, on_record: Callable[[range, Record], object] = lambda *_: None) -> Ensemble:
        """Solve an LWR model, and measure it as one run of the automaton is measured."""
        return collect(self, lambda _, stop: model.solve(self, stop, 1), on_record=on_record)

    def lwr(self, model: Model, refinement: int = 1) -> Record:
        """Solve an LWR model, with its cells and steps divided by `refinement`."""
        return gather(lambda _, stop: model.solve(self, stop, refinement), [model])[0]
