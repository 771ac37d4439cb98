"""Storing readings that cannot be asked for again, through an outage of the database or a kill."""

from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from sqlalchemy import Engine

from ingest.formats.base import Parsed
from ingest.pipeline.intake import store_delivered
from ingest.pipeline.turns import collecting_turn
from plant.database.outages import DATABASE_OUTAGES, cause_of
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument, instrument_by_id
from plant.samples.batches import joined_records
from workers.loop import Loop
from workers.spool.backlog import Backlog, store_file
from workers.spool.files import Entry, abandoned_files

_IDLE_S = 60.0
_LOOK_FOR_ABANDONED_S = 2.0


class SpoolWriter:
    """Stores on its own thread, so that a slow database never delays the next reading or its timestamp."""

    def __init__(
        self, engine: Engine, instrument: Instrument, on_stored: Callable[[], None], spool_dir: Path | None
    ) -> None:
        source = instrument.config.source
        origin = source.description if source else instrument.slug
        self._entry_of = partial(Entry, instrument.id, instrument.created_at.timestamp(), origin)
        self._store = partial(_store, engine, on_stored)
        self._backlog = Backlog(instrument.slug, spool_dir)
        self._loop = Loop(f"store {instrument.slug}", self._store_all, on_exit=self._store_last)
        self._loop.start()

    def deliver(self, parsed: Parsed) -> None:
        """The records and problems are stored as soon as the database takes them."""
        if parsed.records or parsed.problems:
            self._backlog.add(self._entry_of(parsed))
            self._loop.wake()

    def close(self) -> None:
        Loop.stop_all([self._loop])

    def _store_all(self) -> float:
        try:
            has_stored = True
            while has_stored:
                with collecting_turn():
                    has_stored = self._backlog.store_oldest(self._store)
        finally:
            self._backlog.sync()
        return _IDLE_S

    def _store_last(self) -> None:
        with suppress(Exception):  # what is left stays in the spool
            self._store_all()
        self._backlog.close()


def load_abandoned(engine: Engine, spool_dir: Path, on_stored: Callable[[], None]) -> float:
    """Store the readings left by a collector that was killed, stood down, or was given new settings."""
    with closing(abandoned_files(spool_dir)) as files:
        for path in files:
            store_file(path, partial(_store, engine, on_stored))
    return _LOOK_FOR_ABANDONED_S


def _store(engine: Engine, on_stored: Callable[[], None], entries: list[Entry]) -> bool:
    """Store entries of one source. A refused entry is found by halving, so that it holds up no other."""
    if not entries:
        return True
    try:
        is_taken = _store_parsed(engine, entries[0], _joined([entry.parsed for entry in entries]))
    except DATABASE_OUTAGES:
        raise
    except Exception as error:
        now = datetime.now(UTC)
        cause = f"A reading could not be stored ({cause_of(error)}). It is kept in the spool folder."
        # If this fails too, the fault is not in the readings, and they all go on waiting.
        _store_parsed(
            engine, entries[0], Parsed(0, {}, problems=[Problem(f"the hour from {now:%Y-%m-%d %H}:00 UTC", cause)])
        )
        if len(entries) == 1:
            return False
        half = len(entries) // 2
        return _store(engine, on_stored, entries[:half]) & _store(engine, on_stored, entries[half:])
    on_stored()
    return is_taken


def _store_parsed(engine: Engine, entry: Entry, parsed: Parsed) -> bool:
    with engine.begin() as db:
        instrument = instrument_by_id(db, instrument_id=entry.instrument_id)
        if instrument is None or instrument.created_at.timestamp() != entry.created_at_s:
            return False
        store_delivered(db, instrument=instrument, origin=entry.origin, parsed=parsed, now=datetime.now(UTC))
        return True


def _joined(batch: list[Parsed]) -> Parsed:
    joined = joined_records([records for parsed in batch for records in parsed.records])
    return Parsed(0, {}, joined, [problem for parsed in batch for problem in parsed.problems])
