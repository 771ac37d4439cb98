"""One installation, with two of everything, loses its parts one after another. The tests run in their order."""

import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.samples.recompute import request_recompute
from plant.work.locks import Lock
from tests.faults.installation import installation
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Celery does not run on Windows")

COMPARED = {
    "raw_records": "time, digest, layout, payload",
    "samples": "*",
    "rollups": "*",
    "turbine_periods": "*",
    "alarms WHERE kind = 'high'": "point, message, raised_at, cleared_at, limit_mg_l, peak_mg_l, announced_at",
}


@pytest.fixture(scope="module")
def plant():
    with installation() as plant:
        plant.use_servers()
        plant.postgres.stop()
        first = {"web 1": [], "collector 1": [], "worker live": ["--queue", "live"], "worker": [], "schedule": []}
        for name, arguments in first.items():
            plant.start(name, *arguments)
        for name in first:
            plant.wait_for_output(name, "Waiting for the database")
        plant.postgres.ensure_running()
        plant.wait_for_output("collector 1", "is running")
        yield plant


def test_parts_that_start_before_postgres_wait_for_it_and_more_can_join(plant, wait_until):
    wait_until(lambda: plant.sql("SELECT 1 FROM heartbeats WHERE part = 'collector' AND holder IS NOT NULL"))
    plant.start("collector 2")
    plant.start("web 2")
    plant.wait_for_output("collector 2", "is running")
    assert [plant.get("/api/v1/instruments", name).status_code for name in ("web 1", "web 2")] == [200, 200]
    wait_until(lambda: plant.sql("SELECT 1 FROM heartbeats WHERE part = 'worker:history'"))
    assert [name for name, part in plant.parts.items() if part.process.poll() is not None] == []


def add_intake(engine, folder):
    with engine.begin() as db:
        intake = add_instrument(db, source={"folder": str(folder)}, limits_mg_l={"total": 3000}, interval_s=60)
    add_turbine(engine)
    return intake


def rows_of(engine):
    with engine.connect() as db:
        return {
            table: sorted(db.exec_driver_sql(f"SELECT {columns} FROM {table}").all(), key=str)
            for table, columns in COMPARED.items()
        }


def test_the_same_files_give_the_same_rows_as_in_one_process(
    plant, engine, start_server, database_url, tmp_path, wait_until
):
    start, minutes = datetime(2024, 7, 20, tzinfo=UTC), np.arange(3 * 1440)
    values = 200 + 5000 * np.sin(np.pi * minutes / 1440) ** 20 + np.random.default_rng(8).uniform(0, 50, len(minutes))
    lines = [f"{start + timedelta(minutes=int(at)):%Y-%m-%d %H:%M},{values[at]:.1f}\n" for at in minutes]
    for name, part in (("a", lines[:600]), ("b", lines[500:2000]), ("c", lines[2000:])):  # both lanes, and an overlap
        (tmp_path / f"{name}.csv").write_text("time,ssc\n" + "".join(part))

    def is_done(engine):
        waiting = "(SELECT count(*) FROM pending_spans) + (SELECT count(*) FROM turbine_spans)"
        with engine.connect() as db:
            return db.exec_driver_sql(f"SELECT (SELECT count(*) FROM samples), {waiting}").one() == (len(lines), 0)

    add_intake(plant.engine, tmp_path)
    add_intake(engine, tmp_path)
    start_server("serve", "--database-url", database_url, "--data-dir", tmp_path / "data")
    wait_until(lambda: is_done(plant.engine) and is_done(engine), timeout_s=180)

    rows = rows_of(plant.engine)
    assert all(rows.values())
    assert len(rows["alarms WHERE kind = 'high'"]) == 3
    assert rows == rows_of(engine)
    assert plant.sql("SELECT 1 FROM heartbeats WHERE part = 'standing in'") == []  # so the workers did it all


def test_a_live_alarm_is_raised_while_recomputations_hold_up_every_worker_that_takes_them(plant):
    with (
        plant.gauge() as first,
        plant.gauge() as second,
        plant.gauge() as live,
        plant.holding(Lock.SAMPLES, first.id) as wait_for_first,
        plant.holding(Lock.SAMPLES, second.id) as wait_for_second,
    ):
        with plant.engine.begin() as db:
            for gauge in (first, second):
                request_recompute(db, instrument_id=gauge.id, reason="New calibration")
        wait_for_first()
        wait_for_second()
        live.flood()
        live.assert_stored_and_alarmed_once()
        assert len(plant.sql("SELECT 1 FROM pending_spans WHERE lane = 'history'")) == 2


def test_the_standby_takes_over_from_a_collector_that_is_killed_in_mid_batch(plant, wait_until):
    plant.kill("schedule")  # it takes a while to be missed
    with plant.gauge() as gauge:
        with plant.holding(Lock.RAW_RECORDS, gauge.id) as wait_until_stuck:
            gauge.send(1001, 1002)
            wait_until_stuck()
            wait_until(lambda: plant.spooled_count() == 2)
            assert gauge.device.connection_count == 1
            plant.kill("collector 1")
        gauge.wait_for_connection(2)
        gauge.send(1003)
        gauge.assert_stored_and_alarmed_once()
        assert gauge.device.connection_count == 2


def test_a_flushed_broker_loses_nothing(plant):
    with plant.gauge() as gauge:
        with plant.holding(Lock.SAMPLES, gauge.id) as wait_until_stuck:
            gauge.send(1001)
            wait_until_stuck()
            plant.redis.client().flushall()
        gauge.send(1002, 1003)
        gauge.assert_stored_and_alarmed_once()
    assert plant.alarms("worker_stalled") == []


def test_workers_that_are_killed_in_mid_batch_are_stood_in_for(plant):
    with plant.gauge() as gauge:
        with plant.holding(Lock.ALARMS, 0) as wait_until_stuck:
            gauge.flood()
            wait_until_stuck(having_written="samples")
            plant.kill("worker live")
            plant.kill("worker")
        gauge.assert_stored_and_alarmed_once()
    plant.start("worker 3")
    plant.wait_for_words("no worker answers. The collector does their work, and alarms still sound")
    plant.wait_for_output("collector 2", "The workers are taking live work again")


def test_alarms_sound_with_the_broker_gone_for_good(plant):
    with plant.gauge() as gauge:
        plant.redis.terminate()
        gauge.flood()
        gauge.assert_stored_and_alarmed_once()
    assert plant.parts["collector 2"].output().count("No worker takes live work") == 2
    plant.wait_for_words("no worker answers")


def test_a_dead_schedule_is_a_low_alarm(plant):
    plant.wait_for_words("the schedule has stopped, so loads, files and reports fall behind")
    assert [alarm.priority for alarm in plant.alarms("schedule_stalled")] == ["low"]
