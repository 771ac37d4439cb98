"""What the messages say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from plant.alarms.queries import Alarm
from plant.site.config import SiteConfig

# Apprise's names. Chat services colour a message by it.
Tone: TypeAlias = Literal["failure", "warning", "info", "success"]

_GRAVEST_FIRST: tuple[Tone, ...] = ("failure", "warning", "info", "success")
_HEADINGS: dict[str, tuple[str, Tone]] = {
    "high": ("ALARM", "failure"),
    "low": ("Low-priority alarm", "warning"),
    "advisory": ("Early warning", "warning"),
}
_LATE = timedelta(minutes=2)
_LONGEST_TITLE = 150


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


def _plant(site: SiteConfig) -> str:
    return f"{site.name} (simulated)" if site.simulated else site.name


def _about(site: SiteConfig, alarm: Alarm, heading: str, tone: Tone, *remarks: str) -> Message:
    what = f"{heading} at {_plant(site)}, {alarm.subject}: {alarm.message.rstrip('.')}"
    lines = [f"{what}.", *remarks, f"Began {clock(site, alarm.raised_at)}."]
    if alarm.peak_mg_l is not None:
        peak = f"{alarm.peak_mg_l:,.0f}" if alarm.peak_mg_l >= 1000 else f"{alarm.peak_mg_l:.4g}"
        lines.append(f"Highest reading {peak} mg/L.")
    if site.public_url:
        lines.append(site.public_url + alarm.link)
    title = what if len(what) <= _LONGEST_TITLE else what[: _LONGEST_TITLE - 1] + "…"
    return Message(title, "\n".join(filter(None, lines)), tone)


def of_alarm(
    site: SiteConfig, alarm: Alarm, *, is_second_horn: bool, unanswered_min: float | None, now: datetime
) -> Message:
    heading, tone = _HEADINGS[alarm.priority]
    remarks = []
    if is_second_horn:
        heading = f"{heading} still on"
        remarks.append(f"The horn sounded again at {clock(site, now)}.")
    if unanswered_min:
        heading = f"Unacknowledged: {heading}"
        remarks.append(f"Nobody acknowledged it within {unanswered_min:g} min.")
    return _about(site, alarm, heading, tone, *remarks)


def ending(site: SiteConfig, cleared_at: datetime, comment: str) -> str:
    return f"Ended {clock(site, cleared_at)}. {comment}".strip()


def of_all_clear(site: SiteConfig, alarm: Alarm, *, how_it_ended: str) -> Message:
    return _about(site, replace(alarm, message=f"cleared ({alarm.message})"), "All clear", "success", how_it_ended)


def of_test(site: SiteConfig, *, channel_name: str, now: datetime) -> Message:
    title = f"Test from {_plant(site)}"
    return Message(title, f"{title}, {clock(site, now)}. The channel “{channel_name}” works. This is not an alarm.")


def as_one(site: SiteConfig, waiting: Sequence[tuple[datetime, Message]], *, now: datetime) -> Message:
    """A channel's waiting messages, each with the time when it was due, under the title of the gravest."""
    bodies = [
        f"Sent late: this was due at {clock(site, due_at)}.\n{message.body}" if now - due_at > _LATE else message.body
        for due_at, message in waiting
    ]
    gravest = min((message for _, message in reversed(waiting)), key=lambda each: _GRAVEST_FIRST.index(each.tone))
    more = f" (and {len(waiting) - 1} more)" if len(waiting) > 1 else ""
    return replace(gravest, title=gravest.title + more, body="\n\n".join(bodies))
