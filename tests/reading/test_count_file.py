import random
from contextlib import suppress
from pathlib import Path

import pytest

from stca_lwr.errors import InputError
from stca_lwr.road.demand import Demand

from notes_of import codes, values

PEMS = Path(__file__).parents[3] / "shared" / "data" / "pems_lane_one_day.csv"
CLEAN = "time,flow (veh/5 min)\n06:00,10\n06:05,20\n06:10,30\n"
DEMAND = Demand((0, 300, 600, 900), (0, 10, 30, 60))


def table(times, counts=(10, 20, 30), header="time;flow (veh/5 min)"):
    """A table of the times, which are separated by bars, and the counts."""
    return "\n".join([header, *(f"{t};{n}" for t, n in zip(times.split("|"), counts, strict=True))])


def hourly(hours):
    """A table of one row an hour, whose count is the hour."""
    return table("|".join(f"{hour % 24}:00" for hour in hours), hours, "time;veh/h")


@pytest.mark.skipif(not PEMS.exists(), reason="the PeMS counts are not distributed with the project")
@pytest.mark.parametrize(("keys", "steps", "total"), [("", 86_400, 20_624), ("from: 06:00, until: 9:00", 10_800, 3980)])
def test_real_counts_add_up_exactly(counted, keys, steps, total):
    road = counted(PEMS.read_bytes(), keys)
    assert (road.steps, road.demand.vehicles[-1]) == (steps, total)


def test_a_count_holds_until_the_next_row_and_the_last_for_one_interval(counted):
    road = counted(CLEAN)
    assert (road.demand, road.steps, road.clock_start_s) == (DEMAND, 900, 21_600)
    assert codes(road) == ["source", "times_are_starts", "intervals_read"]
    assert values(road, "source", "file", "is_observed", "times") == ("counts.csv", False, ("time",))
    assert values(road, "source", "counts", "period_s") == (("flow (veh/5 min)",), 300)
    assert values(road, "times_are_starts", "reason") == "none"
    assert values(road, "intervals_read", "rows", "is_wide", "length_s", "is_uneven") == (3, False, 300, False)
    assert values(road, "intervals_read", "vehicles", "begin", "end", "share") == (60, "06:00", "06:15", 1)


