"""The database fails in one way after another under a running plant."""

import sys
from datetime import UTC, datetime

import pytest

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
