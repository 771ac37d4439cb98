"""A stated year wins, unless a file is seen growing in a later year."""

import os
from datetime import UTC, datetime, timedelta

import pytest

from tests.formats import lisst_files as made
from tests.support.jobs import WatchedFolder

NOW = datetime.now(UTC).replace(microsecond=0)
STATED = NOW.year - 4  # a year of the same length, so that a day of the year is the same date


def records(first, count, step=timedelta(minutes=1)):
    return made.binary(made.words_100x([first + number * step for number in range(count)]))


@pytest.fixture
def watched(engine, tmp_path):
    if NOW.timetuple().tm_yday < 4:
        pytest.skip("the files of the last days would begin in the year before")
    return WatchedFolder(engine, tmp_path, model="lisst-100x-c", year=STATED)


def years(watched):
    return [sample.time.year for sample in watched.collect()]


def test_old_files_copied_on_their_anniversary_keep_the_stated_year(watched):
    watched.append("a.DAT", records(NOW - timedelta(days=1), 10))
    watched.append("b.DAT", records(NOW - timedelta(hours=3), 10))
    assert years(watched) == [STATED] * 20


def test_a_slow_copy_is_not_taken_for_a_live_file(watched):
    data = records(NOW - timedelta(hours=12), 600)
    for start in range(0, len(data), 8000):
        watched.append("a.DAT", data[start : start + 8000])
        watched.collect()
    assert years(watched) == [STATED] * 600


def test_a_copy_that_ends_at_this_very_minute_keeps_the_stated_year(watched):
    for number in range(10):
        watched.append(f"{number}.DAT", records(NOW - timedelta(minutes=9 - number), 1))
    assert years(watched) == [STATED] * 10


@pytest.mark.parametrize("clock_error", [timedelta(), timedelta(hours=-2)], ids=str)
def test_a_file_that_grows_with_the_clock_is_of_this_year_and_so_is_the_next_file(watched, clock_error):
    now = datetime.now(UTC) + clock_error
    watched.append("a.DAT", records(now - timedelta(minutes=4), 3))
    watched.collect()
    watched.append("a.DAT", records(now - timedelta(minutes=1), 1))
    assert years(watched) == [NOW.year] * 4
    assert watched.raw_count() == 4
    watched.restart()
    watched.append("b.DAT", records(now, 1))
    assert years(watched) == [NOW.year] * 5
    watched.append("old.DAT", records(now - timedelta(hours=9), 2))
    assert years(watched) == [STATED] * 2 + [NOW.year] * 5


def test_whole_files_that_follow_each_other_with_the_clock_are_of_this_year(watched):
    for name, age in (("a.DAT", timedelta(minutes=10)), ("b.DAT", timedelta())):
        watched.append(name, records(NOW - age - timedelta(minutes=2), 3))
        os.utime(watched.folder / name, (0, (NOW - age).timestamp()))
        watched.collect()
    assert years(watched) == [NOW.year] * 6


def test_an_import_keeps_the_stated_year_of_a_file_that_was_just_copied(
    watched, siltwatch, database_url, tmp_path_factory
):
    path = tmp_path_factory.mktemp("copies") / "a.DAT"
    path.write_bytes(records(NOW - timedelta(minutes=2), 3))
    os.utime(path)
    assert siltwatch("import", "intake", path, "--database-url", database_url).returncode == 0
    assert years(watched) == [STATED] * 3
