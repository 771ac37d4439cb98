"""The words of the messages about alarms."""

from dataclasses import replace
from datetime import datetime

from plant.alarms.incidents import Incident
from plant.alarms.queries import Alarm
from plant.notifications.messages import Message, Tone, clock, plant_name
from plant.site.config import SiteConfig

_HEADINGS: dict[str, tuple[str, Tone]] = {
    "high": ("ALARM", "failure"),
    "low": ("Low-priority alarm", "warning"),
    "advisory": ("Early warning", "warning"),
}
_MAX_TITLE_LENGTH = 150
_SITUATION = "Situation at "
_NO_ALL_CLEAR = "This does not say that the water is clear."
_RESTART = "A restart is advised."
AGAINST_ALL_CLEAR = ("high", "over_range", "no_value", "check_sensor", "rival_files")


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
    remarks = [f"{alarm.record[0].upper()}{alarm.record[1:]}."] if alarm.record else []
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
    remark = _RESTART if alarm.kind == "consider_stopping" else _NO_ALL_CLEAR
    what = "the advice to stop" if alarm.kind == "consider_stopping" else f"the alarm “{alarm.message.rstrip('.')}”"
    ended = replace(alarm, message=f"{what} has ended")
    return _about(site, ended, "Ended", "success", how_it_ended, remark)


def with_situation(site: SiteConfig, body: str, situation: str, now: datetime) -> str:
    """Put an incident's situation into the second line of a message, in place of any earlier one."""
    first, *rest = (line for line in body.split("\n") if not line.startswith(_SITUATION))
    return "\n".join(
        [first, *([f"{_SITUATION}{now.astimezone(site.zone):%H:%M}: {situation}"] if situation else []), *rest]
    )


def of_restart(site: SiteConfig, alarm: Alarm) -> Message:
    """Its tone is not that of an end, because an on-call service would close the whole incident."""
    ended = replace(alarm, message="no unit is advised to stop any longer", peak_mg_l=None)
    return _about(site, ended, "May restart", "warning")


def of_incidents_end(
    site: SiteConfig, incident: Incident, last: Alarm, *, is_all_clear: bool, remarks: list[str]
) -> Message:
    if is_all_clear:
        title = f"All clear at {plant_name(site)}: the flood is over"
    else:
        title = (
            f"Ended at {plant_name(site)}: the alarms of the {'flood' if incident.cause == 'flood' else 'lost source'}"
        )
    lines = [f"{title}.", *remarks, _RESTART * (last.kind == "consider_stopping"), _NO_ALL_CLEAR * (not is_all_clear)]
    if site.public_url:
        lines.append(site.public_url + incident.link)
    return Message(title, "\n".join(filter(None, lines)), "success")
