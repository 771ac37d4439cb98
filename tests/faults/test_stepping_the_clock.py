"""The present is the time after the step. What came before it is stored with the later times that it had then."""

from datetime import UTC, datetime, timedelta

import pytest

from ingest.formats.base import Parsed
from ingest.pipeline.intake import store_parsed
from ingest.values import value_records
from plant.alarms.shelving import list_suppressed
from plant.alarms.tables import suppressions
from plant.health.status import read_status
from plant.samples.queries import IS_TIMELY
from plant.samples.recompute import request_recompute
from plant.samples.tables import samples
from plant.system.clock_steps import follow_clock
from plant.system.watchdog import watch
from plant.work.heartbeats import record_heartbeat
from tests.support.alarms import FedInstrument
from tests.support.jobs import run_jobs

STEPS = [timedelta(minutes=2), timedelta(hours=3), timedelta(days=400)]


def store_ahead(intake, step, *values):
    then = datetime.now(UTC) + step
    times = [then - timedelta(seconds=age) for age in reversed(range(len(values)))]
    with intake.engine.begin() as db:
        store_parsed(
            db,
            instrument=intake.instrument,
            origin="port",
            parsed=Parsed(0, {}, [value_records(times, values)]),
            now=then,
        )
    return then


def status_of(intake):
    return intake.do(read_status, instrument=intake.instrument)


@pytest.mark.parametrize("step", STEPS, ids=str)
@pytest.mark.parametrize("were_evaluated", [True, False])
def test_readings_left_in_the_future_neither_look_live_nor_hide_a_flood(engine, step, were_evaluated):
    intake = FedInstrument(engine)
    then = store_ahead(intake, step, 10, 11, 12)
    if were_evaluated:
        run_jobs(engine)
        with engine.begin() as db:
            db.execute(samples.update().values(flags=0))
    intake.do(follow_clock, before=then)
    run_jobs(engine)
    assert status_of(intake).state == "no_data"
    intake.feed_singly(150, 151, 152)
    assert (intake.states(), status_of(intake).latest.total_mg_l) == ([("unacknowledged", True)], 152)
    intake.feed_singly(10, 11, 12)
    assert [alarm.active for alarm in intake.alarms()] == [False]
    assert "the clock was set back by" in intake.alarms("clock_set_back")[0].message


def test_old_readings_do_not_break_a_run_when_their_time_comes_again(engine):
    intake = FedInstrument(engine)
    start = intake.clock
    intake.feed(10, 11, 12, 13, start=start)
    with engine.begin() as db:
        follow_clock(db, before=start + timedelta(hours=1), now=start - timedelta(seconds=1))
    intake.feed(150, 151, 152, start=start + timedelta(seconds=0.5))
    with engine.begin() as db:
        request_recompute(db, instrument_id=intake.instrument.id, reason="New calibration")
    run_jobs(engine)
    assert intake.states() == [("unacknowledged", True)]


def test_a_clock_that_lost_the_date_and_found_it_again_costs_no_history(engine):
    intake, lost = FedInstrument(engine), datetime(2000, 1, 1, tzinfo=UTC)
    intake.feed(10, 11, 12)
    with engine.begin() as db:
        follow_clock(db, before=datetime.now(UTC), now=lost)
    assert status_of(intake).latest is None
    intake.do(follow_clock, before=lost)
    run_jobs(engine)
    with engine.connect() as db:
        assert len(db.execute(samples.select().where(IS_TIMELY)).all()) == 3


def test_a_collector_that_died_before_the_step_is_missed(engine, tmp_path):
    intake = FedInstrument(engine, source={"folder": str(tmp_path)})
    with engine.begin() as db:
        record_heartbeat(db, part="collector", now=datetime.now(UTC) + timedelta(hours=3))
    intake.do(watch, watching_since=datetime.now(UTC) - timedelta(minutes=1))
    assert [alarm.message for alarm in intake.alarms(None)] == ["the collector has stopped, so no readings arrive"]
    assert status_of(intake).faults[0].message == "The collector is not running"


def test_a_shelving_lasts_no_longer_for_the_step(db):
    now, step, left = datetime.now(UTC), timedelta(hours=3), timedelta(minutes=10)
    words = {"scope": "system", "title": "Siltwatch", "mode": "shelved", "reason": "Upkeep", "actor": "Anna"}
    db.execute(suppressions.insert().values(since=now + step, until=now + step + left, **words))
    follow_clock(db, before=now + step, now=now)
    assert [each.until for each in list_suppressed(db)] == [now + left]
