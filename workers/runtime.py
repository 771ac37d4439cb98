"""Everything that runs beside the web server, started and stopped as one."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeAlias

from sqlalchemy import Engine

from ingest.sources.folder.settings import FolderSource
from plant.database.outages import DATABASE_OUTAGES
from plant.instruments.queries import list_instruments_and_signals, load_positions
from plant.settings import Settings
from plant.system.version import installed_version
from plant.work.heartbeats import SCHEDULE_PART, expect_heartbeats
from plant.work.queries import Lane, list_spans
from workers.dispatch import Dispatcher, WorkerNotifier
from workers.jobs.notify import Sender
from workers.loop import Loop
from workers.outside_watcher import WatcherCalls
from workers.scada import OpcUaServer, ScadaServer
from workers.schedule import SCHEDULE, JobTimer, send_heartbeat
from workers.spool.writer import load_abandoned
from workers.supervisor import Supervisor
from workers.watchdog import Watchdog, advise_step

if TYPE_CHECKING:
    from celery import Celery

log = logging.getLogger(__name__)

_LANES: tuple[Lane, ...] = ("live", "history")
_EVALUATION_WAIT_S = 0.25

Part: TypeAlias = Literal["web", "collector", "schedule", "worker"]


def _collecting(
    engine: Engine, settings: Settings, celery: "Celery | None", watchdog: Watchdog, *, is_alone: bool
) -> list[Loop]:
    dispatchers = {lane: Dispatcher(engine, lane, has_workers=celery is not None) for lane in _LANES}
    job_loops = {lane: Loop(f"{lane} jobs", dispatcher.step) for lane, dispatcher in dispatchers.items()}
    notifiers = [Loop("broker", WorkerNotifier(engine, celery, dispatchers).step)] if celery else []

    def wake_jobs() -> None:
        for notifier in notifiers:
            notifier.wake()
        # Storing faster than the readings are evaluated would only take the processor from the alarms.
        job_loops["live"].wake_and_wait(_EVALUATION_WAIT_S)

    spool_dir = settings.data_dir / "spool"
    supervisor = Supervisor(engine, on_stored=wake_jobs, is_alone=is_alone, spool_dir=spool_dir)
    scada, opcua = ScadaServer(engine, is_alone=is_alone), OpcUaServer(engine, is_alone=is_alone)
    return [
        *job_loops.values(),
        *notifiers,
        Loop("collector", supervisor.step, on_exit=supervisor.close),
        Loop("spool", partial(load_abandoned, engine, spool_dir, wake_jobs)),
        Loop("scada", scada.step, on_exit=scada.close),
        Loop("opcua", opcua.step, on_exit=opcua.close),
        Loop("outside watcher", WatcherCalls(engine, lambda: supervisor.is_leading and watchdog.is_running).step),
        Loop("advice", partial(advise_step, engine)),
    ]


def _scheduling(engine: Engine, settings: Settings, celery: "Celery | None") -> list[Loop]:
    timers = [Loop(name, JobTimer(engine, settings, name, celery).step) for name in SCHEDULE]
    return [*timers, Loop("schedule", partial(send_heartbeat, engine))]


@contextmanager
def background_work(engine: Engine, settings: Settings, part: Part | None = None) -> Iterator[None]:
    """Run the background work of one part of a server installation, or by default of all parts."""
    celery = None
    if settings.broker_url and part not in ("web", "worker"):
        from workers.celery_app import make_celery

        celery = make_celery(engine, settings)
    # Every process watches and sends, so that whichever survives can tell of the others' death.
    watchdog = Watchdog(engine)
    loops = [Loop("watchdog", watchdog.step), Loop("notifications", Sender(engine).step)]
    if part in (None, "collector"):
        loops += _collecting(engine, settings, celery, watchdog, is_alone=part is None and not settings.database_url)
    if part in (None, "schedule"):
        loops += _scheduling(engine, settings, celery)
    if part == "collector":
        with suppress(*DATABASE_OUTAGES), engine.begin() as db:
            expect_heartbeats(db, part=SCHEDULE_PART, now=datetime.now(UTC))
    # This is logged late, so that a refused start prints only its one sentence.
    log.info(
        "Siltwatch %s is starting. Database: %s. Broker: %s. Data folder: %s",
        installed_version(),
        "external" if settings.database_url else "embedded",
        "Redis" if settings.broker_url else "none",
        settings.data_dir,
    )
    for loop in loops:
        loop.start()
    try:
        yield
    finally:
        Loop.stop_all(loops)


def wait_until_caught_up(engine: Engine, timeout_s: float) -> bool:
    """Wait until every folder has been looked at and no history is pending. False if the time ran out."""
    deadline, calm_checks, files_before = time.monotonic() + timeout_s, 0, None
    while calm_checks < 3 and time.monotonic() < deadline:
        time.sleep(0.25)
        with engine.connect() as db:
            followed = [
                each for each in list_instruments_and_signals(db) if isinstance(each.config.source, FolderSource)
            ]
            files = [len(load_positions(db, instrument_id=instrument.id)) for instrument in followed]
            is_calm = all(files) and files == files_before and not list_spans(db, lane="history")
        calm_checks, files_before = calm_checks + 1 if is_calm else 0, files
    return calm_checks >= 3
