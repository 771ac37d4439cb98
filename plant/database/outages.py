"""Telling a database that is away or full, which passes, from a mistake, which would be made again."""

import time

import psycopg
from sqlalchemy import exc

# Bulk copies go past SQLAlchemy, so the driver's own errors come too.
DATABASE_OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    psycopg.InterfaceError,
)

# Longer than any loop waits before it tries again.
_REMEMBERED_S = 8.0
_refused_at_s = -float("inf")


def cause_of(error: BaseException) -> str:
    """In one line, and without the statement or its parameters."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0]


def is_disk_full(error: BaseException) -> bool:
    return isinstance(getattr(error, "orig", error), psycopg.errors.DiskFull)


def note_if_disk_full(error: BaseException) -> None:
    """Kept in memory, since the database may refuse the news as well."""
    global _refused_at_s
    if is_disk_full(error):
        _refused_at_s = time.monotonic()


def was_refused_for_space() -> bool:
    """Whether a write of this process was, just now."""
    return time.monotonic() - _refused_at_s < _REMEMBERED_S
