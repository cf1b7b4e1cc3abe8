"""How numbers, metrics, distances and the moments of a run are written, in reports and on the terminal."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

from stca_lwr.notes import Note
from stca_lwr.road.scenario import Scenario
from stca_lwr.text import figure, folded
from stca_lwr.units.quantities import METRES
from stca_lwr.units.times import DAY, NO_ZONE, Zone, format_day, format_time

UNKNOWN = "–"

METRIC_LABELS = {
    "vehicles_at_start": "Vehicles at the start",
    "vehicles_demanded": "Vehicles demanded",
    "vehicles_entered": "Vehicles entered",
    "vehicles_exited": "Vehicles out",
    "total_time_h": "Total time (veh·h)",
    "delay_h": "Delay (veh·h)",
    "mean_travel_time_s": "Travel time (s)",
    "finished_share": "… over this share of the vehicles",
    "max_queue_m": "Longest queue ({})",
    "most_waiting": "Most vehicles waiting to enter",
    "queue_end_s": "Queue ends (s)",
    "density_error": "Density error",
}


@dataclass(frozen=True)
class Clock:
    """A run's length, the time of day and the date at which it starts if they are known, and how the clock runs on."""

    duration_s: float
    start_s: float | None = None
    zone: Zone = NO_ZONE
    start_date: str | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        duration_s = scenario.steps * scenario.lattice.time_step_s
        return cls(duration_s, scenario.clock_start_s, scenario.zone, scenario.start_date)

    @property
    def has_days(self) -> bool:
        """Whether a time of day comes twice, so that it needs its day."""
        return self.zone.shown(self.duration_s) > DAY

    @property
    def origin_s(self) -> float:
        """The run's start, in seconds whose whole days are its date's ordinal, or else 1."""
        return DAY * (date.fromisoformat(self.start_date).toordinal() if self.start_date else 1) + (self.start_s or 0)

    def moment(self, seconds: float, exact: bool = False) -> str:
        """Write what follows "at": `08:59` or `minute 12`, and to the second if `exact` or in a short run."""
        by_minute = seconds % 60 == 0 if exact else self.duration_s > 600
        if self.start_s is None:
            return f"minute {seconds / 60:,.0f}" if by_minute else f"second {seconds:,.0f}"
        time = self.start_s + seconds
        seconds = (round(time / 60) * 60 if by_minute and not exact else round(time)) - self.start_s
        return self.stamp(seconds)

    def stamp(self, seconds: float) -> str:
        """Write the time of day, and its day if it needs one."""
        return self.time_of_day(seconds) + f" on {self.day(seconds)}" * self.has_days

    def time_of_day(self, seconds: float) -> str:
        """Write what the clock shows. One that is not known starts at 00:00."""
        return format_time(seconds, self.zone, self.start_s or 0)

    def day(self, seconds: float) -> str:
        """Name a moment's day: `2024-03-18`, or `day 2` in a run with no date."""
        return format_day(self.origin_s + self.zone.shown(seconds), bool(self.start_date))


@dataclass(frozen=True)
class Unit:
    """A unit in which to show the tables' metres, km/h or veh/km, of which it has the `size`."""

    name: str
    size: float = 1.0
    decimals: int = 0

    def __str__(self) -> str:
        return self.name

    def __call__(self, value: float, decimals: int | None = None) -> str:
        """Write a value with the unit."""
        return f"{self.number(value, decimals)} {self}"

    def number(self, value: float, decimals: int | None = None) -> str:
        """Write it without."""
        return number(value / self.size, self.decimals if decimals is None else decimals)

    def exact(self, value: float) -> str:
        """Write it with the unit, and with the decimals that it has. Converted, it keeps one if it is small."""
        own = value / self.size
        return f"{figure(own if self.size == 1 else round(own, int(own < 100)))} {self}"


MILES = Unit("mi", METRES["mi"], 1)
_IMPERIAL = re.compile(r"(?<![a-z])(ft|foot|feet|mi|miles?|mph)(?![a-z])")


