import numpy as np
import pytest

from ingest.formats.base import FormatError
from ingest.formats.table import read_table
from tests.tables.feeding import feed

EXPECTED = [("2024-03-25T13:30", 1234.5), ("2024-03-26T00:00", 7.0)]
STAMPS = [
    ("2024-03-25T13:30:00Z", "2024-03-26T00:00:00Z"),
    ("2024-03-25 14:30+01:00", "2024-03-25 19:00:00 -0500"),
    ("2024-03-25 09:30 EDT", "2024-03-26 00:00 UTC"),
    ("2024-03-25 14:30 Europe/Zurich", "2024-03-26 00:00 utc"),
    ("3/25/2024 1:30 PM", "3/26/2024 12:00 AM"),
    ("03/25/24 01:30:00 p.m.", "03/26/24 12:00:00 a.m."),
    ("25.03.2024 13:30", "25.03.2024 24:00"),
    ("25/03/24 13:30", "26/03/24"),
    ("13:30 25/03/2024", "00:00 26/03/2024"),
    ("25-Mar-2024 13:30", "26-MAR-24 00:00"),
    ("25MAR2024:13:30:00", "26MAR2024:00:00:00"),
    ('"March 25, 2024 1:30 PM"', '"Tue, 26 Mar 2024 00:00:00 GMT"'),
    ("Mon Mar 25 13:30:00 2024", "26. März 2024 00:00"),
    ("2024/3/25 13.30.00", "2024-03-26_00-00-00"),
    ("202403251330", "20240326000000"),
    ("20240325T133000Z", "20240326T000000Z"),
    ("1711373400", "1711411200000"),
    ("45376.5625", "45377"),
]
TABLES = {
    "decimal commas": "Zeit;ssc\n25.03.2024 13:30;1.234,5\n26.03.2024 00:00;7\n",
    "grouped digits": 'time,ssc\n2024-03-25 13:30,"1,234.5"\n2024-03-26 00:00,7e0\n',
    "full-width digits": "time,ssc\n2024-03-25 13:30,１２３４．５\n2024-03-26 00:00,７\n",
    "spaces": "date time ssc (mg/L)\n2024-03-25  13:30   1234.5\n2024-03-26 00:00 7\n",
    "one name for two cells": "timestamp ssc\n2024-03-25 13:30 1234.5\n2024-03-26 00:00 7\n",
    "titles": "Site 4\nStart,2024-03-01 00:00,15\n\ntime,v,ssc\n2024-03-25 13:30,1,1234.5\n2024-03-26 00:00,1,7\n",
    "a dated title": "2024-03-01,12\n\ntime,v,ssc\n2024-03-25 13:30,1,1234.5\n2024-03-26 00:00,1,7\n",
    "a header as a comment": "# logger 7\n# time,ssc\n2024-03-25 13:30,1234.5\n# wiped\n2024-03-26 00:00,7\n",
    "a row of units": "time,ssc\nUTC,g/L\n2024-03-25 13:30,1.2345\n2024-03-26 00:00,0.007\n",
    "a unit in a title": "Einheit;g/l\nDatum;ssc\n2024-03-25 13:30;1,2345\n2024-03-26 00:00;0,007\n",
    "names above units": ",,ssc\nDate,Time,g/L\n2024-03-25,13:30,1.2345\n2024-03-26,00:00,0.007\n",
    "a label like a date": "site,time,ssc\n10-11-12,2024-03-25 13:30,1234.5\n10-11-12,2024-03-26 00:00,7\n",
    "a unit in the cells": "time,ssc\n2024-03-25 13:30,1.2345 g/L\n2024-03-26 00:00,0.007 g/L\n",
    "a zone in the header": "Time (UTC+5:45),ssc\n2024-03-25 19:15,1234.5\n2024-03-26 05:45,7\n",
    "a zone in a title": "Time zone: UTC+1\ntime,ssc\n2024-03-25 14:30,1234.5\n2024-03-26 01:00,7\n",
    "a zone column": "time,tz,ssc\n2024-03-25 08:30,EST,1234.5\n2024-03-25 20:00,EDT,7\n",
    "time before date": "ssc|Time|Date\n1234.5|1:30 PM|25 Mar 2024\n7|12:00 AM|26 Mar 2024\n",
    "a date with midnight": "Date,Time,ssc\n2024-03-25 00:00:00,13:30,1234.5\n2024-03-26 00:00:00,00:00,7\n",
    "a dotted clock": "Pvm;Kello;ssc\n25.3.2024;13.30.00;1234,5\n26.3.2024;00.00.00;7\n",
    "a clock on day zero": "Date,Time,ssc\n2024-03-25,1899-12-30 13:30,1234.5\n2024-03-26,1899-12-30 00:00,7\n",
    "names with spaces": "Date & Time   Water temp   ssc\n2024-03-25 13:30  5  1234.5\n2024-03-26 00:00  5  7\n",
    "an offset in a title": "Time Offset = -06:00:00\ntime,ssc\n2024-03-25 07:30,1234.5\n2024-03-25 18:00,7\n",
    "weekdays": "Tag;Zeit;ssc\nMo;25.03.2024 13:30;1234,5\nDi;26.03.2024 00:00;7\n",
    "hhmm": "Date,Time,ssc\n20240325,1330,1234.5\n20240326,0,7\n",
    "parts": "Year,Month,Day,Hour,Minute,ssc\n2024,3,25,13,30,1234.5\n2024,3,26,0,0,7\n",
    "day of year": "year,doy,hhmm,ssc\n2024,85,1330,1234.5\n2024,85,2400,7\n",
    "row numbers": '"time","ssc"\n"1","2024-03-25 13:30",1234.5\n"2","2024-03-26 00:00",7\n',
    "ragged rows": "time,ssc,note\n2024-03-25 13:30,1234.5\n2024-03-25 14:00\n2024-03-26 00:00,7,a,b,\n",
    "a note on two lines": 'time,note,ssc\n2024-03-25 13:30,"wiped\nlens",1234.5\n2024-03-26 00:00,,7\n',
    "a repeated header": "time,ssc\n2024-03-25 13:30,1234.5\n\ufefftime,ssc\n2024-03-26 00:00,7\n",
    "columns that move": "time,ssc,v\n2024-03-25 13:30,1234.5,12\ntime,v,ssc\n2024-03-26 00:00,12,7\n",
    "a unit that changes": "time,ssc\n,mg/L\n2024-03-25 13:30,1234.5\ntime,ssc\n,g/L\n2024-03-26 00:00,0.007\n",
    "padding after a power cut": "time,ssc\n2024-03-25 13:30,1234.5\n\0\0\0\x002024-03-26 00:00,7\n\x1a",
}


