"""Random counts that are written in a random accepted form come back as the same vehicles."""

import csv
import gzip
import io
import random
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

# Each gives a header, the cells of an interval from a to b, and the keys that it needs.
TIMES = [
    (["time"], lambda a, b: [f"{a:%Y-%m-%d %H:%M}"], ""),
    (["Timestamp"], lambda a, b: [f"{a:%Y-%m-%dT%H:%M:%S}+02:00"], ""),
    (["datetime"], lambda a, b: [f"{a:%Y%m%d%H%M}"], ""),
    (["Period ending"], lambda a, b: [f"{b:%d %b %Y %H:%M}"], ""),
    (["stamp"], lambda a, b: [f"{b - timedelta(seconds=1)}"], ""),
    (["when"], lambda a, b: [f"{b:%Y/%m/%d %H:%M}"], "stamps: end"),
    (["Date", "Time"], lambda a, b: [f"{a:%m/%d/%Y}", f"{a:%I:%M %p}"], "dates: month-first"),
    (["Datum", "Zeit"], lambda a, b: [f"{a:%d.%m.%y}", f"{a:%H:%M:%S}"], "dates: day-first"),
    (["date", "period"], lambda a, b: [f"{a:%Y-%m-%d}", f"{a:%H:%M}-{b:%H:%M}"], ""),
    (["interval"], lambda a, b: [f"{a:%Y-%m-%d %H:%M} - {b:%Y-%m-%d %H:%M}"], ""),
    (["date"], lambda a, b: [f"{(a - datetime(1899, 12, 30)) / timedelta(1) - 1e-9:.9f}"], ""),
    (["start", "end"], lambda a, b: [str(a), str(b)], ""),
    (["date", "time (hhmm)"], lambda a, b: [f"{a:%Y%m%d}", f"{a:%H%M}"], ""),
    (["date", "time (min)"], lambda a, b: [f"{a:%Y-%m-%d}", 60 * a.hour + a.minute], ""),
    (["Year", "Month", "Day", "Hour", "Minute"], lambda a, b: [a.year, a.month, a.day, a.hour, a.minute], ""),
]
# Each gives a header, the cells of n vehicles in so many minutes, and the keys that it needs.
FLOWS = [
    (["count"], lambda n, minutes: [n], "unit: veh/interval"),
    (["Flow (veh/h)"], lambda n, minutes: [n * 60 // minutes], ""),
    (["Cars", "HGVs"], lambda n, minutes: [n - n // 7, n // 7], "unit: veh/interval"),
    (["Cars", "HGVs", "Total"], lambda n, minutes: [n - n // 7, n // 7, n], "unit: veh/interval"),
    (["a", "b", "c"], lambda n, minutes: [n // 2, 7, n - n // 2], "flow: [a, c], unit: veh/interval"),
]


def by_interval(rng, slots, minutes):
    (times, when, time_keys), (flows, cells, flow_keys) = rng.choice(TIMES), rng.choice(FLOWS)
    lanes = rng.choice([[], [1], [1, 2]])
    rows = []
    for a, n in slots:
        shares = {1: n // 3, 2: n - n // 3} if len(lanes) > 1 else {1: n, 2: 99} if lanes else {0: n}
        for lane, own in shares.items():
            rows.append([*when(a, a + timedelta(minutes=minutes)), *[lane] * bool(lanes), *cells(own, minutes), 88])
    rows += rng.sample(rows, rng.choice([0, 2]))
    rows = rng.choice([rows, rows[::-1], rng.sample(rows, len(rows))])
    header = [*times, *["lane"] * bool(lanes), *flows, "speed"]
    return header, rows, [time_keys, flow_keys, f"where: {{lane: {lanes}}}" * bool(lanes)]


def intervals_across(rng, slots, minutes):
    day = 1440 // minutes
    heading = rng.choice([lambda i, a: f"{a:%H:%M}", lambda i, a: f"V{i:02}", lambda i, a: f"t{a:%H%M}"])
    header = ["Site", "Date", *(heading(i, a) for i, (a, _) in enumerate(slots[:day]))]
    days = (slots[first : first + day] for first in range(0, len(slots), day))
    return header, [["A12", f"{own[0][0]:%Y-%m-%d}", *(n for _, n in own)] for own in days], []


def days_across(rng, slots, minutes):
    day, clock = 1440 // minutes, rng.choice(["%H:%M", "%I:%M %p"])
    header = ["Time", *(f"{a:%d %b %Y}" for a, _ in slots[::day])]
    return header, [[slots[i][0].strftime(clock), *(n for _, n in slots[i::day])] for i in range(day)], []


def by_vehicle(rng, slots, minutes):
    times = sorted(a + timedelta(seconds=rng.uniform(0, 60 * minutes - 0.01)) for a, n in slots for _ in range(n))
    header, cells = rng.choice(
        [
            (["time", "class"], lambda t: [t.isoformat(timespec="milliseconds"), "car"]),
            (["Date", "Time", "Speed"], lambda t: [f"{t:%d %b %Y}", f"{t:%I:%M:%S %p}", 50 + t.second]),
        ]
    )
    return header, list(map(cells, times)), ["rows: vehicles"]


def saved(rng, header, rows):
    """The table as the bytes of a random kind of file, with what programs put around it."""
    kind, file = rng.choice(["text"] * 4 + ["gzip", "parquet"] + ["xlsx"] * (len(rows) < 300)), io.BytesIO()
    if kind == "parquet":
        pd.DataFrame(rows, columns=header).to_parquet(file)
        return file.getvalue()
    footer = rng.choice(
        [[], [["Total", *[""] * (len(header) - 2), 4711]], [[], ["AM peak", *[""] * (len(header) - 2), 9]]]
    )
    lines = [*rng.choice([[], [["Zählstelle 4"], []]]), header, *rows, *footer]
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for line in lines:
            book.active.append(line)
        book.save(file)
        return file.getvalue()
    style = {"lineterminator": rng.choice(["\n", "\r\n"]), "quoting": rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])}
    csv.writer(text := io.StringIO(), delimiter=rng.choice(",;\t|"), **style).writerows(lines)
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if kind == "gzip" else data


@pytest.mark.parametrize("seed", range(120))
def test_the_same_vehicles_are_read_back(counted, seed):
    rng = random.Random(seed)
    layout = rng.choice([by_interval] * 5 + [intervals_across, days_across, by_vehicle])
    minutes = rng.choice([15, 30, 60] if layout is by_vehicle else [5, 10, 15, 30, 60])
    first = datetime(2023, 1, 1) + timedelta(rng.randrange(800))
    least, most = (25, 40) if layout is by_vehicle else (0, 30 * minutes)
    starts = (first + timedelta(minutes=m) for m in range(0, 2 * 1440, minutes))
    slots = [(start, rng.randint(least, most)) for start in starts]
    header, rows, keys = layout(rng, slots, minutes)
    begin, end = sorted(rng.sample(range(len(slots)), 2))
    keys += [f"from: {slots[begin][0]}", f"until: {slots[end][0]}"]
    demand = counted(saved(rng, header, rows), ", ".join(filter(None, keys))).demand
    assert demand.times[-1] == 60 * minutes * (end - begin)
    read = np.diff([demand.by(60 * minutes * i) for i in range(end - begin + 1)])
    assert read.tolist() == [n for _, n in slots[begin:end]]
