"""On-ramps and off-ramps. Each lies just before its `cell`."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road.demand import Demand, DemandKeys
from stca_lwr.road.keys import Flow, Fraction, Key, PlaceKeys, Position
from stca_lwr.road.meters import Meter, MeterKeys
from stca_lwr.road.run_times import TimedKeys, scheduled
from stca_lwr.road.site import Ruler, Site
from stca_lwr.units.lattice import half_up
from stca_lwr.units.quantities import parse_fraction

RAMP_ZONE = 20  # car lengths past an on-ramp, within which its vehicles join
_TRAFFIC = ("demand", "exit_share", "exit_flow")
_SHARES = "give one share, as in 15%, or a list of `- {from: 0 min, share: 15%}`. Flows go under `exit_flow`."


@dataclass(frozen=True)
class OnRamp:
    """Traffic that asks to join the road. What cannot join yet, or what a `meter` holds, waits in its own line.

    The meter holds no more vehicles than the ramp has `room` for.
    """

    name: str
    cell: int
    demand: Demand
    meter: Meter | None = None
    room: float = math.inf
    has_line: ClassVar[bool] = True

    @property
    def is_used(self) -> bool:
        """Whether anybody ever takes it."""
        return self.demand.vehicles[-1] > 0


@dataclass(frozen=True)
class OffRamp:
    """An exit that takes a `share` of the traffic that reaches it. Its `changes` are steps with new shares.

    Its far end lets out `capacity` veh/step. It has `room` for some who wait for that, and the rest wait on the road.

    If its shares follow from flows, those bring `counted` vehicles. A change then comes not at its step, but at its
    entry in `turns`: once as many have come to the ramp as would have by then in free flow. So those who are held up
    still leave where they meant to.
    """

    name: str
    cell: int
    share: float
    changes: tuple[tuple[int, float], ...] = ()
    capacity: float = math.inf
    room: float = 0.0
    counted: float | None = None
    turns: tuple[float, ...] = ()

    @property
    def is_used(self) -> bool:
        """Whether anybody ever takes it."""
        return any(self.schedule[1])

    @property
    def has_line(self) -> bool:
        """Whether anybody may have to wait for it."""
        return self.capacity < math.inf

    @property
    def schedule(self) -> tuple[tuple[int, ...], tuple[float, ...]]:
        """The steps from which on each share holds, and those shares."""
        return (0, *(step for step, _ in self.changes)), (self.share, *(share for _, share in self.changes))

    def shares_at(self, steps: ArrayLike) -> NDArray[np.float64]:
        """The share at each of some times."""
        starts, shares = self.schedule
        return np.array(shares)[np.searchsorted(starts[1:], steps, "right")]


Ramp = OnRamp | OffRamp


@dataclass(frozen=True, kw_only=True)
class ShareKeys(TimedKeys):
    """An entry of `exit_share` as a list."""

    share: Fraction


def _share(text: str) -> float:
    if "veh" in text.casefold():
        raise InputError(_SHARES)
    return parse_fraction(text)


@dataclass(frozen=True, kw_only=True)
class RampKeys(MeterKeys, PlaceKeys):
    """An entry of `ramps`. An on-ramp has a demand that is `joining`, and an off-ramp `shares` by the second.

    `exits.py` finds the shares of one that has only the vehicles who are `leaving`, and also those `coming` there.
    """

    NAMELESS, APART = "Ramp", True
    demand: DemandKeys | None = None
    exit_share: Annotated[float | tuple[ShareKeys, ...], Key(_share, ShareKeys, hint=_SHARES)] | None = None
    exit_flow: DemandKeys | None = None
    capacity: Flow | None = None
    length: Position | None = None
    joining: Demand | None = None
    leaving: Demand | None = None
    coming: Demand | None = None
    metering: Meter | None = None
    shares: tuple[tuple[float, float], ...] = ()

    def read(self, site: Site, notes: Notes) -> Self:
        """Check it, and read its traffic."""
        if len(given := [key for key in _TRAFFIC if key in self.written]) != 1:
            has = f"both `{given[0]}` and `{given[1]}`" if given else "neither `demand`, `exit_share` nor `exit_flow`"
            raise InputError(f"it has {has}. Give an on-ramp its `demand`, and an off-ramp one of the other two.")
        if self.demand is not None:
            if self.capacity:
                raise InputError("capacity: only an off-ramp can have one. To limit an on-ramp, give it a `meter`.")
            joining = site.demand("demand", self.demand, notes)
            return replace(self, joining=joining, metering=self.read_meter(self.at_m, site, notes))
        if self.meter is not None:
            raise InputError(f"meter: only an on-ramp can have one, and this has an `{given[0]}`. Remove it.")
        if self.capacity and not self.capacity.per_second:
            raise InputError("capacity: it is zero, so nobody could leave. To close the exit, give it no traffic.")
        if bool(self.capacity) != bool(self.length):
            notes.append(noted("exit_holds_nobody" if self.capacity else "ramp_length_unused"))
        if self.exit_flow is not None:
            return replace(self, leaving=site.demand("exit_flow", self.exit_flow, notes))
        if not isinstance(self.exit_share, tuple):
            return replace(self, shares=((0.0, self.exit_share or 0.0),))
        step_s = site.ruler.lattice.time_step_s
        starts, in_turn = scheduled("exit_share", self.exit_share, site.run, site.ruler.lattice, notes)
        late = [number for number, start in enumerate(starts, 1) if start >= site.ruler.steps]
        if late[:1] == [1]:
            notes.append(noted("nobody_leaves"))
        elif starts[0] > 0:
            notes.append(noted("exit_begins_late", time_s=starts[0] * step_s))
        if late and late[0] > 1:
            notes.append(noted("entry_after_run", key="exit_share", entry=late[0]))
        return replace(self, shares=tuple((t * step_s, own.share) for t, own in zip(starts, in_turn, strict=True)))

    def on(self, ruler: Ruler, cell: int) -> Ramp:
        """Return it in cells and steps."""
        lattice, spacing = ruler.lattice, ruler.drivings[0].fleet.mean_length
        room = lattice.cells(self.length.metres) / spacing if self.length else None
        if self.joining is not None:
            meter = self.metering and self.metering.in_units_of(lattice.cell_length_m, lattice.time_step_s)
            return OnRamp(self.name, cell, ruler.demand(self.joining), meter, math.inf if room is None else room)
        shares = {0: 0.0} | {max(half_up(lattice.steps(start)), 0): share for start, share in self.shares}
        changes = tuple(own for own in shares.items() if 0 < own[0] < ruler.steps)
        capacity = self.capacity.per_second * lattice.time_step_s if self.capacity else math.inf
        counted = self.leaving.vehicles[-1] if self.leaving else None
        turns = tuple(self.coming.by(step * lattice.time_step_s) for step, _ in changes) if self.coming else ()
        return OffRamp(self.name, cell, shares[0], changes, capacity, room or 0.0, counted, turns)
