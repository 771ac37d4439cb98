"""The alarm for a full database, which must be shown even when it cannot be stored."""

from datetime import datetime

from sqlalchemy import Connection

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.work.full_disk import is_database_full

FULL_POINT = Point(SYSTEM, "database_full")
DATABASE_FULL = (
    "the database's disk is full, so new readings are not stored and limits are not watched. Free some space"
)


def unstored_alarm(db: Connection, *, now: datetime) -> str | None:
    """Return the words of the alarm, while the database is full and the alarm has no row."""
    if is_database_full(db, now=now) and FULL_POINT.key not in active_by_point(db, owner=SYSTEM.key):
        return f"{SYSTEM.name}: {DATABASE_FULL}"
    return None
