"""The same jobs as Celery tasks. A message only says where to look: the work itself is rows in Postgres."""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime

from celery import Celery
from celery.signals import setup_logging, worker_shutting_down
from sqlalchemy import Engine

from ingest.pipeline.evaluate import process_samples
from plant.database.outages import DATABASE_OUTAGES, cause_of, note_if_disk_full
from plant.settings import Settings
from plant.work.heartbeats import record_heartbeat, worker_part
from plant.work.queries import Lane
from workers.broker import with_certificate_check
from workers.dispatch import PROCESS_SAMPLES
from workers.schedule import RUN_SCHEDULED, SCHEDULE

log = logging.getLogger(__name__)

THREADS = 4
_HISTORY_THREADS = 2  # the others are always free for live readings
_TIMEOUT_S = 2


# This event lets a worker stop between two batches of a long recomputation.
_stopping = threading.Event()
worker_shutting_down.connect(lambda **_: _stopping.set(), weak=False)
# With a receiver here, Celery leaves alone our log handler, which removes secrets.
setup_logging.connect(lambda **_: None, weak=False)


def make_celery(engine: Engine, settings: Settings) -> Celery:
    celery = Celery(
        "siltwatch", broker=settings.broker_url and with_certificate_check(settings.broker_url), set_as_current=False
    )
    celery.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        worker_hijack_root_logger=False,
        worker_enable_remote_control=False,  # its queues would not survive a flushed broker
        worker_cancel_long_running_tasks_on_connection_loss=True,  # none is acknowledged late; this spares a warning
        worker_prefetch_multiplier=1,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_timeout": _TIMEOUT_S, "socket_connect_timeout": _TIMEOUT_S},
    )

    places = {"live": threading.Semaphore(THREADS), "history": threading.Semaphore(_HISTORY_THREADS)}
    history_turns: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)

    def send_heartbeat(lane: Lane) -> None:
        with engine.begin() as db:
            record_heartbeat(db, part=worker_part(lane), now=datetime.now(UTC))

    def run_batches(lane: Lane, batch: Callable[[], object]) -> None:
        # A call that finds no place is dropped: the work stays in Postgres, and the notifier calls again.
        has_place = places[lane].acquire(blocking=False)
        try:
            while has_place and not _stopping.is_set() and batch():
                send_heartbeat(lane)
            send_heartbeat(lane)  # only after success, so that the collector stands in for a worker that always fails
        except DATABASE_OUTAGES as error:
            note_if_disk_full(error)
            log.warning("The database failed, and the work waits: %s", cause_of(error))
        finally:
            if has_place:
                places[lane].release()

    def process_samples_task(instrument_id: int, lane: Lane) -> None:
        # A second thread on one instrument's history would only wait for the first, and keep a place from other work.
        turn = history_turns[instrument_id] if lane == "history" else threading.Lock()
        if turn.acquire(blocking=False):
            try:
                run_batches(lane, lambda: process_samples(engine, instrument_id, lane))
            finally:
                turn.release()

    def run_scheduled_task(name: str) -> None:
        run_batches("history", lambda: SCHEDULE[name].job(engine, settings))

    celery.task(name=PROCESS_SAMPLES, shared=False)(process_samples_task)
    celery.task(name=RUN_SCHEDULED, shared=False)(run_scheduled_task)
    return celery
