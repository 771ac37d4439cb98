"""Incidents: alarms that have one cause, and are told as one."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from plant.alarms.queries import Alarm, fetch_alarms, select_alarms
from plant.alarms.tables import alarms, incident_alarms, incident_notes, incidents
from plant.audit.queries import actor_of
from plant.errors import InputError, NotFoundError
from plant.plain_text import require_plain_line

Cause: TypeAlias = Literal["flood", "lost_source"]

MAX_NOTE_LENGTH = 500


@dataclass(frozen=True)
class Incident:
    id: int
    cause: Cause
    place: str
    started_at: datetime
    opened_at: datetime
    ended_at: datetime | None
    is_reminded: bool
    alarms: list[Alarm]  # oldest first

    @property
    def title(self) -> str:
        return "Flood" if self.cause == "flood" else "Source lost"

    @property
    def link(self) -> str:
        return f"/incidents/{self.id}"

    @property
    def grave_alarms(self) -> list[Alarm]:
        return [each for each in self.alarms if each.priority == "high"]

    @property
    def live_alarms(self) -> list[Alarm]:
        """These keep it going. A shelved alarm does not, or a new flood could hide behind it."""
        return [each for each in self.grave_alarms if each.active and not each.suppression]

    @property
    def is_sounding(self) -> bool:
        return any(each.sounding_since for each in self.grave_alarms)

    def active_of(self, kind: str) -> list[Alarm]:
        return [each for each in self.alarms if each.kind == kind and each.active and not each.suppression]


@dataclass(frozen=True)
class Note:
    time: datetime
    author: str
    text: str


def _fetch(db: Connection, *which: ColumnElement[bool], limit: int | None = None) -> list[Incident]:
    rows = db.execute(select(incidents).where(*which).order_by(incidents.c.id.desc()).limit(limit)).mappings().all()
    if not rows:
        return []
    links = db.execute(
        select(incident_alarms).where(incident_alarms.c.incident_id.in_([row["id"] for row in rows]))
    ).all()
    by_id = {
        each.id: each for each in fetch_alarms(db, select_alarms(alarms.c.id.in_({link.alarm_id for link in links})))
    }
    members = defaultdict[int, list[Alarm]](list)
    for link in sorted(links, key=lambda link: link.alarm_id):
        members[link.incident_id] += [by_id[link.alarm_id]] if link.alarm_id in by_id else []
    return [Incident(**row, alarms=members[row["id"]]) for row in rows]


def list_incidents(
    db: Connection, *, active: bool | None = None, before_id: int | None = None, limit: int
) -> list[Incident]:
    """The newest comes first. The loss of a source is an incident only once it has silenced a second instrument."""
    size = select(func.count()).where(incident_alarms.c.incident_id == incidents.c.id).scalar_subquery()
    which: list[ColumnElement[bool]] = [(size > 1) | ((size > 0) & (incidents.c.cause == "flood"))]
    which += [] if active is None else [incidents.c.ended_at.is_(None) == active]
    which += [] if before_id is None else [incidents.c.id < before_id]
    return _fetch(db, *which, limit=limit)


def list_open_incidents(db: Connection) -> list[Incident]:
    return _fetch(db, incidents.c.ended_at.is_(None))


def last_flood(db: Connection) -> Incident | None:
    return next(iter(_fetch(db, incidents.c.cause == "flood", limit=1)), None)


def incidents_of(db: Connection, *, alarm_ids: list[int]) -> list[Incident]:
    """The newest comes first. An alarm that outlasts a shelving can be part of two."""
    holding = select(incident_alarms.c.incident_id).where(incident_alarms.c.alarm_id.in_(alarm_ids))
    return _fetch(db, incidents.c.id.in_(holding)) if alarm_ids else []


def incident_of(db: Connection, *, alarm_id: int) -> Incident | None:
    return next(iter(incidents_of(db, alarm_ids=[alarm_id])), None)


def get_incident(db: Connection, *, incident_id: int) -> Incident:
    for incident in _fetch(db, incidents.c.id == incident_id):
        return incident
    raise NotFoundError(f"There is no incident {incident_id}.")


def change_incident(db: Connection, *, incident_id: int, **columns: object) -> None:
    db.execute(update(incidents).where(incidents.c.id == incident_id).values(columns))


def add_note(db: Connection, *, incident: Incident, text: str, now: datetime) -> None:
    if not (text := " ".join(text.split())):
        raise InputError("The note is empty.")
    require_plain_line(text, MAX_NOTE_LENGTH, what="A note")
    db.execute(insert(incident_notes).values(incident_id=incident.id, time=now, author=actor_of(db), text=text))


def list_notes(db: Connection, *, incident_id: int) -> list[Note]:
    own = select(incident_notes).where(incident_notes.c.incident_id == incident_id).order_by(incident_notes.c.id)
    return [Note(row.time, row.author, row.text) for row in db.execute(own)]
