import os
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from ingest.formats.base import Parsed
from ingest.values import value_records
from plant.instruments.problems import Problem, list_problems
from plant.samples.batches import Records
from plant.samples.queries import list_samples
from plant.setup.instruments import delete_instrument
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument
from workers.spool.backlog import Backlog
from workers.spool.files import Entry, Spool, read_entries
from workers.spool.writer import SpoolWriter, load_abandoned

START = datetime(2024, 7, 20, tzinfo=UTC)


@pytest.fixture
def intake(engine):
    with engine.begin() as db:
        return add_instrument(db)


def reading(value):
    return Parsed(0, {}, [value_records([START + timedelta(seconds=value)], [value])])


def entry(instrument, value):
    return Entry(instrument.id, instrument.created_at.timestamp(), "port", reading(value))


def leave_behind(folder, instrument, values):
    with closing(Spool(folder)) as spool:
        for value in values:
            spool.add(entry(instrument, value))


def loaded(engine, folder, instrument):
    load_abandoned(engine, folder, lambda: None)
    run_jobs(engine)
    with engine.connect() as db:
        samples = list_samples(db, instrument_id=instrument.id, limit=9999)
    assert all(sample.time == START + timedelta(seconds=sample.total_mg_l) for sample in samples)
    return [sample.total_mg_l for sample in samples]


def test_a_file_cut_at_any_byte_gives_its_whole_entries_bit_for_bit(tmp_path):
    words = np.arange(40, dtype=">u2").reshape(1, 40)
    parsed = Parsed(0, {}, [Records(3, np.array([7], "datetime64[us]"), words)], [Problem("a\nline", "\udcff")])
    with closing(Spool(tmp_path)) as spool:
        for _ in range(2):
            spool.add(Entry(1, 0.5, "port", parsed))
        path = spool.oldest()
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        entries = read_entries(path)
        assert len(entries) == (size + 1) // (len(whole) // 2)
    (records,) = entries[1].parsed.records
    assert (records.words.tobytes(), records.words.dtype) == (words.tobytes(), words.dtype)
    assert entries[1].parsed.problems == parsed.problems


def test_a_file_that_is_offered_twice_is_stored_once(engine, intake, tmp_path):
    for _ in range(2):
        leave_behind(tmp_path, intake, range(1, 601))
    assert loaded(engine, tmp_path, intake) == list(range(1, 601))
    with engine.connect() as db:
        assert db.exec_driver_sql("SELECT count(*) FROM raw_records").scalar() == 600
    assert list(tmp_path.rglob("*.spool")) == []


def test_a_spool_in_use_is_left_to_its_owner(engine, intake, tmp_path):
    with closing(Spool(tmp_path)) as spool:
        spool.add(entry(intake, 1))
        assert loaded(engine, tmp_path, intake) == []
    assert loaded(engine, tmp_path, intake) == [1]


def test_what_waits_when_a_source_is_closed_in_an_outage_is_loaded_later(engine, postgres, intake, tmp_path):
    """As when its settings change, or its collector becomes the standby."""
    with postgres.connect() as db:
        db.exec_driver_sql(f"ALTER DATABASE {engine.url.database} ALLOW_CONNECTIONS false")
        engine.dispose()
        with closing(SpoolWriter(engine, intake, lambda: None, tmp_path)) as delivery:
            delivery.deliver(reading(1))
        db.exec_driver_sql(f"ALTER DATABASE {engine.url.database} ALLOW_CONNECTIONS true")
    assert loaded(engine, tmp_path, intake) == [1]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_readings_wait_in_memory_while_the_disk_is_full(intake, tmp_path, caplog):
    backlog, stored = Backlog("intake", tmp_path), []
    backlog.add(entry(intake, 1))
    with Path("/dev/full").open("wb") as full:
        os.dup2(full.fileno(), backlog._spool._open.fileno())
    for value in (2, 3):
        backlog.add(entry(intake, value))
    while backlog.store_oldest(lambda entries: stored.extend(entries) or True):
        pass
    backlog.close()
    assert sorted(each.parsed.records[0].words.item() for each in stored) == [1, 2, 3]
    assert "readings wait in memory" in caplog.text


def test_a_reading_that_is_refused_is_kept_and_holds_up_no_other(engine, intake, tmp_path):
    with engine.begin() as db:
        db.exec_driver_sql("ALTER TABLE raw_records ADD CHECK (extract(second FROM time) <> 3)")
    leave_behind(tmp_path, intake, range(1, 6))
    assert loaded(engine, tmp_path, intake) == [1, 2, 4, 5]
    with engine.connect() as db:
        assert "could not be stored" in list_problems(db, instrument_id=intake.id)[0].cause
    assert [len(read_entries(path)) for path in tmp_path.glob("*.refused")] == [5]


def test_readings_of_a_removed_instrument_go_to_no_other(engine, intake, tmp_path):
    leave_behind(tmp_path, intake, [1])
    with engine.begin() as db:
        delete_instrument(db, instrument=intake)
        db.exec_driver_sql("ALTER TABLE instruments ALTER id RESTART")
        successor = add_instrument(db)
    assert (successor.id, loaded(engine, tmp_path, successor)) == (intake.id, [])
