"""What an LWR model is: a diagram for each way of driving, and the stretches that it makes of a road."""

from collections.abc import Callable
from dataclasses import dataclass

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.calibration import Calibration
from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.engine.workers import Stop
from stca_lwr.lwr.chain import Medium, Stretch, chain
from stca_lwr.lwr.viscous import solve_viscous
from stca_lwr.road.record import Record
from stca_lwr.road.scenario import Scenario

DiagramOf = Callable[[Calibration], Diagram]


@dataclass(frozen=True)
class Model:
    """`name` stands in the tables, and `label` and `description` in figures and reports.

    `stretches` describes a road to the solver. `cautions` says in sentences where on a road the model is known to fail.
    """

    name: str
    label: str
    description: str
    diagram: DiagramOf
    stretches: Callable[[CalibratedRoad], list[Stretch]]
    cautions: Callable[[CalibratedRoad], list[str]] = lambda _: []

    def solve(self, road: CalibratedRoad, stop: Stop, refinement: int = 1, lead_in: Scenario | None = None) -> Record:
        """Solve a user's road after any `lead_in`, with its cells and steps divided by `refinement`."""
        return solve_viscous(road.scenario, self.stretches(road), road.grid, stop, lead_in, refinement=refinement)


def first_order(name: str, label: str, description: str, diagram: DiagramOf) -> Model:
    """Return the model k_t + q(k)_x = 0 with the given diagram."""

    def stretches(road: CalibratedRoad) -> list[Stretch]:
        return chain(road.scenario, lambda driving: Medium(driving.lanes, diagram(road.calibrations[driving])))

    return Model(name, label, description, diagram, stretches)
