"""Knowing that the database has no room, although it may refuse every way of saying so.

A full disk often still takes the update of a small row, so one process can tell the others by a heartbeat. If it
takes nothing, each process finds out by itself, since each writes every second.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.database.outages import was_refused_for_space
from plant.work.queries import beat, has_beaten

FULL_POINT = Point(SYSTEM, "database_full")
DATABASE_FULL = (
    "the database's disk is full, so new readings are not stored and limits are not watched. Free some space"
)

_REFUSED, _TRIED = "write refused", "write tried"
_HEARD_FOR = timedelta(seconds=3)


def pass_on_refusals(db: Connection, *, now: datetime) -> None:
    beat(db, part=_REFUSED if was_refused_for_space() else _TRIED, now=now)


def is_database_full(db: Connection, *, now: datetime) -> bool:
    return was_refused_for_space() or has_beaten(db, part=_REFUSED, within=_HEARD_FOR, now=now)


def unstored_alarm(db: Connection, *, now: datetime) -> str | None:
    """The words of the alarm, while it is due and has no row."""
    if is_database_full(db, now=now) and FULL_POINT.key not in active_by_point(db, owner=SYSTEM.key):
        return f"{SYSTEM.name}: {DATABASE_FULL}"
    return None
