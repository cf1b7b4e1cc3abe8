"""Examples 1, 2 and 4 of the Highway Capacity Manual's chapter 25 (seventh edition), beside `transportations-library`.

That program is an independent implementation of the manual, and the examples' figures are from its tests.
"""

import json
from functools import partial
from itertools import accumulate
from timeit import repeat
from typing import Any

import numpy as np
import pandas as pd

import stca_lwr as sl

MILE_KM, RUNS = 1.609344, 200
FEET = (5280, 1500, 2280, 1500, 5280, 2640, 5280, 1140, 360, 1140, 5280)
TYPES = (
    "Basic",
    "Merge",
    "Basic",
    "Diverge",
    "Basic",
    "Weaving",
    "Basic",
    "Merge",
    "OverlappingRamp",
    "Diverge",
    "Basic",
)
# Example 1's veh/h in each quarter of an hour. Ramps are by the number of the segment that they begin or end.
ENTERING = (4505, 4955, 5225, 4685, 3785)
JOINING = {2: (450, 540, 630, 360, 180), 6: (540, 720, 810, 360, 270), 8: (450, 540, 630, 450, 270)}
LEAVING = {4: (270, 360, 270, 270, 270), 6: (360, 360, 360, 360, 180), 10: (270, 270, 450, 270, 180)}
RAMP_TO_RAMP = (50, 100, 150, 80, 50)
GROWTH = {1: 1.0, 2: 1.11, 4: 1.0}

PUBLISHED_MPH = {
    1: (57.6, 56.6, 55.0, 57.9, 58.4),
    2: (56.8, 54.4, 42.5, 42.5, 56.4),
    4: (39.2, 21.8, 11.5, 11.3, 13.7),
}
# The segment past the bottleneck, and its veh/h in the quarters of an hour through which a queue stands.
PUBLISHED_FLOWS = {2: ("S8", {2: 6284, 3: 6276}), 4: ("S11", dict.fromkeys(range(5), 3714))}


def grown(veh_h: tuple[int, ...], example: int) -> list[int]:
    return [round(GROWTH[example] * flow) for flow in veh_h]


def road(example: int) -> dict[str, Any]:
    """Return an example as a road file, which names no driver's parameter."""

    def flows(veh_h: tuple[int, ...]) -> list[dict[str, str]]:
        return [{"from": f"{15 * i} min", "flow": f"{flow} veh/h"} for i, flow in enumerate(grown(veh_h, example))]

    ends = [0, *accumulate(FEET)]
    works = {"name": "Works", "at": "26400 ft", "length": "5180 ft", "from": "0 min", "lanes_closed": 1}
    return {
        "name": f"HCM example {example}",
        "duration": "75 min",
        "vehicles": [{"name": "car"}, {"name": "lorry", "share": "2.25%", "length": "15 m"}],
        "demand": flows(ENTERING),
        "segments": [
            {"name": f"S{n}", "length": f"{feet} ft", "speed_limit": "60 mph", "lanes": 3 + (kind == "Weaving")}
            for n, (feet, kind) in enumerate(zip(FEET, TYPES, strict=True), 1)
        ],
        "ramps": [
            *({"name": f"On{n}", "at": f"{ends[n - 1]} ft", "demand": flows(own)} for n, own in JOINING.items()),
            *({"name": f"Off{n}", "at": f"{ends[n] - 30} ft", "exit_flow": flows(own)} for n, own in LEAVING.items()),
        ],
        "incidents": [works | {"capacity": "1857 veh/h"}] * (example == 4),
    }


def whole_road_mph(periods: pd.DataFrame) -> np.ndarray:
    """Return the distance that all cover over the time that they spend, in each quarter of an hour."""
    feet = periods.segment.map({f"S{n}": length for n, length in enumerate(FEET, 1)})
    covered, spent = ((periods[own] * feet).groupby(periods.time_s).sum() for own in ("flow_veh_h", "density_veh_km"))
    return (covered / spent).to_numpy() / MILE_KM


