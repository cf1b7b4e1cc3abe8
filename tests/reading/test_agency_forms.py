"""One set of made-up counts, written in the forms of agencies' exports, must give one answer."""

import random
import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import yaml

from stca_lwr.errors import InputError

from notes_of import codes

FORMS_FOLDER = Path(__file__).with_name("counts")
FIRST = datetime(2024, 3, 18)
WINDOW = {"from": "2024-03-19 06:00", "until": "2024-03-19 09:00"}


def vehicles(start, minutes):
    """The true count of an interval. No two quarters of an hour in a row have the same."""
    quarter = (start - FIRST) // timedelta(minutes=15)
    return sum(31 + (7 * (quarter + i)) % 23 for i in range(minutes // 15))


ANSWER = vehicles(datetime(2024, 3, 19, 6), 180)


def intervals(minutes, days=(0, 1)):
    starts = (FIRST + timedelta(days=day, minutes=m) for day in days for m in range(0, 1440, minutes))
    return [(start, start + timedelta(minutes=minutes), vehicles(start, minutes)) for start in starts]


def long(header, line, minutes=15):
    """A form with a row, or several, for each interval. `line` gets its start a, its end b and its count n."""
    return lambda days=(0, 1): "\n".join([header, *(line(*each) for each in intervals(minutes, days))])


def wide(header, heading, line, minutes):
    """A form with a column for each interval."""

    def write(days=(0, 1)):
        names = ",".join(heading(i, a, b) for i, (a, b, _) in enumerate(intervals(minutes, [0])))
        counts = (",".join(str(n) for *_, n in intervals(minutes, [day])) for day in days)
        return "\n".join([header.format(names), *map(line, (FIRST + timedelta(day) for day in days), counts)])

    return write


def last(time, seconds=60):
    return time - timedelta(seconds=seconds)


def minute(time):
    return 60 * time.hour + time.minute


def listed(days=(0, 1)):
    """Each vehicle's time."""
    rng = random.Random(1)
    return sorted(a + timedelta(seconds=rng.randrange(900)) for a, _, n in intervals(15, days) for _ in range(n))


FORMS = {
    "last minute": long("Local Date, Local Time, Day Type, Total Flow", lambda a, b, n: f"{a:%F},{last(b):%T},3,{n}"),
    "last second": long("stamp,count", lambda a, b, n: f"{last(b, 1)},{n}"),
    "date at midnight, period ending": long(
        "Site,Report Date,Time Period Ending,Total Volume", lambda a, b, n: f"7,{a:%d/%m/%Y} 00:00:00,{last(b):%T},{n}"
    ),
    "American date at midnight": long("Date,Time,Vol", lambda a, b, n: f"{a:%m/%d/%Y} 12:00:00 AM,{a:%I:%M %p},{n}"),
    "header says end": long("EndTime,Volume", lambda a, b, n: f"{b},{n}"),
    "title says end": long("Counts by period ending\nTime,Volume", lambda a, b, n: f"{b},{n}"),
    "up to midnight": long("Time,Volume", lambda a, b, n: f"{b},{n}"),
    "midnight under the old date": long("Date,Time,Volume", lambda a, b, n: f"{a:%F},{b:%H:%M},{n}"),
    "hours 1 to 24": long("Zst;Datum;Stunde;KFZ_R1", lambda a, b, n: f"12;{a:%y%m%d};{a.hour + 1:02};{n:5}", 60),
    "hour ending": long("date,hour ending,count", lambda a, b, n: f"{a:%Y%m%d},{a.hour + 1},{n}", 60),
    "compact day first": long("date,hour,count", lambda a, b, n: f"{a:%d%m%y},{a.hour},{n}", 60),
    "compact stamp": long("datetime,count", lambda a, b, n: f"{a:%Y%m%d%H%M},{n}"),
    "compact hour": long("time,count", lambda a, b, n: f"{a:%Y%m%d%H},{n}", 60),
    "clock with no colon": long("date,time,count", lambda a, b, n: f"{a:%d%b%Y},{100 * a.hour + a.minute},{n}"),
    "hours as hundreds": long("date,time,count", lambda a, b, n: f"{a:%F},{a:%H%M},{n}", 60),
    "spreadsheet days": long("Date,Time,Count", lambda a, b, n: f"{45369 + (a - FIRST).days},{a:%H:%M},{n}"),
    "start and end": long("time_end,time_start,volume", lambda a, b, n: f"{b},{a},{n}"),
    "start and last minute": long("Dato;Fra;Til;Volum", lambda a, b, n: f"{a:%F};{a:%H:%M};{last(b):%H:%M};{n}"),
    "unnamed start and end": long("t2,t1,count", lambda a, b, n: f"{b},{a},{n}"),
    "range": long("Date,Period,Count", lambda a, b, n: f"{a:%F},{a:%H:%M} - {b:%H:%M},{n}"),
    "date once a day": long("Date,Time,Count", lambda a, b, n: f"{'' if minute(a) else a.date()},{a:%H:%M},{n}"),
    "date in parts": long(
        "RequestID,Boro,Yr,M,D,HH,MM,Vol,street,fromSt,toSt,Direction",
        lambda a, b, n: f"9,Queens,{a.year},{a.month},{a.day},{a.hour},{a.minute},{n},Mill Lane,18,20,NB",
    ),
    "month by name": long("Year,Month,Day of Month,Weekday,Hour,Vol", lambda a, b, n: f"{a:%Y,%B,%d,%A,%H},{n}", 60),
    "day of the year": long("year,day of year,hour,minute,count", lambda a, b, n: f"{a:%y,%j,%H,%M},{n}"),
    "minutes of the day": long("date,time,count", lambda a, b, n: f"{a:%F},{minute(a)},{n}", 30),
    "periods from 1": long("date,period,count", lambda a, b, n: f"{a:%F},{minute(a) // 15 + 1},{n}"),
    "periods from 0": long("date,interval,count", lambda a, b, n: f"{a:%F},{minute(a) // 15},{n}"),
    "sites and directions": long(
        "site,direction,count_date,hour,junction,cars,lorries",
        lambda a, b, n: f"41,N,{a:%F},{a.hour},18,{n - 9},9\n41,S,{a:%F},{a.hour},18,5,1"
        f"\n42,N,{a:%F},{a.hour},Mill Lane,6,1",
        60,
    ),
    "unnamed label": long("Kurs,time,count,speed", lambda a, b, n: f"\"a: b, c\",{a},{n},{n}\nother,{a},3,80"),
    "classes and their total": long("time,Cars,HGVs,Total", lambda a, b, n: f"{a},{n - 4},4,{n}"),
    "lengths and their total": long("time,Flow < 5m,Total Flow,Flow > 5m", lambda a, b, n: f"{a},4,{n},{n - 4}"),
    "lanes and their flow": long("time,Lane 1,Lane 2,Flow", lambda a, b, n: f"{a},{n - 30},30,{n}"),
    "weather beside": long("time,wind,clouds,traffic_volume", lambda a, b, n: f"{a},{a.hour / 2},{a.hour % 7},{n}"),
    "a direction's flow": long("time,NB flow,carga", lambda a, b, n: f"{a},{n},{n % 5}"),
    "lanes in columns": long("time,Lane 1,Lane 2", lambda a, b, n: f"{a},{n - 30},30"),
    "ranges across": wide(
        "Road,From,To,Date,{}",
        lambda i, a, b: f"{a.hour % 12 or 12}:00-{b.hour % 12 or 12}:00{b:%p}",
        lambda day, counts: f"Mill Lane,18,20,{day:%m/%d/%Y},{counts}",
        60,
    ),
    "V00 to V95": wide(
        "NB_SCATS_SITE,QT_INTERVAL_COUNT,NB_DETECTOR,{},CT_RECORDS,QT_VOLUME_24HOUR",
        lambda i, a, b: f"V{i:02}",
        lambda day, counts: f"100,{day},1,{counts},96,9000\n100,{day},2,{'1,' * 96}96,96",
        15,
    ),
    "hour_00 to hour_23": wide(
        "date,year,month,day,daily_total,{}", lambda i, a, b: f"hour_{i:02}", lambda d, n: f"{d:%F,%Y,%m,%d},9,{n}", 60
    ),
    "1 to 24": wide("Title\nDATUM,RI,{}", lambda i, a, b: str(i + 1), lambda day, n: f"{day:%d.%m.%Y},1,{n}", 60),
    "clock times across": wide("Date,{}", lambda i, a, b: f"{a:%H:%M}", lambda day, n: f"{day:%F},{n}", 30),
    "hours across": wide("Date,{}", lambda i, a, b: f"{a.hour}-{a.hour + 1}", lambda day, n: f"{day:%F},{n}", 60),
    "days across": lambda days=(0, 1): "\n".join(
        ["Time," + ",".join(f"{FIRST + timedelta(day):%d/%m/%Y}" for day in days)]
        + [
            f"{a:%H:%M}," + ",".join(str(vehicles(a + timedelta(day), 15)) for day in days)
            for a, _, _ in intervals(15, [0])
        ]
    ),
    "numbered vehicles": lambda days=(0, 1): "\n".join(
        ["Site:, 12", "Veh. No., Date, Time, Class, Speed"]
        + [f"{i}, {t:%m/%d/%Y}, {t:%I:%M:%S %p}, {i % 3}, {30 + i % 7}" for i, t in enumerate(listed(days), 1)]
    ),
    "vehicles with no header": lambda days=(0, 1): "\n".join(f"{t},car,{30 + t.second}" for t in listed(days)),
    "times alone": lambda days=(0, 1): "\n".join(map(str, listed(days))),
}  # fmt: skip


def as_keys(keys):
    return yaml.safe_dump(keys, default_flow_style=True, width=10_000).strip()[1:-1]


def follow(counted, contents, **keys):
    """Paste the first key that each message offers, until the file is read. A message may not come twice."""
    heard = []
    while True:
        try:
            return counted(contents, as_keys(keys))
        except InputError as error:
            message = str(error)
        offered = re.findall(r"`(\w+: [^`]+)`", message)
        assert offered, message
        assert message not in heard, f"a circle: {message}"
        heard.append(message)
        for text in offered[: 2 if offered[0].startswith("from") else 1]:
            keys |= yaml.load(text, yaml.BaseLoader)


@pytest.mark.parametrize("form", FORMS)
def test_doing_what_the_messages_say_gives_the_right_answer(counted, form):
    road = follow(counted, FORMS[form](), **WINDOW)
    assert (road.clock_start_s, road.steps, road.demand.vehicles[-1]) == (6 * 3600, 3 * 3600, ANSWER)
    assert not road.warnings
    assert sum(map(codes(road).count, ["times_are_starts", "times_are_ends", "both_ends_read", "vehicles_read"])) == 1


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_a_missing_day_is_never_joined_over_and_the_advice_keeps_the_longest_stretch(counted, form):
    road = follow(counted, FORMS[form]((0, 2, 3)))
    assert road.demand.vehicles[-1] == vehicles(FIRST + timedelta(2), 2 * 1440)


@pytest.mark.parametrize("form", [name for name in FORMS if "once" not in name and "old date" not in name])
def test_shuffled_rows_give_the_right_answer(counted, form):
    lines = FORMS[form]().splitlines()
    top = next(i for i, line in enumerate(lines) if re.search(r"\d\d[-/.:]\d|\d{5}|^2024|^24,|2024", line) and i) + 2
    rest = random.Random(2).sample(lines[top:], len(lines) - top)
    assert follow(counted, "\n".join(lines[:top] + rest), **WINDOW).demand.vehicles[-1] == ANSWER


@pytest.mark.parametrize(
    ("name", "keys", "total"),
    [
        ("stamps_end_14", {"from": "06:00", "until": "07:00"}, 720),
        ("date_and_period_ending", {"from": "2024-03-19 06:00", "until": "2024-03-19 08:00"}, 212),
        ("column_per_hour", {"from": "2024-03-19 07:00", "until": "2024-03-19 09:00"}, 188),
        ("column_per_hour", {}, 6408),
        ("sites_and_directions", {"where": {"site": 42, "direction": "S"}}, 867),
        ("compact_date_hour_1_to_24", {"flow": "KFZ_R1", "from": "2024-03-19 06:00", "until": "2024-03-19 09:00"}, 297),
        ("minutes_cars_and_lorries", {}, 560),
        ("row_per_vehicle", {"where": {"Channel": 1}}, 24),
    ],
)
def test_samples_of_agencies_forms(counted, name, keys, total):
    assert follow(counted, (FORMS_FOLDER / f"{name}.csv").read_bytes(), **keys).demand.vehicles[-1] == total


@pytest.mark.parametrize(
    ("form", "keys"),
    [
        ("date at midnight, period ending", {"time": ["Report Date", "Time Period Ending"]}),
        ("date at midnight, period ending", {"time": "Time Period Ending", "stamps": "end"}),
        ("date at midnight, period ending", {"time": "Report Date"}),
        ("start and end", {"time": "time_end"}),
        ("start and end", {"time": ["time_start", "time_end"]}),
        ("date in parts", {"time": ["Yr", "M", "D", "HH", "MM"]}),
        ("date in parts", {"time": ["Yr", "M", "D", "HH"]}),
        ("date in parts", {"time": "D"}),
        ("hours 1 to 24", {"time": ["Datum", "Stunde"], "time_unit": "h", "flow": "KFZ_R1", "stamps": "end"}),
        ("periods from 1", {"time": ["date", "period"], "time_unit": "15 min"}),
        ("sites and directions", {"where": {"site": "041", "direction": "n"}, "flow": ["cars", "lorries"]}),
        ("sites and directions", {"where": {"site": 41, "direction": "N", "count_date": "19/03/2024"}}),
        ("ranges across", {"flow": "7:00-8:00AM"}),
        ("ranges across", {"time": "Date"}),
        ("V00 to V95", {"where": {"NB_DETECTOR": 1}, "time": "QT_INTERVAL_COUNT", "time_unit": "15 min"}),
        ("vehicles with no header", {"rows": "vehicles", "time": 1, "where": {2: "car"}}),
    ],
)
def test_keys_that_a_user_might_write_give_the_same_answer(counted, form, keys):
    keys = keys if "vehicles" in form else keys | {"unit": "veh/interval"}
    assert counted(FORMS[form](), as_keys(keys | WINDOW)).demand.vehicles[-1] == ANSWER
