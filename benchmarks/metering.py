"""What a meter gains at a merge with a capacity drop of 7%, against an input-output calculation."""

from typing import Any

import stca_lwr as sl

CAPACITY, DROP = 3 * 2400, 0.07  # veh/h at 70 mph
ROAD, RAMP, PEAK_H = (4500, 6200), (400, 1300), 0.5  # veh/h outside the peak and in it
MOST = 1800  # that ALINEA lets on
METERS = {
    "none": {},
    "ALINEA": {"meter": "alinea"},
    "ALINEA, on a ramp of 600 m": {"meter": "alinea", "length": "600 m"},
}


def flows(veh_h: tuple[int, int], first: int) -> list[dict[str, str]]:
    minutes = 0, first, first + 60 * PEAK_H
    return [{"from": f"{t} min", "flow": f"{q} veh/h"} for t, q in zip(minutes, (*veh_h, veh_h[0]), strict=True)]


def road(**meter: object) -> dict[str, Any]:
    """The ramp's peak begins four minutes after the entry's, when that reaches it."""
    return {
        "duration": "100 min",
        "segments": [{"length": "9 km", "speed_limit": "70 mph", "lanes": 3}],
        "demand": flows(ROAD, 10),
        "ramps": [{"name": "North", "at": "7.5 km", "demand": flows(RAMP, 14), **meter}],
    }


def by_hand(passing: float, clearing: float) -> float:
    """Return the veh·h of a line that grows through the peak, and then shrinks at some veh/h."""
    line = (ROAD[1] + RAMP[1] - passing) * PEAK_H
    return line * (PEAK_H + line / clearing) / 2


def main() -> None:
    discharge = CAPACITY * (1 - DROP)
    hand = by_hand(discharge, discharge - ROAD[0] - RAMP[0]), by_hand(CAPACITY, MOST - RAMP[0]), None
    slowing = sl.compare(sl.load_scenario(road() | {"ramps": []}), 100, models="stca").summary
    print(f"With no ramp, the delay is {slowing.set_index('metric').value['delay_h']:.0f} veh·h.\n")
    print(
        "| meter | by hand | the automaton | `lwr_kpz` | longest queue (km) | most on the ramp |\n" + "| --- " * 6 + "|"
    )
    for (name, meter), expected in zip(METERS.items(), hand, strict=True):
        result = sl.compare(sl.load_scenario(road(**meter)), 100, models="stca,lwr_kpz")
        values = result.summary.set_index(["model", "metric"]).value
        line = result.queues.query("model == 'stca' and place == 'North' and metric == 'most_waiting'").value.item()
        delays = (f"{values[model, 'delay_h']:.0f}" for model in ("stca", "lwr_kpz"))
        row = name, f"{expected:.0f}" if expected else "", *delays, f"{values['stca', 'max_queue_m'] / 1000:.1f}"
        print(f"| {' | '.join(row)} | {line:.0f} |", flush=True)


if __name__ == "__main__":
    main()
