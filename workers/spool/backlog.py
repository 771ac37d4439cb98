"""Readings that wait to be stored: on disk, or in memory while the disk takes nothing."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from workers.spool.files import ENTRIES_PER_FILE, Entry, Spool, read_entries, set_aside

log = logging.getLogger(__name__)

_MAX_IN_MEMORY = 100_000  # more than a day of readings at 1 Hz

# A store returns whether it took all entries, and raises if they should be offered again.
Store: TypeAlias = Callable[[list[Entry]], bool]


def store_file(path: Path, store: Store) -> None:
    """If the process dies before deleting the file, the file is offered again. No record is stored twice."""
    with suppress(FileNotFoundError):  # somebody has emptied the folder
        if store(read_entries(path)):
            path.unlink()
        else:
            set_aside(path)


class Backlog:
    """One thread adds entries, and another stores them."""

    def __init__(self, name: str, spool_dir: Path | None) -> None:
        self._name, self._spool = name, Spool(spool_dir) if spool_dir else None
        self._in_memory: deque[Entry] = deque()
        self._in_hand: list[Entry] = []
        self._is_spool_failing = self._is_overflowing = False
        self._lock = threading.Lock()

    def add(self, entry: Entry) -> None:
        with self._lock:
            if self._spooled(entry):
                return
            self._in_memory.append(entry)
            was_overflowing, self._is_overflowing = self._is_overflowing, len(self._in_memory) > _MAX_IN_MEMORY
            if self._is_overflowing:
                self._in_memory.popleft()
                if not was_overflowing:
                    log.error("%s: too many readings wait for the database; the oldest are lost.", self._name)

    def store_oldest(self, store: Store) -> bool:
        """Offer one batch. Returns False if nothing waits."""
        with self._lock:
            if not self._in_hand:
                self._in_hand = [self._in_memory.popleft() for _ in range(min(len(self._in_memory), ENTRIES_PER_FILE))]
            in_hand, spool = self._in_hand, self._spool
            path = spool.oldest() if spool else None
        if spool and path:
            store_file(path, store)
            with self._lock:
                if not spool.is_empty():  # closed in the meantime
                    spool.forget_oldest()
        elif in_hand:
            store(in_hand)
            self._in_hand = []
        return bool(path or in_hand)

    def sync(self) -> None:
        with self._lock, suppress(OSError):
            if self._spool:
                self._spool.sync()

    def close(self) -> None:
        with self._lock:
            if lost_count := sum(not self._spooled(entry) for entry in [*self._in_hand, *self._in_memory]):
                log.error(
                    "%s: %d readings were lost on closing: no disk or database took them.", self._name, lost_count
                )
        self.sync()
        with self._lock:
            if self._spool:
                self._spool.close()
            self._spool = None

    def _spooled(self, entry: Entry) -> bool:
        if self._spool is None:
            return False
        try:
            is_behind = not self._spool.is_empty()
            self._spool.add(entry)
            # While the database keeps up, its commit comes as soon as a sync would, and the disk is spared.
            if is_behind:
                self._spool.sync()
        except OSError as error:
            if not self._is_spool_failing:
                log.error("%s: readings wait in memory, as the spool cannot be written: %s", self._name, error)
            self._is_spool_failing = True
            return False
        self._is_spool_failing = False
        return True
