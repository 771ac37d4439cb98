"""Emptying the outbox. Nothing is locked, and no transaction is open, while a server is being spoken to."""

import logging
import threading
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from sqlalchemy import Connection, Engine

from plant.notifications import messages
from plant.notifications.channels import Channel, note_outcome, retry_at_once, secret_url
from plant.notifications.outbox import LEASE, Queue, Round, errors_in_words, queues, ready_channels
from plant.site.queries import get_site
from plant.system.failing_channels import watch_channels

if TYPE_CHECKING:
    from workers.sending.delivery import Address

log = logging.getLogger(__name__)

_TEST_TIMEOUT_S = 20


def _open_address(db: Connection, channel_id: int) -> "Address":
    from workers.sending.delivery import Address  # Apprise is slow to import, and many plants have no channel

    return Address(secret_url(db, channel_id=channel_id), plant=get_site(db).name)


def send_due(engine: Engine, channel_id: int, now: datetime | None = None) -> bool:
    """Send what waits for one channel's recipients. Returns whether anything was delivered."""
    turn, has_delivered = Round(channel_id), False
    with engine.connect() as db:
        address = _open_address(db, channel_id)
        is_first_try = not queues(db, now=now or datetime.now(UTC)).get(channel_id, Queue()).failures
    while True:
        with engine.begin() as db:
            time = now or datetime.now(UTC)
            delivery = turn.claim(db, now=time) and turn.next_delivery(db, recipients=address.recipients, now=time)
        if not delivery:
            return has_delivered
        recipient, batch = delivery
        error = address.deliver(recipient, batch.message, timeout_s=LEASE.total_seconds() * 0.75)
        with engine.begin() as db:
            turn.note(db, recipient=recipient, batch=batch, error=error, now=now or datetime.now(UTC))
        if error and is_first_try:
            log.warning("Channel %d failed, and will be tried until it works: %s", channel_id, error)
        has_delivered |= error is None


def send_test(db: Connection, *, channel: Channel, now: datetime) -> str | None:
    """Send a test past the queue, since somebody waits for the answer. Returns why it failed, if it did."""
    message = messages.of_test(get_site(db), channel_name=channel.settings.name, now=now)
    address = _open_address(db, channel.id)
    outcomes = {each: address.deliver(each, message, timeout_s=_TEST_TIMEOUT_S) for each in address.recipients}
    error = errors_in_words({recipient: error for recipient, error in outcomes.items() if error}) or None
    note_outcome(db, channel_id=channel.id, error=error, now=datetime.now(UTC))
    if None in outcomes.values():
        retry_at_once(db, channel_id=channel.id)
    return error


class Sender:
    """Each channel has a thread of its own, so one that hangs delays no other. No broker is needed."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._threads: dict[int, threading.Thread] = {}

    def step(self) -> float:
        now = datetime.now(UTC)
        with self._engine.connect() as db:
            ready = ready_channels(db, now=now)
        self._threads = {channel_id: thread for channel_id, thread in self._threads.items() if thread.is_alive()}
        for channel_id in set(ready) - set(self._threads):
            thread = threading.Thread(target=self._send, args=(channel_id,), name=f"channel {channel_id}", daemon=True)
            self._threads[channel_id] = thread
            thread.start()
        with self._engine.begin() as db:
            watch_channels(db, now=now)
        return 1.0

    def _send(self, channel_id: int) -> None:
        try:
            send_due(self._engine, channel_id)
        except Exception:
            log.exception("Channel %d will be tried again when its lease ends", channel_id)
