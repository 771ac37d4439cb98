from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from sqlalchemy import Connection, bindparam, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.instruments.tables import instruments
from plant.samples.tables import raw_records
from plant.work.locks import Lock, lock
from plant.work.tables import heartbeats, pending_spans

# New readings never wait behind an import or a recomputation.
Lane: TypeAlias = Literal["live", "history"]

NEW_RECORDS = "New records"  # the reason of a span that is not a recomputation
STANDING_IN = "standing in"  # the heartbeat of a collector that is doing the workers' work
SCHEDULE_PART = "schedule"

_LAST_BEAT = select(heartbeats.c.time).where(heartbeats.c.part == bindparam("part"))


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
    db.execute(pending_spans.insert(), {"instrument_id": instrument_id, "lane": lane, "reason": reason} | times)


def request_recompute(
    db: Connection, *, instrument_id: int, reason: str, start: datetime | None = None, end: datetime | None = None
) -> None:
    """Queue its stored records, and those of its inputs, between two times, by default all of them."""
    # Or a record stored just now could fall outside the span and yet be derived with the old settings.
    lock(db, Lock.RAW_RECORDS, instrument_id)
    time, inputs = (
        raw_records.c.time,
        select(func.unnest(instruments.c.inputs)).where(instruments.c.id == instrument_id),
    )
    held = [raw_records.c.instrument_id == instruments.c.id]
    held += [time >= start] if start else []
    held += [time <= end] if end else []
    ends = select(*(select(extreme(time)).where(*held).scalar_subquery() for extreme in (func.min, func.max)))
    own_and_inputs = (instruments.c.id == instrument_id) | instruments.c.slug.in_(inputs.correlate(None))
    times = [time for row in db.execute(ends.select_from(instruments).where(own_and_inputs)) for time in row if time]
    if times:
        queue_span(db, instrument_id=instrument_id, lane="history", reason=reason, start=min(times), end=max(times))


def list_spans(db: Connection, *, instrument_id: int | None = None, lane: Lane | None = None) -> list[Span]:
    """Oldest request first."""
    query = select(pending_spans).order_by(pending_spans.c.id)
    if instrument_id is not None:
        query = query.where(pending_spans.c.instrument_id == instrument_id)
    if lane is not None:
        query = query.where(pending_spans.c.lane == lane)
    return [Span(**row) for row in db.execute(query).mappings()]


def advance_span(db: Connection, *, span: Span, done_from: datetime) -> None:
    """Note that everything from `done_from` on is up to date."""
    this = pending_spans.c.id == span.id
    if done_from <= span.start:
        db.execute(delete(pending_spans).where(this))
    else:
        db.execute(update(pending_spans).where(this).values(remaining_end=done_from - timedelta(microseconds=1)))


def beat(db: Connection, *, part: str, now: datetime) -> None:
    row = insert(heartbeats).values(part=part, time=now)
    db.execute(row.on_conflict_do_update(index_elements=["part"], set_={"time": now}))


def last_beat(db: Connection, *, part: str) -> datetime | None:
    time: datetime | None = db.scalar(_LAST_BEAT, {"part": part})
    return time


def has_beaten(db: Connection, *, part: str, within: timedelta, now: datetime) -> bool:
    """A beat from before the clock was set back lies in the future, and is no sign of life."""
    time = last_beat(db, part=part)
    return time is not None and abs(now - time) <= within


def expect_beats(db: Connection, *, part: str, now: datetime) -> None:
    """So that a part which was never started is missed like one that has stopped."""
    db.execute(insert(heartbeats).values(part=part, time=now).on_conflict_do_nothing())


def worker_part(lane: Lane) -> str:
    """The name under which the workers of a lane leave their heartbeat."""
    return f"worker:{lane}"
