"""The automaton and the three LWR models on one calibrated road."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from stca_lwr.analysis.calibration import Calibrations, Model
from stca_lwr.analysis.ensemble import Ensemble, run_ensemble
from stca_lwr.analysis.metrics import queue_densities
from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.engine.workers import gather
from stca_lwr.lwr.godunov import Noise, solve_godunov
from stca_lwr.recording import Grid, Record
from stca_lwr.scenario.model import Scenario


@dataclass(frozen=True)
class Experiment:
    """A scenario, the grid that it is recorded on, and the ring measurements for its segments."""

    scenario: Scenario
    grid: Grid
    calibrations: Calibrations

    def diagrams(self, model: Model) -> list[Diagram]:
        """Return the diagram that a model gives to each segment."""
        return [self.calibrations[s.v_max, s.p].diagram(model) for s in self.scenario.segments]

    @cached_property
    def queue_density(self) -> Sequence[float]:
        """Each segment's threshold for a queue."""
        return queue_densities([self.calibrations[s.v_max, s.p].curve for s in self.scenario.segments])

    def stca(self, runs: range, seed: int, threads: int = 1, on_progress: Callable[[int], object] = int) -> Ensemble:
        """Run the automaton."""
        return run_ensemble(self.scenario, self.grid, self.queue_density, runs, seed, threads, on_progress)

    def lwr(self, model: Model, refinement: int = 1, noise: Noise | None = None) -> Record:
        """Solve an LWR model by Godunov's scheme."""
        setup = self.scenario, self.diagrams(model), self.grid, self.queue_density
        return gather(lambda _, stop: solve_godunov(*setup, stop, refinement=refinement, noise=noise), [model])[0]
