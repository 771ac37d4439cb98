from contextlib import nullcontext

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, Host, Port, load_settings
from app.process.stopping import watch_for_stop


def serve(
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Run the plant: collect readings, raise alarms and serve the pages."""
    must_stop = watch_for_stop()

    from app.process.logs import log_to_stderr
    from app.process.serving import claim_port, serve_pages, sole_server
    from plant.database.connect import open_database
    from workers.runtime import background_work

    settings = load_settings(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    log_to_stderr(settings)
    with (
        nullcontext() if settings.database_url else sole_server(settings.data_dir),
        claim_port(settings) as claimed,
        open_database(settings) as engine,
        background_work(engine, settings),
    ):
        serve_pages(engine, settings, claimed, must_stop)
