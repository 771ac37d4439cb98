import signal
from contextlib import suppress

import psutil
import pytest

from app.process.own_collector import MANY_SOURCES, has_many_sources
from plant.samples.queries import count_samples
from tests.support.readings import add_instrument


def _add_sources(engine, folder, count):
    with engine.begin() as db:
        for number in range(count):
            (folder / str(number)).mkdir()
            instrument = add_instrument(db, f"sensor-{number}", source={"folder": str(folder / str(number))})
    return instrument


def _collector_of(server):
    for child in psutil.Process(server.process.pid).children():
        with suppress(psutil.Error):
            if child.cmdline()[-1:] == ["collector"]:
                return child
    return None


def test_instruments_without_a_source_do_not_count(engine, tmp_path):
    _add_sources(engine, tmp_path, MANY_SOURCES - 1)
    with engine.begin() as db:
        add_instrument(db, "imported")
    assert not has_many_sources(engine)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_the_collector_is_kept_running_and_ends_with_serve(
    engine, database_url, start_server, tmp_path, wait_until, stop
):
    last = _add_sources(engine, tmp_path, MANY_SOURCES)
    server = start_server("serve", "--database-url", database_url, "--data-dir", tmp_path / "data")

    def has_stored(count):
        with engine.connect() as db:
            return count_samples(db, instrument_id=last.id) == count

    (tmp_path / str(MANY_SOURCES - 1) / "a.csv").write_text("time,ssc\n2024-07-20 10:00,1\n")
    wait_until(lambda: has_stored(1))
    if stop == signal.SIGTERM:
        _collector_of(server).kill()
        (tmp_path / str(MANY_SOURCES - 1) / "b.csv").write_text("time,ssc\n2024-07-20 10:01,2\n")
        wait_until(lambda: has_stored(2))
        assert "The collector ended with exit code" in server.output()

    collector = _collector_of(server)
    server.process.send_signal(stop)
    wait_until(lambda: not collector.is_running() or collector.status() == psutil.STATUS_ZOMBIE)
    assert server.process.wait(60) == (0 if stop == signal.SIGTERM else -stop)
