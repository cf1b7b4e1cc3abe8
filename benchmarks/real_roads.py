"""Fit and check the real roads, and print a row of errors for each. docs/validation.md quotes the rows.

The road files say where to get their data, which belong in data/.
"""

import argparse
from pathlib import Path

import stca_lwr as sl

ROADS = {
    "a8": ("a8-noon", "a8-evening"),
    "a5": ("a5-stations-6-9", "a5-stations-1-4"),
    "a5-accident": ("a5-stations-6-9", "a5-accident"),
    "san-pablo": ("san-pablo-day1", "san-pablo-day2"),
}
CAR, LORRY = (
    {"name": "car", "length": "7.5 m"},
    {"name": "lorry", "share": "12%", "length": "18 m", "top_speed": "85 km/h"},
)
SETTINGS = {
    "plain": {},
    "lorries": {"cell_length": "1.5 m", "vehicles": [CAR, LORRY]},
    "brake-light": {"cell_length": "1.5 m", "vehicles": [CAR], "rule": "brake-light", "slowdown_at_rest": 0.5},
}
MODELS = "stca", "lwr_kpz", "triangle", "interpolation", "smoothing"


def row(folder: Path, road: str, setting: str, seed: int) -> list[str]:
    """Return each model's errors on the fitted data and the check, the automaton's bands, and its parameters."""
    files = (sl.load_scenario(folder / f"{name}.yaml", changes=SETTINGS[setting]) for name in ROADS[road])
    result = sl.fit(*files, seed=seed)
    errors = result.validation.query("detector == 'all'").set_index(["model", "metric", "data"]).value
    quantity, rmse = ("count", "count_rmse") if road == "san-pablo" else ("speed", "speed_rmse_km_h")
    cells = [
        " / ".join(f"{errors.get((model, rmse, data), float('nan')):.2f}" for data in ("fit", "check"))
        for model in MODELS
    ]
    cells += [f"{errors['stca', f'{quantity}_in_{band}', 'check']:.0%}" for band in ("band", "prediction_band")]
    values = result.parameters.query("model == 'stca'").value
    return [road, setting, str(seed), *cells, ", ".join(f"{value:.4g}" for value in values)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--roads", nargs="+", choices=ROADS, default=list(ROADS))
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=["plain"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument(
        "--folder", type=Path, default=Path(__file__).parents[1] / "config" / "roads", help="of the road files"
    )
    options = parser.parse_args()
    print("road", "setting", "seed", *MODELS, "in band", "in prediction band", "parameters", sep=" | ")
    for setting in options.settings:
        for road in options.roads:
            for seed in options.seeds:
                print(*row(options.folder, road, setting, seed), sep=" | ", flush=True)
