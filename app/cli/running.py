"""The commands that run until they are stopped. `serve` is all the parts of a server installation in one command."""

import logging
import time
from collections.abc import Callable
from contextlib import nullcontext
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, Host, Port, load_settings
from app.process.stopping import watch_for_stop
from plant.errors import InputError

if TYPE_CHECKING:
    from plant.settings import Settings
    from workers.runtime import Part

# On a slow machine the demo's pages open anyway, and the history fills in behind them.
_MAX_WAIT_FOR_HISTORY_S = 90


class _Queue(StrEnum):
    live = "live"
    history = "history"


def _start_logging(**options: Any) -> "Settings":
    """Returns the settings, which name the log's level and the passwords that the log must hide."""
    from app.process.logs import log_to_stderr

    settings = load_settings(**options)
    log_to_stderr(settings)
    return settings


def serve(
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Run the plant: collect readings, raise alarms and serve the pages."""
    must_stop = watch_for_stop()

    from app.process.own_collector import has_many_sources, own_collector
    from app.process.serving import claim_port, serve_pages, sole_server
    from plant.database.connect import open_database
    from workers.runtime import background_work

    settings = _start_logging(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    with (
        nullcontext() if settings.database_url else sole_server(settings.data_dir),
        claim_port(settings) as claimed,
        open_database(settings) as engine,
        own_collector(settings) if (is_large := has_many_sources(engine)) else nullcontext(),
        background_work(engine, settings, "schedule" if is_large else None),
    ):
        serve_pages(engine, settings, claimed, must_stop)


def demo(
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Run a simulated plant, with a flood on its way."""
    must_stop = watch_for_stop()

    from app.demo.plant import simulated_plant
    from app.process.serving import claim_port, serve_pages, sole_server
    from plant.database.connect import open_database
    from plant.settings import default_demo_dir
    from workers.runtime import background_work, wait_until_caught_up

    data_dir = data_dir or default_demo_dir()
    settings = _start_logging(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    with (
        sole_server(settings.data_dir),
        claim_port(settings) as claimed,
        open_database(settings) as engine,
        simulated_plant(engine, settings.data_dir / "simulated"),
        background_work(engine, settings),
    ):
        typer.echo(f"Reading the simulated history into {settings.data_dir} ...", err=True)
        deadline = time.monotonic() + _MAX_WAIT_FOR_HISTORY_S
        while not must_stop() and time.monotonic() < deadline:
            if wait_until_caught_up(engine, timeout_s=3):
                break
        serve_pages(engine, settings, claimed, must_stop, is_demo=True)


def web(
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Serve the pages and the API. Any number can run."""
    must_stop = watch_for_stop()

    from app.process.serving import claim_port, serve_pages
    from plant.database.connect import open_database
    from workers.runtime import background_work

    settings = _start_logging(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    with claim_port(settings) as claimed:
        _wait_for_database(settings, must_stop)
        with open_database(settings, part="web") as engine, background_work(engine, settings, "web"):
            serve_pages(engine, settings, claimed, must_stop)


def collector(data_dir: DataDir = None, database_url: DatabaseUrl = None, broker_url: BrokerUrl = None) -> None:
    """Read the instruments. A second one waits, and takes over if the first dies."""
    _run("collector", data_dir=data_dir, database_url=database_url, broker_url=broker_url)


def schedule(data_dir: DataDir = None, database_url: DatabaseUrl = None, broker_url: BrokerUrl = None) -> None:
    """Start the jobs that run by the clock: loads, monthly files, reports."""
    _run("schedule", data_dir=data_dir, database_url=database_url, broker_url=broker_url)


def worker(
    queue: Annotated[list[_Queue] | None, typer.Option(help="Take only this queue; repeatable.")] = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Run jobs as a Celery worker."""
    must_stop = watch_for_stop()

    from app.process.pulsing import pulsing, watch_broker
    from plant.database.connect import open_database
    from workers.celery_app import THREADS, make_celery
    from workers.runtime import background_work

    settings = _start_logging(data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    if not settings.broker_url:
        raise InputError("A worker needs --broker-url, such as redis://localhost:6379/0.")
    queues = [name.value for name in queue or _Queue]
    _wait_for_database(settings, must_stop)
    with (
        open_database(settings, part="worker") as engine,
        background_work(engine, settings, "worker"),
        pulsing(engine, settings.data_dir, [f"{name}-worker" for name in queues], watch_broker()),
    ):
        if must_stop():  # from here on Celery watches for signals
            return
        make_celery(engine, settings).worker_main(
            ["--quiet", "worker", "--pool=threads", f"--concurrency={THREADS}", f"--queues={','.join(queues)}"]
        )


def _wait_for_database(settings: "Settings", must_stop: Callable[[], bool]) -> None:
    """After a power cut the parts come up in any order. A wrong password is not waited for."""
    from plant.database.connect import is_accepting

    if settings.database_url and not is_accepting(settings.database_url):
        logging.getLogger(__name__).warning("Waiting for the database, which does not answer yet.")
        while not is_accepting(settings.database_url):
            if must_stop():
                raise typer.Exit
            time.sleep(0.5)


def _run(part: "Part", **options: Any) -> None:
    must_stop = watch_for_stop()

    from app.process.pulsing import is_collecting, pulsing
    from plant.database.connect import open_database
    from workers.runtime import background_work

    settings = _start_logging(**options)
    _wait_for_database(settings, must_stop)
    with (
        open_database(settings, part=part) as engine,
        background_work(engine, settings, part),
        pulsing(engine, settings.data_dir, [part], lambda db: part != "collector" or is_collecting(db)),
    ):
        print(f"The {part} is running.", flush=True)
        while not must_stop():
            time.sleep(0.2)
