"""Suppressing alarms on purpose. Their events are still recorded, and announced if they outlast the suppression."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from plant.alarms.points import KINDS, Owner
from plant.alarms.queries import IS_OPEN, Alarm, fetch_alarms, select_alarms
from plant.alarms.tables import alarms, suppressions
from plant.alarms.transitions import announce, apply_transition, check_comment
from plant.audit.queries import actor_of, record
from plant.errors import InputError
from plant.work.locks import Lock, lock
from science.annunciation import Suppression, silenced

MAX_SHELVING = timedelta(days=3)


@dataclass(frozen=True)
class Suppressed:
    scope: str
    instrument_id: int | None
    title: str
    mode: Suppression
    since: datetime
    until: datetime | None
    reason: str
    actor: str


def list_suppressed(db: Connection) -> list[Suppressed]:
    return [Suppressed(**row) for row in db.execute(select(suppressions).order_by(suppressions.c.since)).mappings()]


def _covered(db: Connection, scope: str) -> list[Alarm]:
    return fetch_alarms(db, select_alarms(IS_OPEN, (alarms.c.point == scope) | (alarms.c.owner == scope)))


def suppress(db: Connection, *, target: Alarm | Owner, reason: str, duration: timedelta | None, now: datetime) -> None:
    """Shelve one alarm's point, or all of an owner's, for a time; with no duration, take it out of service."""
    if not (reason := check_comment(reason)):
        raise InputError("reason: Say why, so that the next shift knows.")
    if duration is not None and not timedelta() < duration <= MAX_SHELVING:
        raise InputError(
            f"An alarm can be shelved for up to {MAX_SHELVING.days} days. For a longer time, take it out of service."
        )
    if isinstance(target, Owner):
        scope, title = target.key, f"{target.name}: all alarms"
    else:
        what = ", ".join(filter(None, (KINDS[target.kind].title.lower(), target.band)))
        scope, title = target.point, f"{target.subject}: {what}"
    mode: Suppression = "shelved" if duration else "out_of_service"
    until = now + duration if duration else None
    values = vars(Suppressed(scope, target.instrument_id, title, mode, now, until, reason, actor_of(db)))
    lock(db, Lock.ALARMS, 0)
    db.execute(insert(suppressions).values(values).on_conflict_do_update(index_elements=["scope"], set_=values))
    for alarm in _covered(db, scope):
        apply_transition(db, alarm.id, mode, lambda alarm: silenced(alarm.annunciation), now=now, comment=reason)
    ending = f" until {until:%Y-%m-%dT%H:%MZ}" if until else ""
    record(db, subject=f"alarm {title}", setting="service", after=f"{mode.replace('_', ' ')}{ending}: {reason}")


def restore(db: Connection, *, scope: str, now: datetime) -> None:
    lock(db, Lock.ALARMS, 0)
    ended = db.execute(delete(suppressions).where(suppressions.c.scope == scope).returning(suppressions)).first()
    if ended is None:
        return
    for alarm in _covered(db, scope):
        apply_transition(db, alarm.id, "restored", lambda alarm: alarm.annunciation, now=now)
        announce(db, alarm_id=alarm.id, now=now)
    record(
        db, subject=f"alarm {ended.title}", setting="service", before=ended.mode.replace("_", " "), after="in service"
    )
