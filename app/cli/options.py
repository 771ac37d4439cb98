"""The options that say which plant a command works on. Heavy imports wait until a command needs them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.process.redaction import remember_password
from plant.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from plant.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option("--data-dir", envvar="SILTWATCH_DATA_DIR", help="Folder for the data; by default one per user."),
]
DatabaseUrl = Annotated[
    str | None,
    typer.Option("--database-url", envvar="SILTWATCH_DATABASE_URL", help="A Postgres to use, not the embedded one."),
]
BrokerUrl = Annotated[
    str | None,
    typer.Option("--broker-url", envvar="SILTWATCH_BROKER_URL", help="A Redis that hands jobs to Celery workers."),
]
Host = Annotated[
    str | None,
    typer.Option("--host", envvar="SILTWATCH_HOST", help="Address to listen on; by default 127.0.0.1."),
]
Port = Annotated[
    int | None,
    typer.Option("--port", envvar="SILTWATCH_PORT", min=0, max=65535, help="By default 8000; 0 takes any free port."),
]


def load_settings(**options: Any) -> "Settings":
    """Options that were given win over the environment."""
    from pydantic import ValidationError

    from plant.config.validation import first_sentence
    from plant.settings import Settings

    try:
        settings = Settings(**{name: value for name, value in options.items() if value not in (None, "")})
    except ValidationError as error:
        name, sentence = first_sentence(error)
        raise InputError(f"SILTWATCH_{name.upper()} is not usable: {sentence}") from error
    for url in (settings.database_url, settings.broker_url):
        remember_password(url)
    return settings


@contextmanager
def plant_engine(data_dir: Path | None, database_url: str | None) -> Iterator["Engine"]:
    import ingest  # noqa: F401 - it registers the kinds of source
    from plant.database.connect import open_database

    with open_database(load_settings(data_dir=data_dir, database_url=database_url)) as engine:
        yield engine.execution_options(actor="command line")
