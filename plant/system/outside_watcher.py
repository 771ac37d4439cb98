"""A dead computer cannot report its own death. It can only stop telling somebody else that it is working."""

from datetime import datetime

from sqlalchemy import Connection

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.system.watchdog import are_jobs_stalled
from plant.work.full_disk import is_database_full
from plant.work.heartbeats import COLLECTOR_SILENCE, has_heartbeat, record_heartbeat
from plant.work.queries import list_spans

WATCHER_PART = "outside watcher"
WATCHER_FAILING = Point(SYSTEM, "heartbeat_failing")


def is_watching(db: Connection, *, now: datetime) -> bool:
    """A silent source does not count against this, because Siltwatch raises that alarm itself."""
    is_collecting = has_heartbeat(db, part="collector", within=COLLECTOR_SILENCE, now=now)
    return is_collecting and not are_jobs_stalled(list_spans(db), now) and not is_database_full(db, now=now)


def note_answer(db: Connection, *, now: datetime) -> None:
    record_heartbeat(db, part=WATCHER_PART, now=now)


def set_watcher_alarm(db: Connection, *, error: str | None, now: datetime) -> None:
    message, active = f"the outside watcher cannot be reached: {error}", active_by_point(db, owner=SYSTEM.key)
    set_condition(db, point=WATCHER_FAILING, holds=bool(error), message=message, active=active, now=now)
