"""The parts of a server installation, each a process of its own. `serve` is all of them in one."""

import logging
import time
from typing import TYPE_CHECKING

import typer

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, Host, Port, load_settings
from app.process.stopping import watch_for_stop

if TYPE_CHECKING:
    from collections.abc import Callable

    from plant.settings import Settings
    from workers.runtime import Part


def web(
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Serve the pages and the API. Any number can run."""
    must_stop = watch_for_stop()

    from app.process.logs import log_to_stderr
    from app.process.serving import claim_port, serve_pages
    from plant.database.connect import open_database
    from workers.runtime import background_work

    settings = load_settings(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    log_to_stderr(settings)
    with claim_port(settings) as claimed:
        wait_for_database(settings, must_stop)
        with open_database(settings) as engine, background_work(engine, settings, "web"):
            serve_pages(engine, settings, claimed, must_stop)


def collector(data_dir: DataDir = None, database_url: DatabaseUrl = None, broker_url: BrokerUrl = None) -> None:
    """Read the instruments. A second one stands by, and takes over if the first dies."""
    must_stop = watch_for_stop()
    _run("collector", load_settings(data_dir=data_dir, database_url=database_url, broker_url=broker_url), must_stop)


def schedule(data_dir: DataDir = None, database_url: DatabaseUrl = None, broker_url: BrokerUrl = None) -> None:
    """Start the jobs that run by the clock: loads, monthly files, reports."""
    must_stop = watch_for_stop()
    _run("schedule", load_settings(data_dir=data_dir, database_url=database_url, broker_url=broker_url), must_stop)


def wait_for_database(settings: "Settings", must_stop: "Callable[[], bool]") -> None:
    """After a power cut the parts come up in any order. A wrong password is not waited for."""
    from plant.database.connect import is_accepting

    if settings.database_url and not is_accepting(settings.database_url):
        logging.getLogger(__name__).warning("Waiting for the database, which does not answer yet.")
        while not is_accepting(settings.database_url):
            if must_stop():
                raise typer.Exit
            time.sleep(0.5)


def _run(part: "Part", settings: "Settings", must_stop: "Callable[[], bool]") -> None:
    from app.process.logs import log_to_stderr
    from app.process.pulsing import is_collecting, pulsing
    from plant.database.connect import open_database
    from workers.runtime import background_work

    log_to_stderr(settings)
    wait_for_database(settings, must_stop)
    with (
        open_database(settings) as engine,
        background_work(engine, settings, part),
        pulsing(engine, settings.data_dir, [part], lambda db: part != "collector" or is_collecting(db)),
    ):
        print(f"The {part} is running.", flush=True)
        while not must_stop():
            time.sleep(0.2)
