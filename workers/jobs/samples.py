"""The job that follows every new record: derive, roll up, and hold the result against the alarm rules."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection, Engine

from plant.alarms.readings import check_readings
from plant.instruments.queries import Instrument, instrument_by_id, set_learned_interval
from plant.samples.raw import batch_start
from plant.samples.store import replace_samples
from plant.samples.traces import read_trace
from plant.work.locks import Lock, lock
from plant.work.queries import NEW_RECORDS, Lane, Span, advance_span, list_spans
from workers.jobs.derive import derive_span

# Also how long a live reading can be kept waiting by its instrument's history: a few tenths of a second.
_BATCH_SIZE = 10_000
_NEARBY = timedelta(hours=1)
_STEPS_LEARNED_FROM = 40


def _next_spans(spans: list[Span]) -> list[Span]:
    """The newest span, as what matters most is the present, and those that can share its batch."""
    newest = max(spans, key=lambda span: span.remaining_end)
    return [span for span in spans if span is newest or span.start >= newest.remaining_end - _NEARBY]


def _with_learned_interval(db: Connection, instrument: Instrument) -> Instrument:
    recent = read_trace(db, instrument_id=instrument.id, columns=[], limit=_STEPS_LEARNED_FROM + 1, newest=True)
    steps_s = np.sort(np.diff(recent.seconds))
    if len(steps_s):
        # The upper quartile, so that readings which come in pairs or threes do not look late between them.
        interval_s = max(float(steps_s[(len(steps_s) - 1) * 3 // 4]), 1.0)
        if not 0.9 < interval_s / (instrument.learned_interval_s or np.inf) < 1.1:
            set_learned_interval(db, instrument_id=instrument.id, interval_s=interval_s)
            return replace(instrument, learned_interval_s=interval_s)
    return instrument


def process_samples(engine: Engine, instrument_id: int, lane: Lane) -> int:
    """Do one batch of the instrument's pending work. Returns how many spans were touched: none when all is done."""
    with engine.begin() as db:
        lock(db, Lock.SAMPLES, instrument_id)
        pending = list_spans(db, instrument_id=instrument_id, lane=lane)
        instrument = instrument_by_id(db, instrument_id=instrument_id)
        if not pending or instrument is None:
            return 0
        now, spans = datetime.now(UTC), _next_spans(pending)
        start, end = min(span.start for span in spans), max(span.remaining_end for span in spans)
        start = batch_start(db, instrument_id=instrument_id, start=start, end=end, size=_BATCH_SIZE)

        readings = derive_span(db, instrument=instrument, start=start, end=end, now=now)
        replace_samples(db, instrument_id=instrument_id, start=start, end=end, readings=readings)
        instrument = _with_learned_interval(db, instrument)
        are_new = any(span.reason == NEW_RECORDS for span in spans)
        check_readings(db, instrument=instrument, start=start, end=end, are_new=are_new, now=now)
        for span in spans:
            if span.remaining_end >= start:
                advance_span(db, span=span, done_from=start)
        return len(spans)
