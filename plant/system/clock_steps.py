"""Putting things right after the computer's clock was stepped.

A clock that is set back leaves readings in the future. They would pass for the newest and mix with new readings, so no
run would be over a limit. They are flagged, and the flag is lifted for any time that the clock later skips.
"""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, exists, func, select, update

from plant.alarms.points import SYSTEM, Point
from plant.alarms.tables import alarms, suppressions
from plant.alarms.transitions import raise_alarm
from plant.instruments.queries import list_instruments_and_signals
from plant.notifications.tables import outbox
from plant.samples.queries import CLOCK_TOLERANCE, IS_TIMELY
from plant.samples.tables import raw_records, samples
from plant.work.locks import Lock, lock
from plant.work.queries import queue_span
from plant.work.tables import pending_spans
from science.vocabulary import Flag

CLOCK_SET_BACK = Point(SYSTEM, "clock_set_back")
MIN_STEP = timedelta(seconds=30)
# More readings ahead than this mean that the clock lost its date. They stay unflagged; the instrument counts as silent.
_MAX_FLAGGED = 500_000


def follow_clock(db: Connection, *, before: datetime, now: datetime) -> None:
    """`before` is what the collector's clock said when it was last read, also if that was before a restart."""
    if before - now > MIN_STEP:
        _flag_readings_ahead(db, now)
        _move_deadlines(db, before - now, now)
        minutes = (before - now) / timedelta(minutes=1)
        message = f"the clock was set back by {minutes:,.0f} min. Readings that now lie in the future are set aside"
        raise_alarm(db, point=CLOCK_SET_BACK, message=message, now=now)
    elif now - before > MIN_STEP:
        _restore_skipped_readings(db, before, now)


def _flag_readings_ahead(db: Connection, now: datetime) -> None:
    for instrument in list_instruments_and_signals(db):
        lock(db, Lock.SAMPLES, instrument.id)
        ahead = (samples.c.instrument_id == instrument.id) & (samples.c.time > now) & IS_TIMELY
        if db.scalar(select(samples.c.time).where(ahead).offset(_MAX_FLAGGED).limit(1)) is None:
            db.execute(update(samples).where(ahead).values(flags=samples.c.flags.bitwise_or(int(Flag.FUTURE_TIME))))


def _restore_skipped_readings(db: Connection, before: datetime, now: datetime) -> None:
    arrived_ahead = exists().where(
        raw_records.c.instrument_id == samples.c.instrument_id,
        raw_records.c.time == samples.c.time,
        raw_records.c.time > raw_records.c.collected_at + CLOCK_TOLERANCE,
    )
    skipped: ColumnElement[bool] = samples.c.time.between(before, now) & ~IS_TIMELY & ~arrived_ahead
    for instrument in list_instruments_and_signals(db):
        own = (samples.c.instrument_id == instrument.id) & skipped
        start, end = db.execute(select(func.min(samples.c.time), func.max(samples.c.time)).where(own)).one()
        if start:
            lock(db, Lock.SAMPLES, instrument.id)
            db.execute(update(samples).where(own).values(flags=samples.c.flags.bitwise_and(~int(Flag.FUTURE_TIME))))
            queue_span(
                db, instrument_id=instrument.id, lane="history", reason="Clock set forward", start=start, end=end
            )


def _move_deadlines(db: Connection, step: timedelta, now: datetime) -> None:
    """A shelving, a second horn and a message's next try keep the time that they had left."""
    lock(db, Lock.ALARMS, 0)
    for deadline in (suppressions.c.until, alarms.c.remind_at, outbox.c.due_at, outbox.c.try_at):
        db.execute(update(deadline.table).where(deadline > now).values({deadline: deadline - step}))
    db.execute(update(pending_spans).where(pending_spans.c.queued_at > now).values(queued_at=now))
    # An alarm cannot end before it began. Its log keeps the first time.
    db.execute(update(alarms).where(alarms.c.cleared_at.is_(None), alarms.c.raised_at > now).values(raised_at=now))
