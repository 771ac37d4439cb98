"""Putting what a format found into the database. Every way in ends here."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ingest.formats.base import Parsed
from ingest.optics import Optics
from plant.instruments.problems import Problem, report_problems
from plant.instruments.queries import Instrument
from plant.samples.batches import to_datetime
from plant.samples.raw import store_records, withdraw_records
from plant.work.queries import NEW_RECORDS, Lane, queue_span
from science.arrays import Times

_MAX_LIVE_RECORDS = 1000
_SPAN_BREAK = np.timedelta64(6, "h")
_MAX_SPANS = 8
_MAX_WAIT_S = 2.0

_lock = threading.Lock()


@contextmanager
def storing_lock() -> Iterator[None]:
    """Collectors store one at a time, or fifty of them would starve the one thread that evaluates their readings.

    A collector that has waited stores a larger batch. The wait is limited, so a stuck collector delays no other.
    """
    has_lock = _lock.acquire(timeout=_MAX_WAIT_S)
    try:
        yield
    finally:
        if has_lock:
            _lock.release()


def _clusters(times: Times) -> list[Times]:
    """Split at the longest pauses, so that one stray time does not queue all the history in between."""
    times = np.sort(times)
    steps = np.diff(times)
    pauses = np.flatnonzero(steps > _SPAN_BREAK)
    longest = pauses[np.argsort(steps[pauses])[-(_MAX_SPANS - 1) :]]
    return np.split(times, np.sort(longest) + 1)


def _queue(db: Connection, instrument: Instrument, changed: Times) -> None:
    lane: Lane = "live" if len(changed) <= _MAX_LIVE_RECORDS else "history"
    for times in _clusters(changed):
        start, end = to_datetime(times[0]), to_datetime(times[-1])
        queue_span(db, instrument_id=instrument.id, lane=lane, reason=NEW_RECORDS, start=start, end=end)


def withdraw_parsed(db: Connection, *, instrument: Instrument, parsed: Parsed) -> None:
    for records in filter(len, parsed.records):
        withdraw_records(db, instrument_id=instrument.id, records=records)
        _queue(db, instrument, records.times)


def store_parsed(db: Connection, *, instrument: Instrument, origin: str, parsed: Parsed, now: datetime) -> int:
    """Store the records, queue the work that follows, and return how many records were new."""
    Optics(dict(parsed.calibrations), dict(parsed.backgrounds)).save(db, instrument_id=instrument.id)
    stored = [store_records(db, instrument_id=instrument.id, records=records, now=now) for records in parsed.records]
    new_count = sum(len(batch.new_times) for batch in stored)
    if new_count:
        _queue(db, instrument, np.concatenate([batch.new_times for batch in stored]))

    problems = list(parsed.problems)
    if revised_count := sum(batch.revised_count for batch in stored):
        cause = (
            f"Records that differ from those stored for the same time: {revised_count}. Both are kept, the new shown."
        )
        problems.append(Problem("changed records", cause))
    report_problems(db, instrument_id=instrument.id, file=origin, found=problems, now=now)
    return new_count
