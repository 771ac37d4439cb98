"""Detecting a full database, which may refuse to store that fact.

A full disk often still takes the update of a small row, so one process can tell the others by a heartbeat. If the
disk takes nothing, each process finds out by itself, since each writes every second.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.database.outages import was_refused_for_space
from plant.work.heartbeats import has_heartbeat, record_heartbeat

_REFUSED, _TRIED = "write refused", "write tried"
_HEARD_FOR = timedelta(seconds=3)


def share_full_disk_state(db: Connection, *, now: datetime) -> None:
    record_heartbeat(db, part=_REFUSED if was_refused_for_space() else _TRIED, now=now)


def is_database_full(db: Connection, *, now: datetime) -> bool:
    return was_refused_for_space() or has_heartbeat(db, part=_REFUSED, within=_HEARD_FOR, now=now)
