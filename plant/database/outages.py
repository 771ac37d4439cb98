"""Telling an outage or a full disk, which is worth a retry, from a mistake, which would fail again."""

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

# This is longer than any loop waits before it tries again.
_REMEMBERED_S = 8.0
_refused_at_s = -float("inf")


def cause_of(error: BaseException) -> str:
    """Return the error's cause in one line, without the statement or its parameters."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0]


def is_disk_full(error: BaseException) -> bool:
    return isinstance(getattr(error, "orig", error), psycopg.errors.DiskFull)


def note_if_disk_full(error: BaseException) -> None:
    """The refusal is kept in memory, since a full database may refuse to store it."""
    global _refused_at_s
    if is_disk_full(error):
        _refused_at_s = time.monotonic()


def was_refused_for_space() -> bool:
    """Return whether a full disk refused a write of this process in the last few seconds."""
    return time.monotonic() - _refused_at_s < _REMEMBERED_S
