"""The time to take one day from a long count file, against a pandas script that is written for that one file.

The script is told the file's form and checks nothing. `stca-lwr` finds the form and checks every row's time, also
outside the day. Both sides have imported their libraries, and have to agree on the day's vehicles.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import stca_lwr as sl

from racing import ROUNDS, seconds, spread

DAY, NEXT_DAY, FLOW = "2025-06-14", "2025-06-15", "flow (veh/interval)"
ROAD = f"slowdown: 0.1\nsegments: [{{length: 5 km, speed_limit: 108 km/h}}]\ndemand: {{from: {DAY}, until: {NEXT_DAY}, "

Script = Callable[[], float]


def a_year(interval: str, zone: str | None = None) -> pd.DataFrame:
    times = pd.date_range("2025-01-01", "2026-01-01", freq=interval, inclusive="left", tz=zone)
    return pd.DataFrame({"time": times, FLOW: np.random.default_rng(1).poisson(12, len(times))})


def in_the_day(times: pd.Series, counts: pd.Series, zone: str | None = None) -> float:
    return counts[times.between(pd.Timestamp(DAY, tz=zone), pd.Timestamp(NEXT_DAY, tz=zone), inclusive="left")].sum()


def minutes(path: Path, zone: str | None = None, written: str | None = None) -> Script:
    a_year("min", zone).to_csv(path, index=False, date_format=written)

    def script() -> float:
        table = pd.read_csv(path)
        return in_the_day(pd.to_datetime(table.time, format=written or "ISO8601", utc=bool(zone)), table[FLOW], zone)

    return script


def vehicles(path: Path) -> Script:
    rng, size = np.random.default_rng(1), 400_000
    times = pd.Timestamp("2025-06-09") + pd.to_timedelta(np.sort(rng.integers(0, 7 * 86_400_000, size)), "ms")
    details = {"lane": rng.integers(1, 4, size), "speed": rng.normal(100, 12, size).round(1)}
    pd.DataFrame({"time": times, **details}).to_csv(path, index=False)
    return lambda: in_the_day(times := pd.to_datetime(pd.read_csv(path).time, format="ISO8601"), times.notna())


def wide(path: Path) -> Script:
    year = a_year("5min")
    year.groupby([year.time.dt.date.rename("date"), year.time.dt.strftime("%H:%M")])[FLOW].sum().unstack().to_csv(path)
    return lambda: pd.read_csv(path, index_col="date").loc[DAY].sum()


def workbook(path: Path) -> Script:
    a_year("15min").to_excel(path, index=False, engine="openpyxl")
    return lambda: in_the_day((table := pd.read_excel(path)).time, table[FLOW])


FILES = {
    "a year of minutes": ("counts.csv", minutes, ""),
    "the same with UTC offsets": ("counts.csv", partial(minutes, zone="Europe/Brussels"), ""),
    "the same with dates such as 14/06/2025": ("counts.csv", partial(minutes, written="%d/%m/%Y %H:%M"), ""),
    "a week of 400,000 single vehicles": ("counts.csv", vehicles, ", rows: vehicles"),
    "a year with a column for every five minutes": ("counts.csv", wide, ""),
    "a workbook with a year of quarter-hours": ("counts.xlsx", workbook, ""),
}


def compare(name: str, file: str, write: Callable[[Path], Script], keys: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        road, script = Path(folder, "road.yaml"), write(Path(folder, file))
        road.write_text(f"{ROAD}file: {file}{keys}}}\n")

        def ours() -> float:
            return sl.load_scenario(road).demand.vehicles[-1]

        if ours() != script():
            raise SystemExit(f"{name}: the two sides disagree on the day's vehicles.")
        times = np.array([(seconds(ours), seconds(script)) for _ in range(ROUNDS)])
    own, other = np.median(times, axis=0)
    ratio = spread((times[:, 0] / times[:, 1]).tolist(), ".1f", "×")
    print(f"| {name} | {own:.2f} s | {other:.3f} s | {ratio} |", flush=True)


if __name__ == "__main__":
    print("\n| the file has | ours | pandas | ours over pandas: median (range) |\n" + "| --- " * 4 + "|")
    for name, own in FILES.items():
        compare(name, *own)
