"""Getting pending work done: by Celery workers where there is a broker and they answer, otherwise right here."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from sqlalchemy import Engine

from ingest.pipeline.evaluate import process_samples
from plant.database.outages import DATABASE_OUTAGES
from plant.instruments.queries import Instrument
from plant.work.heartbeats import COVERING_PART, last_beat, record_heartbeat, worker_part
from plant.work.queries import Lane, Span, list_spans
from workers.broker import call_workers
from workers.loop import Loop

if TYPE_CHECKING:
    from celery import Celery

log = logging.getLogger(__name__)

PROCESS_SAMPLES = "siltwatch.process_samples"
_IDLE_S = 0.5
_IMPORT_IDLE_S = 0.05
_NOTIFY_AGAIN_S = 5.0
_RETRY_S = 5.0
_PATIENCE_S: dict[Lane, float] = {"live": 5.0, "history": 30.0}


class Dispatcher:
    """Does the work of one lane. If there are workers, it does only the work that they leave undone."""

    def __init__(self, engine: Engine, lane: Lane, *, has_workers: bool) -> None:
        self._engine, self._lane, self._has_workers = engine, lane, has_workers
        self._retry_at: dict[int, float] = {}
        self._heard_at: datetime | None = None
        self._healthy_at_s = time.monotonic()
        self.is_covering = False

    def step(self) -> float:
        try:
            return self._work()
        except DATABASE_OUTAGES:
            self._healthy_at_s = time.monotonic()  # the workers could do nothing either
            raise

    def _work(self) -> float:
        with self._engine.connect() as db:
            spans = list_spans(db, lane=self._lane)
            if self._has_workers and not self._workers_stalled(spans, last_beat(db, part=worker_part(self._lane))):
                return _IDLE_S
            if self.is_covering:
                record_heartbeat(db, part=COVERING_PART, now=datetime.now(UTC))
                db.commit()
        ready = {span.instrument_id for span in spans if self._retry_at.get(span.instrument_id, 0) <= time.monotonic()}
        for instrument_id in ready:
            try:
                process_samples(self._engine, instrument_id, self._lane)
            except Exception:
                # The others go first next time, so one instrument's failure holds up no other.
                self._retry_at[instrument_id] = time.monotonic() + _RETRY_S
                raise
        return 0.0 if ready else _IDLE_S

    def _workers_stalled(self, spans: list[Span], heard_at: datetime | None) -> bool:
        """The wait is timed by this process's monotonic clock, so no wall clock can affect it."""
        has_heard, self._heard_at = heard_at != self._heard_at, heard_at
        if has_heard or not spans:
            self._healthy_at_s = time.monotonic()
        if self.is_covering and has_heard:
            log.warning("The workers are taking %s work again.", self._lane)
            self.is_covering = False
        elif not self.is_covering and time.monotonic() - self._healthy_at_s > _PATIENCE_S[self._lane]:
            log.warning("No worker takes %s work, so the collector does it itself.", self._lane)
            self.is_covering = True
        return self.is_covering


class WorkerNotifier:
    """Tells the workers of pending work. It has a thread to itself, since a dead broker may keep it waiting."""

    def __init__(self, engine: Engine, celery: "Celery", dispatchers: dict[Lane, Dispatcher]) -> None:
        self._engine, self._celery, self._dispatchers = engine, celery, dispatchers
        self._notified: dict[tuple[int, Lane], tuple[int, float]] = {}

    def step(self) -> float:
        with self._engine.connect() as db:
            newest = {(span.instrument_id, span.lane): span.id for span in list_spans(db)}
        # A call for no instrument lets the workers show that they are back, even when nothing is left for them.
        newest |= {(0, lane): 0 for lane, dispatcher in self._dispatchers.items() if dispatcher.is_covering}
        for (instrument_id, lane), span_id in newest.items():
            notified_span_id, notified_at_s = self._notified.get((instrument_id, lane), (-1, 0.0))
            if span_id != notified_span_id or time.monotonic() - notified_at_s > _NOTIFY_AGAIN_S:
                call_workers(self._celery, PROCESS_SAMPLES, (instrument_id, lane), queue=lane)
                self._notified[instrument_id, lane] = span_id, time.monotonic()
        return _IDLE_S


@contextmanager
def evaluating_meanwhile(engine: Engine, instrument: Instrument) -> Iterator[None]:
    """An import evaluates what it has stored while it stores the rest, as a running server would."""
    loop = Loop("history", lambda: 0.0 if process_samples(engine, instrument.id, "history") else _IMPORT_IDLE_S)
    loop.start()
    try:
        yield
    finally:
        Loop.stop_all([loop])
