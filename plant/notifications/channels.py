from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from plant.audit.queries import record, record_changes
from plant.errors import InputError, NotFoundError
from plant.instruments.queries import find_instrument
from plant.notifications.addresses import kind_of, masked, open_service
from plant.notifications.config import ChannelConfig, ChannelSettings
from plant.notifications.tables import channels, outbox
from plant.work.locks import Lock, lock


@dataclass(frozen=True)
class Channel:
    """A channel without its URL, so that it is safe to show and to log."""

    id: int
    settings: ChannelSettings
    address: str | None
    kind: str | None
    last_success_at: datetime | None
    last_error_at: datetime | None
    last_error: str | None

    @property
    def is_by_incident(self) -> bool:
        """People want one message for a flood. A program behind a webhook expects each alarm."""
        return self.kind != "Webhook" if self.settings.by_incident is None else self.settings.by_incident

    @property
    def is_failing(self) -> bool:
        failed_at, worked_at = self.last_error_at, self.last_success_at
        return failed_at is not None and (worked_at is None or failed_at >= worked_at)


def _channel(row: Row[Any]) -> Channel:
    address, kind = (masked(row.url), kind_of(row.url)) if row.url else (None, None)
    settings = ChannelSettings.model_validate(row.settings)
    return Channel(row.id, settings, address, kind, row.last_success_at, row.last_error_at, row.last_error)


def list_channels(db: Connection) -> list[Channel]:
    return [_channel(row) for row in db.execute(select(channels).order_by(channels.c.id))]


def get_channel(db: Connection, *, channel_id: int) -> Channel:
    for channel in list_channels(db):
        if channel.id == channel_id:
            return channel
    raise NotFoundError(f"There is no channel {channel_id}.")


def find_channel(db: Connection, *, name: str) -> Channel | None:
    return next((channel for channel in list_channels(db) if channel.settings.name == name), None)


def secret_url(db: Connection, *, channel_id: int) -> str | None:
    url: str | None = db.scalar(select(channels.c.url).where(channels.c.id == channel_id))
    return url


def _check(db: Connection, config: ChannelConfig, before: Channel | None) -> None:
    namesake = find_channel(db, name=config.name)
    if namesake and (before is None or namesake.id != before.id):
        raise InputError(f"name: there is already a channel called {config.name!r}.")
    for slug in config.instruments:
        is_new = before is None or slug not in before.settings.instruments
        if is_new and find_instrument(db, slug=slug) is None:
            raise InputError(f"instruments: no instrument has the short name {slug!r}.")
    if config.early_warnings and config.escalate_after_min:
        raise InputError("early_warnings: nobody acknowledges these, so they need a channel that sends at once.")
    if config.url:
        open_service(config.url)


def save_channel(db: Connection, *, config: ChannelConfig, before: Channel | None = None) -> Channel:
    """Add a channel, or change `before`, which keeps its URL unless the config has one."""
    _check(db, config, before)
    settings, subject = config.model_dump(mode="json", exclude={"url"}), f"channel {config.name}"
    values = {"name": config.name, "settings": settings}
    write = update(channels).where(channels.c.id == before.id) if before else insert(channels)
    channel_id = db.execute(write.values(values).returning(channels.c.id)).scalar_one()
    old = before.settings.model_dump(mode="json") if before else {}
    record_changes(db, subject=subject, before=old, after=settings)
    if config.url and config.url != secret_url(db, channel_id=channel_id):
        db.execute(update(channels).where(channels.c.id == channel_id).values(url=config.url))
        retry_at_once(db, channel_id=channel_id)
        record(db, subject=subject, setting="url", before=before and before.address, after=f"new {masked(config.url)}")
    return get_channel(db, channel_id=channel_id)


def save_addressed_channel(db: Connection, *, config: ChannelConfig, before: Channel | None = None) -> Channel:
    """Only a plant file may add a channel without a URL, because an exported plant file leaves the URLs out."""
    if before is None and config.url is None:
        raise InputError("url: a new channel needs an address.")
    return save_channel(db, config=config, before=before)


def retry_at_once(db: Connection, *, channel_id: int) -> None:
    waiting = (outbox.c.channel_id == channel_id) & outbox.c.sent_at.is_(None) & (outbox.c.failures > 0)
    db.execute(update(outbox).where(waiting).values(try_at=outbox.c.due_at))


def delete_channel(db: Connection, *, channel: Channel) -> None:
    lock(db, Lock.ALARMS, 0)  # an alarm that is writing to this channel just now must not fail
    unsent = db.scalar(select(func.count()).where(outbox.c.channel_id == channel.id, outbox.c.sent_at.is_(None)))
    db.execute(delete(channels).where(channels.c.id == channel.id))
    after = f"removed; unsent messages discarded: {unsent}"
    record(db, subject=f"channel {channel.settings.name}", setting="channel", before=channel.address, after=after)


def note_outcome(db: Connection, *, channel_id: int, error: str | None, now: datetime) -> None:
    values = {"last_error": error, "last_error_at": now} if error else {"last_success_at": now}
    db.execute(update(channels).where(channels.c.id == channel_id).values(values))
