"""Raw records that are stored under a corrected time, because their instrument's clock was wrong."""

from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from plant.database.bulk import fetch_packed, packed_times
from plant.samples.batches import Records, to_datetime, to_datetime64
from plant.samples.queries import CLOCK_TOLERANCE
from plant.samples.tables import raw_records
from science.arrays import Times


def read_redated(db: Connection, *, instrument_id: int, records: Records) -> tuple[Times, Times, NDArray[np.int64]]:
    """The own time, the corrected time and the digest of those whose own time lies among the times of `records`."""
    [(stamps, times, digests)] = fetch_packed(
        db,
        "SELECT string_agg(timestamptz_send(stamped_at), ''), string_agg(timestamptz_send(time), ''),"
        " string_agg(int8send(digest), '') FROM raw_records WHERE instrument_id = %(id)s AND layout = %(layout)s"
        " AND stamped_at BETWEEN %(first)s - interval '1 s' AND %(last)s + interval '1 s'",
        {"id": instrument_id, "layout": records.layout}
        | {"first": to_datetime(records.times.min()), "last": to_datetime(records.times.max())},
    )
    return packed_times(stamps), packed_times(times), np.frombuffer(digests or b"", ">i8")


def nearest_times(
    db: Connection, *, instrument_id: int, layout: int, time: datetime, count: int, now: datetime, later: bool = False
) -> Times:
    """The times of the `count` records up to that time or, with `later`, after it. The nearest comes first.

    Records that lay in the future when they came, or since the computer's clock was set back, are left out.
    """
    raw = raw_records.c
    own = select(raw.time).where(raw.instrument_id == instrument_id, raw.layout == layout).limit(count)
    own = own.where(raw.time <= raw.collected_at + CLOCK_TOLERANCE, raw.collected_at <= now + timedelta(minutes=1))
    query = (
        own.where(raw.time > time).order_by(raw.time)
        if later
        else own.where(raw.time <= time).order_by(raw.time.desc())
    )
    return np.array(list(map(to_datetime64, db.scalars(query))), "datetime64[us]")
