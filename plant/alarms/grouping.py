"""Which incident an alarm joins, and whether that is news. The caller holds the ALARMS lock.

An alarm joins without a horn only while people have recently been told of the same cause. In any doubt it sounds.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, update
from sqlalchemy.dialects.postgresql import insert

from plant.alarms.incidents import (
    Cause,
    Incident,
    change_incident,
    get_incident,
    incident_of,
    last_flood,
    list_open_incidents,
)
from plant.alarms.queries import Alarm, list_open_alarms
from plant.alarms.tables import alarms, incident_alarms, incidents
from plant.instruments.queries import Instrument, instrument_by_id, list_dependents, list_instruments_and_signals
from plant.site.queries import get_site

FLOOD_WARNINGS = ("early_warning", "sediment_coming")
_OF_A_FLOOD = ("high", "over_range", "consider_stopping")
OF_SILENCE = ("no_data", "source_unreachable")
_SAME_WAVE = timedelta(hours=2)  # a limit that is passed later than this after the last one may be a new flood
_SAME_ADVICE = timedelta(minutes=5)
_SAME_MOMENT = timedelta(minutes=2)


@dataclass(frozen=True)
class Placement:
    incident: Incident  # as it was before the alarm joined
    sounds: bool
    is_turn: bool  # the incident begins, or gets materially worse


def _link(db: Connection, incident_id: int, alarm_ids: list[int]) -> None:
    rows = [{"incident_id": incident_id, "alarm_id": each} for each in alarm_ids]
    db.execute(insert(incident_alarms).values(rows).on_conflict_do_nothing())


def _open(db: Connection, cause: Cause, place: str, started_at: datetime, now: datetime) -> Placement:
    values = {"cause": cause, "place": place, "started_at": started_at, "opened_at": now, "is_reminded": False}
    incident_id = db.execute(insert(incidents).values(values).returning(incidents.c.id)).scalar_one()
    if cause == "flood" and (warnings := [each.id for each in list_open_alarms(db) if each.kind in FLOOD_WARNINGS]):
        _link(db, incident_id, warnings)
    return Placement(get_incident(db, incident_id=incident_id), sounds=True, is_turn=True)


def _told_within(some: list[Alarm], span: timedelta, now: datetime) -> bool:
    return any(each.announced_at and abs(now - each.announced_at) <= span for each in some)


def _place_in_flood(db: Connection, alarm: Alarm, now: datetime) -> Placement | None:
    flood = last_flood(db)
    if alarm.kind == "may_restart":  # it follows the advice to stop, whose end may have ended the flood
        if flood is None or not (flood.ended_at is None or _has_just_ended(flood, now)):
            return None
        return Placement(flood, sounds=True, is_turn=False)
    if flood is None or flood.ended_at or end_if_over(db, incident=flood, now=now):
        return _open(db, "flood", "", alarm.raised_at, now) if alarm.kind in _OF_A_FLOOD else None
    if alarm.kind in FLOOD_WARNINGS:
        return Placement(flood, sounds=False, is_turn=False)
    others = [each for each in flood.grave_alarms if each.id != alarm.id]
    if alarm.kind == "consider_stopping":  # each unit needs its own decision, so each sounds
        stops = [each for each in others if each.kind == alarm.kind and each.active]
        return Placement(flood, sounds=True, is_turn=not _told_within(stops, _SAME_ADVICE, now))
    blind = [each for each in others if each.kind == "over_range"]
    # Each instrument sounds when it first goes blind, because a turbine may lose its advice with it.
    is_newly_blind = alarm.kind == "over_range" and not any(each.owner == alarm.owner for each in blind)
    is_turn = (is_newly_blind and not any(each.active for each in blind)) or not _told_within(others, _SAME_WAVE, now)
    return Placement(flood, sounds=is_turn or is_newly_blind or flood.is_sounding, is_turn=is_turn)


def _has_just_ended(flood: Incident, now: datetime) -> bool:
    return any(each.cleared_at and abs(now - each.cleared_at) < _SAME_MOMENT for each in flood.grave_alarms)


def sharing_its_source(db: Connection, instrument: Instrument) -> list[Instrument]:
    """The other instruments and signals that are read from the same share or gateway."""
    place = instrument.config.source.shared_place if instrument.config.source else None
    others = [each for each in list_instruments_and_signals(db) if each.id != instrument.id]
    return [each for each in others if place and each.config.source and each.config.source.shared_place == place]


def _place_in_loss(db: Connection, alarm: Alarm, now: datetime) -> Placement | None:
    instrument = instrument_by_id(db, instrument_id=alarm.instrument_id or 0)
    if instrument is None or instrument.config.source is None:
        return None
    place, inputs = instrument.config.source.shared_place, {each.slug for each in instrument.config.inputs}
    # Silence is noticed only after each instrument's own patience, so it is compared by when it began.
    since = alarm.raised_at - timedelta(seconds=instrument.no_data_after_s if alarm.kind == "no_data" else 0)
    slack = _SAME_MOMENT + timedelta(seconds=max(instrument.interval_s, instrument.arrivals.rhythm_s))
    for loss in (each for each in list_open_incidents(db) if each.cause == "lost_source"):
        lost = {each.instrument_slug for each in loss.live_alarms if each.id != alarm.id}
        follows = inputs <= lost if instrument.config.spec.is_combined else bool(inputs & lost)
        is_same_loss = alarm.kind in OF_SILENCE and loss.place == place and abs(since - loss.started_at) <= slack
        if lost and (follows or is_same_loss):
            return Placement(loss, sounds=loss.is_sounding, is_turn=False)
    may_spread = sharing_its_source(db, instrument) or list_dependents(db, slug=instrument.slug)
    return _open(db, "lost_source", place or "", since, now) if alarm.kind in OF_SILENCE and may_spread else None


def place_alarm(db: Connection, *, alarm: Alarm, now: datetime) -> Placement | None:
    """For an active alarm that is being announced. Returns None if it stays by itself."""
    placement = None
    if get_site(db).group_alarms and alarm.kind in (*_OF_A_FLOOD, *FLOOD_WARNINGS, "may_restart"):
        placement = _place_in_flood(db, alarm, now)
    elif get_site(db).group_alarms and alarm.kind in (*OF_SILENCE, "no_value"):
        placement = _place_in_loss(db, alarm, now)
    if placement:
        _link(db, placement.incident.id, [alarm.id])
        if placement.sounds and alarm.priority == "high":
            change_incident(db, incident_id=placement.incident.id, is_reminded=False)
    return placement


def place_second_sounding(db: Connection, *, alarm: Alarm) -> Placement | None:
    """The horn sounds again for the first of an incident's alarms that is due, and the others join it."""
    if (incident := incident_of(db, alarm_id=alarm.id)) is None:
        return None
    change_incident(db, incident_id=incident.id, is_reminded=True)
    return Placement(incident, sounds=True, is_turn=not incident.is_sounding)


