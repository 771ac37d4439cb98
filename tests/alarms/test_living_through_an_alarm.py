from datetime import UTC, datetime, timedelta

import pytest

from plant.alarms.points import owner_of
from plant.alarms.queries import list_log
from plant.alarms.shelving import restore, suppress
from plant.alarms.transitions import acknowledge
from plant.setup.instruments import change_instrument
from tests.support.alarms import FedInstrument
from tests.support.jobs import run_jobs

SOUNDING, ACKNOWLEDGED, OVER = ("unacknowledged", True), ("acknowledged", False), ("normal", False)


@pytest.fixture
def intake(engine):
    return FedInstrument(engine)


def ago(**duration):
    return datetime.now(UTC) - timedelta(**duration)


def set_limit(intake, **limits):
    with intake.engine.begin() as db:
        change_instrument(db, slug="intake", changes={"limits_mg_l": limits})
    run_jobs(intake.engine)


def test_it_sounds_at_the_third_reading_and_once_more_if_the_event_goes_on(intake, db):
    intake.feed_singly(150, 150, 50, 400, 150)
    assert intake.states() == []
    intake.feed(150)
    assert intake.states() == [SOUNDING]
    [alarm] = intake.alarms()
    assert intake.do(acknowledge, alarm_id=alarm.id, comment="Seen")
    assert not intake.do(acknowledge, alarm_id=alarm.id)
    intake.wait(minutes=9)
    assert intake.states() == [ACKNOWLEDGED]
    intake.wait(minutes=11)
    assert intake.states() == [SOUNDING]
    intake.do(acknowledge, alarm_id=alarm.id)
    intake.wait(minutes=60)
    intake.feed_singly(95, 95, 95, 80, 80, None, None)
    assert intake.states() == [ACKNOWLEDGED]
    intake.feed(80)
    assert intake.states() == [OVER]
    assert (intake.alarms()[0].peak_mg_l, intake.alarms()[0].acknowledged_by) == (400, "Anna")
    steps = [entry.transition for entry in list_log(db, alarm_id=alarm.id)]
    assert steps == ["raised", "announced", "acknowledged", "sounded_again", "acknowledged", "cleared"]


def test_an_alarm_that_returned_unseen_waits_and_gives_way_to_the_next(intake):
    intake.feed_singly(150, 150, 150, 10, 10, 10)
    assert intake.states() == [("returned", True)]
    intake.feed_singly(150, 150, 150)
    assert intake.states() == [OVER, SOUNDING]


def test_a_shelved_point_is_recorded_in_silence_and_sounds_when_its_time_is_up(intake):
    intake.feed(150, 150, 150)
    intake.do(suppress, target=intake.alarms()[0], reason="Flushing", duration=timedelta(hours=1))
    intake.feed_singly(10, 10, 10, 150, 150, 150)
    intake.wait(minutes=59)
    assert intake.states() == [OVER, ("shelved", False)]
    intake.wait(minutes=61)
    assert intake.states() == [OVER, SOUNDING]


def test_an_instrument_out_of_service_stays_quiet_until_somebody_restores_it(intake):
    owner = owner_of(intake.instrument)
    intake.do(suppress, target=owner, reason="At the vendor's", duration=None)
    intake.feed(150, 150, 150)
    intake.wait(days=100)
    assert intake.states() == [("out_of_service", False)]
    intake.do(restore, scope=owner.key)
    assert intake.states() == [SOUNDING]


def test_a_changed_limit_takes_effect_without_a_new_reading(intake):
    intake.feed(80, 80, 80)
    set_limit(intake, total=50)
    assert intake.states() == [SOUNDING]
    set_limit(intake, total=85)
    assert not intake.alarms()[0].active
    set_limit(intake, total=70)
    assert intake.alarms()[1].active
    set_limit(intake)
    assert not intake.alarms()[1].active


def test_late_data_is_journalled_in_silence_unless_its_event_is_still_on(intake):
    intake.feed(10, 150, 150, 150, 10, 10, 10, 150, 150, 150, start=ago(hours=1), step_s=60)
    assert sorted(intake.states()) == [OVER, ("unacknowledged", False)]
    intake.wait(seconds=1)
    assert sorted(intake.states()) == [OVER, SOUNDING]


def test_an_import_that_ends_over_the_limit_years_ago_is_shown_and_sounds_only_if_it_goes_on(intake):
    intake.feed(150, 150, 150, start=ago(days=900))
    intake.wait(seconds=1)
    assert intake.states() == [("unacknowledged", False)]
    intake.feed(150)
    assert intake.states() == [("normal", False), SOUNDING]


def test_old_calm_data_does_not_clear_a_current_alarm(intake):
    intake.feed(150, 150, 150)
    intake.feed(10, 10, 10, 10, start=ago(hours=2))
    assert intake.states() == [SOUNDING]


def test_a_reading_from_the_future_hides_nothing(intake):
    intake.feed(10)
    intake.feed(10, start=ago(days=-4000))
    intake.feed_singly(150, 150, 150)
    assert intake.states() == [SOUNDING]


def test_an_instrument_whose_clock_runs_an_hour_ahead_still_raises_and_clears_once(intake):
    intake.feed(10, 10, 10, start=ago(hours=5))
    intake.clock += timedelta(hours=1)
    intake.feed_singly(10, 10, 10, 150, 150, 150, 150, 150)
    assert intake.states() == [SOUNDING]
    intake.feed_singly(10, 10, 10, 10)
    assert intake.states() == [("returned", True)]
