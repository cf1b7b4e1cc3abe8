"""Whether a stated discharge holds on a whole road, under every rule. docs/bottlenecks.md quotes the result.

Each feature stands at 14 km on an empty road of 17 km. Demand is 1.2 times the stated discharge for 40 minutes, and
then half of it. The delay is held to that of a queue which grows and clears at those rates, plus that of the road
alone.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import stca_lwr as sl
from stca_lwr.road.scenario import Scenario

RUNS, PEAK_H, OVER, AFTER = 16, 2 / 3, 1.2, 0.5
TRAFFIC = {
    "stca": "slowdown: 0.1",
    "stca, p = 0.3": "slowdown: 0.3",
    "stca with lorries": "slowdown: 0.15\nvehicles: [{name: car}, {share: 15%, length: 15 m, top_speed: 81 km/h}]",
    "slow-to-start": "rule: slow-to-start\nslowdown: 0.05\nslowdown_at_rest: 0.35",
    "cruise-control": "rule: cruise-control\nslowdown: 0.25",
    "fukui-ishibashi": "rule: fukui-ishibashi\nslowdown: 0.3",
    "takayasu": "rule: takayasu\nslowdown: 0.1\nslowdown_at_rest: 0.5",
    "brake-light": "rule: brake-light\nslowdown: 0.1\ncell_length: 1.5 m\nvehicles: [{length: 7.5 m}]",
    "kkw": "rule: kkw\nslowdown: 0.04\ncell_length: 0.5 m\nvehicles: [{length: 7.5 m}]",
}
# The lanes, the list that the feature is in, its keys, and the share of the time for which it is open.
FEATURES = {
    "point": (3, "incidents", "from: 0 s, lanes_closed: 1, kind: accident", 1),
    "shoulder": (2, "incidents", "from: 0 s, lanes_closed: 0, capacity: 70%", 1),
    "works": (2, "incidents", "from: 0 s, lanes_closed: 1, length: 1 km, kind: works", 1),
    "lower limit": (3, "incidents", "from: 0 s, lanes_closed: 1, length: 2 km, speed_limit: 54 km/h, kind: works", 1),
    "signal": (2, "signals", "cycle: 80 s, green: 40 s, saturation_flow: 1800 veh/h", 0.5),
}


def load(folder: Path, traffic: str, lanes: int, flow: float, feature: str) -> Scenario:
    (folder / "road.yaml").write_text(
        f"{traffic}\nlanes: {lanes}\nstart: empty\nduration: 90 min\n"
        "segments: [{length: 17 km, speed_limit: 108 km/h}]\n"
        f"demand: [{{from: 0 s, flow: {OVER * flow:.0f} veh/h}}, {{from: 40 min, flow: {AFTER * flow:.0f} veh/h}}]\n"
        + feature
    )
    return sl.load_scenario(folder / "road.yaml")


def errors(folder: Path, traffic: str, lanes: int, kind: str, keys: str, green: float) -> dict[str, float]:
    """Return by what part the discharge and the delay miss their marks."""
    feature = f"{kind}: [{{at: 14 km, {keys}}}]"
    table = sl.compare(load(folder, traffic, lanes, 0, feature), 1, models="stca").bottlenecks
    flow = table.stated_veh_h[0] * green
    queued, free = (sl.compare(load(folder, traffic, lanes, flow, own), RUNS, models="stca") for own in (feature, ""))
    out = queued.counts[queued.counts.detector == "exit"]
    passed = np.diff(np.interp([1200, 2880], out.time_s, out.vehicles))[0] * 3600 / 1680
    longest = (OVER - 1) * flow * PEAK_H
    by_hand = longest * (PEAK_H + longest / ((1 - AFTER) * flow)) / 2
    delay, usual = (own.summary.set_index("metric").value for own in (queued, free))
    if green < 1:  # Webster's wait at red: half the red while there is a queue, and less after it
        red, cleared = 40 / 3600, PEAK_H + longest / ((1 - AFTER) * flow)
        later = usual.vehicles_exited - flow * cleared
        by_hand += flow * cleared * red / 2 + later * red * (1 - green) / (2 * (1 - AFTER * green))
    if "speed_limit" in keys:
        road, driving = queued.scenario, queued.scenario.segments[0].driving
        slow = replace(driving, v_max=road.incidents[0].v_max).free_speed
        by_hand += usual.vehicles_exited * road.incidents[0].cells * (1 / slow - 1 / driving.free_speed) / 3600
    return {"discharge": passed / flow - 1, "delay": (delay.delay_h - usual.delay_h) / by_hand - 1}


def main() -> None:
    print("| traffic | " + " | ".join(FEATURES) + " |\n" + "| --- " * (len(FEATURES) + 1) + "|")
    every = []
    with tempfile.TemporaryDirectory() as folder:
        for name, traffic in TRAFFIC.items():
            cells = []
            for feature in FEATURES.values():
                try:
                    every.append(own := errors(Path(folder), traffic, *feature))
                    cells.append(f"{own['discharge']:+.1%}, {own['delay']:+.0%}".replace("-", "−"))
                except sl.InputError as error:
                    cells.append(f"refused: {str(error).partition('can pass ')[2].partition(' veh/h')[0]}")
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
    worst = pd.DataFrame(every).abs().max()
    print(f"\nThe worst errors are {worst.discharge:.1%} in discharge and {worst.delay:.0%} in delay.")


if __name__ == "__main__":
    main()
