"""What a road with no `slowdown` gives, against the values that it is meant to have."""

from typing import Any

import numpy as np

import stca_lwr as sl
from stca_lwr.engine.workers import never_stop
from stca_lwr.road.record import Grid, Record
from stca_lwr.stca.corridor.runs import simulate_corridor

LORRIES = [{"name": "car"}, {"name": "lorry", "share": "15%", "length": "16.5 m", "top_speed": "85 km/h"}]
# Each road's limit, lanes and vehicles, and by hand the veh/h of a lane.
ROADS = {
    "70 mph, 3 lanes": ("70 mph", 3, None, 2400),
    "55 mph, 2 lanes": ("55 mph", 2, None, 2250),
    "120 km/h, 2 lanes, 15% lorries": ("120 km/h", 2, LORRIES, 2400 / 1.15),
    "130 km/h, 4 lanes, 15% lorries": ("130 km/h", 4, LORRIES, 2400 / 1.15),
    "50 km/h, 1 lane": ("50 km/h", 1, None, 1900),
}
PLACES = ("lane end", "tighter segment", "merge")
RUNS, TIGHTER, RAMP_SHARE = 32, 0.85, 0.2


def road(name: str, place: str, load: float, **more: object) -> tuple[dict[str, Any], float]:
    """Return 8 km with a place at 6 km, which is loaded to a share of its capacity for an hour; and that capacity."""
    limit, lanes, vehicles, lane = ROADS[name]
    capacity = lanes * lane * (TIGHTER if place == "tighter segment" else 1)
    joining = RAMP_SHARE * (place == "merge")

    def demand(share: float) -> list[dict[str, str]]:
        return [
            {"from": f"{t} min", "flow": f"{share * part * capacity:.0f} veh/h"} for t, part in ((0, 0.5), (5, load))
        ]

    before = {"name": "A", "length": "6 km", "speed_limit": limit, "lanes": lanes + (place == "lane end")}
    after = {"name": "B", "length": "2 km", "speed_limit": limit, "lanes": lanes}
    after |= {"capacity": f"{TIGHTER * lane:.0f} veh/h"} if place == "tighter segment" else {}
    keys = {"duration": "65 min", "segments": [before, after], "demand": demand(1 - joining)}
    keys |= {"ramps": [{"name": "Slip", "at": "6 km", "demand": demand(joining)}]} if joining else {}
    return keys | ({"vehicles": vehicles} if vehicles else {}) | more, capacity


def by_the_minute(keys: dict[str, Any], runs: int = RUNS) -> Record:
    own = sl.load_scenario(keys)
    return simulate_corridor(own, Grid(own.steps, own.cells, own.steps, own.cells, 60), range(runs), 1, never_stop())


def passed(keys: dict[str, Any], runs: int = RUNS) -> np.ndarray:
    """Return each run's veh/h out of the road in its last 40 minutes."""
    out = by_the_minute(keys, runs).counts[..., -1]
    return (out[:, -1] - out[:, -41]) * 60 / 40


def wave_km_h(name: str, seed: int = 1) -> float:
    """Close the road for ten minutes, and see how fast the place at which vehicles start again moves upstream."""
    closure = {"at": "7 km", "from": "10 min", "duration": "10 min"}
    paths = sl.simulate(
        sl.load_scenario(road(name, "", 0.7, incidents=[closure], duration="25 min")[0]), seed
    ).trajectories
    standing = paths.query("time_s == 1200 and speed_km_h == 0 and position_m > 5500").vehicle
    starts = paths[paths.vehicle.isin(standing) & (paths.time_s > 1200) & (paths.speed_km_h > 0)]
    first = starts.groupby("vehicle").first()
    return float(-3.6 / np.polyfit(first.position_m, first.time_s, 1)[0])


def main() -> None:
    header = "road", "lane capacity: published", "carried", "jams (km/h)", *PLACES, "worst loss at 88%"
    print(f"| {' | '.join(header)} |\n" + "| --- " * len(header) + "|")
    for name, (_, lanes, _, lane) in ROADS.items():
        wave = np.mean([wave_km_h(name, seed) for seed in range(RUNS)])
        row = [f"{lane:,.0f}", f"{passed(road(name, '', 1.15)[0]).mean() / lanes:,.0f}", f"{wave:.1f}"]
        losses = []
        for place in PLACES:
            keys, capacity = road(name, place, 1.15)
            row.append(f"{passed(keys).mean() / capacity:.1%}")
            losses.append(1 - passed(road(name, place, 0.88)[0]).min() / (0.88 * capacity))
        print(f"| {name} | {' | '.join(row)} | {max(losses):.1%} |", flush=True)


if __name__ == "__main__":
    main()
