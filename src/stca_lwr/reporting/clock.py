"""How the moments of a run are written: as times of day where the input has them, and else from the run's start."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from stca_lwr.reading.timestamps import DAY, format_day, format_time
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.zone import NO_ZONE, Zone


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
        return self.time_of_day(seconds) + f" on {self.day(seconds)}" * self.has_days

    def time_of_day(self, seconds: float) -> str:
        """Write what the clock shows. One that is not known starts at 00:00."""
        return format_time(seconds, self.zone, self.start_s or 0)

    def day(self, seconds: float) -> str:
        """Name a moment's day: `2024-03-18`, or `day 2` in a run with no date."""
        return format_day(self.origin_s + self.zone.shown(seconds), bool(self.start_date))
