"""Holding an instrument's newest samples against its limits."""

from datetime import datetime

import numpy as np
from sqlalchemy import Connection, func, insert, select, update
from sqlalchemy.dialects.postgresql import insert as upsert

from plant.alarms.tables import alarm_watches, alarms
from plant.instruments.queries import Instrument
from plant.samples.batches import to_datetime, to_datetime64
from plant.samples.traces import read_trace
from science.limit_rule import LimitRule, alarm_states, episodes
from science.vocabulary import BANDS, Quality

_CONTEXT = 100


def check_limits(db: Connection, *, instrument: Instrument, now: datetime) -> None:
    """The caller holds the instrument's SAMPLES lock."""
    seen_until = db.scalar(select(alarm_watches.c.seen_until).where(alarm_watches.c.instrument_id == instrument.id))
    columns = [f"{band}_mg_l" for band in BANDS]
    start = None
    if seen_until:
        context = read_trace(db, instrument_id=instrument.id, columns=[], end=seen_until, limit=_CONTEXT, newest=True)
        start = to_datetime(context.times[0]) if len(context) else None
    trace = read_trace(db, instrument_id=instrument.id, columns=columns, start=start, limit=20_000, newest=True)
    if not len(trace):
        return
    first = (
        min(int(np.searchsorted(trace.times, to_datetime64(seen_until), "right")), len(trace) - 1) if seen_until else 0
    )
    for band in BANDS:
        standing = (alarms.c.instrument_id == instrument.id) & (alarms.c.band == band) & alarms.c.cleared_at.is_(None)
        if (limit := instrument.config.limits_mg_l.get(band)) is None:
            db.execute(update(alarms).where(standing).values(cleared_at=now))
            continue
        active = db.scalar(select(alarms.c.id).where(standing)) is not None
        values = np.where(trace.quality == Quality.OVER_RANGE, np.inf, trace.columns[f"{band}_mg_l"])
        states = alarm_states(trace.seconds, values, LimitRule(limit), active=active, first=first)
        for on, off in episodes(states, active=active):
            during = values[first if on is None else max(on - 2, 0) : off]
            peak = float(during[np.isfinite(during)].max(initial=0))
            cleared_at = None if off is None else to_datetime(trace.times[off])
            if on is None:
                db.execute(
                    update(alarms)
                    .where(standing)
                    .values(cleared_at=cleared_at, peak_mg_l=func.greatest(alarms.c.peak_mg_l, peak))
                )
            else:
                db.execute(
                    insert(alarms).values(
                        instrument_id=instrument.id,
                        kind="high",
                        band=band,
                        raised_at=to_datetime(trace.times[on]),
                        cleared_at=cleared_at,
                        limit_mg_l=limit,
                        peak_mg_l=peak,
                    )
                )
    seen = {"seen_until": to_datetime(trace.times[-1]), "memory": {}}
    db.execute(
        upsert(alarm_watches)
        .values(instrument_id=instrument.id, **seen)
        .on_conflict_do_update(index_elements=["instrument_id"], set_=seen)
    )
