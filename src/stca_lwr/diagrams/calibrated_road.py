"""A road together with what rings say about its segments: all that any model needs to run on it."""

from dataclasses import dataclass
from functools import cached_property

from stca_lwr.diagrams.bottlenecks import Discharges
from stca_lwr.diagrams.measured import Calibration, Calibrations
from stca_lwr.road.driving import Driving
from stca_lwr.road.layout import Layout, lay_out
from stca_lwr.road.record import Grid
from stca_lwr.road.scenario import Scenario


@dataclass(frozen=True)
class CalibratedRoad:
    """A scenario, the grid that it is recorded on, and the ring measurements for each way in which it is driven.

    A corridor also has the `discharges` of its bottlenecks.
    """

    scenario: Scenario
    grid: Grid
    calibrations: Calibrations
    discharges: Discharges = ()

    @property
    def segment_calibrations(self) -> list[Calibration]:
        """Each segment's calibration, in road order."""
        return [self.calibrations[segment.driving] for segment in self.scenario.segments]

    @cached_property
    def layout(self) -> Layout:
        """The sections and phases of the bare road."""
        return lay_out(self.scenario.bare)

    @property
    def extends_queues(self) -> bool:
        """Whether those who wait outside belong to a queue that has reached the entry.

        Where detectors drive the ends, they only stand for whatever was seen before the first.
        """
        return not self.scenario.outlet

    @cached_property
    def discharge_by_place(self) -> dict[tuple[str, str], float]:
        """The flow out of each bottleneck's queue, by its kind and name."""
        return {(place.kind, place.name): own.flow for place, own in self.discharges}

    @cached_property
    def lane_capacities(self) -> dict[Driving, float]:
        """What a lane carries: the capacity of the segments that are driven so, if they have one, or else a ring's."""
        rings = self.calibrations.items()
        return {driving: self.scenario.rated_lane(driving) or own.capacity.q_cap for driving, own in rings}

    def capacity(self, driving: Driving) -> float:
        """Return that for all lanes together."""
        return driving.lanes and driving.lanes * self.lane_capacities[driving]
