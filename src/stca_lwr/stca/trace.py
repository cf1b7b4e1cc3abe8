"""Noting single vehicles during a run."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.memory import Records, as_records

_EVERYWHERE = 2**62


@dataclass(frozen=True, kw_only=True)
class Frame:
    """Note the vehicles whose front is from `first_cell` until `end_cell`, at `first_step` and `every` so many after."""

    first_step: int = 0
    every: int = 1
    first_cell: int = 0
    end_cell: int = _EVERYWHERE
    sightings: int = 0  # so far, with those for which there was no room


@dataclass(frozen=True, kw_only=True)
class Sighting:
    """A vehicle after a step: its number in the run, its kind's in the fleet, its front, and the cells just covered."""

    step: int
    vehicle: int
    kind: int
    lane: int
    cell: int
    speed: int


class Trace(NamedTuple):
    """One `Frame`, and room for `Sighting`s."""

    frame: Records
    rows: Records

    @classmethod
    def of(cls, frame: Frame, room: int = 0) -> Self:
        """Return an empty trace. With no room, it only counts."""
        return cls(as_records(Frame, [frame]), np.empty(room, as_records(Sighting, []).dtype))

    @property
    def sightings(self) -> int:
        """How many there were."""
        return int(self.frame["sightings"][0])


NO_TRACE = Trace.of(Frame(first_step=_EVERYWHERE))


@inlined
def is_traced(trace: Trace, step: int) -> bool:
    """Say whether vehicles are noted at a step."""
    frame = trace.frame[0]
    return bool(step >= frame.first_step and (step - frame.first_step) % frame.every == 0)


@inlined
def note(trace: Trace, step: int, vehicle: int, kind: int, lane: int, cell: int, speed: int) -> None:
    """Note a vehicle, if it is within the frame."""
    frame = trace.frame[0]
    if frame.first_cell <= cell < frame.end_cell:
        if frame.sightings < trace.rows.size:
            row = trace.rows[frame.sightings]
            row.step, row.vehicle, row.kind, row.lane, row.cell, row.speed = step, vehicle, kind, lane, cell, speed
        frame.sightings += 1
