"""Notification channels. Their URLs go in and never come out."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import admin_router
from app.api.models import ListOf
from app.dependencies import ChannelById, Db, Now
from plant.notifications.channels import (
    Channel,
    delete_channel,
    list_channels,
    save_addressed_channel,
)
from plant.notifications.config import ChannelConfig, ChannelSettings
from plant.notifications.outbox import Queue, queues
from workers.jobs.notify import send_test

router = admin_router(prefix="/api/v1/setup/channels", tags=["set-up"])


class ChannelStatus(BaseModel):
    id: int
    settings: ChannelSettings
    address: str | None = Field(description="Only the scheme of its URL")
    kind: str | None
    is_failing: bool
    last_success_at: datetime | None
    last_error_at: datetime | None
    last_error: str | None
    queue: Queue


class ChannelTest(BaseModel):
    delivered: bool
    error: str | None


def _status(db: Connection, channel: Channel, now: datetime) -> ChannelStatus:
    queue = queues(db, now=now).get(channel.id, Queue())
    return ChannelStatus(**vars(channel), is_failing=channel.is_failing, queue=queue)


@router.get("")
def list_channel_statuses(db: Db, now: Now) -> ListOf[ChannelStatus]:
    return ListOf(items=[_status(db, channel, now) for channel in list_channels(db)])


@router.post("", status_code=201)
def add_channel(db: Db, config: ChannelConfig, now: Now) -> ChannelStatus:
    return _status(db, save_addressed_channel(db, config=config), now)


@router.put("/{channel_id}")
def change_channel(db: Db, channel: ChannelById, config: ChannelConfig, now: Now) -> ChannelStatus:
    return _status(db, save_addressed_channel(db, config=config, before=channel), now)


@router.delete("/{channel_id}", status_code=204)
def remove_channel(db: Db, channel: ChannelById) -> None:
    """Removes the channel, with the messages that still wait for it."""
    delete_channel(db, channel=channel)


@router.post("/{channel_id}/test")
def try_channel(db: Db, channel: ChannelById, now: Now) -> ChannelTest:
    """Sends a test message, and waits for the server's answer."""
    error = send_test(db, channel=channel, now=now)
    return ChannelTest(delivered=error is None, error=error)
