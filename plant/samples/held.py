"""An instrument's or signal's values at any times, as they were known then: for whatever is computed from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection, select

from plant.database.bulk import fetch_packed, packed_times
from plant.instruments.queries import Instrument
from plant.samples.batches import seconds_of, to_datetime
from plant.samples.queries import IS_TIMELY
from plant.samples.tables import samples
from plant.samples.traces import Trace, read_trace
from science.arrays import Floats, Integers, Times
from science.holding import STEPS_REMEMBERED, held_index, hold_s, pick
from science.vocabulary import Flag


@dataclass(frozen=True)
class Held:
    trace: Trace
    holds_s: Floats

    def index_at(self, seconds: Floats) -> Integers:
        return held_index(self.trace.seconds, self.holds_s, seconds)


@dataclass(frozen=True)
class Distributions:
    """The size distributions that share one size scale, in time order."""

    times: Times
    volumes_ul_l: Floats
    edges_um: Floats


def read_held(
    db: Connection, *, instrument: Instrument, columns: Sequence[str], start: datetime, end: datetime
) -> Held:
    """The result is valid from `start` to `end`. Its trace begins a few readings earlier."""
    before = read_trace(db, instrument_id=instrument.id, columns=[], end=start, limit=STEPS_REMEMBERED + 1, newest=True)
    first = to_datetime(before.times[0]) if len(before) else start
    trace = read_trace(db, instrument_id=instrument.id, columns=columns, start=first, end=end)
    return Held(trace, hold_s(trace.seconds, at_least_s=2.5 * (instrument.config.stated_interval_s or 0)))


def signal_at(db: Connection, *, signal: Instrument, times: Times) -> Floats:
    """Return the signal's values in the unit of its quantity, with NaN where it is unknown or stale."""
    if signal.config.constant is not None:
        return np.full(len(times), signal.config.constant)
    if not len(times):
        return np.empty(0)
    held = read_held(
        db, instrument=signal, columns=["value"], start=to_datetime(times.min()), end=to_datetime(times.max())
    )
    return pick(held.trace.columns["value"], held.index_at(seconds_of(times)))


def next_time(db: Connection, instrument: Instrument, time: datetime) -> datetime:
    """Return the time of the first sample at or after `time`, or `time` itself if there is none."""
    later = read_trace(db, instrument_id=instrument.id, columns=[], start=time, limit=1)
    return to_datetime(later.times[0]) if len(later) else time


def previous_time(db: Connection, instrument: Instrument, time: datetime) -> datetime:
    """Return the time of the last sample before `time`, or `time` itself if there is none."""
    end = time - timedelta.resolution
    earlier = read_trace(db, instrument_id=instrument.id, columns=[], end=end, limit=1, newest=True)
    return to_datetime(earlier.times[0]) if len(earlier) else time


def reach_of_change(db: Connection, *, instrument: Instrument, end: datetime, now: datetime) -> datetime:
    """Return the latest time at which a change to the instrument's samples up to `end` can affect a computed result."""
    column = samples.c.value if instrument.config.spec.is_signal else samples.c.total_mg_l
    later = select(samples.c.time).where(samples.c.instrument_id == instrument.id, samples.c.time > end, IS_TIMELY)
    time: datetime | None = db.scalar(
        later.where(column > 0 if instrument.config.spec.has_sizes else column.is_not(None))
        .order_by(samples.c.time)
        .offset(STEPS_REMEMBERED)
        .limit(1)
    )
    return time or max(end, now + timedelta(minutes=10))


def read_distributions(db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> list[Distributions]:
    """Return the distributions that hold any sediment, from `start` to `end`, and the last one before `start`."""
    sized = (
        f"instrument_id = %(id)s AND size_scale_id IS NOT NULL AND total_mg_l > 0 AND flags & {Flag.FUTURE_TIME:d} = 0"
    )
    rows = fetch_packed(
        db,
        f"""
        SELECT (SELECT edges_um FROM size_scales WHERE id = size_scale_id),
               string_agg(timestamptz_send(time), ''), string_agg(volumes_ul_l, '')
        FROM samples WHERE {sized} AND time <= %(end)s AND time >= coalesce(
            (SELECT max(time) FROM samples WHERE {sized} AND time BETWEEN %(start)s - interval '1 day' AND %(start)s),
            %(start)s)
        GROUP BY size_scale_id
        """,
        {"id": instrument_id, "start": start, "end": end},
    )
    found = []
    for edges_um, packed, volumes in rows:
        times = packed_times(packed)
        order = np.argsort(times)
        found.append(
            Distributions(
                times[order], np.frombuffer(volumes, "<f4").reshape(len(times), -1)[order], np.array(edges_um)
            )
        )
    return found
