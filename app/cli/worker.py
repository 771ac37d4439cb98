from enum import StrEnum
from typing import Annotated

import typer

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, load_settings
from app.cli.parts import wait_for_database
from app.process.stopping import watch_for_stop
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
    must_stop = watch_for_stop()

    from app.process.logs import log_to_stderr
    from app.process.pulsing import pulsing, watch_broker
    from plant.database.connect import open_database
    from workers.celery_app import THREADS, make_celery
    from workers.runtime import background_work

    settings = load_settings(data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    if not settings.broker_url:
        raise InputError("A worker needs --broker-url, such as redis://localhost:6379/0.")
    log_to_stderr(settings)
    queues = [name.value for name in queue or _Queue]
    wait_for_database(settings, must_stop)
    with (
        open_database(settings) as engine,
        background_work(engine, settings, "worker"),
        pulsing(engine, settings.data_dir, [f"{name}-worker" for name in queues], watch_broker()),
    ):
        if must_stop():  # from here on Celery watches for signals
            return
        make_celery(engine, settings).worker_main(
            ["--quiet", "worker", "--pool=threads", f"--concurrency={THREADS}", f"--queues={','.join(queues)}"]
        )
