"""The parts of a server installation, each a process of its own. `serve` is all of them in one."""

import time
from typing import TYPE_CHECKING

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, Host, Port, load_settings
from app.cli.signals import watch_for_stop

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

    from app.running import claim_port, log_to_stderr, serve_pages
    from plant.database.connect import open_database
    from workers.runtime import background_work

    settings = load_settings(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    log_to_stderr()
    with claim_port(settings) as claimed, open_database(settings) as engine, background_work(engine, settings, "web"):
        serve_pages(engine, settings, claimed, must_stop)


def collector(data_dir: DataDir = None, database_url: DatabaseUrl = None, broker_url: BrokerUrl = None) -> None:
    """Read the instruments. A second one stands by, and takes over if the first dies."""
    must_stop = watch_for_stop()
    _run("collector", load_settings(data_dir=data_dir, database_url=database_url, broker_url=broker_url), must_stop)


def schedule(data_dir: DataDir = None, database_url: DatabaseUrl = None, broker_url: BrokerUrl = None) -> None:
    """Start the jobs that run by the clock: loads, monthly files, reports."""
    must_stop = watch_for_stop()
    _run("schedule", load_settings(data_dir=data_dir, database_url=database_url, broker_url=broker_url), must_stop)


def _run(part: "Part", settings: "Settings", must_stop: "Callable[[], bool]") -> None:
    from app.running import log_to_stderr
    from plant.database.connect import open_database
    from workers.runtime import background_work

    log_to_stderr()
    with open_database(settings) as engine, background_work(engine, settings, part):
        print(f"The {part} is running.", flush=True)
        while not must_stop():
            time.sleep(0.2)