@pytest.mark.parametrize(
    "contents",
    [
        *(CLEAN.encode(encoding) for encoding in ["utf-8-sig", "utf-16", "utf-16-le"]),
        f"Zählstelle – Süd\n{CLEAN}".encode("cp1252"),
        *(CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\n\n", ",\n,,\n"]),
        *(CLEAN.replace(",", delimiter) for delimiter in [";", "\t", " , "]),
        CLEAN.upper(),
        f"Counts, northbound\nStation,400\nFrom,06:00,To,06:15\n\n{CLEAN}Total,60\nSource: a loop",
        CLEAN + CLEAN,
        CLEAN.replace("time,flow (veh/5 min)", "time,flow\n[hh:mm],[veh/5 min]"),
        "time,flow (veh/5 min)\n06:05,20\n06:10,30\n06:00,10\n06:05,20",
        'id,Start,End,Speed (km/h),Flow_veh_h,Note\n7,6:00,6:05,90,120,"a, b"\n7,6:05,6:10,80,240\n7,6:10,6:15,70,360,',
        table("6:00|6:05|6:10", ["10,0", "20,0", "30,000"]),
        table("6:00|6:05|6:10", [120, 240, 360], "Time;Vehicles per hour"),
        table("6:00|6:05|6:10", header="time;vehicles per interval"),
        table("0|5|10", header="time (min);veh/5min"),
        table("0|300|600", header="5 Minutes;veh/5min"),
        table("13.3.24;23:55|14.3.24;0:00|14.3.24;0:05", header="Date;Time;veh/5min"),
    ],
)
def test_files_as_people_save_them_give_the_same_demand(counted, contents):
    assert counted(contents).demand == DEMAND


@pytest.mark.parametrize(
    ("times", "clock"),
    [
        ("0|300|600", None),
        ("0 min|5 min|10 min", None),
        ("1710741600|1710741900|1710742200", None),
        ("6:00:00|6:05:00|6:10:00", 21_600),
        ("06:00-06:05|06:05-06:10|06:10-06:15", 21_600),
        ("11:55 AM|12:00 PM|12:05 pm", 42_900),
        ("23:55|00:00|00:05", 86_100),
        ("23:55|24:00|24:05", 86_100),
        ("2024-03-18T23:55:00|2024-03-19|2024-03-19T00:05:00", 86_100),
        ("2024-03-31T01:55+01:00|2024-03-31T03:00+02:00|2024-03-31T03:05+02:00", 6900),
        ("04/03/2024 6:00|04/03/2024 6:05|04/03/2024 6:10", 21_600),
        ("04/03/2024 23:55|05/03/2024 0:00|05/03/2024 0:05", 86_100),
        ("3/4/24 11:55 PM|3/5/24 12:00 AM|3/5/24 12:05 AM", 86_100),
        ("Mon, 4 March 2024 6:00|Mar 4, 2024 6:05|04-Mar-24 6:10", 21_600),
    ],
)
def test_every_form_of_time_gives_the_same_demand(counted, times, clock):
    road = counted(table(times))
    assert (road.demand, road.clock_start_s) == (DEMAND, clock)


@pytest.mark.parametrize("hours", [range(24), range(20, 28), range(5, 21)])
def test_the_order_of_clock_times_does_not_matter(counted, hours):
    for rows in [hours, hours[::-1], *(random.Random(seed).sample(hours, len(hours)) for seed in range(10))]:
        road = counted(hourly(rows))
        assert road.clock_start_s == 3600 * hours[0]
        assert road.demand.flows == pytest.approx([hour / 3600 for hour in hours])


def test_clock_times_in_order_may_run_over_several_days(counted, refusal):
    assert counted(hourly(range(6, 60))).steps == 54 * 3600
    assert "more than once" in refusal(counted, hourly(range(6, 60)), "from: 7:00")
    assert counted(hourly(range(6, 60)), "from: 25 h, until: 9:00").demand.vehicles == (0, 31, 63)


def test_a_day_with_a_missing_hour_is_not_read_as_starting_after_it(counted, refusal):
    assert "gap from 11:00 to 13:00" in refusal(counted, hourly([*range(12), *range(13, 24)]))


@pytest.mark.parametrize(
    ("keys", "road", "times", "vehicles"),
    [
        ("from: 6:05", "", (0, 300, 600), (0, 20, 50)),
        ("from: 06:02, until: 06:06", "", (0, 180, 240), (0, 6, 10)),
        ("from: 5 min, until: 10 min", "", (0, 300), (0, 20)),
        ("share: 0.1", "", (0, 300, 600, 900), (0, 1, 3, 6)),
        ("unit: veh/interval, flow: FLOW", "", (0, 300, 600, 900), (0, 10, 30, 60)),
        ("", "duration: 6 min", (0, 300, 360), (0, 10, 14)),
        ("", "duration: 1 h", (0, 300, 600, 900, 3600), (0, 10, 30, 60, 60)),
        ("", "time_step: 1.6 s\ncell_length: 12 m", (0, 187.5, 375, 562.5, 563), (0, 10, 30, 60, 60)),
    ],
)
def test_window_share_and_duration_select_from_the_counts(counted, keys, road, times, vehicles):
    assert counted(CLEAN, keys, road).demand == Demand(times, vehicles)


def test_rates_add_up_to_whole_vehicles(counted):
    assert counted(table("6:00|6:05|6:10", [100] * 3, "time;veh/h")).demand.vehicles[-1] == 25


def test_faults_outside_the_window_do_not_matter(counted):
    assert counted(f"{CLEAN}06:15,\n09:00,-1\n09:05,n/a", "until: 6:15").demand == DEMAND


@pytest.mark.parametrize(
    ("contents", "cause", "keys", "total"),
    [
        ("time,count\n6:00,10\n6:05,20", "unit of column 'count' is unknown", "unit: veh/5 min", 30),
        ("time,flow (100 veh/h)\n6:00,1\n7:00,2", "is unknown", "unit: veh/h", 3),
        ("time,a veh/h,b veh/h\n6:00,1,2\n7:00,3,4", "'b veh/h' (2, 4; total 6)", "flow: b veh/h", 6),
        ("a,b,veh/h\n6:00,6:00,1\n7:00,8:00,2", "several columns could be the time", "time: b", 6),
        ('time,veh/h\n6:00,"1,500"\n7:00,900', "could mean 1.5 or 1500", "decimal: point", 2400),
        ("time;veh/h\n6:00;1.500\n7:00;900", "could mean 1.5 or 1500", "decimal: comma", 2400),
        ("date,veh/h\n01/02/2024,1\n02/02/2024,2", "line 3: day and month", "dates: day-first", 72),
    ],
)
def test_what_is_ambiguous_is_refused_until_a_key_settles_it(counted, refusal, contents, cause, keys, total):
    message = refusal(counted, contents)
    assert cause in message
    assert f"`{keys.split(':')[0]}" in message
    assert counted(contents, keys).demand.vehicles[-1] == total


def test_other_numbers_of_a_column_settle_its_decimal_mark(counted):
    assert counted(table("6:00|6:05|6:10", ["1.500", "2,5", "1"])).demand.vehicles[-1] == 1503.5


@pytest.mark.parametrize(
    ("contents", "keys", "cause"),
    [
        (CLEAN + "06:20,5", "", "lines 4 and 5: there is a gap from 06:10 to 06:20"),
        (CLEAN + "06:05,21", "", "lines 3 and 5 give conflicting counts"),
        (CLEAN + "06:15,", "", "line 5, column 'flow (veh/5 min)': the cell is empty"),
        (CLEAN + "06:15,-1", "", "line 5, column 'flow (veh/5 min)': '-1' is negative"),
        (CLEAN + "06:15,inf", "", "'inf' is not a finite number"),
        (CLEAN + "06:15,\x1b[2J", "", "'\\x1b[2J' is not a finite number"),
        (CLEAN + "06:15,1e9", "", "over the limit"),
        (CLEAN + "06:15,1,500", "", "line 5: '06:15,1,500' has more fields"),
        ("time,veh/h,note\n6:00,900,\n7:00,1,500,\n8:00,900,", "", "line 3: '7:00,1,500,' has more fields"),
        (CLEAN + "06:75,5", "", "line 5: '06:75' in column 'time' is not a time"),
        (CLEAN + ",5", "", "line 5: '' in column 'time' is not a time"),
        (CLEAN + "time,flow (veh/h)\n06:15,5", "", "line 5"),
        (CLEAN + '06:15,5,"open\n06:20,5', "", "line 5: a field is too long, or opens a quote"),
        (CLEAN, "unit: veh/h", "`unit` says vehicles per 1 h"),
        (table("6:00|6:05|6:10", header="time;veh/h"), "unit: veh/interval", "`unit` says"),
        (CLEAN, "time: tme", "Did you mean 'time'?"),
        (CLEAN, "from: 5:00", "`from` is outside the counts, which run from 06:00 to 06:15"),
        (CLEAN, "from: 6:10, until: 6:05", "`until` is not after `from`"),
        (CLEAN, "from: 6:10, until: 6:05", "with `repeat: true` and no `until`"),
        (table("0|5|10"), "", "unlikely to be seconds"),
        (table("13/03/2024|03/14/2024|03/15/2024"), "", "line 3: '03/14/2024' is not a day-first date"),
        (table("2024-01-01|2025-01-01|2026-01-01"), "", "limit of 10,000,000"),
        (hourly(range(24)) + "\n0:00;0", "", "a repeat or belong to the next day"),
        ("time,veh/h\n6:00,10", "", "only one time"),
        ("6:00,10\n6:05,20", "", "no header"),
        ("", "", "no header"),
    ],
)
def test_a_fault_is_refused_by_line_and_cause(counted, refusal, contents, keys, cause):
    message = refusal(counted, contents, keys)
    assert "road.yaml" in message
    assert cause in message


@pytest.mark.slow
def test_a_damaged_file_gives_valid_demand_or_a_refusal(counted):
    rng = random.Random(1)
    sources = [CLEAN, table("0|300|600"), table("4/3/2024 23:55|5/3/2024 0:00|5/3/2024 0:05")]
    for _ in range(500):
        text = list(rng.choice(sources))
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice(["", "e9", *'0129,;.:/-"# \nx'])
        with suppress(InputError):
            road = counted("".join(text))
            assert (road.demand.times[0], road.demand.times[-1]) == (0, road.steps)
            assert list(road.demand.times) == sorted(set(road.demand.times))
            assert min(road.demand.flows) >= 0
