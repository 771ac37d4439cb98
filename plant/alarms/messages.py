"""The words of the messages about alarms."""

from dataclasses import replace
from datetime import datetime

from plant.alarms.queries import Alarm
from plant.notifications.messages import Message, Tone, clock, plant_name
from plant.site.config import SiteConfig

_HEADINGS: dict[str, tuple[str, Tone]] = {
    "high": ("ALARM", "failure"),
    "low": ("Low-priority alarm", "warning"),
    "advisory": ("Early warning", "warning"),
}
_MAX_TITLE_LENGTH = 150


def _about(site: SiteConfig, alarm: Alarm, heading: str, tone: Tone, *remarks: str) -> Message:
    what = f"{heading} at {plant_name(site)}, {alarm.subject}: {alarm.message.rstrip('.')}"
    lines = [f"{what}.", *remarks, f"Began {clock(site, alarm.raised_at)}."]
    if alarm.peak_mg_l is not None:
        peak = f"{alarm.peak_mg_l:,.0f}" if alarm.peak_mg_l >= 1000 else f"{alarm.peak_mg_l:.4g}"
        lines.append(f"Highest reading {peak} mg/L.")
    if site.public_url:
        lines.append(site.public_url + alarm.link)
    title = what if len(what) <= _MAX_TITLE_LENGTH else what[: _MAX_TITLE_LENGTH - 1] + "…"
    return Message(title, "\n".join(filter(None, lines)), tone, alarm_id=alarm.id)


def of_alarm(
    site: SiteConfig, alarm: Alarm, *, is_second_horn: bool, unanswered_min: float | None, now: datetime
) -> Message:
    heading, tone = _HEADINGS[alarm.priority]
    remarks = []
    if alarm.cleared_at:
        heading = f"{heading}, already over,"
        remarks.append(f"Its readings arrived only after it had ended, at {clock(site, alarm.cleared_at)}.")
    if is_second_horn:
        heading = f"{heading} still on"
        remarks.append(f"The horn sounded again at {clock(site, now)}.")
    if unanswered_min:
        heading = f"Unacknowledged: {heading}"
        remarks.append(f"Nobody acknowledged it within {unanswered_min:g} min.")
    return _about(site, alarm, heading, tone, *remarks)


def ending(site: SiteConfig, cleared_at: datetime, comment: str) -> str:
    return f"Ended {clock(site, cleared_at)}. {comment}".strip()


def of_end(site: SiteConfig, alarm: Alarm, *, is_all_clear: bool, how_it_ended: str) -> Message:
    if is_all_clear:
        return _about(site, replace(alarm, message=f"cleared ({alarm.message})"), "All clear", "success", how_it_ended)
    remark = (
        "A restart is advised." if alarm.kind == "consider_stopping" else "This does not say that the water is clear."
    )
    ended = replace(alarm, message=f"the alarm “{alarm.message.rstrip('.')}” has ended")
    return _about(site, ended, "Ended", "success", how_it_ended, remark)
