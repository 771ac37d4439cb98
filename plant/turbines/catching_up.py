"""Working off a turbine's queued spans in batches, so that its stored periods follow its instruments."""

from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, select, update

from plant.instruments.queries import get_instrument
from plant.samples.rollups import bucket_start
from plant.samples.tables import samples
from plant.turbines.integration import integrate
from plant.turbines.periods import PERIOD, replace_periods
from plant.turbines.queries import Turbine, find_turbine
from plant.turbines.tables import turbine_spans
from plant.work.locks import Lock, try_lock

_MAX_SAMPLES = 50_000  # the samples of any one input in a batch
_MAX_BATCH = timedelta(days=100)


def _batch_start(db: Connection, turbine: Turbine, start: datetime, end: datetime) -> datetime:
    """Moves `start` later until the batch is small enough to hold in memory."""
    start = max(start, end - _MAX_BATCH)
    for each in turbine.config.inputs:
        own = samples.c.instrument_id == get_instrument(db, slug=each.slug).id
        newest_first = (
            select(samples.c.time).where(own, samples.c.time.between(start, end)).order_by(samples.c.time.desc())
        )
        start = db.scalar(newest_first.offset(_MAX_SAMPLES).limit(1)) or start
    return bucket_start(start, PERIOD)


def update_next_periods(db: Connection, *, turbine_id: int, slug: str) -> bool:
    """Computes the newest batch of queued periods. Returns whether spans are left."""
    if not try_lock(db, Lock.PERIODS, turbine_id):
        return False
    own = select(turbine_spans).where(turbine_spans.c.turbine_id == turbine_id)
    spans = db.execute(own.order_by(turbine_spans.c.end.desc())).all()
    # The settings are read after the spans, so that no span is computed with settings older than itself.
    if not spans or (turbine := find_turbine(db, slug=slug)) is None:
        return False
    start, end = spans[0].start, bucket_start(spans[0].end, PERIOD) + PERIOD
    for span in spans:
        if span.end >= start - PERIOD:
            start = min(start, span.start)
    start = _batch_start(db, turbine, start, end - timedelta.resolution)

    seconds, sums = integrate(db, config=turbine.config, start=start, end=end)
    replace_periods(db, turbine_id=turbine.id, start=start, end=end, seconds=seconds, sums=sums)
    done = [span.id for span in spans if span.start >= start]
    shortened = [span.id for span in spans if span.start < start <= span.end]
    db.execute(delete(turbine_spans).where(turbine_spans.c.id.in_(done)))
    db.execute(update(turbine_spans).where(turbine_spans.c.id.in_(shortened)).values(end=start - timedelta.resolution))
    return len(done) < len(spans)
