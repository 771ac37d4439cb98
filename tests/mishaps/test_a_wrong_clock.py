import shutil
from datetime import UTC, datetime, timedelta

import pytest

from plant.setup.instruments import change_instrument
from tests.support.logger import MINUTE

ERRORS = {
    "back an hour": timedelta(hours=-1),
    "reset to 2000": datetime(2000, 1, 1, tzinfo=UTC) - datetime.now(UTC).replace(second=0, microsecond=0),
    "13 h slow": timedelta(hours=-13),
    "2 h fast": timedelta(hours=2),
}


@pytest.mark.parametrize("file", ["a.csv", "next.csv"])
@pytest.mark.parametrize("error", ERRORS)
def test_a_flood_after_a_step_of_the_clock_sounds_at_its_third_reading_and_overwrites_nothing(logger, error, file):
    before = logger.collect()
    logger.clock_error, logger.file = ERRORS[error], file
    logger.log(*(flood := logger.around(5000, 3)))
    assert logger.sounding() == {"high", "wrong_clock"}
    *kept, a, b, c = logger.collect()
    assert kept == before
    assert [(each.time, each.total_mg_l) for each in (a, b, c)] == [
        (logger.now - age * MINUTE, pytest.approx(value)) for age, value in zip((2, 1, 0), flood, strict=True)
    ]
    assert [fault.code for fault in logger.status().faults] == ["wrong_clock"]

    logger.clock_error = timedelta()
    logger.log(*logger.around(200, 3))
    assert logger.active() == set()
    assert logger.collect()[-1].time == logger.now


def test_a_small_step_back_keeps_the_order_and_needs_no_clock_alarm(logger):
    logger.clock_error = -5 * MINUTE
    logger.log(*logger.around(5000, 3))
    assert logger.sounding() == {"high"}


def test_a_file_with_a_step_is_dated_the_same_when_it_is_copied_or_read_again(logger, engine):
    logger.clock_error = -60 * MINUTE
    logger.log(*logger.around(5000, 4))
    stored, count = logger.collect(), logger.raw_count()
    shutil.copy(logger.folder / "a.csv", logger.folder / "copy.csv")
    assert (logger.collect(), logger.raw_count()) == (stored, count)

    (logger.folder / "copy.csv").unlink()
    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"source": {"folder": str(logger.folder), "unit": "g/m³"}})
        change_instrument(db, slug="intake", changes={"source": {"folder": str(logger.folder), "unit": "g/L"}})
    logger.restart()
    logger.now += MINUTE
    again = logger.collect()
    assert [each.time for each in again] == [each.time for each in stored]
    assert again[0].total_mg_l == pytest.approx(1000 * stored[0].total_mg_l)
    assert again[-1].quality.label == "invalid"  # 5,000 g/L is denser than rock


def test_a_clock_that_was_always_13_hours_slow_is_judged_live_and_keeps_its_times(make_logger):
    logger = make_logger()
    logger.clock_error = timedelta(hours=-13)
    logger.log(*logger.around(200, 3), *logger.around(5000, 3))
    assert logger.sounding() == {"high", "wrong_clock"}
    assert logger.collect()[-1].time == logger.now + logger.clock_error
    logger.log(*logger.around(200, 3))
    assert logger.active() == {"wrong_clock"}
    logger.wait(4)
    assert "no_data" in logger.active()


def test_one_corrupt_time_moves_nothing(logger):
    logger.write(logger.lines([201], logger.now - timedelta(days=400)))
    logger.log(*logger.around(200, 2))
    assert logger.alarms() == []
    assert logger.collect()[0].time == logger.now - timedelta(days=400, minutes=2)


@pytest.mark.parametrize("age", [timedelta(hours=5), timedelta(days=300)], ids=str)
def test_an_archive_stays_quiet_however_slowly_it_is_copied(logger, age):
    rows = logger.lines(logger.around(200, 40) + logger.around(5000, 23), logger.now - age).splitlines(keepends=True)
    for first in range(0, len(rows), 20):
        logger.now += timedelta(seconds=1)
        logger.write("".join(rows[first : first + 20]), "archive.csv")
    assert (logger.sounding(), logger.titles()) == (set(), [])
    assert len([each for each in logger.collect() if each.time <= logger.now - age]) == 63


def test_rows_that_fill_a_gap_late_keep_their_times(logger):
    logger.wait(2)
    logger.log(200.5, 200.6, 200.7)
    logger.write(logger.lines([210, 211], logger.now - 3 * MINUTE))
    assert [round(each.total_mg_l) for each in logger.collect()[-5:]] == [210, 211, 200, 201, 201]


def test_the_correction_can_be_turned_off(make_logger):
    logger = make_logger(alarm={"clock_tolerance_min": 0})
    logger.log(*logger.around(200, 3))
    logger.clock_error = timedelta(days=-2)
    logger.log(210, 211)
    assert logger.collect()[1].time == logger.now + logger.clock_error


def test_a_short_flood_on_a_clock_that_is_a_little_fast_is_one_alarm(logger):
    logger.clock_error = timedelta(minutes=8)
    logger.log(*logger.around(200, 3), *logger.around(5000, 3), *logger.around(200, 4))
    assert (len(logger.alarms("high")), logger.titles()) == (1, ["ALARM", "All clear"])


@pytest.mark.parametrize("is_apart", [False, True])
def test_old_rows_that_a_logger_catches_up_with_end_no_flood(logger, is_apart):
    logger.log(*logger.around(5000, 3))
    start = logger.now - timedelta(hours=5)
    for step in range(5):
        logger.now += MINUTE
        live, old = (
            logger.lines(logger.around(5000, 1), logger.now),
            logger.lines(logger.around(200, 4), start + 4 * step * MINUTE),
        )
        for text in (live, old) if is_apart else (live + old,):
            logger.write(text)
    assert (logger.active(), logger.titles()) == ({"high"}, ["ALARM"])
    assert len([each for each in logger.collect() if each.time < start + timedelta(hours=1)]) == 20


def test_the_rows_of_a_clock_that_has_stopped_are_dated_by_their_arrival(logger):
    stopped_at = logger.now
    for value in logger.around(5000, 12):
        logger.now += MINUTE
        logger.write(logger.lines([value], stopped_at))
    assert [each.time for each in logger.collect()[-12:]] == [stopped_at + MINUTE * (step + 1) for step in range(12)]
    assert logger.active() == {"high", "wrong_clock"}
