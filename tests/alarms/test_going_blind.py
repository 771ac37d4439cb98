from datetime import UTC, datetime, timedelta

import numpy as np

from plant.alarms.queries import list_alarms
from plant.alarms.readings import check_readings
from plant.instruments.queries import set_source_error
from plant.work.queries import queue_span
from science.vocabulary import Quality
from tests.support.alarms import FedInstrument
from tests.support.readings import add_instrument, add_samples


def active_kinds(fed):
    return {alarm.kind for alarm in fed.alarms(None) if alarm.active}


def test_an_instrument_that_never_sent_anything_sounds_until_it_does(engine, tmp_path):
    intake = FedInstrument(engine, source={"folder": str(tmp_path)})
    intake.wait(seconds=30)
    assert active_kinds(intake) == set()
    intake.wait(minutes=4)
    assert [(alarm.message, alarm.state) for alarm in intake.alarms("no_data")] == [
        ("it has never sent a reading", "unacknowledged")
    ]
    intake.feed(10)
    intake.wait(seconds=1)
    assert active_kinds(intake) == set()


def test_silence_never_clears_a_limit_alarm(engine, tmp_path):
    intake = FedInstrument(engine, source={"folder": str(tmp_path)})
    intake.feed_singly(150, 150, 150, None, None, None)
    intake.wait(hours=5)
    assert active_kinds(intake) == {"high", "no_value", "no_data"}


def test_one_cause_raises_one_alarm(engine, tmp_path):
    intake = FedInstrument(engine, source={"folder": str(tmp_path)})
    intake.wait(minutes=10, collector_alive=False)
    assert active_kinds(intake) == {"collector_stalled"}
    intake.do(set_source_error, instrument_id=intake.instrument.id, error="The share is gone.")
    intake.wait(minutes=10)
    assert active_kinds(intake) == {"source_unreachable"}


def test_readings_that_no_job_takes_are_an_alarm(engine):
    intake, now = FedInstrument(engine), datetime.now(UTC)
    with engine.begin() as db:
        queue_span(db, instrument_id=intake.instrument.id, lane="live", reason="test", start=now, end=now)
    intake.wait(minutes=1)
    assert active_kinds(intake) == {"jobs_stalled"}


def test_opaque_water_a_low_tank_and_dirty_windows_each_sound_and_clear(db):
    laser = add_instrument(db, model="lisst-infinite", limits_mg_l={"total": 100, "coarse": 100})
    now = datetime.now(UTC)

    def after(totals, **columns):
        nonlocal now
        now += timedelta(minutes=len(totals))
        add_samples(db, laser, totals, end=now, **columns)
        start = now - timedelta(minutes=len(totals) - 1)
        check_readings(db, instrument=laser, start=start, end=now, are_new=True, now=now)
        return {(alarm.kind, alarm.band) for alarm in list_alarms(db, active=True) if alarm.priority != "advisory"}

    assert after([500] * 3) == {("high", "total")}
    assert after([np.nan] * 3, quality=Quality.OVER_RANGE) == {("high", "total"), ("over_range", None)}
    assert after([10] * 3, tank_percent=15, fouling_index=1.5) == {("low_tank", None), ("fouled", None)}
    assert after([10] * 3, tank_percent=22, fouling_index=0.95) == {("low_tank", None), ("fouled", None)}
    assert after([10] * 3, tank_percent=90, fouling_index=0.1) == set()
