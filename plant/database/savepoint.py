"""Keeping a failure in something secondary from taking the alarms down with it."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from plant.database.outages import DATABASE_OUTAGES, is_disk_full, note_if_disk_full

log = logging.getLogger(__name__)

_REPEAT_LOG_S = 300.0
_logged_at: dict[str, float] = {}


@contextmanager
def savepoint(db: Connection, what: str) -> Iterator[None]:
    """On an error, undo the block, log it, and let the transaction go on. A lost database is still raised."""
    try:
        with db.begin_nested():
            yield
    except Exception as error:
        if isinstance(error, DATABASE_OUTAGES) and not is_disk_full(error):
            raise
        note_if_disk_full(error)
        if time.monotonic() - _logged_at.get(what, -_REPEAT_LOG_S) >= _REPEAT_LOG_S:
            _logged_at[what] = time.monotonic()
            log.exception("%s failed", what)
