"""The traffic that asks to enter a road, in vehicles and steps. In a plan, its times are seconds."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from stca_lwr import limits
from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road.keys import Flag, Flow, Fraction, Key, Keys, Text, one_of, one_text
from stca_lwr.road.run_times import Run, TimedKeys, scheduled
from stca_lwr.text import folded, listed, quoted
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.numerals import Mark
from stca_lwr.units.quantities import Amount, FlowUnit, Moment, parse_flow_unit, parse_moment, parse_time_unit
from stca_lwr.units.times import DATE_ORDERS, DateOrder

Arrivals = Literal["regular", "random"]
Start = Literal["loaded", "empty"]


@dataclass(frozen=True)
class Demand:
    """Cumulative demand: `vehicles[i]` have asked to enter by step `times[i]`, linearly in between.

    Both start at 0, and the times rise strictly. Totals are stored rather than flows so that counts
    from a file stay exact. Where each vehicle has its own time, a flow means something only over `averaging` steps.
    """

    times: tuple[float, ...]
    vehicles: tuple[float, ...]
    averaging: float = 0.0

    @classmethod
    def from_flows(cls, flows: Sequence[tuple[float, float]], steps: float) -> Self:
        """Build the demand up to `steps` from (first step, veh/step) pairs, each held until the next."""
        held = [(start, flow) for start, flow in flows if start < steps]
        if not held or held[0][0] > 0:
            held.insert(0, (0.0, 0.0))
        times = [float(start) for start, _ in held] + [float(steps)]
        arrivals = (flow * (end - start) for (start, flow), end in zip(held, times[1:], strict=True))
        return cls(tuple(times), (0.0, *accumulate(arrivals)))

    @property
    def flows(self) -> tuple[float, ...]:
        """The flow in each interval, in veh/step."""
        knots = pairwise(zip(self.times, self.vehicles, strict=True))
        return tuple((n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in knots)

    def by(self, time: float) -> float:
        """The vehicles that have asked to enter by a step."""
        i = min(bisect_right(self.times, time), len(self.times) - 1)
        (t0, t1), (n0, n1) = self.times[i - 1 : i + 1], self.vehicles[i - 1 : i + 1]
        return n1 if time >= t1 else n0 + (n1 - n0) * (time - t0) / (t1 - t0)

    def scaled(self, factor: float) -> Self:
        """So many times the vehicles, at the same times."""
        return replace(self, vehicles=tuple(factor * each for each in self.vehicles))

    def averaged(self) -> Self:
        """The same demand in intervals long enough to have a flow, for showing it and for comparing with capacity."""
        if not self.averaging:
            return self
        times = [i * self.averaging for i in range(max(round(self.times[-1] / self.averaging), 1))] + [self.times[-1]]
        return type(self)(tuple(times), tuple(map(self.by, times)))


@dataclass(frozen=True, kw_only=True)
class FlowKeys(TimedKeys):
    """An entry of `demand` as a list."""

    flow: Flow


def column_names(value: object) -> tuple[str, ...]:
    """One text or a list of them, each once."""
    texts = tuple(map(one_text, value if isinstance(value, list) else [value]))
    if len(set(map(folded, texts))) < len(texts):
        raise InputError(f"{listed(texts)} has a repeat. List each once.")
    return texts


def _conditions(value: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    if not isinstance(value, dict) or not all(value.values()):
        raise InputError("give a value, or a list of them, for each column, as in `where: {site: 42, lane: [1, 2]}`.")
    return tuple((one_text(column), column_names(wanted)) for column, wanted in value.items())


@dataclass(frozen=True, kw_only=True)
class CountFileKeys(Keys):
    """`demand` as a count file, with the keys that settle what the file leaves open."""

    file: Text
    sheet: Text | None = None
    where: Annotated[tuple[tuple[str, tuple[str, ...]], ...], Key(whole=_conditions)] = ()
    rows: Annotated[str, one_of("intervals", "vehicles")] | None = None
    time: Annotated[tuple[str, ...], Key(whole=column_names)] = ()
    time_unit: Annotated[Amount, Key(parse_time_unit)] | None = None
    stamps: Annotated[str, one_of("start", "end")] | None = None
    gaps: Annotated[str, one_of("refuse", "interpolate")] = "refuse"
    flow: Annotated[tuple[str, ...], Key(whole=column_names)] = ()
    unit: Annotated[FlowUnit, Key(parse_flow_unit)] | None = None
    from_: Annotated[Moment, Key(parse_moment)] | None = None
    until: Annotated[Moment, Key(parse_moment)] | None = None
    share: Fraction = 1.0
    repeat: Flag = False
    dates: Annotated[DateOrder, one_of(*DATE_ORDERS)] | None = None
    decimal: Annotated[Mark, one_of("point", "comma")] | None = None

    def found_from(self, road: Path) -> Path:
        """Return where the file is. The road file may have been written on Windows."""
        return road.parent / self.file.replace("\\", "/")


_FORMS = "give a list of `- {from: 0 s, flow: 600 veh/h}`, or `{file: counts.csv}`."
DemandKeys = Annotated[tuple[FlowKeys, ...] | CountFileKeys, Key(entries=FlowKeys, mapping=CountFileKeys, hint=_FORMS)]


def listed_demand(
    entries: Sequence[FlowKeys], run: Run, steps: int, lattice: Lattice, notes: Notes, ramps_key: str = ""
) -> Demand:
    """The demand of the entry or a ramp, in seconds. Of the flows that begin before the run, the last one holds."""
    key, is_entry = ramps_key or "demand", not ramps_key
    starts, in_turn = scheduled(key, entries, run, lattice, notes, begins_run=is_entry)
    starts = [max(start, 0.0) for start in starts]
    for number, entry in enumerate(entries, 1):
        if entry.flow.per_step > limits.MAX_FLOW:
            raise InputError(
                f"{key}: entry {number}: flow: {quoted(entry.flow.text)} is over the limit of "
                f"{limits.MAX_FLOW:g} veh/step. Check the number and its unit."
            )
    if is_entry and run.clock_start_s is not None:
        notes.append(noted("run_begins", clock_s=run.clock_start_s))
    if not is_entry and starts[0] >= steps:
        notes.append(noted("nobody_joins" if key == "demand" else "nobody_leaves"))
        return Demand.from_flows([], steps * lattice.time_step_s)
    if starts[0] > 0:
        code = "demand_begins_late" if key == "demand" else "exit_begins_late"
        notes.append(noted(code, time_s=starts[0] * lattice.time_step_s))
    if late := [number for number, start in enumerate(starts, 1) if start >= steps]:
        notes.append(noted("entry_after_run", key=key, entry=late[0]))
    demand = Demand.from_flows(
        list({t: own.flow.per_step for t, own in zip(starts, in_turn, strict=True)}.items()), steps
    )
    return Demand(tuple(step * lattice.time_step_s for step in demand.times), demand.vehicles)


def with_factor(demand: Demand, factor: float, lattice: Lattice) -> Demand:
    """A demand times the road's `demand_factor`."""
    if factor > 1 and factor * max(demand.averaged().flows) * lattice.time_step_s > limits.MAX_FLOW:
        raise InputError(f"demand_factor: it takes a flow over the limit of {limits.MAX_FLOW:g} veh/step. Lower it.")
    return demand if factor == 1 else demand.scaled(factor)
