"""The same jobs as Celery tasks. A message only says where to look: the work itself is rows in Postgres."""

from collections.abc import Callable
from datetime import UTC, datetime

from celery import Celery
from sqlalchemy import Engine

from plant.work.queries import Lane, beat, worker_part
from workers.jobs.notify import send_due
from workers.jobs.samples import process_samples
from workers.schedule import RUN_SCHEDULED, SCHEDULE

PROCESS_SAMPLES = "siltwatch.process_samples"
SEND_MESSAGES = "siltwatch.send_messages"
_TIMEOUT_S = 2


def make_celery(broker_url: str, engine: Engine) -> Celery:
    celery = Celery("siltwatch", broker=broker_url, set_as_current=False)
    celery.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_timeout": _TIMEOUT_S, "socket_connect_timeout": _TIMEOUT_S},
    )

    def work_off(lane: Lane, batch: Callable[[], object]) -> None:
        while True:
            with engine.begin() as db:
                beat(db, part=worker_part(lane), now=datetime.now(UTC))
            if not batch():
                return

    def process_samples_task(instrument_id: int, lane: Lane) -> None:
        work_off(lane, lambda: process_samples(engine, instrument_id, lane))

    def run_scheduled_task(name: str) -> None:
        work_off("history", lambda: SCHEDULE[name].job(engine))

    def send_messages_task(channel_id: int) -> None:
        while send_due(engine, channel_id):
            pass

    celery.task(name=SEND_MESSAGES, shared=False)(send_messages_task)
    celery.task(name=PROCESS_SAMPLES, shared=False)(process_samples_task)
    celery.task(name=RUN_SCHEDULED, shared=False)(run_scheduled_task)
    return celery
