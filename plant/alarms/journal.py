"""Looking back over alarms: what happened, who answered, and which alarms are a nuisance."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import ColumnElement, Connection, exists, func, select, tuple_

from plant.alarms.points import KINDS_WITH_HORN
from plant.alarms.queries import Alarm, LogEntry, fetch_alarms, select_alarms
from plant.alarms.tables import alarm_log, alarms
from plant.errors import NotFoundError
from plant.instruments.tables import instruments

NUISANCE_PERIOD = timedelta(days=30)
CHATTER_COUNT, CHATTER_WITHIN = 3, timedelta(hours=1)
STANDING_AFTER = timedelta(hours=24)
_LATE_AFTER = timedelta(minutes=2)

_ADVICE = {
    (
        "chattering",
        "high",
    ): "The readings stay close to the limit and cross it often. Widen the deadband, or set a minimum duration.",
    (
        "chattering",
        "no_data",
    ): "Readings arrive in batches or with gaps. Repair the connection, or set a longer time for “No data after”.",
    (
        "chattering",
        "source_unreachable",
    ): "The source is lost again and again. Check the network and the computer that has the source.",
    ("chattering", None): "The fault returns again and again. Find its cause, and shelve the alarm until then.",
    ("standing", "high"): "Check the instrument against a bottle sample, and whether the limit suits the season.",
    ("standing", None): "Remove the cause. Until then, you can take the alarm out of service and give a reason.",
}


@dataclass(frozen=True)
class Selection:
    words: str = ""
    instrument: str | None = None
    kind: str | None = None
    active: bool | None = None
    start: datetime | None = None
    end: datetime | None = None
    alarm_id: int | None = None
    owner: str | None = None  # the owner's key


@dataclass(frozen=True)
class Event(Alarm):
    """An alarm as the journal tells it."""

    found_late: bool
    comments: str | None

    @property
    def instrument(self) -> str | None:
        return self.instrument_slug

    @property
    def acknowledged(self) -> bool:
        """An alarm counts as unacknowledged again while its second horn sounds."""
        return self.acknowledged_at is not None and not self.unacknowledged

    @property
    def second_horn(self) -> bool:
        return self.reminded

    @property
    def duration_s(self) -> float | None:
        return (self.cleared_at - self.raised_at).total_seconds() if self.cleared_at else None


@dataclass(frozen=True)
class Nuisance:
    alarm: Alarm  # the point's latest alarm
    problem: Literal["chattering", "standing"]
    count: int

    @property
    def advice(self) -> str:
        return _ADVICE.get((self.problem, self.alarm.kind), _ADVICE[self.problem, None])


_OF_ALARM = alarm_log.c.alarm_id == alarms.c.id


def _conditions(selection: Selection) -> Iterable[ColumnElement[bool]]:
    described = func.concat_ws(" ", alarms.c.subject, alarms.c.message, func.replace(alarms.c.kind, "_", " "))
    logged = func.concat_ws(" ", alarm_log.c.actor, alarm_log.c.comment)
    for word in selection.words.split():
        yield described.icontains(word, autoescape=True) | exists().where(
            _OF_ALARM, logged.icontains(word, autoescape=True)
        )
    if selection.instrument:
        yield instruments.c.slug == selection.instrument
    if selection.owner:
        yield alarms.c.owner == selection.owner
    if selection.kind:
        yield alarms.c.kind == selection.kind
    if selection.active is not None:
        yield alarms.c.cleared_at.is_(None) if selection.active else alarms.c.cleared_at.is_not(None)
    if selection.start:
        yield alarms.c.cleared_at.is_(None) | (alarms.c.cleared_at >= selection.start)
    if selection.end:
        yield alarms.c.raised_at < selection.end
    if selection.alarm_id:
        yield alarms.c.id == selection.alarm_id


def list_events(db: Connection, *, selection: Selection, before_id: int | None = None, limit: int) -> list[Event]:
    """The event that began last comes first. Ids are not in that order, because history arrives late."""
    seen_live = exists().where(
        _OF_ALARM, (alarm_log.c.transition == "announced") | (alarm_log.c.time < alarms.c.raised_at + _LATE_AFTER)
    )
    comments = select(func.array_agg(alarm_log.c.comment)).where(_OF_ALARM, alarm_log.c.comment != "")
    query = select_alarms(*_conditions(selection)).add_columns(
        (~seen_live).label("found_late"), func.array_to_string(comments.scalar_subquery(), " | ").label("comments")
    )
    if before_id is not None:
        last = alarms.alias()
        place = select(last.c.raised_at, last.c.id).where(last.c.id == before_id).scalar_subquery()
        query = query.where(tuple_(alarms.c.raised_at, alarms.c.id) < place)
    rows = db.execute(query.order_by(alarms.c.raised_at.desc(), alarms.c.id.desc()).limit(limit)).mappings()
    return [Event(**row) for row in rows]


def get_event(db: Connection, *, alarm_id: int) -> Event:
    for event in list_events(db, selection=Selection(alarm_id=alarm_id), limit=1):
        return event
    raise NotFoundError(f"There is no alarm {alarm_id}.")


def latest_acknowledgements(db: Connection, *, alarm_ids: list[int]) -> dict[int, LogEntry]:
    if not alarm_ids:
        return {}
    query = select(alarm_log).where(alarm_log.c.alarm_id.in_(alarm_ids), alarm_log.c.transition == "acknowledged")
    return {
        row.alarm_id: LogEntry(row.time, row.transition, row.actor, row.comment)
        for row in db.execute(query.order_by(alarm_log.c.id))
    }


def list_nuisances(db: Connection, *, now: datetime) -> list[Nuisance]:
    """Return chattering alarms, the most frequent first, then standing ones, the oldest first."""
    has_horn = alarms.c.kind.in_(KINDS_WITH_HORN)
    earlier = func.lag(alarms.c.raised_at, CHATTER_COUNT - 1).over(
        partition_by=alarms.c.point, order_by=alarms.c.raised_at
    )
    recent = (
        select(alarms.c.id, alarms.c.point, (alarms.c.raised_at <= earlier + CHATTER_WITHIN).label("in_burst"))
        .where(has_horn, alarms.c.raised_at >= now - NUISANCE_PERIOD)
        .subquery()
    )
    bursts = select(func.max(recent.c.id), func.count()).group_by(recent.c.point)
    counts = dict(db.execute(bursts.having(func.bool_or(recent.c.in_burst))).all())
    chattering = sorted(fetch_alarms(db, select_alarms(alarms.c.id.in_(counts))), key=lambda alarm: -counts[alarm.id])
    standing = select_alarms(has_horn, alarms.c.cleared_at.is_(None), alarms.c.raised_at < now - STANDING_AFTER)
    return [Nuisance(alarm, "chattering", counts[alarm.id]) for alarm in chattering] + [
        Nuisance(alarm, "standing", 1) for alarm in fetch_alarms(db, standing.order_by(alarms.c.raised_at))
    ]
