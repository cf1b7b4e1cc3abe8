"""Drawing a road with a bottleneck and a peak of demand that overloads it."""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from stca_lwr.diagrams.calibration import Calibrations
from stca_lwr.errors import InputError
from stca_lwr.road.demand import Demand
from stca_lwr.road.driving import Driving
from stca_lwr.road.lattice import Lattice
from stca_lwr.road.scenario import Scenario, Segment

Item = TypeVar("Item")

STEPS = 3000
BOTTLENECK_CELLS = (25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1000)
_MOST_DRAWS = 10_000


def candidate_roads(
    seed: int, number: int, kinds: Sequence[Driving], calibrations: Calibrations, lattice: Lattice
) -> Iterator[Scenario]:
    """Yield roads of two to five segments, of which the first carries at least a fifth more than the tightest.

    Demand begins and ends below the tightest segment's capacity, and is 20% to 60% above it in between.
    """
    uniform = random.Random(f"{seed} {number}").random  # the one method whose numbers Python keeps the same

    def between(low: float, high: float) -> float:
        return low + (high - low) * uniform()

    def one_of(items: Sequence[Item]) -> Item:
        return items[int(len(items) * uniform())]

    for _ in range(_MOST_DRAWS):
        drivings = [one_of(kinds) for _ in range(one_of(range(2, 6)))]
        capacities = [calibrations[driving].capacity.q_cap for driving in drivings]
        tightest = min(capacities)
        if capacities[0] < 1.2 * tightest or any(before == after for before, after in pairwise(drivings)):
            continue
        cells = [one_of(range(600, 1201)), *(one_of(range(200, 801)) for _ in drivings[1:])]
        cells[capacities.index(tightest)] = one_of(BOTTLENECK_CELLS)
        start = one_of(range(100, 501))
        flows = [
            (0, tightest * between(0.4, 0.8)),
            (start, min(tightest * between(1.2, 1.6), 0.97 * capacities[0])),
            (start + one_of(range(500, 1301)), tightest * between(0.3, 0.7)),
        ]
        segments = tuple(Segment(str(i), *each) for i, each in enumerate(zip(cells, drivings, strict=True), 1))
        yield Scenario(
            name=f"Road {number}",
            segments=segments,
            demand=Demand.from_flows(flows, STEPS),
            steps=STEPS,
            lattice=lattice,
        )
    raise InputError("Config: random_roads.kinds give no road with a queue. List kinds whose capacities differ more.")
