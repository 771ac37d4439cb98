"""Storing readings that cannot be asked for again, through an outage of the database."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import islice

import numpy as np
import psycopg
from sqlalchemy import Engine, exc

from ingest.formats.base import Parsed
from plant.instruments.queries import Instrument
from plant.samples.batches import Records
from workers.intake import take_in
from workers.loop import Loop

log = logging.getLogger(__name__)

_MOST_WAITING = 100_000  # more than a day of readings at 1 Hz
_MOST_AT_ONCE = 500
_IDLE_S = 60.0
# Bulk copies go past SQLAlchemy, so the driver's own errors come too.
_OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    psycopg.InterfaceError,
)


class Backlog:
    """What waits to be stored, oldest first, in memory. One thread adds and one takes."""

    def __init__(self) -> None:
        self._waiting: deque[Parsed] = deque()
        self._in_hand: list[Parsed] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        with self._lock:
            return len(self._waiting) + len(self._in_hand)

    def add(self, parsed: Parsed) -> bool:
        """False if the oldest had to make room."""
        with self._lock:
            self._waiting.append(parsed)
            if is_full := len(self._waiting) > _MOST_WAITING:
                self._waiting.popleft()
        return not is_full

    def oldest(self) -> list[Parsed]:
        """The same again until `forget_oldest`."""
        with self._lock:
            if not self._in_hand:
                self._in_hand = list(islice(self._waiting, _MOST_AT_ONCE))
                for _ in self._in_hand:
                    self._waiting.popleft()
            return self._in_hand

    def forget_oldest(self) -> None:
        with self._lock:
            self._in_hand = []


class Delivery:
    """Stores on a thread of its own, so that a slow database never delays the reading, and so the time, of the next."""

    def __init__(self, engine: Engine, instrument: Instrument, on_stored: Callable[[], None]) -> None:
        self._engine, self._instrument, self._on_stored = engine, instrument, on_stored
        self._backlog = Backlog()
        self._is_overflowing = False
        self._loop = Loop(f"store {instrument.slug}", self._store, on_exit=self._store_last)
        self._loop.start()

    def deliver(self, parsed: Parsed) -> None:
        """Returns at once. Its records and problems are stored as soon as the database takes them."""
        if not (parsed.records or parsed.problems):
            return
        was_overflowing, self._is_overflowing = self._is_overflowing, not self._backlog.add(parsed)
        if self._is_overflowing and not was_overflowing:
            log.error("%s: too many readings wait for the database; the oldest are lost.", self._instrument.slug)
        self._loop.wake()

    def close(self) -> None:
        Loop.stop_all([self._loop])

    def _store(self) -> float:
        while batch := self._backlog.oldest():
            source = self._instrument.config.source
            origin = source.description if source else self._instrument.slug
            try:
                with self._engine.begin() as db:
                    parsed, now = _joined(batch), datetime.now(UTC)
                    new_count = take_in(db, instrument=self._instrument, origin=origin, parsed=parsed, now=now)
            except _OUTAGES:
                raise
            except Exception:
                # It would be refused again, and hold up every later reading.
                self._backlog.forget_oldest()
                raise
            self._backlog.forget_oldest()
            if new_count:
                self._on_stored()
        return _IDLE_S

    def _store_last(self) -> None:
        try:
            self._store()
        except Exception as error:
            log.error("%s: readings were lost on closing (%s).", self._instrument.slug, type(error).__name__)


def _joined(batch: list[Parsed]) -> Parsed:
    alike: dict[tuple[int, tuple[int, ...]], list[Records]] = {}
    for parsed in batch:
        for records in parsed.records:
            alike.setdefault((records.layout, records.words.shape[1:]), []).append(records)
    joined = [
        Records(
            layout,
            np.concatenate([records.times for records in group]),
            np.concatenate([records.words for records in group], dtype=group[0].words.dtype),  # keeps the byte order
        )
        for (layout, _), group in alike.items()
    ]
    return Parsed(0, {}, joined, [problem for parsed in batch for problem in parsed.problems])
