"""Readings on disk, from their arrival until the database has them.

The spool folder has numbered slots. Whoever holds a slot's lock owns its files, and the operating system frees the
lock of a killed process. A file has one entry a line, behind its checksum, so a torn entry costs no other.
"""

import json
import logging
import os
import sys
import zlib
from collections import deque
from collections.abc import Generator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from io import FileIO
from itertools import count
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ingest.formats.base import Parsed
from plant.database.file_locks import try_lock
from plant.database.folders import make_data_folder
from plant.instruments.problems import Problem
from plant.samples.batches import Records

log = logging.getLogger(__name__)

ENTRIES_PER_FILE = 500
_FILES = "*.spool"


@dataclass(frozen=True)
class Entry:
    instrument_id: int
    created_at_s: float  # the instrument's creation time, since another database may reuse its id
    origin: str
    parsed: Parsed


def _encoded(entry: Entry) -> bytes:
    records = [
        {
            "layout": each.layout,
            "times_us": each.times.astype("datetime64[us]").astype(np.int64).tolist(),
            "dtype": each.words.dtype.str,
            "shape": each.words.shape,
            "words": each.words.tobytes().hex(),
        }
        for each in entry.parsed.records
    ]
    problems = [(problem.place, problem.cause) for problem in entry.parsed.problems]
    body = json.dumps([entry.instrument_id, entry.created_at_s, entry.origin, records, problems]).encode()
    return b"%08x %s\n" % (zlib.crc32(body), body)


def _records(fields: dict[str, Any]) -> Records:
    words = np.frombuffer(bytes.fromhex(fields["words"]), fields["dtype"]).reshape(fields["shape"])
    return Records(fields["layout"], np.array(fields["times_us"], "datetime64[us]"), words)


def read_entries(path: Path) -> list[Entry]:
    entries = []
    for line in path.read_bytes().splitlines():
        checksum, _, body = line.partition(b" ")
        if checksum != b"%08x" % zlib.crc32(body):
            log.warning("An entry of %s was not written whole, and is left out.", path)
            continue
        instrument_id, created_at_s, origin, records, problems = json.loads(body)
        parsed = Parsed(0, {}, [_records(each) for each in records], [Problem(*each) for each in problems])
        entries.append(Entry(instrument_id, created_at_s, origin, parsed))
    return entries


def set_aside(path: Path) -> None:
    kept = path.parent.with_name(f"{uuid4().hex}.refused")
    path.rename(kept)
    log.error("Readings that could not be stored are kept in %s.", kept)


def abandoned_files(folder: Path) -> Generator[Path, None, None]:
    """Yield the files that nobody owns, each slot's oldest first. The caller owns each until it asks for the next."""
    for slot in sorted({path.parent for path in folder.glob(f"*/{_FILES}")}):
        with try_lock(slot / "lock") as is_ours:
            if is_ours:
                yield from sorted(slot.glob(_FILES))


class Spool:
    """One slot of the spool folder. Only one thread may use it at a time."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._held = folder, ExitStack()
        self._slot: Path | None = None
        self._files: deque[Path] = deque()
        self._numbers = count()
        self._open: FileIO | None = None
        self._entry_count = 0
        self._unsynced: set[Path] = set()

    def add(self, entry: Entry) -> None:
        """Raises OSError. The entry outlives this process at once, and a power cut after `sync`."""
        line = _encoded(entry)
        if self._open is None or self._entry_count >= ENTRIES_PER_FILE:
            self._finish_file()
            self._slot = self._slot or self._claim_slot()
            path = self._slot / f"{next(self._numbers):012}.spool"
            self._open, self._entry_count = path.open("xb", buffering=0), 0
            self._files.append(path)
        try:
            while line:
                line = line[self._open.write(line) :]
        except OSError:
            self._finish_file()  # so that nothing follows a torn entry
            if not self._entry_count:
                self._files.pop().unlink()
            raise
        self._entry_count += 1
        self._unsynced.add(self._files[-1])

    def sync(self) -> None:
        if self._unsynced and self._slot:
            # Windows cannot open a folder, and NTFS journals its names anyway.
            folders = [] if sys.platform == "win32" else [self._slot, self._folder]
            for path in [*self._unsynced, *folders]:
                with suppress(FileNotFoundError):  # stored in the meantime
                    descriptor = os.open(path, os.O_RDONLY if path in folders else os.O_RDWR)
                    try:
                        os.fsync(descriptor)
                    finally:
                        os.close(descriptor)
            self._unsynced.clear()

    def is_empty(self) -> bool:
        return not self._files

    def oldest(self) -> Path | None:
        """Return the oldest file, which takes no more entries. Delete or move it, then call `forget_oldest`."""
        if len(self._files) == 1:
            self._finish_file()
        return self._files[0] if self._files else None

    def forget_oldest(self) -> None:
        self._unsynced.discard(self._files.popleft())

    def close(self) -> None:
        """Any files that are left become `abandoned_files`."""
        with self._held:
            self._finish_file()
            self._files.clear()
            self._slot = None

    def _finish_file(self) -> None:
        file, self._open = self._open, None
        if file:
            file.close()

    def _claim_slot(self) -> Path:
        make_data_folder(self._folder.parent)
        number = 0
        while True:
            slot = self._folder / str(number)
            slot.mkdir(parents=True, exist_ok=True)
            with ExitStack() as stack:
                if stack.enter_context(try_lock(slot / "lock")) and not any(slot.glob(_FILES)):
                    self._held.push(stack.pop_all())
                    return slot
            number += 1
