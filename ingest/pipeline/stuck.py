"""Marking the readings of a sensor whose output has stopped changing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.corrections.kinds import Correction
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument
from plant.samples.batches import Readings, in_time_order, seconds_of, to_datetime, to_datetime64
from plant.samples.shifting import shifted_batch_start
from plant.samples.traces import read_trace
from plant.work.queries import queue_span
from science.checks import STUCK_COUNT, is_stuck
from science.vocabulary import Flag, Quality

_EVER = datetime.min.replace(year=1000, tzinfo=UTC)


def _patience(config: InstrumentConfig) -> timedelta:
    return timedelta(minutes=config.sensor.stuck_after_min if config.spec.is_simple_sensor else 0)


def mark_stuck(batches: list[Readings], config: InstrumentConfig) -> list[Readings]:
    if not (patience := _patience(config)):
        return batches
    series = in_time_order(batches)
    stuck_times = series.times[is_stuck(seconds_of(series.times), series.column("value"), patience.total_seconds())]
    marked = []
    for batch in batches:
        stuck = np.isin(batch.times, stuck_times) & (batch.quality <= Quality.BELOW_DETECTION) & (not batch.are_final)
        quality = np.where(stuck, Quality.SUSPECT, batch.quality)
        marked.append(replace(batch, quality=quality).flagged(stuck * int(Flag.STUCK)))
    return marked


def with_stuck_marked(
    db: Connection,
    *,
    instrument: Instrument,
    corrections: Sequence[Correction],
    start: datetime,
    derive_from: Callable[[datetime], list[Readings]],
) -> list[Readings]:
    """The readings from `start` on. It looks back at raw records, since history is derived from its newest end."""
    if not (patience := _patience(instrument.config)):
        return derive_from(start)
    # A few records nearly always show a change, which spares reading the many hours before them.
    for end in (start, start - patience):
        first = shifted_batch_start(
            db, instrument_id=instrument.id, corrections=corrections, start=_EVER, end=end, size=2 * STUCK_COUNT
        )
        if not (batches := derive_from(first)):
            return []
        series = in_time_order(batches)
        lead = series.column("value")[: np.searchsorted(series.times, to_datetime64(start)) + 1]
        if first == _EVER or not (lead == lead[0]).all():
            break
    return [each[each.times >= to_datetime64(start)] for each in mark_stuck(batches, instrument.config)]


def recheck_later_readings(db: Connection, *, instrument: Instrument, after: datetime) -> None:
    """Records that fill a gap can begin, or break, a run of equal values that goes on after them."""
    if not (patience := _patience(instrument.config)):
        return
    later = read_trace(
        db, instrument_id=instrument.id, columns=["value"], start=after + timedelta.resolution, limit=STUCK_COUNT
    )
    if not len(later):
        return
    last = read_trace(db, instrument_id=instrument.id, columns=["value"], end=after, limit=1, newest=True)
    if later.flags[0] & Flag.STUCK or later.columns["value"][0] in [
        *last.columns["value"],
        *later.columns["value"][1:2],
    ]:
        start = to_datetime(later.times[0])
        end = max(start + patience, to_datetime(later.times[-1]))
        queue_span(db, instrument_id=instrument.id, lane="history", reason="Earlier records came", start=start, end=end)
