"""The alarms that began in a period, and how soon they were answered."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, func, select

from plant.alarms.points import KINDS_WITH_HORN
from plant.alarms.tables import alarms


@dataclass(frozen=True)
class AlarmCount:
    count: int
    sounded: int  # the rest were found in late data, or shelved
    answered: int
    median_response_s: float | None  # from the first horn to the first acknowledgement
    longest_response_s: float | None


def _counts(start: datetime, end: datetime, *which: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    response_s = alarms.c.response_s
    return select(
        func.count(),
        # Shelving forgets the announcement of an active alarm, but a response shows that it sounded.
        func.count().filter(alarms.c.announced_at.is_not(None) | response_s.is_not(None)),
        func.count(response_s),
        func.percentile_cont(0.5).within_group(response_s),
        func.max(response_s),
    ).where(alarms.c.kind.in_(KINDS_WITH_HORN), alarms.c.raised_at >= start, alarms.c.raised_at < end, *which)


def count_alarms(db: Connection, *, start: datetime, end: datetime) -> AlarmCount:
    return AlarmCount(*db.execute(_counts(start, end)).one())


def count_by_kind(db: Connection, *, start: datetime, end: datetime) -> dict[str, AlarmCount]:
    """The most frequent kind comes first."""
    query = _counts(start, end).add_columns(alarms.c.kind).group_by(alarms.c.kind)
    return {row[-1]: AlarmCount(*row[:-1]) for row in db.execute(query.order_by(func.count().desc(), alarms.c.kind))}


def count_stops_advised(db: Connection, *, owner: str, start: datetime, end: datetime) -> int:
    advised = _counts(start, end, alarms.c.owner == owner, alarms.c.kind == "consider_stopping")
    return AlarmCount(*db.execute(advised).one()).count
