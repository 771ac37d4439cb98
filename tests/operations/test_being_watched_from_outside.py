import time
from datetime import UTC, datetime, timedelta

import pytest

from plant.alarms.queries import active_by_point
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from plant.work.heartbeats import record_heartbeat
from plant.work.queries import queue_span
from plant.work.tables import pending_spans
from tests.support.inboxes import Provider
from tests.support.readings import add_instrument
from workers import outside_watcher
from workers.outside_watcher import WatcherCalls


@pytest.fixture
def watcher(engine):
    with Provider() as server:
        with engine.begin() as db:
            save_site(db, config=SiteConfig(heartbeat_url=f"{server.url}/ping/s3cret?status=up"))
        yield server


def collect(engine, age_s=0):
    with engine.begin() as db:
        record_heartbeat(db, part="collector", now=datetime.now(UTC) - timedelta(seconds=age_s))


def test_a_running_plant_calls_the_watcher(watcher, database_url, start_server, wait_until):
    server = start_server("serve", env={"SILTWATCH_DATABASE_URL": database_url})
    wait_until(lambda: watcher.requests)
    assert watcher.requests == [("/ping/s3cret?status=up", "")]
    assert "s3cret" not in server.output()


def test_the_watcher_is_called_once_a_minute(engine, watcher, monkeypatch):
    calls, start_s = WatcherCalls(engine, lambda: True), time.monotonic()
    collect(engine)
    for second in range(0, 150, 5):
        monkeypatch.setattr(outside_watcher, "time", type("Moved", (), {"monotonic": lambda s=second: start_s + s}))
        calls.step()
    assert len(watcher.requests) == 3


def test_the_calls_stop_while_nothing_collects_or_nothing_evaluates(engine, watcher):
    collect(engine, age_s=60)
    WatcherCalls(engine, lambda: True).step()
    collect(engine)
    WatcherCalls(engine, lambda: False).step()
    with engine.begin() as db:
        long_ago = datetime.now(UTC) - timedelta(minutes=1)
        queue_span(db, instrument_id=add_instrument(db).id, lane="live", reason="", start=long_ago, end=long_ago)
        db.execute(pending_spans.update().values(queued_at=long_ago))
    WatcherCalls(engine, lambda: True).step()
    assert watcher.requests == []


def test_a_watcher_that_cannot_be_reached_is_an_alarm_until_it_answers(engine, client, watcher, monkeypatch):
    monkeypatch.setattr(outside_watcher, "_RETRY_S", 0)
    calls, watcher.answer, counts = WatcherCalls(engine, lambda: True), 404, []
    collect(engine)
    for step in range(4):
        if step == 3:
            page, watcher.answer = client.get("/system").text, 200
        calls.step()
        with engine.connect() as db:
            counts.append(len(active_by_point(db)))
    assert counts == [0, 0, 1, 0]
    assert "The outside watcher cannot be reached: it answered with status 404." in page
    assert "s3cret" not in page
