"""The messages of the channels that are told of incidents, and not of each alarm.

All messages of an incident bear the id of its first alarm, so that queues and on-call services treat them as one.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, delete, select, update

from plant.alarms import messages
from plant.alarms.grouping import OF_SILENCE, Placement, sharing_its_source
from plant.alarms.incidents import Incident
from plant.alarms.queries import Alarm, list_open_alarms
from plant.alarms.situation import read_situation
from plant.instruments.queries import instrument_by_id, list_instruments
from plant.notifications.backlog import WHOLE_PLANT
from plant.notifications.channels import Channel, list_channels
from plant.notifications.messages import Message
from plant.notifications.outbox import enqueue
from plant.notifications.tables import outbox
from plant.plain_text import listed
from plant.site.queries import get_site

# The instruments on one share are noticed to be lost within a few seconds, and one message should name them all.
_GATHERING = timedelta(seconds=5)


def _first_id(incident: Incident) -> int | None:
    return next((each.id for each in incident.grave_alarms), None)


def _own(incident: Incident) -> ColumnElement[bool]:
    of_members = outbox.c.alarm_id.in_([each.id for each in incident.alarms])
    return of_members & (outbox.c.owner == WHOLE_PLANT) & (outbox.c.due_at >= incident.opened_at)


def _told(db: Connection, incident: Incident, now: datetime) -> list[Channel]:
    told = set(
        db.scalars(select(outbox.c.channel_id).where(_own(incident), outbox.c.due_at <= max(now, incident.opened_at)))
    )
    return [each for each in list_channels(db) if each.id in told]


def _queue(
    db: Connection,
    channel: Channel,
    incident: Incident,
    message: Message,
    due_at: datetime,
    wait: timedelta = timedelta(),
) -> None:
    message = replace(message, alarm_id=_first_id(incident))
    due_at = max(due_at, incident.opened_at)
    enqueue(db, channel_id=channel.id, message=message, due_at=due_at, owner=WHOLE_PLANT, try_at=due_at + wait)


def _situation(db: Connection, incident: Incident, now: datetime) -> str:
    """While an incident has one alarm, that alarm's own words say all."""
    if len(incident.grave_alarms) > 1:
        return str(read_situation(db, incident=incident, now=now))
    first = incident.grave_alarms[0]
    instrument = instrument_by_id(db, instrument_id=first.instrument_id or 0) if incident.cause != "flood" else None
    others = [each.config.name for each in sharing_its_source(db, instrument)] if instrument else []
    return f"The same source also serves {listed(others)}." if others else ""


def _bring_up_to_date(db: Connection, incident: Incident, situation: str, now: datetime) -> None:
    site = get_site(db)
    unsent = select(outbox.c.id, outbox.c.body).where(
        _own(incident), outbox.c.sent_at.is_(None), outbox.c.tone != "success"
    )
    for message_id, body in db.execute(unsent).all():
        db.execute(
            update(outbox)
            .where(outbox.c.id == message_id)
            .values(body=messages.with_situation(site, body, situation, now))
        )


def tell_of_turn(
    db: Connection, *, incident: Incident, placement: Placement, alarm: Alarm, is_second_horn: bool, now: datetime
) -> None:
    """A channel that leaves some instruments out hears of the incident when its first wanted alarm joins."""
    if alarm.priority == "advisory" or not incident.grave_alarms:
        return
    site, situation, told = get_site(db), _situation(db, incident, now), _told(db, incident, now)
    _bring_up_to_date(db, incident, situation, now)
    pending = set(db.scalars(select(outbox.c.channel_id).where(_own(incident), outbox.c.due_at > now)))
    shown = replace(alarm, link=incident.link) if incident.cause == "flood" or len(incident.alarms) > 1 else alarm
    for channel in list_channels(db):
        wait_min, is_wanted = (
            channel.settings.escalate_after_min,
            channel.settings.wants(alarm.priority, alarm.instrument_slug),
        )
        if not channel.is_by_incident or channel.id in pending:
            continue
        is_due = (placement.is_turn or channel not in told) and is_wanted
        if is_due and (placement.sounds or not wait_min):
            message = messages.of_alarm(site, shown, is_second_horn=is_second_horn, unanswered_min=wait_min, now=now)
            message = replace(message, body=messages.with_situation(site, message.body, situation, now))
            gathers = incident.cause == "lost_source" and len(incident.alarms) == 1 and bool(situation)
            _queue(db, channel, incident, message, now + timedelta(minutes=wait_min or 0), _GATHERING * gathers)


def tell_of_restart(db: Connection, *, incident: Incident, alarm: Alarm, now: datetime) -> None:
    """The last advice to stop has ended, while some instrument is still over its limit."""
    site = get_site(db)
    message = messages.of_restart(site, replace(alarm, link=incident.link))
    message = replace(message, body=messages.with_situation(site, message.body, _situation(db, incident, now), now))
    for channel in _told(db, incident, now):
        if channel.settings.all_clears:
            _queue(db, channel, incident, message, now)


def _against_all_clear(db: Connection) -> list[Alarm]:
    """The alarms of any instrument that sees a flood or is blind, also the shelved ones.

    An archive's alarm never sounded, and an instrument that is out of service is known to be blind.
    """
    watching, kinds = {each.id for each in list_instruments(db)}, (*messages.AGAINST_ALL_CLEAR, *OF_SILENCE)
    return [
        each
        for each in list_open_alarms(db)
        if each.active and each.instrument_id in watching and each.kind in kinds
        if (each.announced_at or each.suppression) and (each.state != "out_of_service" or each.kind == "high")
    ]


def tell_of_end(db: Connection, *, incident: Incident, last: Alarm, comment: str, now: datetime) -> None:
    """`last` is the alarm whose end has ended the incident."""
    site, doubts = get_site(db), _against_all_clear(db)
    how_it_ended = messages.ending(site, incident.ended_at or now, comment)
    db.execute(
        update(outbox).where(_own(incident), outbox.c.due_at > now).values(body=outbox.c.body + f"\n{how_it_ended}")
    )
    if doubts:
        how_it_ended += (
            "\nStill on: "
            + "; ".join(f"{each.subject}, {each.message.partition('. ')[0]}" for each in doubts[:5])
            + "."
        )
    is_all_clear = any(each.kind == "high" for each in incident.alarms) and not comment and not doubts
    if len(incident.grave_alarms) == 1:
        message = messages.of_end(site, last, is_all_clear=is_all_clear, how_it_ended=how_it_ended)
    else:
        remarks = ["" if doubts else str(read_situation(db, incident=incident, now=now)), how_it_ended]
        message = messages.of_incidents_end(site, incident, last, is_all_clear=is_all_clear, remarks=remarks)
    for channel in _told(db, incident, now):
        if channel.settings.all_clears:
            _queue(db, channel, incident, message, now)


def call_off_escalations(db: Connection, *, incident: Incident, now: datetime) -> None:
    db.execute(delete(outbox).where(_own(incident), outbox.c.sent_at.is_(None), outbox.c.due_at > now))
