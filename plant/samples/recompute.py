"""Asking for an instrument's samples to be derived again."""

from datetime import datetime

from sqlalchemy import Connection, func, select

from plant.corrections.kinds import overlap
from plant.corrections.queries import list_shifts
from plant.instruments.tables import instruments
from plant.samples.tables import raw_records
from plant.work.locks import Lock, lock
from plant.work.queries import Lane, queue_span


def queue_records(
    db: Connection, *, instrument_id: int, lane: Lane, reason: str, start: datetime, end: datetime
) -> None:
    """Queue the samples of the records between two times, wherever a shift puts them."""
    queue_span(db, instrument_id=instrument_id, lane=lane, reason=reason, start=start, end=end)
    for each in list_shifts(db, instrument_id=instrument_id):
        if shared := overlap(each.period, (start, end)):
            first, last = (time + each.shift for time in shared)
            queue_span(db, instrument_id=instrument_id, lane=lane, reason=reason, start=first, end=last)


def request_recompute(
    db: Connection, *, instrument_id: int, reason: str, start: datetime | None = None, end: datetime | None = None
) -> None:
    """Queue the records of the instrument and its inputs between two times, by default all of them."""
    # Without the lock, a record stored just now could miss the span and yet be derived with the old settings.
    lock(db, Lock.RAW_RECORDS, instrument_id)
    time = raw_records.c.time
    inputs = select(func.unnest(instruments.c.inputs)).where(instruments.c.id == instrument_id)
    held = [raw_records.c.instrument_id == instruments.c.id]
    held += [time >= start] if start else []
    held += [time <= end] if end else []
    ends = select(*(select(extreme(time)).where(*held).scalar_subquery() for extreme in (func.min, func.max)))
    own_and_inputs = (instruments.c.id == instrument_id) | instruments.c.slug.in_(inputs.correlate(None))
    times = [time for row in db.execute(ends.select_from(instruments).where(own_and_inputs)) for time in row if time]
    for holder_id in db.scalars(select(instruments.c.id).where(own_and_inputs)).all():
        for first, last in (each.corrected_period for each in list_shifts(db, instrument_id=holder_id)):
            times += overlap((first, last), (start or first, end or last)) or ()
    if times:
        queue_span(db, instrument_id=instrument_id, lane="history", reason=reason, start=min(times), end=max(times))
