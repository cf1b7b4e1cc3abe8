import bz2
import gzip
import io
import json
import lzma
import re
import tarfile
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from openpyxl.worksheet.formula import ArrayFormula

from stca_lwr.counts import table

from notes_of import values

HEADER = ["time", "flow (veh/5 min)"]


def workbook(epoch=None, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "times",
    [
        [[0], [300]],
        [["6:00"], ["6:05"]],
        [[time(5, 59, 59, 999_000)], [time(6, 5)]],
        [[timedelta(hours=23, minutes=55)], [timedelta(hours=24)]],
        [[datetime(2024, 3, 4, 23, 55)], [datetime(2024, 3, 5)]],
        [[date(2024, 3, 4), time(23, 55)], [date(2024, 3, 5), time(0)]],
    ],
)
@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_workbook_reads_like_text(counted, times, epoch):
    names = ["date"] * (len(times[0]) - 1) + HEADER
    demand = counted(workbook(epoch, Counts=[["A title"], [], names, [*times[0], 1.125], [*times[1], 20]])).demand
    assert (demand.times, demand.vehicles) == ((0, 300, 600), (0, 1.125, 21.125))


def test_one_of_several_sheets_must_be_named(counted, refusal):
    book = workbook(North=[HEADER, [0, 1], [300, 2]], South=[HEADER, [0, 3], [300, 4]])
    assert "'North', 'South'" in refusal(counted, book)
    assert "Did you mean 'South'?" in refusal(counted, book, "sheet: Suoth")
    assert counted(book, "sheet: south").demand.vehicles[-1] == 7


def test_a_truncated_workbook_is_refused(counted, refusal):
    assert "not a readable xlsx" in refusal(counted, workbook(Counts=[HEADER])[:500])


def test_a_workbook_is_limited_by_its_unpacked_size(counted, refusal, monkeypatch):
    monkeypatch.setattr(table, "MAX_UNPACKED_BYTES", 100_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_001)
    assert "unpacks to over the size limit of 100,000 bytes" in refusal(counted, packed.getvalue())


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_FIELDS", "MAX_COLUMNS"])
def test_a_table_over_a_limit_is_refused(counted, refusal, monkeypatch, limit):
    monkeypatch.setattr(table, limit, 2)
    assert "limit" in refusal(counted, "time,veh/h,speed\n6:00,1,90\n7:00,2,90").partition("counts.csv")[2]


