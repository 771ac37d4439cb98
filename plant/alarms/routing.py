"""Who is told of a change of an alarm. This runs in the alarm's transaction, and only writes to the outbox.

An escalation is queued when the horn sounds and is due some minutes later. An acknowledgement cancels it.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, select, update

from plant.alarms import incident_routing, messages
from plant.alarms.grouping import FLOOD_WARNINGS, Placement, end_if_over
from plant.alarms.incidents import Incident, incident_of
from plant.alarms.queries import Alarm, active_by_point, get_alarm, list_open_alarms
from plant.alarms.tables import alarms
from plant.notifications.backlog import WHOLE_PLANT
from plant.notifications.channels import Channel, list_channels
from plant.notifications.outbox import enqueue
from plant.notifications.tables import outbox
from plant.site.queries import get_site


def _told_of_each(db: Connection, alarm: Alarm, incident: Incident | None) -> list[Channel]:
    """The channels that hear of this alarm by itself. A channel by incident gets only a flood's first early warning."""
    is_repeat = (
        alarm.kind in FLOOD_WARNINGS
        and get_site(db).group_alarms
        and any(each.kind in FLOOD_WARNINGS and each.id != alarm.id for each in list_open_alarms(db))
    )
    return [each for each in list_channels(db) if not (each.is_by_incident and (incident or is_repeat))]


def _tell(db: Connection, alarm: Alarm, incident: Incident | None, is_second_horn: bool, now: datetime) -> None:
    for channel in _told_of_each(db, alarm, incident):
        if channel.settings.wants(alarm.priority, alarm.instrument_slug):
            wait_min, site = channel.settings.escalate_after_min, get_site(db)
            message = messages.of_alarm(site, alarm, is_second_horn=is_second_horn, unanswered_min=wait_min, now=now)
            due_at = now + timedelta(minutes=wait_min or 0)
            enqueue(db, channel_id=channel.id, message=message, due_at=due_at, owner=alarm.owner)


def _is_all_clear(db: Connection, alarm: Alarm, comment: str) -> bool:
    """Only the instrument's own readings of clear water earn those words, and only once all its bands agree.

    An end for any other reason, such as a raised limit, has a comment.
    """
    others = active_by_point(db, owner=alarm.owner).values()
    return (
        alarm.kind == "high" and not comment and not any(other.kind in messages.AGAINST_ALL_CLEAR for other in others)
    )


def _tell_of_end(db: Connection, alarm: Alarm, comment: str, now: datetime) -> None:
    # An early warning often ends because the alarm itself has begun, which is no all-clear.
    if alarm.announced_at is None or alarm.suppression or alarm.priority == "advisory":
        return
    site, of_alarm = get_site(db), (outbox.c.alarm_id == alarm.id) & outbox.c.owner.is_distinct_from(WHOLE_PLANT)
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
    pending = [outbox.c.sent_at.is_(None), outbox.c.due_at > now, outbox.c.alarm_id.in_(of_point)]
    if alarm.suppression:  # the other alarms of its incident may still be sounding
        pending.append(outbox.c.owner.is_distinct_from(WHOLE_PLANT))
    db.execute(delete(outbox).where(*pending))


def _follow_incident(
    db: Connection, incident: Incident, alarm: Alarm, transition: str, comment: str, now: datetime
) -> None:
    if transition == "acknowledged" or (alarm.suppression and not incident.is_sounding):
        incident_routing.call_off_escalations(db, incident=incident, now=now)
    ended = end_if_over(db, incident=incident, now=now)
    if transition != "cleared" or alarm.suppression:
        return
    if ended:
        incident_routing.tell_of_end(db, incident=ended, last=alarm, comment=comment, now=now)
    elif alarm.kind == "consider_stopping" and not incident.ended_at and not incident.active_of(alarm.kind):
        incident_routing.tell_of_restart(db, incident=incident, alarm=alarm, now=now)


def notify_of(
    db: Connection, *, alarm_id: int, transition: str, placement: Placement | None, comment: str, now: datetime
) -> None:
    """`placement` is given if the alarm has just joined an incident, or sounds again as a part of one."""
    alarm, incident = get_alarm(db, alarm_id=alarm_id), incident_of(db, alarm_id=alarm_id)
    # A caller reads its clock before it waits for the lock, so `now` can be earlier than the alarm's last change.
    now = max(now, alarm.announced_at or now, alarm.sounding_since or now)
    if transition in ("announced", "sounded_again"):
        is_second_horn = transition == "sounded_again"
        _tell(db, alarm, incident if placement else None, is_second_horn, now)
        if placement and incident:
            incident_routing.tell_of_turn(
                db, incident=incident, placement=placement, alarm=alarm, is_second_horn=is_second_horn, now=now
            )
        return
    if transition == "cleared":
        _tell_of_end(db, alarm, comment, now)
    elif transition in ("acknowledged", "shelved", "out_of_service"):
        _call_off_escalations(db, alarm, now)
    if incident:
        _follow_incident(db, incident, alarm, transition, comment, now)
