"""What each key of the workflow's config may hold. config/config.yaml describes the keys and sets them."""

from collections.abc import Hashable
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from stca_lwr import limits
from stca_lwr.scenario.model import Arrivals, Lattice

Item = TypeVar("Item", bound=Hashable)

MAX_BLOCKS = 2_000_000  # of one density field


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number belongs here")
    return value


def _distinct(items: tuple[Item, ...]) -> tuple[Item, ...]:
    if len(set(items)) < len(items):
        raise ValueError("each value may be listed only once")
    return items


Whole = Annotated[int, BeforeValidator(_not_a_flag)]
# Adding 0.0 turns −0.0 into 0.0, which would otherwise spell another file name and random stream.
Real = Annotated[float, BeforeValidator(_not_a_flag), AfterValidator(lambda value: value + 0.0)]
Distinct = Annotated[tuple[Item, ...], AfterValidator(_distinct)]
Some = Annotated[tuple[Item, ...], Field(min_length=1), AfterValidator(_distinct)]

Runs = Annotated[Whole, Field(ge=1, le=limits.MAX_RUNS)]
Speed = Annotated[Whole, Field(ge=1, le=limits.MAX_SPEED)]
Cells = Annotated[Whole, Field(ge=1, le=limits.MAX_CELLS)]
Steps = Annotated[Whole, Field(ge=1, le=limits.MAX_STEPS)]
Step = Annotated[Whole, Field(ge=0, le=limits.MAX_STEPS)]
RingCells = Annotated[Whole, Field(ge=100, le=limits.MAX_RING_CELLS)]
Window = Annotated[Whole, Field(ge=2, le=3000)]  # a picture's steps or cells
Slowdown = Annotated[Real, Field(ge=0, lt=1)]  # at p = 1 no vehicle starts, so there is no capacity


class Section(BaseModel):
    """Keys that are all needed, with no others allowed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Units(Section):
    """The size of a cell and of a step."""

    cell_length_m: Annotated[Real, Field(ge=0.1, le=100)]
    time_step_s: Annotated[Real, Field(ge=0.01, le=60)]

    @property
    def lattice(self) -> Lattice:
        return Lattice(self.cell_length_m, self.time_step_s)


def _plain_name(name: str) -> str:
    if not 0 < len(name) <= 20 or not all(char.isalnum() or char in " -_" for char in name):
        raise ValueError("a name has 1 to 20 letters, digits, spaces, hyphens or underscores")
    return name


class CaseSegment(Section):
    """A segment of the case study. Its p is that of the whole road."""

    name: Annotated[str, AfterValidator(_plain_name)]
    cells: Cells
    v_max: Speed


class Case(Section):
    """The case study's road, its burst of demand, and the grid that it is recorded on."""

    segments: Annotated[tuple[CaseSegment, ...], Field(min_length=2, max_length=limits.MAX_SEGMENTS)]
    steps: Steps
    burst_start: Step
    burst_end: Steps
    arrivals: Arrivals
    block_steps: Steps
    block_cells: Cells
    sample_steps: Steps

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({segment.name for segment in self.segments}) < len(self.segments):
            raise ValueError("two segments have one name")
        if not self.burst_start < min(self.burst_end, self.steps):
            raise ValueError("burst_start must be below both burst_end and steps")
        if self.steps / self.block_steps * self.cells / self.block_cells > MAX_BLOCKS:
            raise ValueError(f"there would be over {MAX_BLOCKS:,} blocks; raise block_steps or block_cells")
        if self.steps / self.sample_steps > 10_000:
            raise ValueError("there would be over 10,000 samples; raise sample_steps")
        return self

    @property
    def cells(self) -> int:
        return sum(segment.cells for segment in self.segments)

    @property
    def speed_limits(self) -> list[int]:
        return sorted({segment.v_max for segment in self.segments})

    @property
    def bottleneck(self) -> int:
        """The index of the slowest segment after the first: the paper's B."""
        return min(range(1, len(self.segments)), key=lambda i: self.segments[i].v_max)


class Scale(Section):
    """The case study, enlarged."""

    scale: Annotated[Whole, Field(ge=2)]
    runs: Runs


class Clearing(Section):
    """Longer runs, in which the burst has time to leave."""

    horizon: Annotated[Whole, Field(ge=1, le=100)]
    runs: Runs


