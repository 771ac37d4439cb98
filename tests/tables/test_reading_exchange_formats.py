import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.formats.base import FormatError
from ingest.formats.table import read_table
from plant.instruments.table_options import TableOptions
from tests.tables.feeding import feed
from tools import exchange_samples as samples
from tools.exchange_samples import SAMPLES

READINGS = [("2024-07-01T12:00", 12.5), ("2024-07-01T12:10", 1250)]
UNITS = {"OTT MIS": None, "WinCC": None, "GGUN": None, "ZRXP": "g/m³", "Sea-Bird": "mg/l"}


def with_values(readings):
    return [reading for reading in readings if not np.isnan(reading[1])]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_gives_its_times_in_utc_its_unit_and_no_value_for_a_gap(name):
    data, column = SAMPLES[name]
    table = read_table(data, TableOptions(column=column, date_order="dmy" if name == "GGUN" else None))
    assert np.datetime_as_string(table.times, "m").tolist() == [f"2024-07-01T12:{row}0" for row in range(3)]
    np.testing.assert_equal(table.columns[0].values, [12.5, 1250, np.nan])
    assert (table.columns[0].unit, table.problems) == (UNITS.get(name, "mg/L"), [])


@pytest.mark.parametrize("name", SAMPLES)
@given(shares=st.lists(st.floats(0, 1), max_size=4))
def test_a_file_gives_the_same_readings_however_it_grows(name, shares):
    data, column = SAMPLES[name]
    cuts = [int(share * len(data)) for share in shares]
    readings, problems = feed(data, cuts=cuts, column=column, date_order="dmy" if name == "GGUN" else None)
    assert (with_values(readings), problems) == (READINGS, [])


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("ZRXP", ["SSC"]),
        ("Diver", ["SSC", "TEMPERATURE"]),
        ("GGUN", ["#", "R", "Tracer 1", "Tracer 2", "SSC", "Battery V", "T"]),
        ("TOB1", ["RECORD", "SSC", "Battery"]),
    ],
)
def test_columns_get_the_names_of_their_channels(name, names):
    table = read_table(SAMPLES[name][0], TableOptions(date_order="dmy"))
    assert [column.name for column in table.numeric_columns] == names


def test_the_blocks_of_a_file_are_series_with_their_own_units():
    both = samples.ZRXP + samples.ZRXP_DISCHARGE
    with pytest.raises(FormatError, match="several series, by 'parameter': 'SSC', 'Q'"):
        read_table(both.encode())
    flow = read_table(both.encode(), TableOptions(series="q", column="2"))
    assert (flow.columns[0].unit, flow.columns[0].values.tolist(), str(flow.times[0])[:16]) == (
        "m3/s",
        [7, 8],
        READINGS[0][0],
    )
    assert feed(both, series="SSC") == (READINGS, [])


def test_half_a_record_at_the_end_of_a_tob1_file_is_reported():
    readings, problems = feed(samples.TOB1[:-3], column="SSC")
    assert (readings, [place for place, _ in problems]) == (READINGS, ["line 8"])


def zipped(name):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, "x")
    return packed.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b'"TOB3","Weir"\r\n\0\1\2', "TOB2 or TOB3.*CardConvert"),
        (b"\xd0\xcf\x11\xe0" + bytes(range(200)), r"\.xls.*save it as \.xlsx"),
        (zipped("content.xml"), r"\.ods.*save it"),
        (zipped("a.csv"), "zip archive.*unpack"),
        (b'<?xml version="1.0"?><wml2:Collection xmlns:wml2="waterml/2.0"/>', "WaterML.*CSV"),
        (b'[{"time": "2024-07-01 12:00", "ssc": 5}]', "JSON.*CSV"),
        (b"<html><p>Nothing</p></html>", "HTML.*CSV"),
        (b"Time Turb\nDate (MMDDYY) : 070124\n120000 5.5\n121000 6.5\n", "date is on a line of its own"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_not_read_is_refused_by_name_with_what_to_do(data, words):
    with pytest.raises(FormatError, match=words):
        read_table(data)
