"""How the moments of a run are written: as times of day where the input has them, and else from the run's start."""

from dataclasses import dataclass
from typing import Self

from stca_lwr.reading.timestamps import DAY, format_time
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.zone import NO_ZONE, Zone


@dataclass(frozen=True)
class Clock:
    """A run's length, the time of day at which it starts if that is known, and how the clock runs on."""

    duration_s: float
    start_s: float | None = None
    zone: Zone = NO_ZONE

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(scenario.steps * scenario.lattice.time_step_s, scenario.clock_start_s, scenario.zone)

    def moment(self, seconds: float, exact: bool = False) -> str:
        """Write what follows "at": `08:59` or `minute 12`, and to the second if `exact` or in a short run."""
        by_minute = seconds % 60 == 0 if exact else self.duration_s > 600
        if self.start_s is None:
            return f"minute {seconds / 60:,.0f}" if by_minute else f"second {seconds:,.0f}"
        time = self.start_s + seconds
        seconds = (round(time / 60) * 60 if by_minute and not exact else round(time)) - self.start_s
        has_days = self.zone.shown(self.duration_s) > DAY
        return self.time_of_day(seconds) + (f" on day {self.day(seconds)}" if has_days else "")

    def time_of_day(self, seconds: float) -> str:
        """Write what the clock shows. One that is not known starts at 00:00."""
        return format_time(seconds, self.zone, self.start_s or 0)

    def day(self, seconds: float) -> int:
        """Return the number of a moment's day, from 1."""
        return int(((self.start_s or 0) + self.zone.shown(seconds)) // DAY) + 1
