import time

import typer

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, Host, Port, load_settings
from app.process.stopping import watch_for_stop

# On a slow machine the pages open anyway, and the history fills in behind them.
_LONGEST_WAIT_FOR_HISTORY_S = 90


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
    from app.process.logs import log_to_stderr
    from app.process.serving import claim_port, serve_pages, sole_server
    from plant.database.connect import open_database
    from plant.settings import default_demo_dir
    from workers.runtime import background_work, wait_until_caught_up

    data_dir = data_dir or default_demo_dir()
    settings = load_settings(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    log_to_stderr(settings)
    with (
        sole_server(settings.data_dir),
        claim_port(settings) as claimed,
        open_database(settings) as engine,
        simulated_plant(engine, settings.data_dir / "simulated"),
        background_work(engine, settings),
    ):
        typer.echo(f"Reading the simulated history into {settings.data_dir} ...", err=True)
        deadline = time.monotonic() + _LONGEST_WAIT_FOR_HISTORY_S
        while not must_stop() and time.monotonic() < deadline:
            if wait_until_caught_up(engine, timeout_s=3):
                break
        serve_pages(engine, settings, claimed, must_stop, is_demo=True)
