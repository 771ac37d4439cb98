"""Raw records that are stored under a corrected time, because their instrument's clock was wrong."""

from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, select

from plant.database.bulk import fetch_packed, packed_times
from plant.samples.batches import Records, to_datetime, to_datetime64
from plant.samples.queries import CLOCK_TOLERANCE
from plant.samples.tables import raw_records
from science.arrays import Times

_TIME = raw_records.c.time
_TIMELY = (
    select(_TIME)
    .where(
        raw_records.c.instrument_id == bindparam("id"),
        raw_records.c.layout == bindparam("layout"),
        raw_records.c.collected_at.between(_TIME - CLOCK_TOLERANCE, bindparam("now")),
    )
    .limit(bindparam("count"))
)
_LATER = _TIMELY.where(bindparam("time") < _TIME).order_by(_TIME)
_EARLIER = _TIMELY.where(bindparam("time") >= _TIME).order_by(_TIME.desc())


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
    chosen = {"id": instrument_id, "layout": layout, "time": time, "count": count, "now": now + timedelta(minutes=1)}
    return np.array(list(map(to_datetime64, db.scalars(_LATER if later else _EARLIER, chosen))), "datetime64[us]")
