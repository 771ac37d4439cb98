"""`siltwatch serve` is killed, and the clock is stepped under it and its Postgres."""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from plant.work.locks import Lock
from tests.faults.installation import installation

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a Postgres on a Unix socket")

FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


@pytest.fixture(scope="module")
def embedded():
    with installation() as plant:
        if FAKETIME:
            (plant.folder / "clock").write_text("+0")
            # libfaketime 0.9.10 breaks the call behind time.sleep.
            (plant.folder / "sitecustomize.py").write_text(
                "import select, time\ntime.sleep = lambda seconds: select.select([], [], [], seconds)\n"
            )
            plant.environment |= {
                "PYTHONPATH": str(plant.folder),
                "LD_PRELOAD": str(FAKETIME),
                "FAKETIME_TIMESTAMP_FILE": str(plant.folder / "clock"),
                "FAKETIME_CACHE_DURATION": "1",
                "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            }
        plant.postgres.stop()  # for the server to start
        plant.start("serve")
        assert plant.get("/live/shell").status_code == 200
        yield plant


def test_the_embedded_server_is_killed_between_its_samples_and_their_alarm(embedded):
    with embedded.gauge() as gauge:
        with embedded.holding(Lock.ALARMS, 0) as wait_until_stuck:
            gauge.flood()
            wait_until_stuck(having_written="samples")
            embedded.kill("serve")
        assert embedded.alarms("high", gauge.id) == []
        embedded.start("serve")
        gauge.assert_stored_and_alarmed_once()


@pytest.mark.skipif(not FAKETIME, reason="libfaketime is not installed")
def test_a_clock_stepped_by_hours_either_way_blinds_no_alarm(embedded, wait_until):
    def step_clock(hours):
        (embedded.folder / "next").write_text(f"{hours * 3600:+}")
        (embedded.folder / "next").replace(embedded.folder / "clock")
        beat = "SELECT time FROM heartbeats WHERE part = 'collector'"
        wait_until(lambda: round((embedded.sql(beat)[0].time - datetime.now(UTC)) / timedelta(hours=1)) == hours)

    with embedded.gauge() as gauge:
        step_clock(3)
        gauge.send(20, 21, 22)
        gauge.wait_until_evaluated()
        step_clock(-2)
        embedded.wait_for_words("the clock was set back by 300 min")
        embedded.wait_for_words("Readings are dated in the future", "/")
        gauge.flood()
        gauge.assert_stored_and_alarmed_once()
        assert embedded.alarms("collector_stalled") == []
