"""How much of a period an instrument's readings cover."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.database.bulk import fetch_packed, packed_times
from plant.instruments.queries import Instrument
from plant.samples.batches import to_datetime
from plant.samples.queries import Sample, sample_before
from plant.samples.rollups import WIDTHS_S, bucket_start
from science.health import find_gaps

_PERIOD = timedelta(days=30)


@dataclass(frozen=True)
class Completeness:
    start: datetime
    end: datetime
    covered_fraction: float | None  # None while the period has no length
    reading_count: int
    unusable_count: int
    gaps: list[tuple[datetime, datetime]]  # oldest first


def read_completeness(db: Connection, *, instrument: Instrument, latest: Sample, now: datetime) -> Completeness:
    """Looks back 30 days, or to the first reading. A gap shorter than the narrowest rollup can go unseen."""
    # Nothing more is expected of an instrument whose data arrives by import.
    end = max(now, latest.time) if instrument.config.source else latest.time
    start = bucket_start(end - _PERIOD, timedelta(seconds=WIDTHS_S[0]))
    [(packed_firsts, packed_lasts, count, unusable)] = fetch_packed(
        db,
        f"""
        SELECT string_agg(timestamptz_send(first_time), ''), string_agg(timestamptz_send(last_time), ''),
               coalesce(sum(sample_count), 0), coalesce(sum(sample_count - total_count - over_range_count), 0)
        FROM rollups WHERE instrument_id = %(id)s AND width_s = {WIDTHS_S[0]} AND time BETWEEN %(start)s AND %(end)s
        """,
        {"id": instrument.id, "start": start, "end": latest.time},
    )
    firsts, lasts = np.sort(packed_times(packed_firsts)), np.sort(packed_times(packed_lasts))
    if not len(firsts):
        return Completeness(start, end, 0.0, 0, 0, [(start, end)])
    steps_s = (firsts[1:] - lasts[:-1]) / np.timedelta64(1, "s")
    found = find_gaps(steps_s, instrument.patience_s, pace_may_change=instrument.config.interval_s is None)
    gaps = [(to_datetime(lasts[index]), to_datetime(firsts[index + 1])) for index in found]
    first = to_datetime(firsts[0])
    max_step = timedelta(seconds=max(instrument.patience_s, 3 * np.median(steps_s[:10]) if len(steps_s) else 0))
    if sample_before(db, instrument_id=instrument.id, time=start) is None:
        start = first
    elif first - start > max_step:
        gaps.insert(0, (start, first))
    if (end - latest.time).total_seconds() > instrument.stale_after_s:
        gaps.append((latest.time, end))
    missing = sum((until - since for since, until in gaps), timedelta())
    return Completeness(start, end, 1 - missing / (end - start) if end > start else None, count, unusable, gaps)
