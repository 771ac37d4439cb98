import os
import shutil

import pytest

from ingest.sources.base import SourceError
from ingest.sources.folder import collector as folder_collector
from plant.setup.instruments import change_instrument
from tests.support.jobs import WatchedFolder

HEADER = "time,ssc,other\n"


def rows(*values, minute=0):
    return "".join(f"2024-07-01T10:{minute + index:02}:00Z,{value},1\n" for index, value in enumerate(values))


@pytest.fixture
def watched(engine, tmp_path):
    return WatchedFolder(engine, tmp_path / "share", {"column": "ssc", "pattern": "*.csv"})


def test_a_growing_file_is_followed_across_a_restart(watched):
    watched.append("a.csv", HEADER + rows(10, 20))
    assert watched.totals() == [10, 20]
    watched.restart()
    watched.append("a.csv", rows(30, minute=2))
    assert watched.totals() == [10, 20, 30]
    assert watched.raw_count() == 3


def test_half_a_line_waits_for_its_other_half(watched):
    watched.append("a.csv", "time,ssc\n2024-07-01T10:00:00Z,10\n2024-07-01T10:01:00Z,12")
    assert watched.totals() == [10]
    watched.append("a.csv", "34\n")
    assert watched.totals() == [10, 1234]


def test_an_unterminated_line_is_taken_once_quiet_and_corrected_if_it_goes_on(watched, monkeypatch):
    monkeypatch.setattr(folder_collector, "QUIET_S", 0)
    monkeypatch.setattr(folder_collector, "_FIRST_SIGHT_S", 0)
    watched.append("a.csv", "time,ssc\n2024-07-01T10:00:00Z,10\n2024-07-01T10:01:00Z,12")
    watched.collect()
    assert watched.totals() == [10, 12]
    watched.append("a.csv", "34\n")
    assert watched.totals() == [10, 1234]


def test_a_copy_and_an_overlapping_next_file_add_nothing_twice(watched):
    watched.append("june.csv", HEADER + rows(1, 2, 3))
    watched.collect()
    shutil.copy(watched.folder / "june.csv", watched.folder / "june (conflicted copy).csv")
    watched.append("july.CSV", HEADER + rows(3, 4, minute=2))
    assert watched.totals() == [1, 2, 3, 4]
    assert (watched.raw_count(), watched.problems()) == (4, [])


def test_a_truncated_file_loses_nothing_and_is_followed_on(watched):
    watched.append("a.csv", HEADER + rows(1, 2, 3))
    watched.collect()
    (watched.folder / "a.csv").write_text("")
    assert watched.totals() == [1, 2, 3]
    watched.append("a.csv", HEADER + rows(4, 5, 6, 7, minute=3))
    assert watched.totals() == [1, 2, 3, 4, 5, 6, 7]


def test_a_rewrite_of_the_same_size_and_date_is_noticed_and_both_values_are_kept(watched):
    path = watched.folder / "a.csv"
    path.write_text(HEADER + rows(1, 2, 3))
    before = path.stat()
    watched.collect()
    path.write_text(HEADER + rows(1, 9, 3))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert watched.totals() == [1, 9, 3]
    assert watched.raw_count() == 4
    assert [problem.place for problem in watched.problems()] == ["changed records"]


def test_a_share_that_vanishes_is_named_and_is_caught_up_when_it_returns(watched, tmp_path):
    watched.append("a.csv", HEADER + rows(1))
    watched.collect()
    watched.folder.rename(tmp_path / "away")
    with pytest.raises(SourceError, match=r"Cannot open the folder .*share"):
        watched.collect()
    with (tmp_path / "away" / "a.csv").open("a") as file:
        file.write(rows(2, minute=1))
    (tmp_path / "away").rename(watched.folder)
    assert watched.totals() == [1, 2]


def test_a_bad_row_and_a_bad_file_are_reported_and_the_rest_goes_on(watched):
    watched.append("a.csv", HEADER + rows(1) + "2024-13-45T10:00:00Z,5,1\n" + rows(2, minute=1))
    watched.append("b.csv", bytes(range(256)) * 40)
    os.mkfifo(watched.folder / "pipe.csv")
    assert watched.totals() == [1, 2]
    assert {(problem.file, problem.place) for problem in watched.problems()} == {
        ("a.csv", "line 3"),
        ("b.csv", "whole file"),
    }


def test_a_file_that_needed_an_option_is_read_once_it_is_given(watched, engine):
    watched.append("a.csv", "time,ssc\n05/02/2024 10:00,7\n")
    assert watched.totals() == []
    assert "date_order" in watched.problems()[0].cause
    with engine.begin() as db:
        source = watched.instrument.config.source.model_dump() | {"date_order": "dmy"}
        change_instrument(db, slug="intake", changes={"source": source})
    watched.restart()
    assert [sample.time.month for sample in watched.collect()] == [2]
    assert watched.problems() == []


def test_the_folder_is_never_written_to(watched):
    watched.append("a.csv", HEADER + rows(1, 2))

    def listing():
        return [(path, path.stat().st_ctime_ns) for path in (watched.folder, *watched.folder.iterdir())]

    before = listing()
    assert watched.totals() == [1, 2]
    assert listing() == before


def test_a_name_that_is_not_utf_8_is_no_obstacle(watched):
    watched.append(os.fsdecode(b"F\xfcllstand 100%.csv"), HEADER + rows(1))
    assert watched.totals() == [1]
    watched.restart()
    assert watched.totals() == [1]