@dataclass(frozen=True)
class Units:
    """The units in which a road is shown: for a `far` distance, a `near` one, a `place` on it, and a `speed`."""

    far: Unit = Unit("km", 1000, 1)
    near: Unit = Unit("m")
    place: Unit = Unit("m")
    speed: Unit = Unit("km/h")

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Use miles if at least half of the segments have their lengths in miles or feet, and mph likewise."""

        def is_imperial(key: str) -> bool:
            texts = [folded(getattr(own, key).text) for own in scenario.plan.segments] if scenario.plan else [""]
            return 2 * sum(bool(_IMPERIAL.search(text)) for text in texts) >= len(texts)

        lengths = cls(MILES, Unit("ft", METRES["ft"]), replace(MILES, decimals=2)) if is_imperial("length") else cls()
        return replace(lengths, speed=Unit("mph", MILES.size / 1000)) if is_imperial("speed_limit") else lengths

    @property
    def density(self) -> Unit:
        return Unit(f"veh/{self.far}", 1000 / self.far.size)

    def distance(self, metres: float, like: float | None = None) -> str:
        """Write a distance, in the unit that suits it or another that it is `like`."""
        is_far = round((metres if like is None else like) / self.near.size, -1) >= 1000
        return self.far(metres) if is_far else f"{number(round(metres / self.near.size, -1))} {self.near}"

    def note(self, note: Note) -> Note:
        """Return a note that is worded in these units."""
        own = {"m": self.near.exact, "km/h": self.speed.exact, "veh/km": self.density}
        return replace(note, items=(*note.items, *own.items()))


METRIC = Units()


def number(value: float, decimals: int = 0) -> str:
    """Write a number with grouped thousands and a true minus sign."""
    return UNKNOWN if math.isnan(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, decimals: int = 1) -> str:
    """Write a fraction as a percentage."""
    return UNKNOWN if math.isnan(share) else f"{number(100 * share, decimals)}%"


def shown_metrics(is_contest: bool) -> list[str]:
    """Return the rows of a table of models. A density error needs both the automaton and a fluid."""
    return [metric for metric in METRIC_LABELS if is_contest or metric != "density_error"]


def metric_label(metric: str, clock: Clock | None = None, units: Units = METRIC) -> str:
    """Name a metric, with the unit that `metric_text` writes it in."""
    is_by_clock = metric == "queue_end_s" and clock and clock.start_s is not None
    return "Queue ends at" if is_by_clock else METRIC_LABELS[metric].format(units.place)


def metric_text(
    scores: Any, metric: str, spread: bool = False, clock: Clock | None = None, units: Units = METRIC
) -> str:
    """Write one model's metric from its rows of a summary, indexed by metric.

    With `spread`, write its standard error and 5–95% range instead, as far as it has them. A moment is a time of
    day if the `clock` knows it.
    """
    score = scores.loc[metric]
    if metric == "density_error":
        if spread:
            return f"± {percent(score.se, 2)}" if score.se > 0 else ""
        return percent(score.value)
    if metric == "finished_share":
        return "" if spread else percent(score.value, 0)
    unit = units.place if metric.endswith("_m") else Unit("", decimals=int(metric.endswith("_h")))
    outlasts = "> " if metric == "queue_end_s" and scores.value["queue_cleared"] < 1 else ""
    if metric == "queue_end_s" and clock and clock.start_s is not None and not math.isnan(score.value):
        if not spread:
            return outlasts + clock.moment(score.value)
        return (
            f"± {number(score.se)} s ({clock.moment(score.p05)} to {clock.moment(score.p95)})" if score.se > 0 else ""
        )
    if not spread:
        return outlasts + unit.number(score.value)
    if not score.se > 0:
        return ""
    return f"± {unit.number(score.se, unit.decimals + 1)} ({unit.number(score.p05)} to {unit.number(score.p95)})"


def lanes_text(lanes: int) -> str:
    """Write a number of lanes."""
    return f"{lanes} lane{'s' * (lanes != 1)}"
