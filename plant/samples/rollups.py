"""Minimum, maximum and mean over ever wider buckets, so that a chart's cost does not grow with history."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

from sqlalchemy import Connection, text

from plant.samples.tables import ROLLED_UP
from science.vocabulary import Quality

WIDTHS_S = tuple(240 * 4**level for level in range(7))  # four minutes to eleven days
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_PARTS = ("min", "max", "sum", "count")
COLUMNS = ", ".join(
    ["first_time, last_time, sample_count, over_range_count", *(f"{s}_{part}" for s in ROLLED_UP for part in _PARTS)]
)
# Two ways to the same columns: from samples, and from narrower buckets.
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


def refresh_rollups(db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> None:
    """Rebuild every bucket that touches the span."""
    for narrower_s, width_s in pairwise((0, *WIDTHS_S)):
        width = timedelta(seconds=width_s)
        within = "instrument_id = :id AND time >= :start AND time < :end"
        source = (
            f"{OF_SAMPLES} FROM samples WHERE {within}"
            if not narrower_s
            else f"{OF_ROLLUPS} FROM rollups WHERE {within} AND width_s = {narrower_s}"
        )
        span = {"id": instrument_id, "start": bucket_start(start, width), "end": bucket_start(end, width) + width}
        db.execute(text(f"DELETE FROM rollups WHERE {within} AND width_s = {width_s}"), span)
        db.execute(
            text(
                f"INSERT INTO rollups (instrument_id, width_s, time, {COLUMNS})"
                f" SELECT :id, {width_s}, date_bin('{width_s} s', time, 'epoch'), {source} GROUP BY 3"
            ),
            span,
        )
