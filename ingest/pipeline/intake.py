"""Putting what a format found into the database. Every way in ends here."""

from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np
from sqlalchemy import Connection

from ingest.formats.base import Parsed
from ingest.layouts import VALUE
from ingest.optics import Optics
from ingest.pipeline.dating import Delivery, as_dated_before, date_records
from plant.instruments.arrivals import Arrivals
from plant.instruments.problems import Problem, forget_problems, report_problems
from plant.instruments.queries import Instrument
from plant.instruments.source_states import load_source_state, save_source_state
from plant.samples.batches import Records, joined_records, to_datetime, to_datetime64
from plant.samples.raw import Stored, store_records, stored_rows, withdraw_records
from plant.samples.recompute import queue_records
from plant.samples.redated import read_redated
from plant.work.queries import NEW_RECORDS, Lane
from science.arrays import Times

_MAX_LIVE_RECORDS = 1000
_SPAN_BREAK = np.timedelta64(6, "h")
_MAX_SPANS = 8
_CHANGED = "changed records"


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
        queue_records(db, instrument_id=instrument.id, lane=lane, reason=NEW_RECORDS, start=start, end=end)


def withdraw_parsed(db: Connection, *, instrument: Instrument, parsed: Parsed) -> None:
    for records in filter(len, parsed.records):
        withdraw_records(db, instrument_id=instrument.id, records=records)
        _queue(db, instrument, records.times)


def _store_dated(
    db: Connection, instrument: Instrument, records: Records, times: Times, written_at: datetime | None, now: datetime
) -> list[Stored]:
    store = partial(store_records, db, instrument_id=instrument.id, written_at=written_at, now=now)
    is_moved = times != records.times
    if not is_moved.any():
        return [store(records=records)]
    moved = replace(records, times=times)[is_moved]
    return [store(records=records[~is_moved]), store(records=moved, stamps=records.times[is_moved])]


def _without_cut_line(db: Connection, instrument: Instrument, parsed: Parsed) -> tuple[list[Records], list[Problem]]:
    """A line without an end may have been cut short, so it never takes the place of a stored record."""
    if not (parsed.has_cut_line and parsed.records):
        return parsed.records, []
    *whole, last = parsed.records
    cut = replace(last[-1:], times=as_dated_before(db, instrument, last[-1:], None))
    (is_stored,), (is_time_taken,) = stored_rows(db, instrument_id=instrument.id, records=cut)
    was_redated = len(read_redated(db, instrument_id=instrument.id, records=last[-1:])[0]) > 0
    if not (is_time_taken or was_redated):
        return parsed.records, []
    cause = "It has no line end and differs from the stored record of its time, which is kept."
    return [*whole, last[:-1]], [] if is_stored else [Problem("last line", cause)]


def _emptied(db: Connection, instrument: Instrument, parsed: Parsed) -> Records:
    """Records without a value, for the rows that had one when their file was read before."""
    times = np.setdiff1d(
        parsed.empty_times, np.concatenate([parsed.empty_times[:0], *(each.times for each in parsed.records)])
    )
    empty = Records(VALUE.code, times, np.full((len(times), 1), np.nan, VALUE.dtype))
    return empty[stored_rows(db, instrument_id=instrument.id, records=empty)[1]] if len(empty) else empty


def store_parsed(
    db: Connection,
    *,
    instrument: Instrument,
    origin: str,
    parsed: Parsed,
    now: datetime,
    delivery: Delivery | None = None,
    written_at: datetime | None = None,
) -> int:
    """Store the records, queue the work that follows, and return how many records were new.

    `delivery` is given by a source whose records bring their own times. `written_at` is the last change of a file that
    has not been read before.
    """
    Optics(dict(parsed.calibrations), dict(parsed.backgrounds)).save(db, instrument_id=instrument.id)
    batches, problems = _without_cut_line(db, instrument, parsed)
    stored, changed = list[Stored](), list[Times]()
    for records in joined_records(list(filter(len, batches))):
        if delivery:
            arrivals, _ = load_source_state(db, instrument_id=instrument.id)
            dated = date_records(
                db, instrument=instrument, records=records, arrivals=arrivals, delivery=delivery, origin=origin, now=now
            )
            save_source_state(db, instrument_id=instrument.id, arrivals=dated.arrivals)
            stored += _store_dated(db, instrument, dated.records, dated.times, written_at, now)
            changed.append(dated.vacated)
            if len(dated.vacated):  # those records no longer take the place of others
                forget_problems(db, instrument_id=instrument.id, file=origin, place=_CHANGED)
        else:
            stored += _store_dated(
                db, instrument, records, as_dated_before(db, instrument, records, None), written_at, now
            )
            if instrument.arrivals.newest and records.times.max() > to_datetime64(instrument.arrivals.newest):
                save_source_state(db, instrument_id=instrument.id, arrivals=Arrivals())  # they speak of older records
    new_count = sum(len(batch.new_times) for batch in stored) - sum(map(len, changed))
    if delivery in ("rewritten", "reread"):
        stored.append(store_records(db, instrument_id=instrument.id, records=_emptied(db, instrument, parsed), now=now))
    changed += [times for batch in stored for times in (batch.new_times, batch.restored_times)]
    if sum(map(len, changed)):
        _queue(db, instrument, np.concatenate(changed))

    if revised_count := sum(batch.revised_count + len(batch.restored_times) for batch in stored):
        cause = (
            f"Records that differ from those stored for the same time: {revised_count}. Both are kept, the new shown."
        )
        problems.append(Problem(_CHANGED, cause))
    report_problems(db, instrument_id=instrument.id, file=origin, found=parsed.problems + problems, now=now)
    return new_count


def store_delivered(db: Connection, *, instrument: Instrument, origin: str, parsed: Parsed, now: datetime) -> None:
    """Store what a collector has heard from a live source."""
    source = instrument.config.source
    delivery: Delivery | None = "appended" if source and source.has_own_clock else None
    store_parsed(db, instrument=instrument, origin=origin, parsed=parsed, now=now, delivery=delivery)
