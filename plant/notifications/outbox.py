"""Messages wait here until a sender has delivered them. A lease gives each channel one sender at a time."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, insert, select, update

from plant.notifications.channels import note_outcome, retry_at_once
from plant.notifications.messages import Attachment, Message, as_one
from plant.notifications.tables import channels, outbox
from plant.site.queries import get_site

LEASE = timedelta(minutes=2)
_RETRY_AFTER_S = (5, 15, 30, 60, 120, 300)
_MAX_IN_ONE = 50
TRIES_WITH_FILE = 290  # with the back-off, about a day
_UNSENT = outbox.c.sent_at.is_(None)


@dataclass(frozen=True)
class Batch:
    channel_id: int
    leased_until: datetime
    ids: list[int]
    failures: int
    message: Message
    goes_singly: bool


@dataclass(frozen=True)
class Queue:
    waiting: int = 0
    oldest_due_at: datetime | None = None
    failures: int = 0
    escalations_pending: int = 0


def enqueue(
    db: Connection, *, channel_id: int, message: Message, due_at: datetime, alarm_id: int | None = None
) -> None:
    row = {"channel_id": channel_id, "alarm_id": alarm_id, "due_at": due_at, "try_at": due_at}
    words = {"title": message.title, "body": message.body, "tone": message.tone}
    file = message.attachment
    attached = {"attachment_name": file.name, "attachment": file.content} if file else {}
    db.execute(insert(outbox).values(**row, **words, **attached))


def queues(db: Connection, *, now: datetime) -> dict[int, Queue]:
    """Return the queue of each channel that has unsent messages, by the channel's id."""
    due = outbox.c.due_at <= now
    figures = func.count().filter(due), func.min(outbox.c.due_at).filter(due), func.max(outbox.c.failures)
    query = select(outbox.c.channel_id, *figures, func.count().filter(~due)).where(_UNSENT)
    return {row[0]: Queue(*row[1:]) for row in db.execute(query.group_by(outbox.c.channel_id))}


def _is_free(now: datetime) -> ColumnElement[bool]:
    # A lease that ends too far ahead was taken before the clock was set back.
    return channels.c.leased_until.is_(None) | ~channels.c.leased_until.between(now, now + 2 * LEASE)


def ready_channels(db: Connection, *, now: datetime) -> list[int]:
    ready = select(outbox.c.channel_id).join(channels).where(_UNSENT, outbox.c.try_at <= now, _is_free(now))
    return list(db.scalars(ready.distinct()))


def _due(channel_id: int, now: datetime, *, with_file: bool) -> ColumnElement[bool]:
    has_file = outbox.c.attachment_name.is_not(None)
    return (outbox.c.channel_id == channel_id) & _UNSENT & (outbox.c.due_at <= now) & (has_file == with_file)


def _message(row: Row[Any]) -> Message:
    if row.attachment_name is None:
        return Message(row.title, row.body, row.tone)
    if row.failures >= TRIES_WITH_FILE:
        return Message(
            row.title, f"{row.body}\n{row.attachment_name} could not be delivered and is left out.", row.tone
        )
    return Message(row.title, row.body, row.tone, Attachment(row.attachment_name, row.attachment))


def claim(db: Connection, *, channel_id: int, now: datetime) -> Batch | None:
    """Commit before sending. Messages with files go singly and last, so a refused file holds up nothing else."""
    free = select(channels.c.id).where(channels.c.id == channel_id, _is_free(now))
    if db.scalar(free.with_for_update(key_share=True, skip_locked=True)) is None:
        return None
    for with_file, most in ((False, _MAX_IN_ONE), (True, 1)):
        due = _due(channel_id, now, with_file=with_file)
        if not db.scalar(select(func.count()).where(due, outbox.c.try_at <= now)):
            continue
        query = select(outbox).where(due)
        if with_file:
            query = query.where(outbox.c.try_at <= now).order_by(outbox.c.failures)
        rows = db.execute(query.order_by(outbox.c.due_at, outbox.c.id).limit(most)).all()
        if not rows:
            continue
        db.execute(update(channels).where(channels.c.id == channel_id).values(leased_until=now + LEASE))
        message = as_one(get_site(db), [(row.due_at, _message(row)) for row in rows], now=now)
        return Batch(channel_id, now + LEASE, [row.id for row in rows], rows[0].failures, message, with_file)
    return None


def settle(db: Connection, *, batch: Batch, error: str | None, now: datetime) -> None:
    still_ours = (channels.c.id == batch.channel_id) & (channels.c.leased_until == batch.leased_until)
    db.execute(update(channels).where(still_ours).values(leased_until=None))
    note_outcome(db, channel_id=batch.channel_id, error=error, now=now)
    if error:
        wait = timedelta(seconds=_RETRY_AFTER_S[min(batch.failures, len(_RETRY_AFTER_S) - 1)])
        held_up = outbox.c.id.in_(batch.ids) if batch.goes_singly else _due(batch.channel_id, now, with_file=False)
        db.execute(update(outbox).where(held_up).values(try_at=now + wait, failures=outbox.c.failures + 1))
    else:
        db.execute(update(outbox).where(outbox.c.id.in_(batch.ids)).values(sent_at=now, attachment=None))
        retry_at_once(db, channel_id=batch.channel_id)
