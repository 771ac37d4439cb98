from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, exists, select

from plant.alarms.points import KINDS
from plant.alarms.tables import alarm_log, alarms, suppressions
from plant.errors import NotFoundError
from plant.instruments.tables import instruments
from science.annunciation import AlarmState, Priority, State, Suppression, state_of
from science.vocabulary import Band

IS_OPEN = alarms.c.cleared_at.is_(None) | alarms.c.unacknowledged
# Shelving takes `announced_at` away again, but the log keeps the announcement.
HAS_SOUNDED = alarms.c.announced_at.is_not(None) | exists().where(
    alarm_log.c.alarm_id == alarms.c.id, alarm_log.c.transition == "announced"
)


@dataclass(frozen=True)
class Alarm:
    id: int
    owner: str
    point: str
    instrument_id: int | None
    instrument_slug: str | None
    kind: str
    band: Band | None
    subject: str
    link: str
    message: str
    raised_at: datetime
    cleared_at: datetime | None
    limit_mg_l: float | None
    peak_mg_l: float | None
    outlook: dict[str, Any] | None
    unacknowledged: bool
    announced_at: datetime | None
    sounding_since: datetime | None
    remind_at: datetime | None
    reminded: bool
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    response_s: float | None
    suppression: Suppression | None

    @property
    def active(self) -> bool:
        return self.cleared_at is None

    @property
    def priority(self) -> Priority:
        return KINDS[self.kind].priority

    @property
    def record(self) -> str | None:
        """How the earlier warnings turned out, for an early warning that is on."""
        return (self.outlook or {}).get("record")

    @property
    def annunciation(self) -> AlarmState:
        return AlarmState(
            self.active, self.unacknowledged, self.announced_at, self.sounding_since, self.remind_at, self.reminded
        )

    @property
    def state(self) -> State:
        return state_of(self.annunciation, self.priority, self.suppression)


@dataclass(frozen=True)
class LogEntry:
    time: datetime
    transition: str
    actor: str
    comment: str


def select_alarms(*conditions: ColumnElement[bool]) -> Select[Any]:
    covering = select(suppressions.c.mode).where(suppressions.c.scope.in_([alarms.c.point, alarms.c.owner]))
    suppression = covering.order_by(suppressions.c.mode).limit(1).scalar_subquery().label("suppression")
    return (
        select(alarms, instruments.c.slug.label("instrument_slug"), suppression)
        .outerjoin(instruments)
        .where(*conditions)
    )


# These statements run for every reading. They are built once, since building one takes longer than running it.
_OPEN = select_alarms(IS_OPEN).order_by(alarms.c.id.desc())
_OPEN_OF_OWNER = _OPEN.where(alarms.c.owner == bindparam("owner"))


def fetch_alarms(db: Connection, query: Select[Any]) -> list[Alarm]:
    return [Alarm(**row) for row in db.execute(query).mappings()]


def list_alarms(db: Connection, *, active: bool | None = None) -> list[Alarm]:
    """The newest alarm comes first."""
    query = select_alarms().order_by(alarms.c.id.desc())
    if active is not None:
        query = query.where(alarms.c.cleared_at.is_(None) if active else alarms.c.cleared_at.is_not(None))
    return fetch_alarms(db, query)


def list_open_alarms(db: Connection, *, owner: str | None = None) -> list[Alarm]:
    """Return the alarms that are active or wait for an acknowledgement, newest first."""
    return [Alarm(**row) for row in db.execute(_OPEN if owner is None else _OPEN_OF_OWNER, {"owner": owner}).mappings()]


def active_by_point(db: Connection, *, owner: str | None = None) -> dict[str, Alarm]:
    return {alarm.point: alarm for alarm in list_open_alarms(db, owner=owner) if alarm.active}


def get_alarm(db: Connection, *, alarm_id: int) -> Alarm:
    for alarm in fetch_alarms(db, select_alarms(alarms.c.id == alarm_id)):
        return alarm
    raise NotFoundError(f"There is no alarm {alarm_id}.")


def has_sounded(db: Connection, *, alarm_id: int) -> bool:
    return bool(db.scalar(select(HAS_SOUNDED).where(alarms.c.id == alarm_id)))


def list_log(db: Connection, *, alarm_id: int) -> list[LogEntry]:
    columns = alarm_log.c.time, alarm_log.c.transition, alarm_log.c.actor, alarm_log.c.comment
    return [
        LogEntry(*row)
        for row in db.execute(select(*columns).where(alarm_log.c.alarm_id == alarm_id).order_by(alarm_log.c.id))
    ]
