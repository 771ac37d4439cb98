"""`[[channels]]`. A URL can be read from the file, and is never written to it."""

from sqlalchemy import Connection

from app.plant_file.section import Applying, Section, key_errors, refuse_repeats
from plant.notifications.channels import find_channel, list_channels, save_channel
from plant.notifications.config import ChannelConfig


def _export(db: Connection) -> list[ChannelConfig]:
    return [ChannelConfig(**dict(channel.settings)) for channel in list_channels(db)]


def _apply(db: Connection, entries: list[ChannelConfig], applying: Applying) -> None:
    refuse_repeats("channels", entries, "name")
    for number, entry in enumerate(entries, 1):
        with key_errors(f"channels[{number}]"):
            channel = save_channel(db, config=entry, before=find_channel(db, name=entry.name))
        if channel.address is None:
            applying.remarks.append(f"Channel {entry.name} has no url, and sends nothing until it is given one.")


SECTION = Section("channels", list[ChannelConfig], _export, _apply)