@pytest.mark.parametrize("stamps", STAMPS, ids=lambda stamps: stamps[0])
def test_times_are_read_however_they_are_written(stamps):
    assert feed(f"time,ssc\n{stamps[0]},1234.5\n{stamps[1]},7\n") == (EXPECTED, [])


@pytest.mark.parametrize("kind", TABLES)
def test_tables_are_read_however_they_are_laid_out(kind):
    assert feed(TABLES[kind], column="ssc") == (EXPECTED, [])


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_written_byte_by_byte_reads_the_same(kind):
    assert feed(TABLES[kind], column="ssc", cuts=range(len(TABLES[kind]))) == (EXPECTED, [])


@pytest.mark.parametrize("code", ["", "NaN", "NAN", "#N/A", "#-1", "Bad", "---", "-9999", "-999.0", "inf"])
def test_a_missing_value_gives_no_reading_and_no_problem(code):
    assert feed(f"time,ssc\n2024-03-25 13:00,{code}\n2024-03-25 13:30,1234.5\n") == (EXPECTED[:1], [])


def test_7999_is_a_concentration_except_in_a_campbell_file():
    rows = "TIMESTAMP,ssc\n2024-03-25 13:30,7999\n"
    assert feed(rows)[0] == [("2024-03-25T13:30", 7999)]
    assert feed('"TOA5","Intake"\n' + rows)[0] == feed(rows, missing=[7999])[0] == []