class NoiseStudy(Section):
    """LWR with noise."""

    levels: Some[Annotated[Real, Field(gt=0, le=10)]]
    runs: Runs


class RingPicture(Section):
    """Trajectories on a ring."""

    cells: Window
    steps: Window
    density: Annotated[Real, Field(gt=0, le=1)]
    warmup: Step


class CloseUp(Section):
    """Trajectories at the start of the bottleneck. The window is moved or cut to fit the run and the road."""

    first_step: Step
    steps: Window
    upstream: Window
    downstream: Window


class RingProtocol(Section):
    """How a ring is measured at each density."""

    cells: RingCells
    warmup: Annotated[Whole, Field(ge=0, le=limits.MAX_RING_STEPS)]
    steps: Annotated[Whole, Field(ge=100, le=limits.MAX_RING_STEPS)]
    runs: Runs


class RingLengths(Section):
    """Other lengths at which capacity is measured."""

    cells: Distinct[RingCells]
    most_runs: Runs

    def rings(self, long: RingProtocol) -> list[RingProtocol]:
        """Return the long ring's protocol at each other length, with more runs to see as many cells."""
        runs = {cells: min(self.most_runs, -(-long.runs * long.cells // cells)) for cells in sorted(self.cells)}
        return [
            long.model_copy(update={"cells": cells, "runs": max(count, long.runs)})
            for cells, count in runs.items()
            if cells != long.cells
        ]


class Outflow(Section):
    """The release of a standing jam."""

    steps: Annotated[Whole, Field(ge=2, le=1_000_000)]
    runs: Runs


class CapacitySweep(Section):
    """Capacity over many (v_max, p)."""

    slowdowns: Some[Slowdown]
    speed_limits: Some[Speed]
    ring: RingProtocol


class Settings(Section):
    """The whole config."""

    seed: Annotated[Whole, Field(ge=0, le=limits.MAX_SEED)]
    slowdowns: Annotated[Some[Slowdown], Field(max_length=6)]
    lattice: Units
    case: Case
    runs: Runs
    scaling: tuple[Scale, ...]
    refinements: Some[Annotated[Whole, Field(ge=2, le=64)]]
    clearing: Clearing
    noise: NoiseStudy
    ring_picture: RingPicture
    close_up: CloseUp
    picture_block: Steps
    intervals: Annotated[Whole, Field(ge=5, le=10_000)]
    short_ring: RingProtocol
    long_ring: RingProtocol
    ring_lengths: RingLengths
    warmup_runs: Runs
    outflow: Outflow
    capacity_sweep: CapacitySweep
    jobs: Annotated[Whole, Field(ge=1, le=1000)]
    threads: Annotated[Whole, Field(ge=1, le=limits.MAX_THREADS)]
    roads: Distinct[str]

    @model_validator(mode="after")
    def _check(self) -> Self:
        case, scale = self.case, max(self.runs_by_scale)
        if len(self.runs_by_scale) <= len(self.scaling):
            raise ValueError("scaling: each scale may be listed only once")
        if case.cells * scale > limits.MAX_CELLS or case.steps * scale > limits.MAX_STEPS:
            raise ValueError(
                f"scaling: at scale {scale} the case is over the limit of {limits.MAX_CELLS:,} cells "
                f"or {limits.MAX_STEPS:,} steps"
            )
        if case.steps * self.clearing.horizon > limits.MAX_STEPS:
            raise ValueError(f"clearing.horizon: the runs would last over {limits.MAX_STEPS:,} steps")
        if case.steps * case.cells / self.picture_block**2 > MAX_BLOCKS:
            raise ValueError(f"picture_block: a picture would have over {MAX_BLOCKS:,} blocks; raise it")
        return self

    @property
    def runs_by_scale(self) -> dict[int, int]:
        return {1: self.runs} | {entry.scale: entry.runs for entry in self.scaling}

    @property
    def all_slowdowns(self) -> list[float]:
        """The values of p that are simulated: those listed, and 0."""
        return sorted({0.0, *self.slowdowns})

    def study(self) -> dict[str, Any]:
        """Return the keys that decide the study's tables, as plain data."""
        return self.model_dump(mode="json", exclude={"jobs", "threads", "roads"})
