"""The job that puts scheduled reports into the outbox."""

from datetime import UTC, datetime

from sqlalchemy import Engine

from plant.database.savepoint import savepoint
from plant.notifications.channels import list_channels
from plant.reports.schedule import queue_due_report


def queue_reports(engine: Engine, now: datetime | None = None) -> bool:
    """At most one for each channel. Returns whether there may be more to do."""
    with engine.connect() as db:
        channels = list_channels(db)
    has_more = False
    for channel in channels:
        with engine.begin() as db, savepoint(db, f"The report for channel {channel.id}"):
            has_more |= queue_due_report(db, channel=channel, now=now or datetime.now(UTC))
    return has_more
