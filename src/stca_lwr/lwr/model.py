"""What an LWR model is: a diagram for each way of driving, and a scheme that solves the road with them."""

from collections.abc import Callable
from dataclasses import dataclass

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.calibration import Calibration
from stca_lwr.diagrams.shapes import Diagram
from stca_lwr.engine.workers import Stop
from stca_lwr.lwr.chain import Medium, chain
from stca_lwr.lwr.godunov import solve_godunov
from stca_lwr.lwr.viscous import solve_viscous
from stca_lwr.road.record import Record

DiagramOf = Callable[[Calibration], Diagram]


@dataclass(frozen=True)
class Model:
    """`name` stands in the tables, and `label` and `description` in figures and reports.

    `solve` takes a road, a flag that stops it, and a number by which its cells and steps are divided. `cautions`
    says in sentences where on a road the model is known to fail.
    """

    name: str
    label: str
    description: str
    diagram: DiagramOf
    solve: Callable[[CalibratedRoad, Stop, int], Record]
    cautions: Callable[[CalibratedRoad], list[str]] = lambda _: []


def first_order(name: str, label: str, description: str, diagram: DiagramOf) -> Model:
    """Return the model k_t + q(k)_x = 0 with the given diagram.

    Godunov's scheme solves it on a plain road. A corridor takes the scheme that knows ramps, with no diffusion.
    """

    def solve(road: CalibratedRoad, stop: Stop, refinement: int) -> Record:
        if not road.scenario.is_plain:
            links = chain(road.scenario, lambda driving: Medium(driving.lanes, diagram(road.calibrations[driving])))
            return solve_viscous(road.scenario, links, road.grid, stop, refinement=refinement)
        diagrams = list(map(diagram, road.segment_calibrations))
        return solve_godunov(road.scenario, diagrams, road.grid, stop, refinement=refinement)

    return Model(name, label, description, diagram, solve)
