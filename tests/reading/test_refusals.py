"""The refusals of count files that no other test provokes. Each names its cause."""

import pytest

from stca_lwr.counts import table, totals, window

HOURS = "time,veh/h\n06:00,1\n07:00,2\n"
PERIODS = "date," + ",".join(f"P{i}" for i in range(20)) + "\n2024-03-18" + ",5" * 20
SPEEDS = "time,veh/h,v1,v2,v3\n06:00,1,90,80,70 km/h\n07:00,2,91,81,71 km/h\n"


@pytest.mark.parametrize(
    ("contents", "keys", "said"),
    [
        (HOURS, "sheet: North", "not a workbook, so it has no sheets"),
        ("time,n (veh/h),n (veh/min)\n6:00,1,2\n7:00,1,2", "flow: n", "fits the columns 'n (veh/h)', 'n (veh/min)'"),
        (HOURS, "time: time, flow: time", "both `time` and `flow` name the column 'time'"),
        (HOURS, "rows: vehicles, stamps: end", "have no `flow`, `unit` or `stamps`"),
        ("a,b,veh/h\n6:00,6:00,1\n7:00,7:00,2", "time: [a, b]", "'a', 'b', which are not the start and end"),
        ("a,b,veh/h\n2024-03-18,2024-04-18,1\n2024-03-19,2024-04-19,2", "", "could be the date: 'a' (2024-03-18, 2024"),
        ("site,n,veh/h\nTotal,1,1\nTotal,2,2", "time: site", "no row has a time in column 'site'"),
        ("date,time,class\n2024-03-18,,car\n2024-03-18,,van", "rows: vehicles", "no column is clearly the time"),
        ("date,6-7,7-8,8-9\n2024-03-18,#DIV/0!,5,6", "", "'#DIV/0!' is not a finite number, for the interval from"),
        ("time,2024-03-18,2024-03-19\n0:00,5,\n12:00,6,", "", "the cell is empty, for the interval from 2024-03-19"),
        ("time,veh/h\n11:00,1\n12:00,2\n1:00,3", "", "line 4, column 'time': '1:00' follows '12:00', as on a clock"),
        ("6:00,90,10\n6:05,80,20", "", "These hold numbers: '2' (90, 80; total 170), '3' (10, 20; total 30)."),
        (PERIODS, "", "the 20 columns 'P0', 'P1'"),
        (
            "date,time,veh/h\n2024-03-18,6:00,1\n2024-03-48,7:00,2",
            "",
            "line 3, column 'date': '2024-03-48' is not a date",
        ),
        ("time,half,veh/h\n6:00,AM,1\n7:00,,2\n8:00,AM,2", "", "line 3, column 'half': write AM or PM"),
        ("time,tz,veh/h\n6:00,+01:00,1\n7:00,,2\n8:00,+01:00,2", "time: [time, tz]", "'' is not a UTC offset"),
        ("year,month,day,veh/h\n2024,3,1,1\n2024,3,1.5,2", "", "line 3, column 'day': '1.5' cannot be a day"),
        ("year,month,day,veh/h\n2024,2,29,1\n2024,2,30,2", "", "line 3: '2024', '2', '30' in the columns 'year'"),
        ("time,veh/h\n2024-03-18 06:00Z,1\n2024-03-18 07:00,2", "", "line 3: only some times have a UTC offset"),
        ("time,veh/h\n2024-03-18 06:00Z,1\n2024-03-18 09:00+02:00,2", "", "differ by more than an hour"),
        ("time,a veh/h,b veh/min\n6:00,1,2\n7:00,1,2", "flow: [a veh/h, b veh/min]", "are in different units"),
        ("time,veh/h\n6:00,-1\n7:00,-1", "gaps: interpolate", "'-1' is negative, and no row has a count"),
        ("%PDF-1.7 \n", "", "a PDF document. Ask its source"),
        ("SQLite format 3\0", "", "an SQLite database. Save its table as CSV"),
        ("time,veh/h\n6:00,1\n7:00,2\nhour,cars\n8:00,3", "", "If the line holds no count, delete it."),
    ],
    ids=lambda value: value[:25],
)
def test_a_file_is_refused_by_its_cause(counted, refusal, contents, keys, said):
    assert said in refusal(counted, contents, keys)


@pytest.mark.parametrize(
    ("contents", "keys", "said"),
    [
        ("date,6-7,7-8,v\n2024-03-18,5,6,90", "speed: v", "has no column of speeds"),
        (SPEEDS, "speed: time", "holds the counts or the times"),
        (SPEEDS, "speed: [v1, v2], speed_unit: km/h", "names 2 columns, for 1 of counts"),
        (SPEEDS, "speed: v3, speed_unit: km/h", "such as '70 km/h', are not plain numbers"),
    ],
)
def test_speeds_are_refused_by_their_cause(observed, refusal, contents, keys, said):
    assert said in refusal(
        lambda: observed(contents, contents, keys=f"time: time, {keys}" if "time" in contents else keys)
    )


@pytest.mark.parametrize(
    ("limit", "contents", "keys", "said"),
    [
        (
            (table, "MAX_ROWS"),
            "site,date,6-7,7-8,8-9\nA,2024-03-18,1,2,3\nB,2024-03-18,1,2,3",
            "",
            "over 5 counts, the limit. The rows differ in 'site'",
        ),
        ((window, "MOST_FILLED"), f"{HOURS}08:00,1\n16:00,1", "gaps: interpolate", "a gap is over the limit of 5"),
        ((totals, "MOST_INTERVALS"), HOURS, "repeat: true", "repeated for 12 h, the counts are over the limit of 5"),
    ],
)
def test_what_is_over_a_limit_is_refused(counted, refusal, monkeypatch, limit, contents, keys, said):
    monkeypatch.setattr(*limit, 5)
    assert said in refusal(counted, contents, keys, "duration: 12 h")


def test_repeated_counts_that_begin_after_the_run_are_refused(counted, refusal, save):
    save("ramp.csv", HOURS.replace("0", "1", 1).replace("07", "17"))
    ramps = "duration: 1 h\nramps: [{at: 1 km, demand: {file: ramp.csv, repeat: true}}]"
    assert "the counts begin at 16:00, after the run" in refusal(counted, HOURS, "", ramps)
