"""A whole road as its file describes it, in metres and seconds, before it is rounded to a lattice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from stca_lwr import limits
from stca_lwr.errors import InputError
from stca_lwr.limits import MAX_INCIDENTS, MAX_KINDS, MAX_PLACES, MAX_SEGMENTS
from stca_lwr.road.demand import Arrivals, CountFileKeys, Demand, DemandKeys, Start
from stca_lwr.road.detectors import DetectorKeys, ObservedKeys, Outlet
from stca_lwr.road.driving import Driving
from stca_lwr.road.incidents import IncidentKeys
from stca_lwr.road.keys import Duration, EntryKeys, Key, Name, Position, check_names, one_of
from stca_lwr.road.ramps import RampKeys
from stca_lwr.road.run_times import Run
from stca_lwr.road.segments import DriverKeys, SegmentKeys
from stca_lwr.road.signals import SignalKeys
from stca_lwr.road.site import Ruler
from stca_lwr.road.vehicles import VehicleKeys
from stca_lwr.text import quoted
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.numerals import parse_number

CELL_LENGTHS_M, TIME_STEPS_S = (0.1, 100.0), (0.01, 60.0)
_NO_RUN, _NO_DEMAND = Run(None), Demand((), ())


def _factor(text: str) -> float:
    factor = parse_number(text.removesuffix("%").strip()) / (100 if text.endswith("%") else 1)
    if factor > limits.MAX_DEMAND_FACTOR or text.startswith("+"):
        raise InputError(
            f"{quoted(text)} is not a factor from 0 to {limits.MAX_DEMAND_FACTOR}. For a tenth more, write 1.1 or 110%."
        )
    return factor


def _list_of(entries: type[EntryKeys], most: int, example: str) -> Key:
    return Key(entries=entries, most=most, hint=f"no list was found. Give each as `- {{{example}}}`.")


@dataclass(frozen=True, kw_only=True)
class RoadKeys(DriverKeys):
    """A road file. Once it is read, this is the road's plan, and holds only the part that is simulated.

    It then has its `run`, the demand that is `entering`, and any `outlet`. Their times are in seconds.
    """

    name: Name = ""
    vehicles: Annotated[
        tuple[VehicleKeys, ...], _list_of(VehicleKeys, MAX_KINDS, "name: lorry, share: 12%, length: 18 m")
    ] = ()
    duration: Duration | None = None
    segments: Annotated[
        tuple[SegmentKeys, ...], _list_of(SegmentKeys, MAX_SEGMENTS, "length: 2 km, speed_limit: 108 km/h")
    ]
    demand: DemandKeys | None = None
    demand_factor: Annotated[float, Key(_factor)] = 1.0
    ramps: Annotated[tuple[RampKeys, ...], _list_of(RampKeys, MAX_PLACES, "at: 2 km, exit_share: 15%")] = ()
    signals: Annotated[
        tuple[SignalKeys, ...], _list_of(SignalKeys, MAX_PLACES, "at: 2 km, cycle: 1 min, green: 30 s")
    ] = ()
    incidents: Annotated[tuple[IncidentKeys, ...], _list_of(IncidentKeys, MAX_INCIDENTS, "at: 2 km, from: 10 min")] = ()
    detectors: Annotated[tuple[DetectorKeys, ...], _list_of(ObservedKeys, MAX_PLACES, "at: 2 km")] = ()
    ends: Annotated[str, one_of("auto", "closed", "drifting")] = "auto"
    free_speed: Annotated[str, one_of("observed", "constant")] = "observed"
    arrivals: Annotated[Arrivals, one_of("regular", "random")] = "regular"
    start: Annotated[Start, one_of("loaded", "empty")] | None = None
    cell_length: Position | None = None
    time_step: Duration | None = None
    run: Run = _NO_RUN
    entering: Demand = _NO_DEMAND
    outlet: Outlet | None = None

    @classmethod
    def of(cls, written: object) -> Self:
        """Check a road, whose quantities are then on its own lattice."""
        keys = cls.parse(written, Lattice())
        check_names(keys.segments)
        check_names(keys.vehicles)
        return keys if keys.lattice == Lattice() else cls.parse(written, keys.lattice)

    @property
    def lattice(self) -> Lattice:
        """Its cell length and time step."""
        cell, step = self.cell_length, self.time_step
        for own, (low, high) in (cell, CELL_LENGTHS_M), (step, TIME_STEPS_S):
            if own and (own.amount.on_lattice or not low <= own.amount.size <= high):
                raise InputError(f"{own.key}: {quoted(own.text)} cannot be used. Give {low:g} to {high:g} {own.unit}.")
        return Lattice(cell.metres if cell else Lattice.cell_length_m, step.seconds if step else Lattice.time_step_s)

    @property
    def places(self) -> dict[str, Sequence[RampKeys | SignalKeys | IncidentKeys | DetectorKeys]]:
        """All that stands along it, by the key of each list."""
        return {key: getattr(self, key) for key in ("ramps", "signals", "incidents", "detectors")}

    @property
    def count_files(self) -> list[CountFileKeys]:
        """All that names a file of counts."""
        return list({id(own): own for own, *_ in self.walk() if isinstance(own, CountFileKeys)}.values())

    def ruler(self, lattice: Lattice, drivings: Sequence[Driving]) -> Ruler:
        """Return what measures it on a lattice, with one of the `drivings` for each segment."""
        return Ruler(self.segments, self.run.duration_s or 0, self.demand is None, lattice, drivings)
