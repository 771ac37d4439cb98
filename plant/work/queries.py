from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Literal, TypeAlias

from sqlalchemy import Connection, Executable, bindparam, delete, select, update

from plant.work.tables import pending_spans

# New readings never wait behind an import or a recomputation.
Lane: TypeAlias = Literal["live", "history"]

NEW_RECORDS = "New records"  # the reason of a span that is not a recomputation
CORRECTED = "Corrections changed"

_QUEUE = pending_spans.insert().inline()
_FINISH = delete(pending_spans).where(pending_spans.c.id == bindparam("id"))


@dataclass(frozen=True)
class Span:
    id: int
    instrument_id: int
    lane: Lane
    reason: str
    start: datetime
    end: datetime
    remaining_end: datetime
    queued_at: datetime

    @property
    def done_fraction(self) -> float:
        return (self.end - self.remaining_end) / max(self.end - self.start, timedelta(seconds=1))


def queue_span(db: Connection, *, instrument_id: int, lane: Lane, reason: str, start: datetime, end: datetime) -> None:
    times = {"start": start, "end": end, "remaining_end": end}
    db.execute(_QUEUE, {"instrument_id": instrument_id, "lane": lane, "reason": reason} | times)


@cache
def _spans(*, of_instrument: bool, of_lane: bool) -> Executable:
    query = select(pending_spans).order_by(pending_spans.c.id)
    query = query.where(pending_spans.c.instrument_id == bindparam("id")) if of_instrument else query
    return query.where(pending_spans.c.lane == bindparam("lane")) if of_lane else query


def list_spans(db: Connection, *, instrument_id: int | None = None, lane: Lane | None = None) -> list[Span]:
    """The oldest request comes first."""
    query = _spans(of_instrument=instrument_id is not None, of_lane=lane is not None)
    return [Span(**row) for row in db.execute(query, {"id": instrument_id, "lane": lane}).mappings()]


def advance_span(db: Connection, *, span: Span, done_from: datetime) -> None:
    """Note that everything from `done_from` on is up to date."""
    if done_from <= span.start:
        db.execute(_FINISH, {"id": span.id})
    else:
        remaining_end = done_from - timedelta.resolution
        db.execute(update(pending_spans).where(pending_spans.c.id == span.id).values(remaining_end=remaining_end))
