from datetime import UTC, datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from plant.alarms.queries import active_by_point
from plant.instruments.queries import set_source_error
from plant.settings import Settings
from plant.system.storage import LOW_DISK, note_storage, read_storage
from plant.work.heartbeats import record_heartbeat
from plant.work.queries import queue_span
from tests.support.accounts import bearer
from tests.support.readings import add_instrument, add_samples
from tests.support.web import accessibility_violations
from workers.jobs.scheduled import run_housekeeping

GB = 10**9


@pytest.fixture
def intake(engine, tmp_path):
    with engine.begin() as db:
        instrument = add_instrument(db, name="<b>Intake</b>", source={"folder": str(tmp_path)})
        add_samples(db, instrument, [10])
        for part in ("collector", "schedule"):
            record_heartbeat(db, part=part, now=datetime.now(UTC))
    run_housekeeping(engine, Settings(data_dir=tmp_path / "not made yet"))
    with engine.begin() as db:
        assert read_storage(db).disk_total_bytes > 0
        note_storage(db, free_bytes=50 * GB, total_bytes=100 * GB, now=datetime.now(UTC))
    return instrument


def test_a_working_system_says_so(client_as, intake):
    viewer = client_as("viewer")
    assert viewer.get("/api/v1/system").json()["problems"] == []
    page = viewer.get("/system").text
    assert '<a href="/health" aria-current="page">Health' in page
    assert "Siltwatch itself is working" in page and "50.0 GB" in page and "&lt;b&gt;Intake" in page


def test_each_fault_is_told_with_its_remedy(engine, client, intake):
    now = datetime.now(UTC)
    with engine.begin() as db:
        record_heartbeat(db, part="collector", now=now - timedelta(minutes=5))
        set_source_error(db, instrument_id=intake.id, error="The folder is missing.", now=now)
        queue_span(db, instrument_id=intake.id, lane="live", reason="New records", start=now, end=now)
        db.execute(text("UPDATE pending_spans SET queued_at = now() - interval '2 min'"))
        note_storage(db, free_bytes=2 * GB, total_bytes=100 * GB, now=now)
    status = client.get("/api/v1/system").json()
    expected = ("Restart Siltwatch", "limits are not watched", "Only 2.00 GB is free", "The folder is missing")
    assert all(words in problem for words, problem in zip(expected, status["problems"], strict=True))
    assert status["sources"][0]["is_reachable"] is None
    assert '<a href="/system">' in client.get("/").text


def test_a_vendor_sees_no_system_tab(client_as, intake):
    vendor = client_as("vendor", instrument_ids=[intake.id])
    assert 'href="/system"' in client_as("viewer").get("/health").text
    assert 'href="/system"' not in vendor.get("/health").text
    assert [vendor.get(path).status_code for path in ("/system", "/metrics")] == [403, 403]


def test_the_disk_alarm_does_not_chatter_around_its_mark(db):
    states = []
    for free_gb in (5.1, 4.9, 5.1, 6.2, 6.3, 5.1):
        note_storage(db, free_bytes=int(free_gb * GB), total_bytes=100 * GB, now=datetime.now(UTC))
        states.append(LOW_DISK.key in active_by_point(db))
    assert states == [False, True, True, True, False, False]


def test_growth_is_unknown_at_first_and_then_by_the_day(db):
    now = datetime.now(UTC)
    note_storage(db, free_bytes=50 * GB, total_bytes=100 * GB, now=now - timedelta(days=2))
    assert read_storage(db).growth_bytes_per_day is None
    db.execute(text("UPDATE storage_readings SET database_bytes = database_bytes - 4e6"))
    note_storage(db, free_bytes=50 * GB, total_bytes=100 * GB, now=now)
    assert read_storage(db).growth_bytes_per_day == pytest.approx(2e6, rel=0.1)


def test_prometheus_scrapes_with_a_readers_token(engine, client_as, intake):
    assert client_as(None).get("/metrics").status_code == 401
    scraped = client_as(None).get("/metrics", headers=bearer(engine, "viewer")).text
    values = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(scraped)
        for sample in family.samples
    }
    assert values["siltwatch_source_up", "intake"] == values["siltwatch_part_up", "collector"] == 1
    assert values["siltwatch_disk_free_bytes",] == 50 * GB
    assert values["siltwatch_alarms_active", "high"] == 0


def test_the_page_follows_a_source_that_is_lost(engine, server, page, tmp_path):
    page.goto(f"{server.url}/system")
    with engine.begin() as db:
        add_instrument(db, source={"folder": str(tmp_path / "unplugged")})
    page.get_by_role("cell", name="Not readable").wait_for()
    assert accessibility_violations(page) == []
    assert "now reads the sources" in server.output() and "WARNING workers.supervisor: intake:" in server.output()
