"""The same jobs as Celery tasks. A message only says where to look: the work itself is rows in Postgres."""

from datetime import UTC, datetime

from celery import Celery
from sqlalchemy import Engine

from plant.work.queries import Lane, beat
from workers.jobs.notify import send_due
from workers.jobs.samples import process_samples

PROCESS_SAMPLES = "siltwatch.process_samples"
SEND_MESSAGES = "siltwatch.send_messages"
_TIMEOUT_S = 2


def worker_part(lane: Lane) -> str:
    """The name under which the workers of a lane leave their heartbeat."""
    return f"worker:{lane}"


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

    def process_samples_task(instrument_id: int, lane: Lane) -> None:
        while True:
            with engine.begin() as db:
                beat(db, part=worker_part(lane), now=datetime.now(UTC))
            if not process_samples(engine, instrument_id, lane):
                return

    def send_messages_task(channel_id: int) -> None:
        while send_due(engine, channel_id):
            pass

    celery.task(name=SEND_MESSAGES, shared=False)(send_messages_task)
    celery.task(name=PROCESS_SAMPLES, shared=False)(process_samples_task)
    return celery
