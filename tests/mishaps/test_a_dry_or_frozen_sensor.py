import pytest

from plant.samples.recompute import request_recompute
from plant.turbines.advice import read_advice
from tests.support.alarms import FedInstrument
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine

FAILURES = {
    "zero": [0] * 8,
    "almost zero": [3, 1, 4, 2, 5, 1, 3, 2],
    "in air": [30, 32, 29, 31, 30, 33, 28, 30],
    "frozen low": [312.4] * 8,
}


@pytest.fixture
def turbine(logger, engine):
    """Its break-even is 2,000 mg/L."""
    turbine = add_turbine(engine, annual_cost=1_500_000, stop_after_min=2)
    logger.log(*logger.around(5000, 4))
    assert logger.active() == {"high", "consider_stopping"}
    return turbine


def verdict(logger, turbine):
    with logger.engine.connect() as db:
        return read_advice(db, turbine=turbine, now=logger.now).verdict


@pytest.mark.parametrize("failure", FAILURES)
def test_the_alarm_holds_until_believable_readings_end_it(logger, turbine, failure):
    logger.log(*FAILURES[failure])
    assert logger.active() == {"high", "consider_stopping", "check_sensor"}
    assert verdict(logger, turbine) == "cannot_advise"
    assert logger.status().faults[0].message.startswith("Check the sensor")
    assert logger.status().latest.quality.label == "suspect"
    assert (logger.alarms("may_restart"), set(logger.titles())) == ([], {"ALARM"})
    logger.log(*logger.around(200, 3))
    assert logger.active() == {"may_restart"}
    assert logger.titles().count("All clear") == 1


def test_an_operator_who_has_checked_the_sensor_settles_it_for_good(logger, turbine, client_as, engine):
    logger.log(0, 0, 0)
    assert client_as("viewer").post("/api/v1/decisions/intake/sensor").status_code == 403
    operator = client_as("operator")
    assert "its readings are right" in operator.get("/alarms").text
    assert operator.post("/alarms/decisions/intake/sensor").status_code == 200
    logger.log(0, 0, 0)
    with engine.begin() as db:
        request_recompute(db, instrument_id=logger.instrument.id, reason="New calibration")
    logger.wait()
    assert (logger.active(), len(logger.alarms("may_restart")), len(logger.alarms("check_sensor"))) == (set(), 1, 1)
    assert {each.quality.label for each in logger.collect()} == {"good"}
    assert operator.post("/api/v1/decisions/intake/sensor").status_code == 422


def test_a_recomputation_keeps_the_doubt(logger, turbine, engine):
    logger.log(0, 0, 0, 0)
    before = logger.collect()
    with engine.begin() as db:
        request_recompute(db, instrument_id=logger.instrument.id, reason="New calibration")
    assert logger.collect() == before
    assert [alarm.active for alarm in logger.alarms("check_sensor")] == [True]


def test_a_doubt_outlasts_the_readings_that_the_rules_look_back_on(logger, turbine):
    for _ in range(3):
        logger.log_batch([0] * 300)
    assert {"high", "check_sensor"} <= logger.active()


@pytest.mark.parametrize("link", ["same_water_as", "best estimate"])
def test_another_instrument_on_the_same_water_can_end_the_alarm(make_logger, engine, link):
    logger = make_logger(alarm={"same_water_as": "spare"} if link == "same_water_as" else {})
    spare = FedInstrument(engine, slug="spare", limits_mg_l={}, source={"push": True})
    if link == "best estimate":
        with engine.begin() as db:
            add_instrument(db, "best", "best-estimate", source={"first_of": ["intake", "spare"]})

    def both(own, other):
        for ours, theirs in zip(own, other, strict=True):
            logger.wait(1)
            spare.store(theirs, at=logger.now)
            logger.write(logger.lines([ours], logger.now))

    both(logger.around(5000, 3) + [0] * 4, logger.around(5000, 7))
    assert logger.active() == {"high", "check_sensor"}
    both([0] * 5, logger.around(200, 5))
    assert logger.active() == {"check_sensor"}
    assert len(logger.alarms("high")) == 1


@pytest.mark.parametrize(("value", "count"), [(0, 3), (203.5, 7)])
def test_it_sounds_in_clear_water_too_since_the_next_flood_would_go_unseen(logger, value, count):
    logger.log(*[value] * count)
    assert (logger.sounding(), logger.status().state) == ({"check_sensor"}, "in_doubt")


def test_a_single_zero_makes_no_sound_and_does_not_hide_a_flood(logger):
    logger.log(0, *logger.around(200, 3), 5000, 5100, 0, 5200)
    assert logger.sounding() == {"high"}


def test_a_sensor_that_always_reads_whole_round_numbers_is_believed(make_logger):
    logger = make_logger()
    logger.write(logger.lines([200] * 30, logger.now))
    logger.log(5000, 5000, 5000, 200, 200, 200)
    assert (logger.active(), logger.titles()) == (set(), ["ALARM", "All clear"])


def test_both_checks_can_be_turned_off(make_logger):
    logger = make_logger(alarm={"dry_below_percent": 0, "doubt_frozen": False})
    logger.log_batch(logger.around(200, 30))
    logger.log(5000, 5100, 5200, 0, 0, 0)
    assert logger.active() == set()
