"""Minimum, maximum and mean over ever wider buckets, so that a chart's cost does not grow with history."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

from sqlalchemy import Connection

from plant.database.bulk import driver_connection
from plant.samples.tables import ROLLED_UP
from science.vocabulary import Quality

WIDTHS_S = tuple(240 * 4**level for level in range(7))  # four minutes to eleven days
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_PARTS = ("min", "max", "sum", "count")
COLUMNS = ", ".join(
    ["first_time, last_time, sample_count, over_range_count", *(f"{s}_{part}" for s in ROLLED_UP for part in _PARTS)]
)
# The same columns can be computed from samples or from narrower buckets.
OF_SAMPLES = ", ".join(
    [
        f"min(time), max(time), count(*), count(*) FILTER (WHERE quality = {Quality.OVER_RANGE:d})",
        *(f"min({c}), max({c}), sum({c}::float8), count({c})" for c in ROLLED_UP.values()),
    ]
)
OF_ROLLUPS = ", ".join(
    [
        "min(first_time), max(last_time), sum(sample_count), sum(over_range_count)",
        *(f"min({s}_min), max({s}_max), sum({s}_sum), sum({s}_count)" for s in ROLLED_UP),
    ]
)


def bucket_start(time: datetime, width: timedelta) -> datetime:
    return time - (time - EPOCH) % width


def _refreshing(narrower_s: int, width_s: int) -> str:
    """Buckets are updated in place, which leaves no dead index entries behind a reading every second."""
    within = "instrument_id = %(id)s AND time >= %(start)s AND time < %(end)s"
    source = (
        f"{OF_ROLLUPS} FROM rollups WHERE {within} AND width_s = {narrower_s}"
        if narrower_s
        else f"{OF_SAMPLES} FROM samples WHERE {within}"
    )
    own, fresh = f"{within} AND width_s = {width_s}", ", ".join(f"fresh.{name}" for name in COLUMNS.split(", "))
    return f"""
        WITH fresh (bucket, {COLUMNS}) AS (SELECT date_bin('{width_s} s', time, 'epoch'), {source} GROUP BY 1),
             gone AS (DELETE FROM rollups WHERE {own} AND time NOT IN (SELECT bucket FROM fresh)),
             kept AS (UPDATE rollups SET ({COLUMNS}) = ({fresh}) FROM fresh
                      WHERE {own} AND time = bucket RETURNING time)
        INSERT INTO rollups (instrument_id, width_s, time, {COLUMNS})
        SELECT %(id)s, {width_s}, * FROM fresh WHERE bucket NOT IN (SELECT time FROM kept)
    """


_REFRESHING = {width_s: _refreshing(narrower_s, width_s) for narrower_s, width_s in pairwise((0, *WIDTHS_S))}


def refresh_rollups(db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> None:
    """Rebuild every bucket that touches the span."""
    for width_s, statement in _REFRESHING.items():
        width = timedelta(seconds=width_s)
        span = {"id": instrument_id, "start": bucket_start(start, width), "end": bucket_start(end, width) + width}
        driver_connection(db).execute(statement.encode(), span)
