"""The one way into a plant's database."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import psycopg
from psycopg import pq
from psycopg.conninfo import make_conninfo
from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.engine import Dialect
from sqlalchemy.exc import ArgumentError, DBAPIError

from plant.database.embedded import EmbeddedPostgres
from plant.database.migrate import migrate
from plant.errors import InputError
from plant.settings import Settings

# Keep-alives end the wait for a server that vanished without closing the connection.
_CONNECTION_DEFAULTS = {
    "application_name": "siltwatch",
    "client_encoding": "utf8",
    "connect_timeout": "10",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
}


@contextmanager
def open_database(settings: Settings, *, migrating: bool = True) -> Iterator[Engine]:
    """Open the database at `settings.database_url`, or else the embedded one of the data folder."""
    with ExitStack() as stack:
        if settings.database_url:
            engine = make_engine(settings.database_url)
        else:
            engine = _embedded_engine(stack.enter_context(EmbeddedPostgres(settings.data_dir)))
        stack.callback(engine.dispose)
        try:
            if migrating:
                migrate(engine)
            else:
                engine.connect().close()
        except DBAPIError as error:
            reason = str(error.orig).partition("\n")[0].rstrip(".")
            where = engine.url.set(drivername="postgresql", query={}) if settings.database_url else settings.data_dir
            raise InputError(f"The database at {where} cannot be opened: {reason}.") from error
        yield engine


def is_accepting(url: str) -> bool:
    """Return whether the server at the URL has finished starting. The server may still refuse the password."""
    parsed = _parse_url(url)
    _, parameters = parsed.get_dialect()().create_connect_args(parsed)
    address = make_conninfo("connect_timeout=3", **parameters)
    return pq.PGconn.ping(address.encode()) not in (pq.Ping.REJECT, pq.Ping.NO_RESPONSE)


def make_engine(url: str | URL) -> Engine:
    """Return an engine for a database that is already running and migrated."""
    parsed = _parse_url(url)
    defaults = {name: value for name, value in _CONNECTION_DEFAULTS.items() if name not in parsed.query}
    engine = create_engine(
        parsed, connect_args=defaults, pool_pre_ping=True, pool_size=10, max_overflow=20, hide_parameters=True
    )
    event.listen(engine, "connect", _prepare_session, insert=True)
    return engine


def _parse_url(url: str | URL) -> URL:
    # The URL is not echoed, since it may hold a password.
    refusal = InputError("--database-url must look like postgresql://user:password@host:5432/database.")
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        raise refusal from None
    if parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise refusal
    return parsed.set(drivername="postgresql+psycopg")


def _prepare_session(connection: psycopg.Connection[Any], _record: object) -> None:
    # JIT is off because compiling a query takes longer than running any of ours.
    # Until a fresh import is analysed, the planner would bitmap-scan a whole history for its newest row.
    connection.execute("SET TIME ZONE 'UTC'; SET jit = off; SET enable_bitmapscan = off; SET random_page_cost = 1.1")
    # Without keep-alives, the locks of a machine that lost power would hold up the others for two hours.
    connection.execute("SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3")
    connection.commit()


def _embedded_engine(postgres: EmbeddedPostgres) -> Engine:
    engine = make_engine(postgres.url())

    @event.listens_for(engine, "do_connect")
    def _revive(dialect: Dialect, _record: object, _arguments: object, parameters: dict[str, Any]) -> None:
        # A dead server breaks every pooled connection, so the next query comes here and starts it again.
        try:
            parameters.update(dialect.create_connect_args(postgres.url())[1])
        except InputError as error:
            raise psycopg.OperationalError(str(error)) from error

    return engine
