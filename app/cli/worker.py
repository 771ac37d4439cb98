from enum import StrEnum
from typing import Annotated

import typer

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, load_settings
from plant.errors import InputError


class _Queue(StrEnum):
    live = "live"
    history = "history"


def worker(
    queue: Annotated[list[_Queue] | None, typer.Option(help="Take only this queue; repeatable.")] = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Run jobs as a Celery worker."""
    from app.running import log_to_stderr
    from plant.database.connect import open_database
    from workers.celery_app import THREADS, make_celery

    settings = load_settings(data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    if not settings.broker_url:
        raise InputError("A worker needs --broker-url, such as redis://localhost:6379/0.")
    log_to_stderr()
    queues = [name.value for name in queue or _Queue]
    with open_database(settings) as engine:
        make_celery(engine, settings).worker_main(
            ["--quiet", "worker", "--pool=threads", f"--concurrency={THREADS}", f"--queues={','.join(queues)}"]
        )
