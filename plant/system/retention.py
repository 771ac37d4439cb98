"""Removing old raw records, where the plant has asked for that, and messages that were sent long ago."""

from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, exists, func, select
from sqlalchemy.dialects.postgresql import insert

from plant.alarms.tables import alarms
from plant.corrections.queries import is_corrected
from plant.instruments.queries import Instrument
from plant.instruments.tables import instruments
from plant.notifications.tables import outbox
from plant.samples.horizon import is_among
from plant.samples.tables import raw_horizons, raw_records
from plant.work.locks import Lock, lock
from plant.work.tables import pending_spans

_BATCH_SIZE = 5000  # a live reading waits for one batch at most
_KEEP_SENT = timedelta(days=90)


def _cutoff(db: Connection, instrument: Instrument, keep: timedelta, now: datetime) -> datetime | None:
    """Returns None while work on the instrument or an input is pending, since that work may need any record."""
    slugs = [instrument.slug, *(each.slug for each in instrument.config.inputs)]
    pending = select(func.count()).select_from(pending_spans.join(instruments)).where(instruments.c.slug.in_(slugs))
    if db.scalar(pending.where((pending_spans.c.lane == "history") | (pending_spans.c.start < now - keep))):
        return None
    newest = db.scalar(select(func.max(raw_records.c.time)).where(raw_records.c.instrument_id == instrument.id))
    # Age also counts from the newest record, so that a computer's clock which jumps ahead cannot remove every record.
    return min(now, newest) - keep if newest else None


def remove_old_records(db: Connection, *, instrument: Instrument, keep: timedelta, now: datetime) -> int:
    """Remove one batch of records that were both measured and collected over `keep` ago. Returns their number."""
    if (cutoff := _cutoff(db, instrument, keep, now)) is None:
        return 0
    raw, twin = raw_records.c, raw_records.alias()
    # The records of one time go together, or a recomputation would fall back on the one that had been superseded.
    has_fresh_twin = exists().where(
        twin.c.instrument_id == raw.instrument_id, twin.c.time == raw.time, twin.c.collected_at >= now - keep
    )
    is_due = (raw.instrument_id == instrument.id) & (raw.time < cutoff) & (raw.collected_at < now - keep)
    is_due &= ~is_corrected(raw.instrument_id, raw.time)  # or the correction could not be withdrawn
    # The search can be long, so it is done before the locks are taken, and checked again under them.
    times = list(db.scalars(select(raw.time).where(is_due, ~has_fresh_twin).order_by(raw.time).limit(_BATCH_SIZE)))
    if not times:
        return 0
    lock(db, Lock.SAMPLES, instrument.id)
    lock(db, Lock.RAW_RECORDS, instrument.id)
    if _cutoff(db, instrument, keep, now) is None:
        return 0
    count = db.execute(delete(raw_records).where(is_due, is_among(raw.time, times), ~has_fresh_twin)).rowcount
    row = insert(raw_horizons).values(instrument_id=instrument.id, removed_until=times[-1])
    latest = func.greatest(raw_horizons.c.removed_until, times[-1])
    db.execute(row.on_conflict_do_update(index_elements=["instrument_id"], set_={"removed_until": latest}))
    return count


def remove_sent_messages(db: Connection, *, now: datetime) -> None:
    """An active alarm's messages stay, because they say who must hear its all-clear."""
    is_active = exists().where(alarms.c.id == outbox.c.alarm_id, alarms.c.cleared_at.is_(None))
    db.execute(delete(outbox).where(outbox.c.sent_at < now - _KEEP_SENT, ~is_active))
