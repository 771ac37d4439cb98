"""Every change of an alarm's state: its row and its log entry, in the caller's transaction.

Changes are rare, so one lock serves them all. Each change reads its alarm afresh under that lock.
"""

import logging
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection, delete, func, insert, select, update

from plant.alarms import grouping
from plant.alarms.incidents import incident_of, list_open_incidents
from plant.alarms.points import KINDS, NEEDING_A_DECISION, Owner, Point
from plant.alarms.queries import IS_OPEN, Alarm, fetch_alarms, get_alarm, select_alarms
from plant.alarms.routing import notify_of
from plant.alarms.tables import alarm_log, alarms, suppressions
from plant.audit.queries import actor_of
from plant.plain_text import require_plain_line
from plant.site.queries import get_site
from plant.work.locks import Lock, lock
from science import annunciation
from science.annunciation import AlarmState

Transition: TypeAlias = Literal[
    "raised",
    "announced",
    "acknowledged",
    "sounded_again",
    "cleared",
    "superseded",
    "shelved",
    "out_of_service",
    "restored",
]

log = logging.getLogger(__name__)

MAX_COMMENT_LENGTH = 500


def check_comment(comment: str) -> str:
    comment = " ".join(comment.split())
    require_plain_line(comment, MAX_COMMENT_LENGTH, what="A comment or reason")
    return comment


def _log(db: Connection, alarm_id: int, transition: Transition, now: datetime, comment: str = "") -> None:
    entry = {"alarm_id": alarm_id, "time": now, "transition": transition, "actor": actor_of(db), "comment": comment}
    db.execute(insert(alarm_log).values(entry))


def apply_transition(
    db: Connection,
    alarm_id: int,
    transition: Transition,
    rule: Callable[[Alarm], AlarmState | None],
    *,
    now: datetime,
    comment: str = "",
    **columns: Any,
) -> bool:
    """Apply a rule of science.annunciation. Returns False if the rule does not apply to the alarm's present state."""
    lock(db, Lock.ALARMS, 0)
    alarm = get_alarm(db, alarm_id=alarm_id)
    state = rule(alarm)
    if state is None:
        return False
    placement = None
    if transition == "announced" and alarm.active:
        placement = grouping.place_alarm(db, alarm=alarm, now=now)
    elif transition == "sounded_again":
        placement = grouping.place_second_sounding(db, alarm=alarm)
    if placement and not placement.sounds:
        remind_at = (
            grouping.inherited_reminder(db, incident=placement.incident, now=now) if alarm.priority == "high" else None
        )
        state = replace(state, sounding_since=None, remind_at=remind_at)
    elif transition == "acknowledged" and (incident := incident_of(db, alarm_id=alarm_id)):
        grouping.put_off_reminders(db, incident=incident, until=state.remind_at or now)
    values = {name: value for name, value in asdict(state).items() if name != "active"}
    db.execute(update(alarms).where(alarms.c.id == alarm_id).values(values | columns))
    _log(db, alarm_id, transition, now, comment)
    notify_of(db, alarm_id=alarm_id, transition=transition, placement=placement, comment=comment, now=now)
    if alarm.announced_at or transition == "announced":  # an import can hold thousands of silent alarms
        log.info("Alarm %d %s. %s: %s", alarm_id, transition.replace("_", " "), alarm.subject, alarm.message)
    return True


def identity_of(point: Point) -> dict[str, Any]:
    owner = point.owner
    link = "/alarms" if point.kind in NEEDING_A_DECISION else owner.link
    where = {"owner": owner.key, "instrument_id": owner.instrument_id, "subject": owner.name, "link": link}
    return where | {"point": point.key, "kind": point.kind, "band": point.band}


def raise_alarm(
    db: Connection,
    *,
    point: Point,
    message: str,
    now: datetime,
    at: datetime | None = None,
    is_news: bool = True,
    **columns: Any,
) -> int:
    """Returns the id of the point's active alarm. An alarm that is not news is shown, and waits for `announce`."""
    lock(db, Lock.ALARMS, 0)
    for earlier in fetch_alarms(db, select_alarms(IS_OPEN, alarms.c.point == point.key)):
        if earlier.active:
            return earlier.id
        if is_news:
            apply_transition(
                db, earlier.id, "superseded", lambda alarm: annunciation.silenced(alarm.annunciation), now=now
            )
    suppressed = db.scalar(select(func.count()).where(suppressions.c.scope.in_([point.key, point.owner.key])))
    state = annunciation.raised(KINDS[point.kind].priority, suppressed=bool(suppressed))
    row = identity_of(point) | {"message": message, "raised_at": at or now, "unacknowledged": state.unacknowledged}
    alarm_id: int = db.execute(insert(alarms).values(row | columns).returning(alarms.c.id)).scalar_one()
    _log(db, alarm_id, "raised", now)
    if is_news:
        announce(db, alarm_id=alarm_id, now=now)
    return alarm_id


