"""What the messages say."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from plant.site.config import SiteConfig

# These are Apprise's names. Chat services colour a message by its tone.
Tone: TypeAlias = Literal["failure", "warning", "info", "success"]


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    tone: Tone = "info"
    attachment: Attachment | None = None
    alarm_id: int | None = None


def clock(site: SiteConfig, time: datetime) -> str:
    return f"{time.astimezone(site.zone):%Y-%m-%d %H:%M:%S %Z}"


def plant_name(site: SiteConfig) -> str:
    return f"{site.name} (simulated)" if site.simulated else site.name


def of_test(site: SiteConfig, *, channel_name: str, now: datetime) -> Message:
    title = f"Test from {plant_name(site)}"
    return Message(title, f"{title}, {clock(site, now)}. The channel “{channel_name}” works. This is not an alarm.")
