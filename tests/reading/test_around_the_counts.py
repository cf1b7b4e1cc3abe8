"""Tall headers above the counts, and totals, peak hours and factors below and between them."""

import re

import pytest

from notes_of import codes, values

COUNTS = {6: 700, 7: 1500, 8: 1400}
LAYOUTS = {
    "clock times": "time,count\n" + "".join(f"{h:02}:00,{n}\n" for h, n in COUNTS.items()),
    "no colon": "time,count\n" + "".join(f"{h:02}00,{n}\n" for h, n in COUNTS.items()),
    "hours": "hour,count\n" + "".join(f"{h},{n}\n" for h, n in COUNTS.items()),
    "ranges": "time,count\n" + "".join(f"{h}-{h + 1} AM,{n}\n" for h, n in COUNTS.items()),
    "weekday first": "time,count\n" + "".join(f"Mon 18 Mar 2024 {h}:00,{n}\n" for h, n in COUNTS.items()),
    "date and time": "date,time,count\n" + "".join(f"18/03/2024,{h}:00,{n}\n" for h, n in COUNTS.items()),
    "site first": "site,time,count\n" + "".join(f"Mill Lane,{h}:00,{n}\n" for h, n in COUNTS.items()),
    "hours across": "date,6-7,7-8,8-9\n" + "".join(f"2024-03-{day},700,1500,1400\n" for day in range(18, 22)),
}
FOOTERS = {
    "peaks": "Total,3600\nAM Pk Hr,,7:00\nAM Peak,,1500\nPHF,,0.92\nPM Pk Hr,,-\nPM Peak,,-",
    "in German": "Summe,,3600\nSpitzenstunde,,1500",
    "figures first": "12 hr total,,3600\n85th %ile,,61\n24H,,3600",
    "unlabelled": "Sum,,3600\n,,0.93\n,,12",
    "after a blank line": "\n,,1200",
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("footer", FOOTERS)
def test_a_footer_is_left_out_with_a_note(counted, layout, footer):
    rows = FOOTERS[footer].replace(",,", ",") if LAYOUTS[layout].split()[0].count(",") == 1 else FOOTERS[footer]
    road = counted(LAYOUTS[layout] + rows, "until: 3 h" * ("across" in layout))
    assert (road.clock_start_s, road.demand.vehicles, road.warnings) == (21_600, (0, 700, 2200, 3600), ())
    assert values(road, "lines_skipped", "line") == LAYOUTS[layout].count("\n") + 1 + rows.startswith("\n")


@pytest.mark.parametrize("footer", [",3600", "07-19,3600", "06:00-09:00,3600", "AM Peak,07:00,1500"])
def test_a_sum_with_no_label_or_with_a_span_is_a_footer(counted, footer):
    road = counted(LAYOUTS["clock times"] + footer)
    assert (road.demand.vehicles[-1], values(road, "lines_skipped", "texts")) == (
        3600,
        (footer.strip(",").removesuffix(",1500"),),
    )


@pytest.mark.parametrize(
    ("layout", "row"),
    [
        ("clock times", ",5"),
        ("clock times", "9.00,5"),
        ("clock times", "9:00 Uhrr,5"),
        ("hours", "9x,5"),
        ("weekday first", "Mon 18 Mai 2024 9:60,5"),
    ],
)
@pytest.mark.parametrize("after", ["", "\nTotal,3605"])
def test_a_count_with_a_damaged_time_is_no_footer(counted, refusal, layout, row, after):
    assert "line 5" in refusal(counted, LAYOUTS[layout] + row + after)


def test_the_sums_between_days_are_left_out(counted):
    days = (
        f"2024-03-{d},{h}:00,{d}\n" + f"2024-03-{d},Day total,{24 * d}\n" * (h == 23)
        for d in (18, 19)
        for h in range(24)
    )
    assert counted("date,time,count\n" + "".join(days)).demand.vehicles[-1] == 24 * 37


@pytest.mark.parametrize("title", ["{} March 2024", "Date:,{}/03/2024", "Date: 2024-03-{}"])
@pytest.mark.parametrize("has_header_first", [True, False])
def test_blocks_of_rows_take_the_date_above_them(counted, title, has_header_first):
    def block(day):
        rows = "".join(f"{hour}:00,{day}\n" for hour in range(24))
        return f"{title.format(day)}\n" + "time,count\n" * (not has_header_first) + f"{rows}Total,{24 * day}\n\n"

    text = "time,count\n" * has_header_first + block(18) + block(20)
    assert counted(text, "from: 2024-03-20 06:00, until: 09:00").demand.vehicles[-1] == 60
    assert "outages_filled" in codes(counted(text, "gaps: interpolate"))


@pytest.mark.parametrize(
    ("header", "flow"),
    [
        (",Northbound,,Southbound\nTime,Cars,HGV,Cars", "Southbound Cars"),
        ("Time,Northbound,Eastbound,Southbound\n,Volume,Volume,Volume", "Southbound Volume"),
        ("Time,Lane,Lane,Lane\n,1,2,3", "Lane 3"),
        ("Time,Bin,Bin,Bin\n,0,50,100\n,50,100,150", "Bin 100 150"),
        ("Time,Cls,Vbin,Total\n,1,10,\n,,20,", "Total"),
        ("Time,NB,EB,SB\nLane,1,2,3\nLimit,50,60,70", "SB"),
        ("Sensor,401,402,403\nLatitude,51.2,51.3,51.4\nTime,,,", "403"),
        ("Site,North,East,South\nTime,a,b,c", "South"),
    ],
)
def test_a_column_can_be_named_below_any_tall_header(counted, refusal, header, flow):
    text = f"{header}\n06:00,1,2,3\n07:00,5,6,7\n"
    assert "with the key" in refusal(counted, text)
    road = counted(text, f"flow: {flow}")
    assert (road.clock_start_s, road.demand.vehicles) == (21_600, (0, 3, 10))


def test_dates_below_weekdays_head_the_columns(counted):
    text = "Start,Mon,Tue,Week\nTime,3/18/2024,3/19/2024,Average\n6:00 AM,700,720,710\n7:00 AM,1500,1480,1490\n"
    assert counted(text, "from: 2024-03-19 06:00").demand.vehicles == (0, 720, 2200)


@pytest.mark.parametrize(
    ("text", "start", "total"),
    [
        ("Time,Volume\n07:00,610\n08:00,720\n\nHourly totals\n09:00,1330", 7, 1330),
        ("Time,Volume\n07:00,610\n08:00,720\nTotal,1330\n19/03/2024 09:12,Page 1 of 1", 7, 1330),
        ("Time,Volume\n07:00,610\nHourly Total,610\n08:00,720\nHourly Total,720", 7, 1330),
        ("Time,Volume\nAM peak\n07:00,610\n08:00,720\nPM peak\n09:00,5", 7, 1335),
        ("Time,Volume\nMidnight,40\n1:00 AM,50\n2:00 AM,60", 0, 150),
        ("Time,Volume\n10:00 AM,50\n11:00 AM,60\n12 Noon,40", 10, 150),
        ("Hour,Volume\nending,\n07:00,610\n08:00,720", 6, 1330),
        (",Mon,Tue,Total\n,18 Mar 2024,19 Mar 2024,\n00:00,1,2,3\n12:00,4,5,9", 0, 12),
    ],
)
def test_what_stands_around_the_counts_neither_adds_to_them_nor_moves_them(counted, text, start, total):
    road = counted(text)
    assert (road.clock_start_s, road.demand.vehicles[-1]) == (3600 * start, total)


@pytest.mark.parametrize("header", [",count,a,b", "Time,All,Bin,Bins\n,count,n,n"])
def test_a_blank_first_heading_is_named_by_its_place(counted, header):
    assert counted(f"{header}\n07:00,610,1,2\n08:00,720,1,2", "time: column 1, flow: count").demand.vehicles[-1] == 1330


def test_a_total_stamped_24_00_does_not_make_the_times_ends(counted, refusal):
    text = "time,veh/interval\n07:00,100\n07:15,120\n07:30,140\n07:45,130\n24:00,490"
    advice = re.search("`(from: [^`]*)` and `(until: [^`]*)`", refusal(counted, text))
    road = counted(text, ", ".join(advice.groups()))
    assert (road.clock_start_s, road.demand.vehicles[-1]) == (7 * 3600, 490)
