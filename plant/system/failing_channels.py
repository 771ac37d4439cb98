"""A channel that keeps failing is itself an alarm."""

from datetime import datetime

from sqlalchemy import Connection, exists, select

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.notifications.channels import list_channels
from plant.notifications.outbox import queues
from plant.notifications.tables import outbox

_FAILURES = 4  # with the back-off, about a minute


def watch_channels(db: Connection, *, now: datetime) -> None:
    stuck = {channel_id for channel_id, queue in queues(db, now=now).items() if queue.failures >= _FAILURES}
    names = [channel.settings.name for channel in list_channels(db) if channel.id in stuck] if stuck else []
    is_partial = outbox.c.channel_id.in_(stuck) & outbox.c.sent_at.is_(None) & (outbox.c.reached != [])
    whom = "some recipients of " if stuck and db.scalar(select(exists().where(is_partial))) else ""
    set_condition(
        db,
        point=Point(SYSTEM, "channel_failing"),
        holds=bool(names),
        message=f"messages cannot be delivered to {whom}{', '.join(names)}",
        active=active_by_point(db, owner=SYSTEM.key),
        now=now,
    )
