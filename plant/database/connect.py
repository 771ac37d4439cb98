"""The one way into a plant's database."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Literal

import psycopg
from psycopg import pq
from psycopg.conninfo import make_conninfo
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.engine import Dialect
from sqlalchemy.exc import ArgumentError, DBAPIError

from plant.database.bulk import driver_connection
from plant.database.embedded import EmbeddedPostgres
from plant.database.migrate import migrate
from plant.database.plans import roll_back_keeping_plans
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

_SESSION_SETTINGS = {
    "TimeZone": "UTC",
    "jit": "off",  # compiling a query takes longer than running any of ours
    # Until a fresh import is analysed, the planner would bitmap-scan a whole history for its newest row.
    "enable_bitmapscan": "off",
    "random_page_cost": "1.1",
    # Without keep-alives, the locks of a machine that lost power would hold up the others for two hours.
    "tcp_keepalives_idle": "10",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
}
# By the part of an installation. Two of each part stay within the 100 connections that Postgres allows by default.
_MAX_CONNECTIONS = {"web": 15, "collector": 16, "schedule": 8, "worker": 6, None: 30}


@contextmanager
def open_database(settings: Settings, *, migrating: bool = True, part: str | None = None) -> Iterator[Engine]:
    """Open the database at `settings.database_url`, or else the embedded one of the data folder."""
    with ExitStack() as stack:
        if settings.database_url:
            engine = make_engine(settings.database_url, max_connections=_MAX_CONNECTIONS[part])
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


def make_engine(url: str | URL, *, max_connections: int = _MAX_CONNECTIONS[None]) -> Engine:
    """Return an engine for a database that is already running and migrated."""
    parsed = _parse_url(url)
    defaults = {name: value for name, value in _CONNECTION_DEFAULTS.items() if name not in parsed.query}
    kept = min(max_connections, 10)
    # The connection that was used last goes out first, because it holds the plans of the frequent statements.
    pool = {"pool_pre_ping": True, "pool_use_lifo": True, "pool_size": kept, "max_overflow": max_connections - kept}
    engine = create_engine(parsed, connect_args=defaults, hide_parameters=True, **pool)
    event.listen(engine, "connect", _prepare_session, insert=True)
    event.listen(engine, "begin", _prepare_transaction)
    event.listen(engine, "rollback", roll_back_keeping_plans)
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


def _apply_settings(connection: psycopg.Connection[Any], scope: Literal["SESSION", "LOCAL"]) -> None:
    statements = (f"SET {scope} {name} = '{value}'" for name, value in _SESSION_SETTINGS.items())
    connection.execute("; ".join(statements).encode())


def _prepare_session(connection: psycopg.Connection[Any], _record: object) -> None:
    # A pooler such as PgBouncer makes up a process id, and may give each transaction another session.
    if connection.execute("SELECT pg_backend_pid()").fetchone() == (connection.info.backend_pid,):
        _apply_settings(connection, "SESSION")
    else:
        connection.prepare_threshold = None
    connection.commit()


def _prepare_transaction(db: Connection) -> None:
    connection = driver_connection(db)
    if connection.prepare_threshold is None:
        _apply_settings(connection, "LOCAL")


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