def test_bad_rows_are_reported_by_line_and_the_rest_is_read():
    rows = ["2024-02-30 10:00,1", "2024-03-25 13:30,1234.5", "2024-03-25 14:00,12,5", "2024-03-25 15:00,1x2"]
    readings, problems = feed("\n".join(["time,ssc", *rows, "2024-03-2", "2024-03-26 00:00,7"]))
    assert readings == EXPECTED
    assert [place for place, _ in problems] == ["line 2", "line 4", "line 5", "line 6"]


def test_a_part_of_the_file_without_the_column_is_reported():
    readings, problems = feed("time,v\n2024-03-25 13:00,12\ntime,v,ssc\n2024-03-26 00:00,12,7\n", column="ssc")
    assert readings == EXPECTED[1:]
    assert [place for place, _ in problems] == ["line 2"]


def test_day_and_month_are_never_guessed():
    rows = "time,ssc\n05/02/2024 10:00,1\n06/02/2024 10:00,2\n"
    with pytest.raises(FormatError, match=r"--date-order .*source\.date_order"):
        feed(rows)
    assert feed(rows, date_order="mdy")[0][0] == ("2024-05-02T10:00", 1)
    assert feed(rows + "13/02/2024 10:00,3\n")[0][0] == ("2024-02-05T10:00", 1)
    assert feed(rows.replace("time", "Date (MM/DD/YYYY)"))[0][0] == ("2024-05-02T10:00", 1)


def test_a_record_that_runs_through_midnight_shows_its_date_order():
    assert feed("time,ssc\n05/02/2024 23:50,1\n06/02/2024 00:00,2\n")[0][1] == ("2024-02-06T00:00", 2)


def test_decimals_and_thousands_are_not_guessed():
    rows = "time\tssc\n2024-03-25 13:30\t1,234\n"
    with pytest.raises(FormatError, match="--decimal"):
        feed(rows)
    assert [feed(rows, decimal=mark)[0][0][1] for mark in ("point", "comma")] == [1234, 1.234]


def test_a_headerless_table_is_read_through_a_mapping():
    rows = "7,2024,85,13,30,1234.5\n9,2024,85,14,0,-1\n7,2024,86,0,0,7\n"
    with pytest.raises(FormatError, match="--time-columns"):
        feed(rows, column=6)
    roles = {"year": 2, "day_of_year": 3, "hour": 4, "minute": 5}
    assert feed(rows, column=6, time_columns=roles, rows_where={"1": 7}) == (EXPECTED, [])


def test_an_exact_name_wins_and_a_doubtful_one_lists_the_choices():
    rows = "time,ssc,ssc_raw,Battery V\n2024-03-25 13:30,1,2,3\n"
    assert [feed(rows, column=name)[0][0][1] for name in ("ssc", "RAW", "battery")] == [1, 2, 3]
    for source in ({"column": "ss"}, {"column": "turbidity"}, {}):
        with pytest.raises(FormatError, match="'ssc', 'ssc_raw'"):
            feed(rows, **source)


@pytest.mark.parametrize(
    "rows", ["x,y\n1.5,2\n3,4\n", "Bottles\n\nid;x;y\nA;1,5;2\nB;3;4\n", "x\n1,5\n3,0\n", "x\n1.5\n3"]
)
def test_a_table_without_times_can_be_read_whole(rows):
    table = read_table(rows.encode(), times="optional")
    assert table.times is None
    assert table.column("x").values.tolist() == [1.5, 3]


def test_size_classes_come_as_columns_named_by_their_size():
    table = read_table(b"Time,2.5,2.95\n2024-03-25 13:30,1,\n2024-03-25 13:31,3,4\n")
    assert [column.name for column in table.columns] == ["2.5", "2.95"]
    np.testing.assert_array_equal(table.columns[1].values, [np.nan, 4])
