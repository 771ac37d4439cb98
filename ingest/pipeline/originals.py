"""The readings as they would be without corrections, for a chart. They are derived when asked for, and never stored."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ingest.pipeline.batch import derive_batches
from plant.corrections.kinds import merged, overlap
from plant.corrections.queries import list_corrections_between
from plant.instruments.queries import Instrument
from plant.samples.batches import Readings, in_time_order, seconds_of, to_datetime

_MAX_READINGS = 100_000


@dataclass
class Originals:
    """The lists have one length. A point stands for neighbouring readings, and one without values marks a gap."""

    time: list[datetime] = field(default_factory=list)
    min: list[float | None] = field(default_factory=list)
    max: list[float | None] = field(default_factory=list)
    is_complete: bool = True  # false if the period holds so many corrected readings that the oldest were left out

    def add(self, readings: Readings, column: str, bucket_s: float) -> None:
        readings = readings[np.isfinite(readings.column(column))]
        if not len(readings):
            return
        firsts = np.flatnonzero(np.diff(seconds_of(readings.times) // bucket_s, prepend=np.nan))
        times = list(map(to_datetime, readings.times[firsts]))
        self.time[:0] = [*times, times[-1]]
        self.min[:0] = [*np.minimum.reduceat(readings.column(column), firsts).tolist(), None]
        self.max[:0] = [*np.maximum.reduceat(readings.column(column), firsts).tolist(), None]


def read_originals(
    db: Connection, *, instrument: Instrument, start: datetime, end: datetime, points: int, now: datetime
) -> Originals:
    """Only the periods that a correction changes are derived."""
    corrections = list_corrections_between(db, instrument_id=instrument.id, start=start, end=end)
    periods = merged(
        [shown for each in corrections for period in each.changed_periods if (shown := overlap(period, (start, end)))]
    )
    column = "value" if instrument.config.spec.is_signal else "total_mg_l"
    originals, count = Originals(), 0
    for period in reversed(periods):
        parts = []
        for _, batch in derive_batches(db, instrument=instrument, corrections=(), period=period, now=now):
            if count >= _MAX_READINGS:
                originals.is_complete = False
                break
            parts.append(in_time_order(batch))
            count += len(parts[-1])
        originals.add(in_time_order(parts), column, max((end - start).total_seconds(), 1) / points)
        if not originals.is_complete:
            break
    return originals
