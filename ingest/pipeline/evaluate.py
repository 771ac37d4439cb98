"""The job that follows every new record: derive, roll up, and hold the result against the alarm rules."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection, Engine

from ingest.layouts import EXPORTED
from ingest.pipeline.batch import derive_batch
from ingest.pipeline.long_batch import derive_and_store_back_from
from ingest.pipeline.stuck import recheck_later_readings
from plant.alarms.readings import check_readings
from plant.corrections.queries import list_corrections
from plant.database.outages import DATABASE_OUTAGES
from plant.instruments.arrivals import Arrivals
from plant.instruments.queries import (
    Instrument,
    get_instrument,
    instrument_by_id,
    list_dependents,
    set_learned_interval,
)
from plant.instruments.source_states import save_source_state
from plant.optics.timeline import THE_START
from plant.samples.held import previous_time, reach_of_change
from plant.samples.queries import latest_sample
from plant.samples.raw import newest_layout
from plant.samples.size_ratios import estimates_resting_on
from plant.samples.store import replace_samples
from plant.samples.traces import read_trace
from plant.turbines.queries import queue_periods, turbine_ids_using
from plant.work.locks import Lock, lock
from plant.work.queries import CORRECTED, NEW_RECORDS, Lane, Span, advance_span, list_spans, queue_span

_NEARBY = timedelta(hours=1)
_STEPS_LEARNED_FROM = 40


def _next_stretch(spans: list[Span]) -> tuple[datetime, datetime]:
    """The newest span goes first, because the present matters most. Spans that adjoin it go with it."""
    newest, *older = sorted(spans, key=lambda span: span.remaining_end, reverse=True)
    start, end = newest.start, newest.remaining_end
    for span in older:
        if span.remaining_end >= start - _NEARBY:
            start = min(start, span.start)
    return start, end


def _store_batch(
    db: Connection, instrument: Instrument, lane: Lane, start: datetime, end: datetime, now: datetime
) -> datetime:
    """Bring the newest part of a stretch up to date, and return where that part starts."""
    if lane == "history" and not instrument.config.spec.is_combined:
        return derive_and_store_back_from(db, instrument=instrument, start=start, end=end, now=now)
    corrections = list_corrections(db, instrument_id=instrument.id)
    start, readings = derive_batch(db, instrument=instrument, corrections=corrections, period=(start, end), now=now)
    replace_samples(db, instrument_id=instrument.id, start=start, end=end, readings=readings)
    return start


def _with_learned_interval(db: Connection, instrument: Instrument) -> Instrument:
    recent = read_trace(db, instrument_id=instrument.id, columns=[], limit=_STEPS_LEARNED_FROM + 1, newest=True)
    steps_s = np.sort(np.diff(recent.seconds))
    if len(steps_s):
        # With the upper quartile, readings that come in pairs or threes do not look late in the pause between them.
        interval_s = max(float(steps_s[(len(steps_s) - 1) * 3 // 4]), 1.0)
        if not 0.9 < interval_s / (instrument.learned_interval_s or np.inf) < 1.1:
            set_learned_interval(db, instrument_id=instrument.id, interval_s=interval_s)
            return replace(instrument, learned_interval_s=interval_s)
    return instrument


def _with_rhythm_of_sources(db: Connection, instrument: Instrument) -> Instrument:
    """A best estimate gets its readings when the source with the newest reading does."""
    sources = [get_instrument(db, slug=each.slug).arrivals for each in instrument.config.inputs]
    arrivals = max(
        (each for each in sources if each.newest), key=lambda each: each.newest or THE_START, default=Arrivals()
    )
    newest = latest_sample(db, instrument_id=instrument.id)
    if arrivals.newest and newest and newest.time - arrivals.newest > timedelta(seconds=instrument.patience_s):
        arrivals = Arrivals()  # a source that needs no such allowance has newer readings
    if arrivals != instrument.arrivals:
        save_source_state(db, instrument_id=instrument.id, arrivals=arrivals)
    return replace(instrument, arrivals=arrivals)


def _pass_on(
    db: Connection, instrument: Instrument, lane: Lane, reason: str, start: datetime, end: datetime, now: datetime
) -> None:
    dependents, turbine_ids = list_dependents(db, slug=instrument.slug), turbine_ids_using(db, slug=instrument.slug)
    if dependents or turbine_ids:
        end = reach_of_change(db, instrument=instrument, end=end, now=now)
        for dependent in dependents:
            queue_span(db, instrument_id=dependent.id, lane=lane, reason=reason, start=start, end=end)
            if lane == "history" and (later := estimates_resting_on(db, instrument=dependent, until=end)):
                queue_span(db, instrument_id=dependent.id, lane=lane, reason=reason, start=later[0], end=later[1])
        for turbine_id in turbine_ids:
            # Loads are interpolated, so a new reading also changes the time since the one before.
            queue_periods(db, turbine_id=turbine_id, start=previous_time(db, instrument, start), end=end)


def process_samples(engine: Engine, instrument_id: int, lane: Lane) -> int:
    """Do one batch of the instrument's pending work. Returns how many spans were touched: none when all is done."""
    try:
        return _process_batch(engine, instrument_id, lane, newest_only=False)
    except DATABASE_OUTAGES:
        raise
    except Exception:
        # A span that keeps failing stays pending, and must not take every later reading down with it.
        return _process_batch(engine, instrument_id, lane, newest_only=True)


def _process_batch(engine: Engine, instrument_id: int, lane: Lane, *, newest_only: bool) -> int:
    with engine.begin() as db:
        lock(db, Lock.SAMPLES, instrument_id)
        pending = list_spans(db, instrument_id=instrument_id, lane=lane)
        instrument = instrument_by_id(db, instrument_id=instrument_id)
        if not pending or instrument is None:
            return 0
        if newest_only:
            pending = [max(pending, key=lambda span: span.remaining_end)]
        now, (start, end) = datetime.now(UTC), _next_stretch(pending)
        start = _store_batch(db, instrument, lane, start, end, now)
        spans = [span for span in pending if span.remaining_end >= start]
        are_new = any(span.reason == NEW_RECORDS for span in spans)

        instrument = _with_learned_interval(db, instrument)
        if instrument.config.spec.is_combined:
            instrument = _with_rhythm_of_sources(db, instrument)
        _pass_on(db, instrument, lane, NEW_RECORDS if are_new else spans[0].reason, start, end, now)
        for span in spans:
            advance_span(db, span=span, done_from=start)
        if just_begun := [
            span.end for span in spans if span.reason in (NEW_RECORDS, CORRECTED) and span.remaining_end == span.end
        ]:
            recheck_later_readings(db, instrument=instrument, after=max(just_begun))
        are_final = newest_layout(db, instrument_id=instrument.id, start=start, end=end) == EXPORTED.code
        check_readings(db, instrument=instrument, start=start, end=end, are_new=are_new, are_final=are_final, now=now)
        return len(spans)
