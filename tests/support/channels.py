"""Channels, and sending on a clock that the test moves."""

from datetime import UTC, datetime, timedelta

from plant.notifications.channels import save_channel
from plant.notifications.config import ChannelConfig
from plant.notifications.outbox import ready_channels
from plant.system.failing_channels import watch_channels
from workers.jobs.notify import send_due

OVER, UNDER = (150, 180, 160), (10, 10, 10)


def add_channel(engine, url, name="Duty", **settings):
    with engine.begin() as db:
        return save_channel(db, config=ChannelConfig(name=name, url=url, **settings)).id


def after(minutes):
    return datetime.now(UTC) + timedelta(minutes=minutes)


def send(engine, minutes=0):
    now = after(minutes)
    with engine.begin() as db:
        ready = ready_channels(db, now=now)
    for channel_id in ready:
        send_due(engine, channel_id, now)
    with engine.begin() as db:
        watch_channels(db, now=now)
