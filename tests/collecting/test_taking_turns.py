import threading
from contextlib import ExitStack, closing
from datetime import UTC, datetime

from ingest.pipeline import turns
from plant.samples.queries import list_samples
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.jobs import WatchedFolder, run_jobs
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


def test_a_running_collector_follows_a_change_of_the_plants_zone(engine, tmp_path, wait_until):
    def stored_times():
        run_jobs(engine)
        with engine.connect() as db:
            return [sample.time for sample in list_samples(db, instrument_id=instrument.id, limit=9)]

    with engine.begin() as db:
        instrument = add_instrument(db, source={"folder": str(tmp_path)})
    with closing(Supervisor(engine, lambda: None, is_alone=True)) as supervisor:
        supervisor.step()
        (tmp_path / "a.csv").write_text("time,ssc\n2024-06-01 12:00:00,12\n")
        wait_until(stored_times)
        with engine.begin() as db:
            save_site(db, config=SiteConfig(timezone="Asia/Kathmandu"))
        supervisor.step()
        (tmp_path / "b.csv").write_text("time,ssc\n2024-06-02 12:00:00,13\n")
        assert wait_until(lambda: stored_times()[1:]) == [datetime(2024, 6, 2, 6, 15, tzinfo=UTC)]
