"""The readings of any instrument or signal for a period, in batches that fit in memory."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ingest.derive.corrections import with_exclusions
from ingest.pipeline.combine import combine_span
from ingest.pipeline.derive import derive_span
from plant.corrections.kinds import Correction, Period
from plant.corrections.queries import list_shifts
from plant.instruments.queries import Instrument, get_instrument
from plant.samples.batches import Readings
from plant.samples.shifting import shifted_batch_start

# A live reading waits for at most one batch of its instrument's history, which takes a few tenths of a second.
BATCH_SIZE = 10_000


def derive_batch(
    db: Connection,
    *,
    instrument: Instrument,
    corrections: Sequence[Correction],
    period: Period,
    now: datetime,
    size: int = BATCH_SIZE,
) -> tuple[datetime, list[Readings]]:
    """Derive the newest part of the period. Returns where that part starts, and its readings."""
    (start, end), is_combined = period, instrument.config.spec.is_combined
    holders = [(instrument.id, corrections)]
    if is_combined:
        sources = [get_instrument(db, slug=each.slug) for each in instrument.config.inputs]
        holders = [(each.id, list_shifts(db, instrument_id=each.id)) for each in sources]
    start = max(
        shifted_batch_start(db, instrument_id=holder_id, corrections=its, start=start, end=end, size=size)
        for holder_id, its in holders
    )
    if is_combined:
        combined = combine_span(db, instrument=instrument, start=start, end=end)
        return start, [with_exclusions(readings, corrections) for readings in combined]
    return start, derive_span(db, instrument=instrument, corrections=corrections, start=start, end=end, now=now)


def derive_batches(
    db: Connection, *, instrument: Instrument, corrections: Sequence[Correction], period: Period, now: datetime
) -> Iterator[tuple[Period, list[Readings]]]:
    """Derive the whole period, its newest part first."""
    start, end = period
    while start <= end:
        first, readings = derive_batch(db, instrument=instrument, corrections=corrections, period=(start, end), now=now)
        yield (first, end), readings
        end = first - timedelta.resolution