def announce(db: Connection, *, alarm_id: int, now: datetime) -> bool:
    """Sound the horn and send the messages, unless that has been done or the alarm is suppressed."""

    def rule(alarm: Alarm) -> AlarmState | None:
        return None if alarm.suppression else annunciation.announced(alarm.annunciation, alarm.priority, now)

    return apply_transition(db, alarm_id, "announced", rule, now=now)


def acknowledge(db: Connection, *, alarm_id: int, now: datetime, comment: str = "") -> bool:
    """Returns False if somebody else acknowledged the alarm first."""
    delay = timedelta(minutes=get_site(db).second_horn_after_min)
    return apply_transition(
        db,
        alarm_id,
        "acknowledged",
        lambda alarm: annunciation.acknowledged(alarm.annunciation, alarm.priority, now, delay),
        now=now,
        comment=check_comment(comment),
        acknowledged_at=func.coalesce(alarms.c.acknowledged_at, now),
        acknowledged_by=func.coalesce(alarms.c.acknowledged_by, actor_of(db)),
        response_s=func.coalesce(alarms.c.response_s, func.extract("epoch", now - alarms.c.announced_at)),
    )


def remind(db: Connection, *, alarm_id: int, now: datetime) -> bool:
    """An incident sounds a second time once, however many alarms it has."""
    lock(db, Lock.ALARMS, 0)
    if grouping.is_reminder_spent(db, alarm_id=alarm_id):
        revise(db, alarm_id=alarm_id, remind_at=None)
        return False
    return apply_transition(
        db, alarm_id, "sounded_again", lambda alarm: annunciation.reminded(alarm.annunciation, now), now=now
    )


def sound_afresh(db: Connection, *, alarm_id: int, transition: Transition, now: datetime, comment: str = "") -> bool:
    """Sound the horn for something that late readings have shown, whether or not the alarm is still active."""

    def rule(alarm: Alarm) -> AlarmState | None:
        if alarm.suppression or alarm.sounding_since:
            return None
        return AlarmState(alarm.active, unacknowledged=True, announced_at=alarm.announced_at or now, sounding_since=now)

    return apply_transition(db, alarm_id, transition, rule, now=now, comment=comment)


def clear_alarm(db: Connection, *, alarm_id: int, now: datetime, at: datetime | None = None, comment: str = "") -> bool:
    ending = {"cleared_at": func.greatest(alarms.c.raised_at, min(at or now, now)), "outlook": None}
    return apply_transition(
        db,
        alarm_id,
        "cleared",
        lambda alarm: annunciation.cleared(alarm.annunciation),
        now=now,
        comment=comment,
        **ending,
    )


def revise(db: Connection, *, alarm_id: int, **columns: Any) -> None:
    """Change an alarm's details, such as its peak, and not its state."""
    lock(db, Lock.ALARMS, 0)
    db.execute(update(alarms).where(alarms.c.id == alarm_id).values(columns))


def end_deserted_incidents(db: Connection, *, now: datetime) -> None:
    """The alarms of an instrument or a turbine that is removed go without a transition."""
    if any(not each.live_alarms for each in list_open_incidents(db)):
        lock(db, Lock.ALARMS, 0)
        for incident in list_open_incidents(db):
            grouping.end_if_over(db, incident=incident, now=now)


def set_condition(
    db: Connection, *, point: Point, holds: bool | None, message: str, active: dict[str, Alarm], now: datetime
) -> None:
    """Keep a point in step with a condition. `holds=None` means unknown or in between, and changes nothing."""
    alarm = active.get(point.key)
    if holds and alarm is None:
        raise_alarm(db, point=point, message=message, now=now)
    elif holds is False and alarm is not None:
        clear_alarm(db, alarm_id=alarm.id, now=now)
    elif holds and alarm is not None and alarm.message != message:
        revise(db, alarm_id=alarm.id, message=message)


def forget_owner(db: Connection, *, owner: Owner) -> None:
    """Delete the alarms and shelvings of something that is being removed."""
    lock(db, Lock.ALARMS, 0)
    db.execute(delete(alarms).where(alarms.c.owner == owner.key))
    db.execute(delete(suppressions).where(func.split_part(suppressions.c.scope, ":", 1) == owner.key))
