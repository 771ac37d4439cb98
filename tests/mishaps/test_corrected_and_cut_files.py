import os

import pytest

from ingest.pipeline.importing import import_file
from ingest.sources.folder import collector
from plant.setup.instruments import change_instrument


@pytest.fixture
def logger(make_logger, monkeypatch):
    monkeypatch.setattr(collector, "QUIET_S", 0)
    monkeypatch.setattr(collector, "_FIRST_SIGHT_S", 0)
    logger = make_logger()
    logger.last = logger.now
    return logger


def rewrite(logger, values, name="a.csv", cut=0):
    text = f"{logger.header}\n{logger.lines(values, logger.last)}"
    (logger.folder / name).write_text(text[: len(text) - cut])
    logger.wait(1)
    os.utime(logger.folder / name, (logger.now.timestamp(),) * 2)
    logger.wait()
    return logger.totals()


def test_the_present_state_of_a_file_wins_each_time(logger):
    for middle in (210, 9000, 210, 9000, "", 210):
        assert rewrite(logger, [200, middle, 220]) == [200, middle or None, 220]


def test_a_column_that_is_changed_and_changed_back_leaves_nothing_behind(logger, engine):
    logger.header, logger.row = "time,ssc,other", "{time},{value},300"
    rewrite(logger, [200, "", 220])
    for column, totals in (("other", [300] * 3), ("ssc", [200, None, 220])):
        with engine.begin() as db:
            change_instrument(db, slug="intake", changes={"source": {"folder": str(logger.folder), "column": column}})
        logger.restart()
        logger.wait(1)
        assert logger.totals() == totals


def test_an_old_copy_does_not_undo_a_correction(logger):
    written_s = logger.now.timestamp()
    rewrite(logger, [200, 9000, 220])
    old = (logger.folder / "a.csv").read_text()
    rewrite(logger, [200, 210, 220])
    (logger.folder / "copy.csv").write_text(old)
    os.utime(logger.folder / "copy.csv", (written_s, written_s))
    assert logger.totals() == [200, 210, 220]


@pytest.mark.parametrize("name", ["a.csv", "a (conflicted copy).csv"])
def test_a_cut_line_never_replaces_a_whole_one(logger, name):
    rewrite(logger, [4800, 4856])
    assert rewrite(logger, [4800, 4856], name, cut=3) == [4800, 4856]
    assert "last line" in [problem.place for problem in logger.problems()]


def test_nor_does_it_in_an_import(logger, engine, tmp_path):
    rewrite(logger, [4800, 4856])
    (tmp_path / "cut.csv").write_text((logger.folder / "a.csv").read_text()[:-3])
    import_file(engine, logger.instrument, tmp_path / "cut.csv")
    assert logger.totals() == [4800, 4856]


def test_the_last_line_of_a_file_that_never_ends_its_lines_can_be_corrected(logger):
    assert rewrite(logger, [200, 9000], cut=1) == [200, 9000]
    assert rewrite(logger, [200, 210], cut=1) == [200, 210]
