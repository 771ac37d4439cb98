import numpy as np
import pytest
from sqlalchemy import text

from plant.database import plans
from plant.database.outages import DATABASE_OUTAGES
from plant.samples.traces import read_trace
from tests.support.readings import add_instrument, add_samples

FREQUENT = text("SELECT count(*) FROM samples WHERE instrument_id = :id")


def prepared_after_many_reads(engine):
    for _ in range(10):
        with engine.connect() as db:
            db.execute(FREQUENT, {"id": 1})
    with engine.connect() as db:
        return db.exec_driver_sql("SELECT statement FROM pg_prepared_statements").scalars().all()


def test_a_frequent_statement_stays_prepared_from_one_read_to_the_next(engine, monkeypatch):
    monkeypatch.setattr(plans, "_KEPT_S", 3600)
    assert any("FROM samples" in statement for statement in prepared_after_many_reads(engine))


def test_old_plans_are_dropped(engine, monkeypatch):
    monkeypatch.setattr(plans, "_KEPT_S", 3600)
    assert prepared_after_many_reads(engine)
    monkeypatch.setattr(plans, "_KEPT_S", 0)
    assert prepared_after_many_reads(engine) == []


@pytest.mark.parametrize("kept_s", [0, 3600])
def test_a_change_that_is_not_committed_is_undone(engine, monkeypatch, kept_s):
    monkeypatch.setattr(plans, "_KEPT_S", kept_s)
    with engine.connect() as db:
        db.exec_driver_sql("INSERT INTO size_scales (edges_um) VALUES ('{1, 2}')")
    with engine.begin() as db:
        assert db.exec_driver_sql("SELECT count(*) FROM size_scales").scalar() == 0


def test_a_connection_that_is_lost_before_its_rollback_counts_as_an_outage_and_is_replaced(engine, postgres):
    with pytest.raises(DATABASE_OUTAGES), engine.connect() as db, postgres.connect() as admin:
        pid = db.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        assert admin.scalar(text("SELECT pg_terminate_backend(:pid, 10000)"), {"pid": pid})
    with engine.connect() as db:
        assert db.scalar(FREQUENT, {"id": 1}) == 0


def test_the_newest_part_of_a_history_is_read_without_the_rest(db):
    instrument = add_instrument(db)
    add_samples(db, instrument, np.full(20_000, 100.0))
    db.exec_driver_sql("ANALYZE samples")
    rows_read = text("SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'samples'")
    before = db.scalar(rows_read)
    assert len(read_trace(db, instrument_id=instrument.id, columns=["total_mg_l"], limit=1000, newest=True)) == 1000
    assert db.scalar(rows_read) - before < 2000
