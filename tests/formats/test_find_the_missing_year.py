import os
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.formats.files import parse_file
from ingest.pipeline.year import with_year
from tests.formats.lisst_files import binary, config, minutes, read, words_100x


def times_read(times, **options):
    return read(binary(words_100x(times)), **options).times


@pytest.mark.parametrize(
    ("start", "modified"),
    [
        ("2020-03-01T00:00", "2020-07-01"),
        ("2020-07-01T20:00", "2020-07-01"),
        ("2019-07-10T00:00", "2020-07-01"),
        ("2019-12-31T23:58", "2020-01-01"),
        ("2020-12-31T10:00", "2023-07-01"),
        ("2020-12-31T23:58", "2022-07-01"),
    ],
)
def test_the_year_is_the_latest_that_the_files_date_and_a_leap_day_allow(start, modified):
    assert times_read(minutes(start, 5), modified=modified) == minutes(start, 5)


def test_a_preset_year_comes_before_the_setting_and_that_before_the_files_date():
    assert times_read(minutes("2011-05-01", 1), year=2011) == minutes("2011-05-01", 1)
    assert times_read(minutes("2013-05-01", 1), year=2011, state={"year": 2013}) == minutes("2013-05-01", 1)


def test_day_366_of_a_common_year_is_reported():
    result = read(binary(words_100x(minutes("2020-12-30T23:59", 2))), year=2019)
    assert len(result.times) == 1
    assert "day 366" in result.problems[0].cause


@pytest.mark.parametrize("start", ["2018-06-01T12:00", "2018-12-31T23:55"])
@given(row=st.integers(1, 11), day=st.integers(1, 365), cut=st.integers(0, 960))
def test_one_corrupt_time_moves_no_other_record(start, row, day, cut):
    times = minutes(start, 12)
    words = words_100x(times)
    words[row, 38] = day * 100
    found = read(binary(words), year=2018, cuts=[cut]).times
    assert found[:row] + found[row + 1 :] == times[:row] + times[row + 1 :]


@given(row=st.integers(0, 11), day=st.integers(1, 366))
def test_one_corrupt_time_does_not_change_the_year_that_is_assumed(row, day):
    times = minutes("2019-06-01T12:00", 12)
    words = words_100x(times)
    words[row, 38] = day * 100
    assert set(times) - set(read(binary(words), modified="2019-06-02").times) <= {times[row]}


def test_a_clock_put_back_across_new_year_goes_back_a_year():
    times = minutes("2018-12-31T23:57", 6) + minutes("2018-12-31T23:58", 6)
    assert times_read(times, year=2018) == times


def test_a_winters_pause_rolls_the_year_over():
    times = minutes("2018-10-15", 3) + minutes("2019-04-01", 3)
    assert times_read(times, year=2018) == times


def test_the_repeated_autumn_hour_keeps_its_order():
    local = minutes("2019-10-27T02:58", 2) + minutes("2019-10-27T02:00", 2)
    assert times_read(local, zone="Europe/Zurich") == minutes("2019-10-27T00:58", 4)


def test_a_file_of_several_chunks_is_dated_by_its_last_record(tmp_path):
    times = [minutes("2018-01-02", 1)[0] + timedelta(minutes=5 * step) for step in range(110_000)]
    path = tmp_path / "long.dat"
    path.write_bytes(binary(words_100x(times)))
    os.utime(path, (0, datetime(2019, 11, 1, tzinfo=UTC).timestamp()))
    batches = [batch for parsed in parse_file(path, with_year(path, config(), UTC), UTC) for batch in parsed.records]
    assert len(batches) > 1
    assert [time for batch in batches for time in batch.times.tolist()] == times
