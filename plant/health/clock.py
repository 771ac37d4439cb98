"""An instrument's clock against the server's, from records that were collected as they were made."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection

from plant.database.bulk import fetch_packed, packed_times
from plant.instruments.queries import Instrument
from science.health import clock_drift, clock_offset

_DAYS = 30
_RUN_LENGTH = 24


@dataclass(frozen=True)
class Clock:
    measured_at: datetime
    ahead_s: float
    resolution_s: float
    drift_s_per_day: float | None
    drift_resolution_s_per_day: float | None


def read_clock(db: Connection, *, instrument: Instrument, now: datetime) -> Clock | None:
    if instrument.config.source is None:
        return None
    # One run of records a day. The newest ends tomorrow, for a clock set to the wrong zone.
    runs = fetch_packed(
        db,
        f"""
        SELECT string_agg(timestamptz_send(time), ''), string_agg(timestamptz_send(collected_at), '')
        FROM generate_series(0, {_DAYS}) AS day,
        LATERAL (SELECT time, collected_at FROM raw_records
                 WHERE instrument_id = %(id)s AND time <= %(end)s - day * interval '24 h'
                 ORDER BY time DESC LIMIT {_RUN_LENGTH}) AS run
        GROUP BY day
        """,
        {"id": instrument.id, "end": now + timedelta(days=1)},
    )
    found = {clock_offset(*(packed_times(column).astype("int64") / 1e6 for column in run)) for run in runs}
    offsets = sorted(filter(None, found), key=lambda offset: offset.time_s)
    if not offsets:
        return None
    newest, (drift, resolution) = offsets[-1], clock_drift(offsets) or (None, None)
    return Clock(datetime.fromtimestamp(newest.time_s, UTC), newest.ahead_s, newest.resolution_s, drift, resolution)
