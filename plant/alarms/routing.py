"""Who is told of a change of an alarm. This runs in the alarm's transaction, and only writes to the outbox.

An escalation is queued when the horn sounds and is due some minutes later. An acknowledgement cancels it.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, select, update

from plant.alarms import messages
from plant.alarms.queries import Alarm, active_by_point, get_alarm
from plant.alarms.tables import alarms
from plant.notifications.channels import list_channels
from plant.notifications.config import ChannelSettings
from plant.notifications.outbox import enqueue
from plant.notifications.tables import outbox
from plant.site.queries import get_site

_AGAINST_ALL_CLEAR = ("high", "over_range", "no_value", "check_sensor", "rival_files")


def _wants(settings: ChannelSettings, alarm: Alarm) -> bool:
    if settings.instruments and alarm.instrument_slug and alarm.instrument_slug not in settings.instruments:
        return False
    return settings.early_warnings if alarm.priority == "advisory" else alarm.priority in settings.priorities


def _tell(db: Connection, alarm: Alarm, is_second_horn: bool, now: datetime) -> None:
    for channel in list_channels(db):
        if _wants(channel.settings, alarm):
            wait_min, site = channel.settings.escalate_after_min, get_site(db)
            message = messages.of_alarm(site, alarm, is_second_horn=is_second_horn, unanswered_min=wait_min, now=now)
            due_at = now + timedelta(minutes=wait_min or 0)
            enqueue(db, channel_id=channel.id, message=message, due_at=due_at, owner=alarm.owner)


def _is_all_clear(db: Connection, alarm: Alarm, comment: str) -> bool:
    """Only the instrument's own readings of clear water earn those words, and only once all its bands agree.

    An end for any other reason, such as a raised limit, has a comment.
    """
    others = active_by_point(db, owner=alarm.owner).values()
    return alarm.kind == "high" and not comment and not any(other.kind in _AGAINST_ALL_CLEAR for other in others)


def _tell_of_end(db: Connection, alarm: Alarm, comment: str, now: datetime) -> None:
    # An early warning often ends because the alarm itself has begun, which is no all-clear.
    if alarm.announced_at is None or alarm.suppression or alarm.priority == "advisory":
        return
    site, of_alarm = get_site(db), outbox.c.alarm_id == alarm.id
    how_it_ended = messages.ending(site, alarm.cleared_at or now, comment)
    # The horn goes on until somebody acknowledges the alarm, so the escalation stays queued too.
    db.execute(update(outbox).where(of_alarm, outbox.c.due_at > now).values(body=outbox.c.body + f"\n{how_it_ended}"))
    told = set(db.scalars(select(outbox.c.channel_id).where(of_alarm, outbox.c.due_at <= now)))
    message = messages.of_end(site, alarm, is_all_clear=_is_all_clear(db, alarm, comment), how_it_ended=how_it_ended)
    for channel in list_channels(db):
        if channel.id in told and channel.settings.all_clears:
            enqueue(db, channel_id=channel.id, message=message, due_at=now, owner=alarm.owner)


def _call_off_escalations(db: Connection, alarm: Alarm, now: datetime) -> None:
    """This includes the escalations of superseded events, which were kept so that a chattering alarm escalates."""
    of_point = select(alarms.c.id).where(alarms.c.point == alarm.point, alarms.c.id <= alarm.id)
    db.execute(delete(outbox).where(outbox.c.sent_at.is_(None), outbox.c.due_at > now, outbox.c.alarm_id.in_(of_point)))


def notify_of(db: Connection, *, alarm_id: int, transition: str, comment: str, now: datetime) -> None:
    alarm = get_alarm(db, alarm_id=alarm_id)
    # A caller reads its clock before it waits for the lock, so `now` can be earlier than the alarm's last change.
    now = max(now, alarm.announced_at or now, alarm.sounding_since or now)
    if transition in ("announced", "sounded_again"):
        _tell(db, alarm, transition == "sounded_again", now)
    elif transition == "cleared":
        _tell_of_end(db, alarm, comment, now)
    elif transition in ("acknowledged", "shelved", "out_of_service"):
        _call_off_escalations(db, alarm, now)