def rewritten(book, old, new):
    """A workbook with some of its XML replaced, as another program would have written it."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return saved.getvalue()


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_clock_time_past_midnight_is_no_date_on_either_epoch(counted, epoch):
    book = workbook(epoch, Counts=[HEADER, [time(23, 55), 1], [time(1), 2], [time(2), 3]])
    book = rewritten(rewritten(book, rb"<v>0\.041\d*", b"<v>1"), rb"<v>0\.083\d*", b"<v>1.003472222222")
    road = counted(book)
    assert (road.clock_start_s, road.demand.times, road.demand.vehicles) == (86_100, (0, 300, 600, 900), (0, 1, 3, 6))


@pytest.mark.parametrize("stored", [b"<v></v>", b"<v>0</v>"])
@pytest.mark.parametrize("keys", ["", "gaps: interpolate"])
@pytest.mark.parametrize("rows", [[["6:00", "=1+2"], ["6:05", "=2+3"]], [[time(6), 3], ["=A2+5/1440", 5]]])
def test_a_formula_that_was_never_calculated_is_named(counted, refusal, stored, keys, rows):
    book = rewritten(workbook(Counts=[HEADER, *rows]), rb"<v ?/>|<v></v>", stored)
    assert re.search(r"line \d, column .*the formula '=.*' has no stored value. Open", refusal(counted, book, keys))


def test_a_formula_with_a_stored_value_is_read_and_one_in_another_column_does_no_harm(counted):
    book = workbook(Counts=[[*HEADER, "note"], ["6:00", "=1+2", "=NOW()"], ["6:05", 5]])
    assert counted(rewritten(book, rb"(<f>1\+2</f>)(<v ?/>|<v></v>)", rb"\1<v>3</v>")).demand.vehicles == (0, 3, 8)


@pytest.mark.parametrize("calculation", [b"", b'<calcPr calcId="191029"/>', b'<calcPr fullCalcOnLoad="0"/>'])
def test_formulas_that_truly_give_zero_are_read(counted, calculation):
    book = rewritten(workbook(Counts=[HEADER, ["6:00", "=1-1"], ["6:05", 5]]), rb"<v ?/>|<v></v>", b"<v>0</v>")
    assert counted(rewritten(book, rb"<calcPr[^>]*>", calculation)).demand.vehicles == (0, 0, 5)


def test_an_array_formula_is_quoted_as_it_was_typed(counted, refusal):
    book = workbook(Counts=[HEADER, ["6:00", ArrayFormula("B2", "=SUM(C2:D2*2)")], ["6:05", 5]])
    assert "the formula '=SUM(C2:D2*2)' has no stored value" in refusal(counted, book)
    assert counted(rewritten(book, rb"<v ?/>|<v></v>", b"<v>4</v>")).demand.vehicles == (0, 4, 9)


def test_a_chart_sheet_is_called_one(counted, refusal):
    book, saved = openpyxl.load_workbook(io.BytesIO(workbook(Counts=[HEADER, [0, 1], [300, 2]]))), io.BytesIO()
    book.create_chartsheet("Chart").add_chart(BarChart())
    book.save(saved)
    message = refusal(counted, saved.getvalue(), "sheet: Chart")
    assert message.endswith(
        "sheet 'Chart' is a chart, which has no cells. The sheets with cells are 'Sheet', 'Counts'."
    )
    assert "Did you mean 'Chart'" not in refusal(counted, saved.getvalue(), "sheet: Chat")
    assert counted(saved.getvalue()).demand.vehicles[-1] == 3


@pytest.mark.parametrize("keys", ["", "sheet: other", "sheet: Site 99", "sheet: Sheet"])
def test_all_sheets_are_listed(counted, refusal, keys):
    sheets = {f"Site {number}": [HEADER, [0, 1], [300, 2]] for number in range(14)}
    message = refusal(counted, workbook(**sheets), keys)
    assert all(f"'{title}'" in message for title in sheets)


TEXT = b"time,flow (veh/5 min)\n06:00,1\n06:05,2\n"


def parquet(frame, **options):
    saved = io.BytesIO()
    pq.write_table(frame if isinstance(frame, pa.Table) else pa.Table.from_pandas(frame), saved, **options)
    return saved.getvalue()


def zipped(data):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("june.csv", data)
    return saved.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(saved := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("june.csv"), io.BytesIO(data))
    return saved.getvalue()


@pytest.mark.parametrize(
    "packed",
    [
        gzip.compress(TEXT),
        gzip.compress(TEXT[:25]) + gzip.compress(TEXT[25:]),
        gzip.compress(TEXT.decode().encode("utf-16")),
        gzip.compress(workbook(Counts=[HEADER, ["6:00", 1], ["6:05", 2]])),
    ],
    ids=["text", "two members", "utf-16", "workbook"],
)
def test_gzip_is_unpacked(counted, refusal, packed):
    assert counted(packed).demand.vehicles == (0, 1, 3)
    assert "damaged or cut short" in refusal(counted, packed[:-9])


def test_gzip_is_limited_by_its_unpacked_size(counted, refusal, monkeypatch):
    monkeypatch.setattr(table, "MAX_FILE_BYTES", 1000)
    assert "unpacks to over the size limit of 1,000" in refusal(counted, gzip.compress(TEXT + b"\n" * 1000))


TIMES = pd.date_range("2024-03-19 23:50", periods=4, freq="5min")


@pytest.mark.parametrize(
    "times",
    [
        {"time": TIMES},
        {"time": TIMES.as_unit("ms").tz_localize("America/New_York")},
        {"time": TIMES.tz_localize("UTC")},
        {"time": pd.Categorical(TIMES.strftime(" %d/%m/%Y %H:%M "))},
        {"date": TIMES.date, "time": TIMES.time},
        {"date": TIMES.normalize(), "hour": TIMES.hour, "minute": TIMES.minute},
        {"date": TIMES.date, "time": TIMES - TIMES.normalize()},
    ],
    ids=range(7),
)
@pytest.mark.parametrize("kind", ["int16", "float32", "Int64"])
def test_a_parquet_file_reads_like_text(counted, times, kind):
    extra = {"ok": True, "lanes": [[1, 2]] * 4, "raw": b"\xff", "empty": None}
    frame = pd.DataFrame({**times, HEADER[1]: pd.Series([1, 2, 3, 4], dtype=kind), **extra}).set_axis([9, 3, 7, 5])
    road = counted(parquet(frame, row_group_size=3))
    assert (road.clock_start_s, road.steps, road.demand.vehicles, road.warnings) == (85_800, 1200, (0, 1, 3, 6, 10), ())


def test_a_parquet_files_index_and_time_zone_are_read_and_a_missing_value_is_an_outage(counted, refusal):
    times = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Brussels")
    frame = pd.DataFrame({0: 9.0, 1: [1, 2, 3, 4, None, 6]}, index=times)
    assert "line 5, column '1': the cell is empty" in refusal(counted, parquet(frame), "flow: 1")
    road = counted(parquet(frame), "flow: 1, gaps: interpolate", "incidents: [{at: 1 km, from: 03:00}]")
    assert (road.demand.vehicles[-1], road.incidents[0].start) == (21, 4 * 3600)


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_ROWS", "MAX_FIELDS", "MAX_COLUMNS"])
def test_a_parquet_file_over_a_limit_is_refused(counted, refusal, monkeypatch, limit):
    monkeypatch.setattr(table, limit, 1)
    assert "limit" in refusal(counted, parquet(pd.DataFrame({"time": TIMES, "veh/h": 5}))).partition("counts.csv")[2]


def test_a_damaged_or_empty_parquet_file_is_refused(counted, refusal):
    frame = pd.DataFrame({"time": TIMES, "veh/h": 5})
    assert "not a readable Parquet" in refusal(counted, parquet(frame)[:-20])
    assert "found no header with times and counts" in refusal(counted, parquet(frame[:0]))


@pytest.mark.parametrize(
    ("contents", "form"),
    [
        ('<?xml version="1.0"?>\n<data>\n<row time="06:00" flow="1"/>\n</data>', "is XML"),
        ("<detector>" + '\n<interval begin="0.00" end="60.00" flow="1,2"/>' * 500 + "</detector>\n", "is XML"),
        ("<!DOCTYPE html><table><tr><td>06:00</td></tr></table>", "is HTML"),
        ('[{"time": "06:00", "flow": 1},\n{"time": "06:05", "flow": 2}]', "is JSON"),
        ('{"time": "06:00", "flow": 1}\n{"time": "06:05", "flow": 2}\n', "is JSON"),
        ("time   flow\n06:00     1\n06:05    22\n", "fixed widths"),
        (
            "Site 4, north\nZeit   Kfz  v\n06:00    1  88,5\n06:05   22  91,0\n06:10   21  91,5\n06:15   2  9,5",
            "fixed widths",
        ),
        ("0 120\n300 150\n600 7\n900 23\n1200 180\n1500 17\n1800 1\n2100 1\n2400 31\n2700 55", "fixed widths"),
        ("3011R01710A10240319400046000220\n3011R01710A10240320400051000190\n" * 2, "fixed widths"),
        (zipped(TEXT), "zip archive of 'june.csv'. Unpack it"),
        (tarred(TEXT), "tar archive. Unpack it"),
        (bz2.compress(TEXT), "bzip2 archive. Unpack it"),
        (lzma.compress(TEXT), "xz archive. Unpack it"),
    ],
    ids=range(13),
)
def test_a_form_that_is_not_read_is_named_with_a_way_on(counted, refusal, contents, form):
    message = refusal(counted, contents)
    assert form in message
    assert "Unpack it" in message or "Convert it to CSV" in message


@pytest.mark.parametrize("title", ["<Site 4>", "[Export 2024]", "{draft}", "PAR1 counts", "Site 4 of 12 on 19 March"])
def test_a_title_is_not_taken_for_another_form(counted, title):
    assert counted(f"{title}\n{TEXT.decode()}").demand.vehicles[-1] == 3


def test_a_parquet_index_that_is_stored_as_a_range_is_a_column(counted):
    road = counted(parquet(pd.DataFrame({"count": [5, 6, 7]}, pd.RangeIndex(7, 10, name="hour"))))
    assert (road.clock_start_s, road.demand.vehicles) == (7 * 3600, (0, 5, 11, 18))


RECORDS = [{"date": f"05/03/2024T0{hour}:00", "count": hour} for hour in (7, 8)]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"site": 42, "data": RECORDS}, indent=2),
        "<all>" + "".join('<row date="{date}" count="{count}"/>'.format(**each) for each in RECORDS) + "</all>",
        "date              count\n" + "".join("{date}  {count:5}\n".format(**each) for each in RECORDS),
    ],
    ids=["list", "indented", "lines", "nested", "XML", "fixed widths"],
)
def test_the_advised_conversion_gives_the_same_table(counted, refusal, text, tmp_path, monkeypatch):
    advice = re.search("`(pandas[^`]*)`", refusal(counted, text))[1]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "FILE").write_text(text)
    eval(advice.replace("KEY OF THE LIST", "data"), {"pandas": pd, "json": json, "open": lambda _: io.StringIO(text)})
    assert pd.read_csv("counts.csv").to_dict("records") == RECORDS


@pytest.mark.parametrize("encoding", ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY", "PLAIN"])
@pytest.mark.parametrize("kind", [pa.decimal32(5, 1), pa.decimal64(12, 2), pa.decimal128(20, 8), pa.float16()], ids=str)
def test_every_encoding_of_text_and_type_of_number_is_read(counted, encoding, kind):
    counts = pa.array([1.0, 0.0, 3.0, 4.0]).cast(kind)
    data = pa.table({"time": list(TIMES.strftime("%F %T")), HEADER[1]: counts})
    road = counted(parquet(data, use_dictionary=False, column_encoding={"time": encoding}))
    assert road.demand.vehicles == (0, 1, 1, 4, 8)


def test_columns_of_other_types_are_named_as_not_used(counted):
    others = {
        "id": pa.array([b"\xff" * 16] * 4, pa.uuid()),
        "json": pa.array(["{}"] * 4, pa.json_()),
        "raw": pa.array([b"\xff"] * 4, pa.binary_view()),
        "note": pa.array(["ok"] * 4, pa.string_view()),
        "place": pa.array([{"x": 1}] * 4),
    }
    road = counted(parquet(pa.table({"time": TIMES, HEADER[1]: [1, 2, 3, 4], **others})))
    assert (road.demand.vehicles[-1], values(road, "columns_unused", "names")) == (10, tuple(others))


@pytest.mark.parametrize(("frequency", "seconds"), [("h", 3600), ("15min", 900), ("30s", 30)])
@pytest.mark.parametrize("keys", ["", "time: period"])
def test_periods_keep_their_clock_and_begin_their_intervals(counted, frequency, seconds, keys):
    periods = pd.period_range(datetime(2024, 3, 19) + timedelta(seconds=seconds), "2024-03-20", freq=frequency)
    frame = pd.DataFrame({"period": periods, "veh/interval": 2})
    road = counted(parquet(frame if keys else frame.set_index(periods).drop(columns="period")), keys)
    assert (road.clock_start_s, road.steps, road.start_date) == (seconds, 86_400, "2024-03-19")


@pytest.mark.parametrize(
    "options", [{}, {"store_schema": False}, {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}]
)
def test_text_that_rows_repeat_counts_towards_the_size_limit(counted, refusal, monkeypatch, options):
    monkeypatch.setattr(table, "MAX_UNPACKED_BYTES", 100_000)
    columns = {"time": pd.date_range("2024-03-19", periods=1000, freq="min"), "veh/min": [1] * 1000}
    assert counted(parquet(pa.table(columns | {"note": ["x" * 50] * 1000}), **options)).steps == 60_000
    data = parquet(pa.table(columns | {"note": ["x" * 5000] * 1000}), **options)
    assert len(data) < 30_000
    assert "over the size limit of 100,000 bytes" in refusal(counted, data)
