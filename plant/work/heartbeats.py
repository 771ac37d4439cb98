"""Each part of an installation writes down the time regularly, so that the other parts notice when it stops."""

from datetime import datetime, timedelta

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.dialects.postgresql import insert

from plant.work.queries import Lane
from plant.work.tables import heartbeats

COVERING_PART = "standing in"  # the heartbeat of a collector that is doing the workers' work
SCHEDULE_PART = "schedule"
COLLECTOR_SILENCE = timedelta(seconds=30)
_LAST_HEARTBEAT = select(heartbeats.c.time).where(heartbeats.c.part == bindparam("part"))


def record_heartbeat(db: Connection, *, part: str, now: datetime) -> None:
    row = insert(heartbeats).values(part=part, time=now)
    db.execute(row.on_conflict_do_update(index_elements=["part"], set_={"time": now}))


def last_beat(db: Connection, *, part: str) -> datetime | None:
    time: datetime | None = db.scalar(_LAST_HEARTBEAT, {"part": part})
    return time


def has_heartbeat(db: Connection, *, part: str, within: timedelta, now: datetime) -> bool:
    """A heartbeat from before the clock was set back lies in the future, and is no sign of life."""
    time = last_beat(db, part=part)
    return time is not None and abs(now - time) <= within


def expect_heartbeats(db: Connection, *, part: str, now: datetime) -> None:
    """Write a first heartbeat, so that a part which never starts is missed like one that has stopped."""
    db.execute(insert(heartbeats).values(part=part, time=now).on_conflict_do_nothing())


def worker_part(lane: Lane) -> str:
    """Return the name under which the workers of a lane leave their heartbeat."""
    return f"worker:{lane}"
