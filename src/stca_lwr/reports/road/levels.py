"""The levels of service as the report's grid shows them."""

from typing import Any

from stca_lwr.api.comparison import Comparison
from stca_lwr.charts.numbers import MILES, Clock, Units, number, percent
from stca_lwr.ensembles.periods import LEAST_SPEEDS, LEVELS, MOST_CARS, is_street

ACROSS = 24  # periods, which fit the width of a page
MOST_CELLS = 40_000


def level_grid(result: Comparison) -> dict[str, Any]:
    """Return the leading model's levels in `parts` of a few hours, and what each letter means."""
    scenario, own = result.scenario, result.periods[result.periods.model == result.lead]
    clock, times = Clock.of(scenario), own.time_s.unique()
    letters = own.groupby("segment", sort=False)["level"].agg("".join)
    firsts = range(0, min(len(times), MOST_CELLS // len(letters)), ACROSS)
    if is_street(scenario):
        meanings = [f"over {percent(share, 0)}" for share in LEAST_SPEEDS]
    else:
        meanings = [f"up to {number(cars * Units.of(scenario).far.size / MILES.size)}" for cars in MOST_CARS]
    return {
        "parts": [
            {
                "start": clock.stamp(times[first]),
                "times": list(map(clock.time_of_day, times[first : first + ACROSS])),
                "rows": letters.str[first : first + ACROSS].to_dict(),
            }
            for first in firsts
        ],
        "legend": dict(zip(LEVELS, [*meanings, "worse, or demand above capacity"], strict=True)),
        "is_street": is_street(scenario),
        "is_cut": firsts[-1] + ACROSS < len(times),
    }