def by_the_library(example: int) -> Any:
    """Return the example as that program has solved it."""
    from transportations_library import FreewayFacility

    segments: list[dict[str, Any]] = []
    for n, (feet, kind) in enumerate(zip(FEET, TYPES, strict=True), 1):
        own = {"seg_type": kind, "length_ft": feet, "lanes": 3, "ramp_ffs": 40, "accel_lane_ft": 500}
        own |= {"on_ramp_demand": grown(JOINING[n], example)} if n in JOINING else {}
        own |= {"off_ramp_demand": grown(LEAVING[n], example), "decel_lane_ft": 500} if n in LEAVING else {}
        segments.append(own)
    weaving = {"lanes": 4, "short_length_ft": 1640, "num_weaving_lanes": 2, "lc_rf": 1, "lc_fr": 1}
    segments[5] |= weaving | {"ramp_to_ramp_demand": grown(RAMP_TO_RAMP, example)}
    if example == 4:
        zone = {"total_lanes": 3, "open_lanes": 2, "soft_barrier": True, "rural": False, "night": False}
        zone |= {"lateral_distance_ft": 0, "speed_ratio": 60 / 55, "speed_limit_mi_h": 55, "total_ramp_density": 1}
        segments[-1] |= {"lanes": 2, "work_zone": zone | {"queue_discharge_drop": 0.131}}
    facts = {"ffs": 60, "heavy_vehicle_pct": 0.0225, "terrain": "Level", "city_type": "Urban", "phf": 1}
    facts |= {"jam_density_pc": 190, "queue_discharge_drop": 0.07, "total_ramp_density": 1, "interchange_density": 0.8}
    solved = FreewayFacility(json.dumps(facts | {"segments": segments, "mainline_demand": grown(ENTERING, example)}))
    solved.run_analysis()
    return solved


def main() -> None:
    print("| example | by | mph in each quarter of an hour | mean error | worst |\n" + "| --- " * 5 + "|")
    notes = []
    for example, published in PUBLISHED_MPH.items():
        scenario = sl.load_scenario(road(example))
        periods = dict(list(sl.compare(scenario, RUNS).periods.groupby("model")))
        ours_s = min(repeat(partial(sl.compare, scenario, RUNS, models="stca"), number=1, repeat=2))
        solved, theirs_s = by_the_library(example), min(repeat(partial(by_the_library, example), number=1, repeat=20))
        speeds = {"the automaton": whole_road_mph(periods["stca"]), "`lwr_kpz`": whole_road_mph(periods["lwr_kpz"])}
        speeds["`transportations-library`"] = np.array([solved.facility_speed(quarter) for quarter in range(5)])
        print(f"| {example} | the manual | {', '.join(map(str, published))} | | |")
        for name, mph in speeds.items():
            errors = np.abs(mph - published)
            print(f"| | {name} | {', '.join(f'{v:.1f}' for v in mph)} | {errors.mean():.1f} | {errors.max():.1f} |")
        notes.append(f"Example {example}: {RUNS} runs take {ours_s:.2f} s, {ours_s / theirs_s:,.0f} times as long.")
        ours = periods["stca"].pivot(index="segment", columns="time_s", values="level")
        ours = ours.loc[[f"S{n}" for n in range(1, len(FEET) + 1)]].to_numpy(str)
        apart = np.abs(np.vectorize(ord)(ours) - np.vectorize(ord)(solved.los()))
        notes.append(
            f"  Of its {apart.size} levels, {(apart == 0).sum()} agree, and {(apart > 1).sum()} are two apart."
        )
        if example in PUBLISHED_FLOWS:
            segment, flows = PUBLISHED_FLOWS[example]
            carried = periods["stca"].query("segment == @segment").flow_veh_h.to_numpy()
            notes += [
                f"  {segment}: {carried[i]:,.0f} veh/h for {q:,}, {carried[i] / q - 1:+.1%}" for i, q in flows.items()
            ]
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
