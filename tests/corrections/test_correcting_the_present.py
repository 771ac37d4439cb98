from datetime import timedelta

import pytest

from plant.alarms.points import owner_of
from plant.alarms.shelving import list_suppressed, suppress
from plant.corrections.kinds import Correction
from plant.instruments.queries import get_instrument
from plant.optics.cleanings import list_cleanings
from plant.setup.cleaning import begin_cleaning, finish_cleaning
from plant.setup.corrections import add_correction
from plant.turbines.advice import read_advice
from tests.support.logger import MINUTE, Logger
from tests.support.turbines import add_turbine


@pytest.fixture
def logger(engine, tmp_path, monkeypatch):
    logger = Logger(engine, tmp_path / "share", monkeypatch)
    logger.write(logger.lines(logger.around(200, 70), logger.now))
    logger.log(*logger.around(200, 2))
    return logger


def correct(logger, from_min, to_min, kind="exclude", **figures):
    period = {"start": logger.now + from_min * MINUTE, "end": logger.now + to_min * MINUTE}
    correction = Correction(kind=kind, reason="Test", author="Test", made_at=logger.now, **period, **figures)
    with logger.engine.begin() as db:
        add_correction(db, instrument=logger.instrument, correction=correction)
    logger.wait()


def clean(logger, minutes):
    with logger.engine.begin() as db:
        begin_cleaning(db, instrument=logger.instrument, minutes=minutes, now=logger.now)


def test_excluding_a_flood_that_lasts_is_blindness_and_no_all_clear(logger, engine):
    turbine = add_turbine(engine, annual_cost=1_500_000, stop_after_min=2)
    logger.log(*logger.around(5000, 5))
    correct(logger, -5, 3)
    logger.log(*logger.around(200, 4))
    assert logger.active() == {"high", "consider_stopping", "no_value"}
    assert "its readings are excluded" in logger.alarms("no_value")[0].message
    with engine.connect() as db:
        assert read_advice(db, turbine=turbine, now=logger.now).verdict == "consider_stopping"
    assert set(logger.titles()) == {"ALARM"}
    logger.log(*logger.around(200, 2))
    assert logger.active() == {"may_restart"}


def test_an_offset_up_to_now_ends_no_alarm(logger):
    logger.log(*logger.around(5000, 8))
    correct(logger, -4, 0, "offset", offset_start=-4600, offset_end=-4600)
    logger.log(*logger.around(5000, 1))
    assert ([alarm.active for alarm in logger.alarms("high")], "All clear" in logger.titles()) == ([True], False)


def test_excluding_the_clear_water_after_a_flood_does_not_bring_the_flood_back(logger):
    logger.log(*logger.around(5000, 4), *logger.around(200, 5))
    correct(logger, -4, 0)
    assert (logger.active(), len(logger.alarms("high")), logger.status().state) == ({"no_value"}, 1, "no_value")


def test_a_cleaning_sounds_nothing_and_leaves_no_reading_in_the_record(logger, engine):
    clean(logger, 6)
    logger.log(0, 0, 60_000, 60_000, 60_000, 0, *logger.around(200, 5))
    assert (logger.alarms(), logger.titles()) == ([], [])
    assert [each is None for each in logger.totals()[-12:]] == [False] + [True] * 6 + [False] * 5
    with engine.connect() as db:
        assert (len(list_cleanings(db, instrument_id=logger.instrument.id)), list_suppressed(db)) == (1, [])


def test_a_flood_that_began_during_a_cleaning_sounds_after_it(logger):
    clean(logger, 30)
    logger.log(*logger.around(5000, 4))
    with logger.engine.begin() as db:
        finish_cleaning(db, instrument=logger.instrument, now=logger.now)
    logger.log(*logger.around(5000, 3))
    assert logger.sounding() == {"high"}


def test_a_second_click_prolongs_the_cleaning_and_a_longer_shelving_stays(logger, engine):
    with engine.begin() as db:
        suppress(db, target=owner_of(logger.instrument), reason="Repair", duration=timedelta(days=1), now=logger.now)
    clean(logger, 2)
    clean(logger, 4)
    logger.log(*logger.around(200, 5))
    assert logger.totals().count(None) == 4
    with engine.begin() as db:
        assert len(list_cleanings(db, instrument_id=logger.instrument.id)) == 1
        assert [each.reason for each in list_suppressed(db)] == ["Repair"]


@pytest.mark.parametrize("error_min", [-4, 4])
def test_a_cleaning_follows_a_clock_that_is_some_minutes_wrong(engine, tmp_path, monkeypatch, error_min):
    logger = Logger(engine, tmp_path / "share", monkeypatch)
    logger.clock_error = error_min * MINUTE
    logger.log(*logger.around(200, 6))

    def instrument(db):
        return get_instrument(db, slug="intake")

    with engine.begin() as db:
        begin_cleaning(db, instrument=instrument(db), minutes=30, now=logger.now)
    logger.log(*logger.around(60_000, 4))
    with engine.begin() as db:
        finish_cleaning(db, instrument=instrument(db), now=logger.now)
    logger.wait()
    assert logger.alarms("high") == []
    logger.log(*logger.around(5000, 3))
    assert ([each is None for each in logger.totals()[-8:]], logger.sounding()) == (
        [False] + [True] * 4 + [False] * 3,
        {"high"},
    )
