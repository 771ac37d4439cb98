from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError
from sqlalchemy import select, text

from plant.health.clock import read_clock
from plant.notifications.tables import channels, outbox
from plant.samples.recompute import request_recompute
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from plant.system.retention import remove_sent_messages
from plant.work.queries import queue_span
from tests.formats import lisst_files
from tests.support.jobs import WatchedFolder
from tests.support.readings import add_alarm, add_instrument
from workers.jobs.scheduled import apply_retention

NOW = datetime.now(UTC).replace(microsecond=0)
OLD = NOW - timedelta(days=200)


def table(*rows):
    return "time,ssc\n" + "".join(f"{time:%Y-%m-%dT%H:%M:%SZ},{value}\n" for time, value in rows)


def minute(number):
    return OLD + timedelta(minutes=number)


HISTORY = table((minute(0), 10), (minute(2), 20), (minute(4), 30), (NOW, 40))


def age(engine, days=90):
    """As if each record had been collected when it was measured."""
    with engine.begin() as db:
        db.execute(text("UPDATE raw_records SET collected_at = time"))
        save_site(db, config=SiteConfig(keep_raw_records_days=days))


def rollups(engine):
    with engine.connect() as db:
        return db.execute(text("SELECT * FROM rollups ORDER BY width_s, time")).all()


@pytest.fixture
def folder(engine, tmp_path):
    watched = WatchedFolder(engine, tmp_path / "intake")
    watched.append("a.csv", HISTORY)
    assert sorted(watched.totals()) == [10, 20, 30, 40]
    return watched


@pytest.fixture
def pruned(engine, folder):
    age(engine)
    apply_retention(engine)
    assert folder.raw_count() == 1
    return folder


def test_nothing_is_removed_unless_the_plant_asks_for_it(engine, folder):
    age(engine, days=None)
    apply_retention(engine)
    assert folder.raw_count() == 4
    with pytest.raises(ValidationError):
        SiteConfig(keep_raw_records_days=89)


def test_an_archive_that_was_just_imported_can_still_be_recomputed(engine, folder):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(keep_raw_records_days=90))
    apply_retention(engine)
    assert folder.raw_count() == 4


def test_records_with_pending_work_stay(engine, folder):
    age(engine)
    with engine.begin() as db:
        request_recompute(db, instrument_id=folder.instrument.id, reason="New calibration")
    apply_retention(engine)
    assert folder.raw_count() == 4


def test_a_clock_that_jumps_years_ahead_leaves_the_newest_records(engine, folder):
    age(engine)
    apply_retention(engine, now=NOW + timedelta(days=3650))
    assert folder.raw_count() == 1


def test_a_recomputation_over_removed_records_leaves_their_samples_and_rollups(engine, pruned):
    before = rollups(engine)
    with engine.begin() as db:
        queue_span(
            db, instrument_id=pruned.instrument.id, lane="history", reason="A signal changed", start=OLD, end=NOW
        )
    assert sorted(pruned.totals()) == [10, 20, 30, 40]
    assert rollups(engine) == before


def test_late_records_fill_their_gaps_and_delete_nothing_between_them(engine, pruned):
    pruned.append("late.csv", table((minute(1), 15), (minute(3), 25)))
    assert sorted(pruned.totals()) == [10, 15, 20, 25, 30, 40]
    with engine.begin() as db:
        request_recompute(db, instrument_id=pruned.instrument.id, reason="New calibration")
    assert sorted(pruned.totals()) == [10, 15, 20, 25, 30, 40]


def test_a_file_read_again_brings_nothing_back(pruned):
    pruned.append("copy.csv", HISTORY)
    assert sorted(pruned.totals()) == [10, 20, 30, 40]
    assert pruned.raw_count() == 1


def test_a_corrected_record_and_the_one_it_superseded_go_together(engine, folder):
    age(engine)
    folder.append("corrected.csv", table((minute(2), 22)))
    folder.collect()
    apply_retention(engine)
    assert folder.raw_count() == 3
    age(engine)
    apply_retention(engine)
    assert (folder.raw_count(), sorted(folder.totals())) == (1, [10, 22, 30, 40])


def test_pages_cope_with_a_laser_reading_whose_record_is_gone(engine, client, tmp_path):
    watched = WatchedFolder(engine, tmp_path / "laser", model="lisst-streamside")
    watched.append("a.dat", lisst_files.binary(lisst_files.words_pumped([minute(0), minute(1), minute(2)])))
    watched.append("b.dat", lisst_files.binary(lisst_files.words_pumped([NOW - timedelta(minutes=1), NOW])))
    watched.collect()
    age(engine)
    apply_retention(engine)
    assert watched.raw_count() == 2
    for path in ("/health/intake", "/instruments/intake/background", "/api/v1/instruments/intake/reading"):
        assert client.get(path, params={"time": f"{OLD:%Y-%m-%dT%H:%M:%SZ}"}).status_code == 200, path
    with engine.connect() as db:
        assert read_clock(db, instrument=watched.instrument, now=OLD) is None


def test_old_sent_messages_go_unless_their_all_clear_is_still_to_come(db):
    add_alarm(db, add_instrument(db))
    alarm_id = db.scalar(text("SELECT id FROM alarms"))
    channel_id = db.scalar(channels.insert().values(name="Mail", settings={}).returning(channels.c.id))
    usual = {"channel_id": channel_id, "body": "", "tone": "info", "due_at": OLD, "try_at": OLD}
    for title, sent_at, of in (("old", OLD, None), ("new", NOW, None), ("unsent", None, None), ("on", OLD, alarm_id)):
        db.execute(outbox.insert().values(title=title, sent_at=sent_at, alarm_id=of, **usual))
    remove_sent_messages(db, now=NOW)
    assert set(db.scalars(select(outbox.c.title))) == {"new", "unsent", "on"}