def is_reminder_spent(db: Connection, *, alarm_id: int) -> bool:
    incident = incident_of(db, alarm_id=alarm_id)
    return incident is not None and incident.is_reminded and not incident.is_sounding


def inherited_reminder(db: Connection, *, incident: Incident, now: datetime) -> datetime | None:
    """An alarm that joins without a horn takes over the second sounding, in case the earlier alarms end first."""
    due = [each.remind_at for each in incident.alarms if each.remind_at]
    usual = now + timedelta(minutes=get_site(db).second_horn_after_min)
    return None if incident.is_reminded else min(due, default=usual)


def put_off_reminders(db: Connection, *, incident: Incident, until: datetime) -> None:
    """The second horn counts from the last acknowledgement, which showed that somebody is awake."""
    waiting = [each.id for each in incident.alarms if each.remind_at and each.remind_at < until]
    db.execute(update(alarms).where(alarms.c.id.in_(waiting)).values(remind_at=until))


def end_if_over(db: Connection, *, incident: Incident, now: datetime) -> Incident | None:
    """Returns the incident if it has ended just now."""
    if incident.ended_at or incident.live_alarms:
        return None
    ended_at = max((each.cleared_at or now for each in incident.grave_alarms), default=now)
    change_incident(db, incident_id=incident.id, ended_at=max(ended_at, incident.started_at))
    return get_incident(db, incident_id=incident.id)
