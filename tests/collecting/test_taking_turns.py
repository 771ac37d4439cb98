import threading
from contextlib import ExitStack, closing
from datetime import UTC, datetime

import pytest
from sqlalchemy import func, select

from ingest.pipeline import turns
from ingest.sources.folder import collector
from plant.samples.tables import raw_records
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.jobs import WatchedFolder
from tests.support.port_devices import SocketDevice
from tests.support.readings import add_instrument
from workers.loop import Loop
from workers.supervisor import Supervisor


def test_hung_collectors_neither_stop_another_nor_keep_their_turns(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "_MAX_WAIT_S", 0.05)
    folder = WatchedFolder(engine, tmp_path / "in")
    folder.append("a.csv", "time,ssc\n2024-06-01T00:00:00Z,12\n")
    with ExitStack() as hung:
        for _ in range(turns._AT_ONCE):
            hung.enter_context(turns.collecting_turn())
        assert folder.totals() == [12]
        assert turns._turns.acquire(blocking=False)


def test_a_backlog_waits_for_another_but_not_for_a_hung_one_and_live_rows_go_on(engine, tmp_path, monkeypatch):
    monkeypatch.setattr(collector, "_LIVE_BYTES", 50)
    monkeypatch.setattr(turns, "_BACKLOG_WAIT_S", 0.01)
    folder = WatchedFolder(engine, tmp_path / "in")
    folder.append("live.csv", "time,ssc\n2024-06-01T00:00:00Z,12\n")
    folder.append("old.csv", "time,ssc\n2023-06-01T00:00:00Z,1\n2023-06-02T00:00:00Z,2\n")
    with turns.backlog_turn() as has_turn:
        monkeypatch.setattr(turns, "_HUNG_AFTER_S", 3600)
        assert (has_turn, folder.collector.poll(), folder.raw_count()) == (True, 0, 1)
        monkeypatch.setattr(turns, "_HUNG_AFTER_S", 0)
        assert folder.totals() == [1, 2, 12]


def test_a_collector_does_not_wait_for_ever_for_an_evaluation_that_is_stuck(wait_until):
    steps, may_end = [], threading.Event()

    def step():
        steps.append(len(steps))
        may_end.wait(60)
        return 60

    loop = Loop("jobs", step)
    loop.start()
    wait_until(lambda: steps)
    loop.wake_and_wait(0.05)
    assert steps == [0]
    may_end.set()
    wait_until(lambda: steps == [0, 1])
    Loop.stop_all([loop])


def _change_zone(engine):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(timezone="Asia/Kathmandu"))


def test_a_folder_is_read_in_the_plants_new_zone_at_once(engine, tmp_path):
    folder = WatchedFolder(engine, tmp_path / "in")
    folder.append("a.csv", "time,ssc\n2024-06-01 12:00:00,12\n")
    folder.collect()
    _change_zone(engine)
    folder.append("b.csv", "time,ssc\n2024-06-02 12:00:00,13\n")
    times = [sample.time for sample in folder.collect()]
    assert times == [datetime(2024, 6, 1, 12, tzinfo=UTC), datetime(2024, 6, 2, 6, 15, tzinfo=UTC)]


def test_a_new_zone_reopens_only_the_port_whose_laser_sends_its_own_times(engine, wait_until):
    with ExitStack() as stack:
        timed, untimed = (stack.enter_context(SocketDevice(lambda time: None)) for _ in range(2))
        supervisor = stack.enter_context(closing(Supervisor(engine, lambda: None, is_alone=True)))
        with engine.begin() as db:
            add_instrument(db, "untimed", source={"port": untimed.url})
            add_instrument(db, "timed", "lisst-200x", source={"port": timed.url, "clock": "instrument"})
        supervisor.step()
        wait_until(lambda: timed.connection_count and untimed.connection_count)
        _change_zone(engine)
        supervisor.step()
        wait_until(lambda: timed.connection_count == 2)
        assert untimed.connection_count == 1


@pytest.mark.parametrize("is_known", [False, True])
def test_a_piece_that_a_stopping_collector_has_stored_is_not_stored_again_by_the_next(engine, tmp_path, is_known):
    folder = WatchedFolder(engine, tmp_path / "in")
    folder.append("a.csv", "time,ssc\n2024-06-01 12:00:00,11\n")
    if is_known:
        folder.collect()
    stopping = folder.collector
    folder.restart()
    folder.append("a.csv", "2024-06-02 12:00:00,12\n")
    stopping.poll()
    _change_zone(engine)  # so that a second reading of the same row would show
    folder.append("a.csv", "2024-06-03 12:00:00,13\n")
    assert folder.totals() == [11, 12, 13]


def test_a_live_row_is_read_before_a_newer_backlog(engine, tmp_path, monkeypatch):
    folder = WatchedFolder(engine, tmp_path / "in")
    folder.append("live.csv", "time,ssc\n2024-06-01T12:00:00Z,11\n")
    folder.collect()
    folder.append("live.csv", "2024-06-01T12:01:00Z,12\n")
    folder.append("old.csv", "time,ssc\n2023-06-01T12:00:00Z,1\n")

    def note_newest():
        with engine.connect() as db:
            newest.append(db.scalar(select(func.max(raw_records.c.time))))

    newest = []
    monkeypatch.setattr(folder.collector, "_on_stored", note_newest)
    folder.collector.poll()
    assert newest == [datetime(2024, 6, 1, 12, 1, tzinfo=UTC)] * 2
