import contextlib
import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from ingest.formats.base import FormatError
from tests.tables.feeding import feed


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r", "\r\n"]),
    step_min=st.sampled_from([10, 30, 60]),
    direction=st.sampled_from([1, -1]),
    change=st.sampled_from([datetime(2024, 3, 31, 1, tzinfo=UTC), datetime(2024, 10, 27, 1, tzinfo=UTC)]),
    cuts=st.lists(st.integers(0, 900), max_size=30),
)
def test_any_cut_gives_the_true_times_through_both_clock_changes(encoding, line_end, step_min, direction, change, cuts):
    times = [change + timedelta(minutes=step_min * row * direction) for row in range(-9, 9)]
    rows = [f"{time.astimezone(ZoneInfo('Europe/Zurich')):%d.%m.%Y %H:%M};{row},5" for row, time in enumerate(times)]
    data = line_end.join(["Zeit;Trübung", *rows, "oops"]).encode(encoding)
    readings, problems = feed(data, cuts=cuts, zone="Europe/Zurich", column="Trübung")
    assert readings == [(f"{time:%Y-%m-%dT%H:%M}", row + 0.5) for row, time in enumerate(times)]
    assert [place for place, _ in problems] == ["line 20"]


_PIECES = ["time", "ssc", "year", "doy", "2024", "2024-03-25", "1/2/24", "13:30", "1,5", "1e999", "PM", "+99", "²", "٣"]
_PIECES += [",", ",", ";", "\t", " ", "\n", "\n", "\r", '"', "#", ":", "sep=", "TOA5", "\0", "45000", "1711373400"]


@settings(max_examples=400)
@given(st.binary(max_size=200) | st.lists(st.sampled_from(_PIECES), max_size=40).map("".join), st.integers(0, 60))
def test_garbage_is_refused_or_gives_finite_readings(content, cut):
    with contextlib.suppress(FormatError):
        assert all(abs(value) < 1e40 for _, value in feed(content, cuts=[cut])[0])


def test_a_header_alone_and_half_a_row_wait_for_more():
    assert feed("Logger 7\ntime,ssc\n") == ([], [])
    assert feed("time,ssc\n2024-03-25 13:30,12", is_final=False) == ([], [])


def test_the_date_order_stays_as_first_settled():
    rows = "time,ssc\n31/01/2024 10:00,1\n01/02/2024 10:00,2\n"
    assert feed(rows, cuts=[rows.index("01/02")])[0][1] == ("2024-02-01T10:00", 2)


@pytest.mark.parametrize("cuts", [(), range(90)])
def test_distinct_rows_of_one_time_are_kept_and_an_exact_repeat_is_not(cuts):
    rows = "time,ssc\n" + "".join(f"2024-03-25 13:30,{value}\n" for value in (1, 2, 1, 3))
    assert feed(rows, cuts=cuts)[0] == [
        ("2024-03-25T13:30", 1),
        ("2024-03-25T13:30:00.001", 2),
        ("2024-03-25T13:30:00.002", 3),
    ]


def test_a_time_that_summer_time_skips_is_kept_with_a_warning():
    readings, problems = feed("time,ssc\n2024-03-31 02:30,1\n", zone="Europe/Zurich")
    assert readings == [("2024-03-31T01:30", 1)]
    assert "summer time" in problems[0][1]


@pytest.mark.parametrize(
    ("header", "unit", "mg_l"),
    [
        ("ssc", None, 2),
        ("ssc", "g/l", 2000),
        ("SSC [kg/m³]", "g/L", 2000),
        ("ssc_g_l", None, 2000),
        ("ssc ppm", "mg/L", 2),
    ],
)
def test_concentrations_become_mg_l(header, unit, mg_l):
    assert feed(f"time,{header}\n2024-03-25 13:30,2\n", unit=unit)[0][0][1] == mg_l


@pytest.mark.parametrize(
    ("header", "unit", "cause"),
    [
        ("ssc (g/L)", "mg/L", "in g/L, but"),
        ("ssc (ppm)", None, "by mass or by volume"),
        ("Q [m3/s]", None, "not a unit of"),
    ],
)
def test_a_doubtful_unit_is_refused(header, unit, cause):
    with pytest.raises(FormatError, match=cause):
        feed(f"time,{header}\n2024-03-25 13:30,2\n", unit=unit)


def test_ppm_is_refused_in_the_settings():
    with pytest.raises(ValidationError, match="by mass or by volume"):
        feed("", unit="ppm")


@pytest.mark.parametrize("content", ["time,ssc\n" + "1" * 1_000_001, "words\n" * 2001], ids=["line", "titles"])
def test_a_file_beyond_the_limits_is_refused(content):
    with pytest.raises(FormatError, match=r"1,000,000|2,000"):
        feed(content, is_final=False)


def _workbook(last_cell="B2"):
    cells = '<row r="1"><c r="A1" t="str"><v>time</v></c><c r="B1" t="str"><v>ssc</v></c></row>'
    cells += f'<row r="2"><c r="A2"><v>45376.5625</v></c><c r="{last_cell}"><v>1.234</v></c></row>'
    link = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("_rels/.rels", link.format(f"{kinds}/officeDocument", "xl/workbook.xml"))
        archive.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{kinds}"><sheets><sheet name="Log" r:id="r1"/></sheets></workbook>'
        )
        archive.writestr("xl/_rels/workbook.xml.rels", link.format(f"{kinds}/worksheet", "worksheets/sheet1.xml"))
        archive.writestr("xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{cells}</sheetData></worksheet>")
    return buffer.getvalue()


def test_a_workbook_is_read_once_it_is_whole():
    data = _workbook()
    assert feed(data, cuts=[2, 100, len(data) - 5, len(data)]) == ([("2024-03-25T13:30", 1.234)], [])
    with pytest.raises(FormatError, match="not a whole"):
        feed(data[:-30])


def test_a_workbook_with_a_far_stray_cell_is_refused():
    with pytest.raises(FormatError, match="cells"):
        feed(_workbook("XFD1048576"))
