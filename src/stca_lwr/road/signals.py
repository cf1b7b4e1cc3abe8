"""Signals, which stop all lanes in a fixed cycle."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted
from stca_lwr.road.keys import Duration, Flow, Key, PlaceKeys, rounding
from stca_lwr.road.manual import STREET, in_vehicles
from stca_lwr.road.rating import LEAST_VEH_H, Rating, stated_flow
from stca_lwr.road.segments import crossed
from stca_lwr.road.site import Ruler, Site
from stca_lwr.text import quoted
from stca_lwr.units.lattice import half_up
from stca_lwr.units.quantities import Quantity, parse_duration


@dataclass(frozen=True)
class Signal:
    """A stop line just before a `cell`. The step from t to t + 1 is green if (t − offset) mod cycle < green."""

    name: str
    cell: int
    cycle: int
    green: int
    offset: int = 0
    rating: Rating | None = None


@dataclass(frozen=True, kw_only=True)
class SignalKeys(PlaceKeys):
    """An entry of `signals`."""

    NAMELESS, AT_THE_END, APART = "Signal", True, True
    cycle: Duration
    green: Duration
    offset: (
        Annotated[Quantity, Key(parse_duration, least=lambda own: "0 s" if 0 < own.steps < 0.5 else None)] | None
    ) = None
    saturation_flow: Flow | None = None
    rating: Rating | None = None

    def read(self, site: Site, notes: Notes) -> Self:
        """Check it, and give it its saturation flow if it is ever green. Among the usual drivers, one is published."""
        for time in self.cycle, self.green, self.offset:
            if time and (time is self.cycle or time.seconds):
                notes += rounding(time, time.whole_steps())
        if site.ruler.lattice.steps(self.green.seconds - self.cycle.seconds) > 0:
            raise InputError(
                f"green: {quoted(self.green.text)} is longer than the cycle of {self.cycle.text}. "
                "Shorten it; the cycle is the green and the red together."
            )
        if not self.green.seconds:
            notes.append(noted("never_green"))
            return self
        ruler, rating = site.ruler, stated_flow(self.saturation_flow)
        beside = crossed(ruler.segments, ruler.cell(self) - 1, 2)
        if all(own.is_usual for own in beside) and (rating or self.green.seconds < self.cycle.seconds):
            lane = min(own.rating.flow for own in beside if own.rating)
            flow = rating.flow if rating else min(in_vehicles(STREET, beside[0].driving.fleet, ruler.lattice), lane)
            if LEAST_VEH_H / 3600 <= flow <= lane:
                rating = (rating or Rating(key="", is_published=True)).enforced(flow)
        return replace(self, rating=rating)

    def on(self, ruler: Ruler, cell: int) -> Signal:
        """Return it in cells and steps. If it has any green, it keeps some."""
        lattice, cycle = ruler.lattice, ruler.lattice.whole_steps(self.cycle.seconds)
        green = lattice.whole_steps(self.green.seconds) if self.green.seconds else 0
        offset = half_up(lattice.steps(self.offset.seconds)) % cycle if self.offset else 0
        return Signal(self.name, cell, cycle, green, offset, ruler.rating(self.rating))
