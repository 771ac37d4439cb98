"""Messages wait here until a sender has delivered them. A lease gives each channel one sender at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, case, func, insert, select, update

from plant.notifications.backlog import Batch, Waiting, next_batch
from plant.notifications.channels import note_outcome
from plant.notifications.messages import Attachment, Message
from plant.notifications.tables import channels, outbox
from plant.site.queries import get_site

LEASE = timedelta(minutes=2)
_RETRY_AFTER_S = (5, 15, 30, 60, 120, 300)
TRIES_WITH_FILE = 290  # with the back-off, about a day
_UNSENT = outbox.c.sent_at.is_(None)


@dataclass(frozen=True)
class Recipient:
    """One of the people, or the one service, that a channel's URL names."""

    key: str  # stays the same when the rest of the URL changes
    label: str  # safe to show; empty if the channel has no other recipient
    piece_length: int | None  # see next_batch


@dataclass(frozen=True)
class Queue:
    waiting: int = 0
    oldest_due_at: datetime | None = None
    failures: int = 0
    escalations_pending: int = 0


def enqueue(
    db: Connection,
    *,
    channel_id: int,
    message: Message,
    due_at: datetime,
    owner: str | None = None,
    try_at: datetime | None = None,
) -> None:
    row = {"channel_id": channel_id, "alarm_id": message.alarm_id, "owner": owner, "due_at": due_at}
    words = {"title": message.title, "body": message.body, "tone": message.tone}
    file = message.attachment
    attached = {"attachment_name": file.name, "attachment": file.content} if file else {}
    db.execute(insert(outbox).values(try_at=try_at or due_at, **row, **words, **attached))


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


def _waiting(row: Row[Any]) -> Waiting:
    body, file = row.body, None
    if row.attachment_name and row.failures >= TRIES_WITH_FILE:
        body += f"\n{row.attachment_name} could not be delivered and is left out."
    elif row.attachment_name:
        file = Attachment(row.attachment_name, row.attachment)
    return Waiting(row.id, row.due_at, Message(row.title, body, row.tone, file, row.alarm_id), row.owner)


class Round:
    """One sender's turn at a channel. It ends when every recipient has got all that is due, or has failed.

    Each method is a transaction of its own, and the sending is done between them.
    """

    def __init__(self, channel_id: int) -> None:
        self._channel_id = channel_id
        self._leased_until: datetime | None = None
        self._errors: dict[Recipient, str] = {}
        self._unreachable: set[Recipient] = set()
        self._refused_files: set[tuple[Recipient, int]] = set()

    def claim(self, db: Connection, *, now: datetime) -> bool:
        """Take the lease or renew it. Returns False if another sender has it."""
        is_ours = _is_free(now) | (channels.c.leased_until == self._leased_until)
        free = select(channels.c.id).where(channels.c.id == self._channel_id, is_ours)
        if db.scalar(free.with_for_update(key_share=True, skip_locked=not self._leased_until)) is None:
            return False
        self._leased_until = now + LEASE
        self._set_lease(db, self._leased_until)
        return True

    def next_delivery(
        self, db: Connection, *, recipients: Sequence[Recipient], now: datetime
    ) -> tuple[Recipient, Batch] | None:
        """Choose what is the most urgent for any recipient. Gives None, and ends the round, if nothing is left."""
        due = (outbox.c.channel_id == self._channel_id) & _UNSENT & (outbox.c.due_at <= now)
        has_reached_all = outbox.c.reached.contains([recipient.key for recipient in recipients])
        if db.execute(update(outbox).where(due, has_reached_all).values(sent_at=now, attachment=None)).rowcount:
            note_outcome(db, channel_id=self._channel_id, error=None, now=now)
        is_resting_file = outbox.c.attachment_name.is_not(None) & (outbox.c.try_at > now)
        rows = db.execute(select(outbox).where(due, ~is_resting_file).order_by(outbox.c.failures, outbox.c.id)).all()
        offers = []
        for recipient in recipients:
            lacked = [row for row in rows if recipient.key not in row.reached]
            if batch := self._batch_for(db, recipient, lacked, now):
                # An address that has been failing lacks more, and so cannot delay the others.
                has_text = batch.message.attachment is None
                offers.append(((has_text, batch.urgency, -len(lacked)), recipient, batch))
        if offers:
            return max(offers, key=lambda offer: offer[0])[1:]
        self._end(db, [row.id for row in rows], now)
        return None

    def note(self, db: Connection, *, recipient: Recipient, batch: Batch, error: str | None, now: datetime) -> None:
        if error is None:
            reached = func.array_append(outbox.c.reached, recipient.key)
            db.execute(update(outbox).where(outbox.c.id.in_(batch.ids)).values(reached=reached))
            note_outcome(db, channel_id=self._channel_id, error=None, now=now)
            return
        self._errors[recipient] = error
        if batch.message.attachment:
            self._refused_files.add((recipient, batch.ids[0]))
        else:
            self._unreachable.add(recipient)

    def _batch_for(self, db: Connection, recipient: Recipient, lacked: list[Row[Any]], now: datetime) -> Batch | None:
        """Messages with files go singly and last, so a refused file holds up nothing else."""
        texts = [row for row in lacked if row.attachment_name is None]
        chosen = texts or [row for row in lacked if (recipient, row.id) not in self._refused_files][:1]
        if recipient in self._unreachable or not chosen:
            return None
        return next_batch(get_site(db), list(map(_waiting, chosen)), piece_length=recipient.piece_length, now=now)

    def _end(self, db: Connection, failed_ids: list[int], now: datetime) -> None:
        self._set_lease(db, None)
        tries = {failures: now + timedelta(seconds=wait_s) for failures, wait_s in enumerate(_RETRY_AFTER_S)}
        try_at = case(tries, value=outbox.c.failures, else_=max(tries.values()))
        db.execute(
            update(outbox).where(outbox.c.id.in_(failed_ids)).values(try_at=try_at, failures=outbox.c.failures + 1)
        )
        if self._errors:
            note_outcome(db, channel_id=self._channel_id, error=errors_in_words(self._errors), now=now)

    def _set_lease(self, db: Connection, until: datetime | None) -> None:
        db.execute(update(channels).where(channels.c.id == self._channel_id).values(leased_until=until))


def errors_in_words(errors: dict[Recipient, str]) -> str:
    return " ".join(f"{recipient.label}: {error}" if recipient.label else error for recipient, error in errors.items())
