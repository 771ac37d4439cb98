"""The database fails in one way after another under a running plant."""

import sys
from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.formats.base import Parsed
from ingest.layouts import EXPORTED
from ingest.pipeline.intake import store_parsed
from plant.samples.batches import Records, to_datetime64
from tests.faults.installation import installation

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a Postgres on a Unix socket")

FULL = "disk is full, so new readings are not stored and limits are not watched"


@pytest.fixture(scope="module")
def plant():
    with installation() as plant:
        plant.environment["SILTWATCH_DATABASE_URL"] = plant.database_url
        for name in ("web", "collector"):
            plant.start(name)
        assert plant.get("/live/shell").status_code == 200
        yield plant


def test_readings_outlast_a_restart_of_postgres_and_a_kill_of_the_collector_meanwhile(plant, wait_until):
    with plant.gauge() as gauge:
        plant.postgres.stop()
        gauge.flood()
        wait_until(lambda: plant.spooled_count() == 3)
        plant.wait_for_words("The database does not answer, so no readings or alarms can be shown.", "/")
        plant.kill("collector")
        killed_at = datetime.now(UTC)
        with max(plant.folder.glob("spool/*/*.spool")).open("ab") as file:
            file.write(b"0a1b2c3d [1, 17")
        plant.start("collector")
        plant.postgres.ensure_running()
        gauge.assert_stored_and_alarmed_once()
        assert max(gauge.rows("samples", "time")) < killed_at
        wait_until(lambda: not list(plant.folder.glob("spool/*/*.spool")))


@pytest.mark.parametrize(
    "tables", [["raw_records"], ["raw_records", "alarms", "heartbeats", "secrets"]], ids=["some", "all"]
)
def test_a_full_disk_sounds_the_horn_whether_or_not_the_alarm_can_be_stored(plant, wait_until, tables):
    plant.sql("DELETE FROM alarms")
    with plant.gauge() as gauge:
        plant.sql("UPDATE secrets SET used_at = NULL")
        with plant.refusing(tables, "53100"):
            gauge.flood()
            plant.wait_for_words(FULL)
            plant.wait_for_words("New readings cannot be stored", "/")
            assert plant.get("/live/horn").json()["sound"] == "high"
            assert len(gauge.rows("raw_records", "time")) == 2
        gauge.assert_stored_and_alarmed_once()
    wait_until(lambda: [alarm.active for alarm in plant.alarms("database_full")] == [False])


def test_a_record_that_makes_the_job_raise_holds_up_no_later_one(plant, wait_until):
    with plant.gauge() as gauge:
        with plant.refusing(["samples"], "22003", when="NEW.total_mg_l = 13"):
            gauge.send(13)
            plant.wait_for_output("collector", "live jobs failed")
            gauge.flood()
            plant.wait_for_words(f"{gauge.instrument.config.name}: total above 500 mg/L")
            assert 13 not in gauge.rows("samples", "total_mg_l")
        gauge.assert_stored_and_alarmed_once()


def test_a_record_that_cannot_be_evaluated_is_an_invalid_reading_and_a_problem(plant):
    with plant.gauge() as gauge:
        alien = Records(EXPORTED.code, np.array([to_datetime64(datetime.now(UTC))]), np.zeros((1, 1), EXPORTED.dtype))
        with plant.engine.begin() as db:
            store_parsed(
                db, instrument=gauge.instrument, origin="test", parsed=Parsed(0, {}, [alien]), now=datetime.now(UTC)
            )
        plant.wait_for_words(
            "Stored, but could not be evaluated", f"/api/v1/instruments/{gauge.instrument.slug}/problems"
        )
        gauge.flood()
        plant.wait_for_words(f"{gauge.instrument.config.name}: total above 500 mg/L")
        assert gauge.rows("samples", "total_mg_l") == [10, 11, None, *gauge.sent[2:]]
