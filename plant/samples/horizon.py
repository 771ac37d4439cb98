"""A sample whose raw records have been removed is final: nothing could derive it again."""

from datetime import datetime

import numpy as np
from sqlalchemy import ARRAY, ColumnElement, Connection, any_, bindparam, exists, literal, or_, select

from plant.corrections.queries import was_ever_shifted_to
from plant.database.schema import UtcTime
from plant.samples.batches import Records, to_datetime, to_datetime64
from plant.samples.tables import raw_horizons, raw_records, samples
from science.vocabulary import Flag

# A shifted sample has its record under another time. The records of a correction are never removed.
HAS_RAW_RECORD = or_(
    exists().where(raw_records.c.instrument_id == samples.c.instrument_id, raw_records.c.time == samples.c.time),
    (samples.c.flags.bitwise_and(int(Flag.CORRECTED)) != 0)
    & was_ever_shifted_to(samples.c.instrument_id, samples.c.time),
)
_HORIZON = select(raw_horizons.c.removed_until).where(raw_horizons.c.instrument_id == bindparam("id"))


def removed_until(db: Connection, *, instrument_id: int) -> datetime | None:
    horizon: datetime | None = db.scalar(_HORIZON, {"id": instrument_id})
    return horizon


def has_final_samples(db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> bool:
    if (horizon := removed_until(db, instrument_id=instrument_id)) is None:
        return False
    within = samples.c.time.between(start, min(end, horizon))
    return bool(db.scalar(select(exists().where(samples.c.instrument_id == instrument_id, within, ~HAS_RAW_RECORD))))


def without_removed(db: Connection, *, instrument_id: int, records: Records) -> Records:
    """Drop the records whose time has a final sample. The caller holds the instrument's RAW_RECORDS lock."""
    horizon = removed_until(db, instrument_id=instrument_id)
    if horizon is None or not len(old := records.times[records.times <= to_datetime64(horizon)]):
        return records
    final = db.scalars(
        select(samples.c.time).where(
            samples.c.instrument_id == instrument_id,
            is_among(samples.c.time, list(map(to_datetime, old))),
            ~HAS_RAW_RECORD,
        )
    )
    return records[~np.isin(records.times, np.array(list(map(to_datetime64, final)), "datetime64[us]"))]


def is_among(column: ColumnElement[datetime], times: list[datetime]) -> ColumnElement[bool]:
    """The times are sent as one array, since a statement takes only so many parameters."""
    return column == any_(literal(times, ARRAY(UtcTime)))
