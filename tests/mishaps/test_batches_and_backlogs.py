import pytest

from plant.alarms.transitions import acknowledge
from plant.setup.instruments import change_instrument
from tests.support.logger import MINUTE


@pytest.fixture
def hourly(make_logger):
    """Two batches have shown its rhythm, and the wait for the second has been acknowledged."""
    logger = make_logger()
    logger.write(logger.lines(logger.around(200, 60), logger.now))
    logger.log_batch(logger.around(200, 60))
    acknowledge_all(logger)
    return logger


def acknowledge_all(logger):
    with logger.engine.begin() as db:
        for alarm in logger.alarms():
            acknowledge(db, alarm_id=alarm.id, now=logger.now)


def test_the_wait_for_a_batch_is_quiet_and_a_missing_batch_sounds(hourly):
    assert hourly.titles() == ["ALARM", "Ended"]
    hourly.log_batch(hourly.around(200, 60))
    hourly.wait(85)
    assert (hourly.sounding(), hourly.status().state) == (set(), "within_limits")
    hourly.wait(10)
    assert hourly.sounding() == {"no_data"}


def test_one_catch_up_is_no_rhythm(logger):
    logger.log_batch(logger.around(200, 60))
    logger.wait(4)
    assert logger.active() == {"no_data"}


def test_the_end_of_a_silence_is_not_called_an_all_clear(logger):
    logger.log_batch(logger.around(200, 50) + logger.around(5000, 10))
    assert logger.titles() == ["ALARM", "ALARM", "Ended"]


def test_a_flood_that_ended_within_a_batch_is_reported_once(hourly):
    hourly.log_batch(hourly.around(200, 10) + hourly.around(5000, 20) + hourly.around(200, 30))
    [flood] = hourly.alarms("high")
    assert (flood.state, hourly.sounding(), hourly.titles()[2:]) == ("returned", {"high"}, ["ALARM, already over,"])
    acknowledge_all(hourly)
    hourly.log_batch(hourly.around(200, 60))
    assert hourly.sounding() == set()


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_a_flood_in_the_middle_of_a_backlog_is_reported_in_whatever_order_the_files_come(logger, order):
    logger.wait(90)
    pieces = [logger.around(200, 30), logger.around(5000, 20) + logger.around(200, 10), logger.around(200, 30)]
    for index in order:
        logger.write(logger.lines(pieces[index], logger.now - 30 * (2 - index) * MINUTE), f"{index}.csv")
    assert "high" in logger.sounding()


@pytest.mark.parametrize("piece", [3, 10])
def test_a_lull_in_a_backlog_is_no_all_clear_and_the_new_rise_sounds_again(logger, piece):
    logger.log(*logger.around(5000, 3))
    acknowledge_all(logger)
    logger.wait(30)
    acknowledge_all(logger)
    rows = logger.lines(logger.around(200, 20) + logger.around(5000, 10), logger.now).splitlines(keepends=True)
    for first in range(0, 30, piece):
        logger.write("".join(rows[first : first + piece]))
        assert [alarm.active for alarm in logger.alarms("high")] == [True]
    assert "All clear" not in logger.titles()
    assert "high" in logger.sounding()


def test_a_raised_limit_is_no_all_clear(logger, engine):
    logger.log(*logger.around(5000, 3))
    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"limits_mg_l": {"total": 9000}})
    logger.log(5000)
    assert logger.titles() == ["ALARM", "Ended"]


@pytest.mark.parametrize(("pattern", "readings"), [((1400, 1500, 990), 7), ((1500, 900), 7), ((5000, 200, 210), 10)])
def test_a_sustained_exceedance_sounds_although_it_dips(logger, pattern, readings):
    logger.log(*(pattern * 5)[: readings - 1])
    assert logger.sounding() == set()
    logger.log(pattern[0])
    assert logger.sounding() == {"high"}


def test_water_that_goes_in_and_out_of_range_sounds(logger):
    logger.log(">4000", 800, ">4000", 850, ">4000")
    assert logger.sounding() == {"over_range"}


def test_a_folder_of_old_files_sounds_nothing_while_it_is_being_set_up(make_logger):
    logger = make_logger()
    logger.write(logger.lines(logger.around(200, 50) + logger.around(5000, 50), logger.now.replace(year=2018)))
    for _ in range(5):
        logger.wait(10)
    assert (logger.sounding(), logger.titles()) == (set(), [])
    assert "Uploads only" in logger.alarms("no_data")[0].message
    logger.wait(15)
    assert logger.sounding() == {"no_data"}


def test_a_backlog_at_the_pace_of_live_readings_ends_no_alarm(logger):
    logger.log(*logger.around(200, 10))
    gap_begins = logger.now
    logger.wait(12)
    logger.log(*logger.around(5000, 6))
    logger.clock_error = gap_begins - logger.now
    logger.log(*logger.around(200, 12))
    assert [alarm.active for alarm in logger.alarms("high")] == [True]
    assert "All clear" not in logger.titles()
