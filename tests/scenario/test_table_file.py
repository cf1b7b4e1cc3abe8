import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from stca_lwr.scenario import table_file

HEADER = ["time", "flow (veh/5 min)"]


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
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
def test_a_workbook_reads_like_text(counted, times):
    header = ["date"] * (len(times[0]) - 1) + HEADER
    demand = counted(workbook(Counts=[["A title"], [], header, [*times[0], 1.125], [*times[1], 20]])).demand
    assert (demand.times, demand.vehicles) == ((0, 300, 600), (0, 1.125, 21.125))


def test_one_of_several_sheets_must_be_named(counted, refusal):
    book = workbook(North=[HEADER, [0, 1], [300, 2]], South=[HEADER, [0, 3], [300, 4]])
    assert "'North', 'South'" in refusal(counted, book)
    assert "Did you mean 'South'?" in refusal(counted, book, "sheet: Suoth")
    assert counted(book, "sheet: south").demand.vehicles[-1] == 7


def test_a_truncated_workbook_is_refused(counted, refusal):
    assert "not a readable xlsx" in refusal(counted, workbook(Counts=[HEADER])[:500])


def test_a_workbook_is_limited_by_its_unpacked_size(counted, refusal, monkeypatch):
    monkeypatch.setattr(table_file, "MAX_UNPACKED_BYTES", 100_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_001)
    assert "unpacks to 100,001 bytes" in refusal(counted, packed.getvalue())


@pytest.mark.parametrize("limit", ["MAX_TABLE_BYTES", "MAX_ROWS", "MAX_FIELDS", "MAX_COLUMNS"])
def test_a_table_over_a_limit_is_refused(counted, refusal, monkeypatch, limit):
    monkeypatch.setattr(table_file, limit, 2)
    assert "limit" in refusal(counted, "time,veh/h,speed\n6:00,1,90\n7:00,2,90").partition("counts.csv")[2]
