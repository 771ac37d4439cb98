"""How full the disk is, and how fast the database grows."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.numbers import significant
from plant.system.tables import storage_readings

LOW_DISK = Point(SYSTEM, "low_disk")

_GB = 10**9
_CLEARS_AT = 1.25  # times the mark
_GROWTH_OVER = timedelta(days=7)
_MIN_GROWTH_SPAN = timedelta(days=1)


@dataclass(frozen=True)
class Storage:
    time: datetime
    database_bytes: int
    disk_free_bytes: int
    disk_total_bytes: int
    growth_bytes_per_day: float | None


def size_in_words(size_bytes: float) -> str:
    return f"{significant(size_bytes / _GB, 3)} GB" if abs(size_bytes) >= _GB else f"{size_bytes / 1e6:,.0f} MB"


def low_mark_bytes(total_bytes: int) -> float:
    """The mark is 5 % of the disk, kept within 1 to 10 GB, and at most a quarter of the disk."""
    return min(max(0.05 * total_bytes, _GB), 10 * _GB, total_bytes / 4)


def note_storage(db: Connection, *, free_bytes: int, total_bytes: int, now: datetime) -> None:
    mark = low_mark_bytes(total_bytes)
    is_low = True if free_bytes < mark else False if free_bytes > _CLEARS_AT * mark else None
    message = f"less than {size_in_words(mark)} is free on the data folder's disk. Make room, or readings will be lost"
    database_bytes = db.scalar(select(func.pg_database_size(func.current_database())))
    values = {
        "time": now,
        "database_bytes": database_bytes,
        "disk_free_bytes": free_bytes,
        "disk_total_bytes": total_bytes,
    }
    hour = now.replace(minute=0, second=0, microsecond=0)
    row = insert(storage_readings).values(hour=hour, **values)
    db.execute(row.on_conflict_do_update(index_elements=["hour"], set_=values))
    # Rows dated ahead of a clock that was set back are deleted too, since they would pass for the newest.
    db.execute(delete(storage_readings).where(~storage_readings.c.hour.between(hour - _GROWTH_OVER, hour)))
    active = active_by_point(db, owner=SYSTEM.key)
    set_condition(db, point=LOW_DISK, holds=is_low, message=message, active=active, now=now)


def read_storage(db: Connection) -> Storage | None:
    rows = db.execute(select(storage_readings).order_by(storage_readings.c.hour)).all()
    if not rows:
        return None
    first, last = rows[0], rows[-1]
    span, grown = last.time - first.time, last.database_bytes - first.database_bytes
    growth = grown / (span / timedelta(days=1)) if span >= _MIN_GROWTH_SPAN else None
    return Storage(last.time, last.database_bytes, last.disk_free_bytes, last.disk_total_bytes, growth)
