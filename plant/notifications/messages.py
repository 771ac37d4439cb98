"""What the messages say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from plant.site.config import SiteConfig

# These are Apprise's names. Chat services colour a message by its tone.
Tone: TypeAlias = Literal["failure", "warning", "info", "success"]

_GRAVEST_FIRST: tuple[Tone, ...] = ("failure", "warning", "info", "success")
_LATE = timedelta(minutes=2)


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


def clock(site: SiteConfig, time: datetime) -> str:
    return f"{time.astimezone(site.zone):%Y-%m-%d %H:%M:%S %Z}"


def plant_name(site: SiteConfig) -> str:
    return f"{site.name} (simulated)" if site.simulated else site.name


def of_test(site: SiteConfig, *, channel_name: str, now: datetime) -> Message:
    title = f"Test from {plant_name(site)}"
    return Message(title, f"{title}, {clock(site, now)}. The channel “{channel_name}” works. This is not an alarm.")


def as_one(site: SiteConfig, waiting: Sequence[tuple[datetime, Message]], *, now: datetime) -> Message:
    """Join a channel's waiting messages under the title of the gravest. Each comes with the time when it was due."""
    bodies = [
        f"Sent late: this was due at {clock(site, due_at)}.\n{message.body}" if now - due_at > _LATE else message.body
        for due_at, message in waiting
    ]
    gravest = min((message for _, message in reversed(waiting)), key=lambda each: _GRAVEST_FIRST.index(each.tone))
    more = f" (and {len(waiting) - 1} more)" if len(waiting) > 1 else ""
    return replace(gravest, title=gravest.title + more, body="\n\n".join(bodies))
