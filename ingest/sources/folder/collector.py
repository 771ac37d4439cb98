"""Following the files of one folder, so that each record is stored exactly once.

Records and the read position are written in one transaction. Whenever there is doubt a file is read again from its
start, which is harmless: a record that is already stored is not stored twice.
"""

import hashlib
import logging
import math
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO
from zoneinfo import ZoneInfo

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.column_watch import ColumnWatch
from ingest.formats.files import parse_file
from ingest.formats.registry import parse_chunk
from ingest.optics import adopt_optics
from ingest.pipeline.dating import Delivery
from ingest.pipeline.intake import withdraw_parsed
from ingest.pipeline.turns import backlog_turn, collecting_turn
from ingest.pipeline.year import with_year
from ingest.sources.base import Assignment, SourceError
from ingest.sources.folder.growing_file import Bookmark, still_holds
from ingest.sources.folder.position import FilePosition, OvertakenError, StoredPositions
from ingest.sources.folder.settings import FolderSource
from ingest.sources.folder.stated_year import StatedYear
from ingest.sources.folder.storing import Piece, store_piece
from ingest.sources.folder.watch import FolderWatch, Version, version_of
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.problems import Problem, forget_problems, report_problems
from plant.instruments.queries import clock_zone

log = logging.getLogger(__name__)

POLL_S = 0.5
QUIET_S = 300.0  # after this long without a change, a file's last line is read although it has no line end
_FIRST_SIGHT_S = 5.0  # a file that arrives with an old date may still be in the middle of being copied
_RETRY_S = 10.0
_TURN_S = 1.0  # a backlog is worked off in turns, with a look for new readings between them
_LIVE_FILES, _LIVE_BYTES = 3, 1 << 19  # more files at once, or more to read in one of them, are a backlog
_CHUNK_BYTES = 4 << 20
_MAX_CHUNK_BYTES = 256 << 20
_HEAD_BYTES = 80
_SNAPSHOT_BYTES = 2048
_SNAPSHOT_SWAY = 8  # in bytes; its numbers differ in length
_WHOLE_FILE = "whole file"


@dataclass
class _Waiting:
    """A file with something left to do."""

    version: Version
    changed_at: float  # by our own clock, since a share's may be wrong
    seen_growing: bool
    is_snapshot: bool
    due_at: float = 0.0

    def quiet_at(self) -> float:
        if self.is_snapshot:
            return self.changed_at + min(POLL_S, QUIET_S)
        looks_old = not self.seen_growing and time.time() - self.version.modified_ns / 1e9 > QUIET_S
        return self.changed_at + (_FIRST_SIGHT_S if looks_old else QUIET_S)


def _digest(config: InstrumentConfig, **selection: Any) -> str:
    return hashlib.sha256(config.model_dump_json(exclude_defaults=True, **selection).encode()).hexdigest()[:16]


def _reading_settings(config: InstrumentConfig) -> str:
    # The zone and the year are left out: reading a file again under new ones would store its records at other times.
    return _digest(config, include={"model", "source"}, exclude={"source": {"folder", "pattern"}})


class Collector:
    def __init__(self, assignment: Assignment[FolderSource]) -> None:
        engine, instrument, source = assignment.engine, assignment.instrument, assignment.source
        self._engine, self._instrument, self._on_stored = engine, instrument, assignment.on_stored
        self._folder = Path(source.folder)
        self._watch = FolderWatch(self._folder, source.pattern)
        self._stated_year = StatedYear(instrument.config)
        self._columns = instrument.columns
        self._waiting: dict[str, _Waiting] = {}
        self._snapshots: set[str] = set()
        self._reading_digest, self._settings_digest = _reading_settings(instrument.config), _digest(instrument.config)
        self._positions = StoredPositions(engine, instrument.id)

    @property
    def is_idle(self) -> bool:
        return bool(self._positions) and not self._waiting

    def close(self) -> None:
        pass

    def poll(self) -> float:
        self._look()
        if self._due(started := time.monotonic(), max_bytes=_LIVE_BYTES):
            with collecting_turn():
                if time.monotonic() - started > 2 * POLL_S:
                    self._look()
                self._visit_in_turn(self._due(started, max_bytes=_LIVE_BYTES)[:_LIVE_FILES])
        if backlog := self._due(started):
            with backlog_turn() as has_turn:
                self._visit_in_turn(backlog if has_turn else [])
        return 0.0 if any(waiting.due_at <= started for waiting in self._waiting.values()) else POLL_S

    def _visit_in_turn(self, names: list[str]) -> None:
        started = time.monotonic()
        for name in takewhile(lambda _: time.monotonic() - started <= _TURN_S, names):
            self._visit(name)

    def _look(self) -> None:
        try:
            changes = self._watch.changes()
        except OSError as error:
            raise SourceError(f"Cannot open the folder {self._folder}: {error.strerror}.") from error
        if new := [name for name in changes if self._path(name) not in self._positions]:
            with self._engine.begin() as db:
                adopt_optics(db, instrument=self._instrument, data_file=self._folder / Path(min(new)).name)
        for name, version in changes.items():
            self._notice(name, version)

    def _due(self, at: float, max_bytes: float = math.inf) -> list[str]:
        """The files with at most so much left to read. Those that grow come first, and then the newest."""
        due = [
            (waiting.seen_growing, waiting.version.modified_ns, name)
            for name, waiting in self._waiting.items()
            if waiting.due_at <= at
            if waiting.version.size <= max_bytes
            or waiting.version.size - self._position(name).bookmark.offset <= max_bytes
        ]
        return [name for *_, name in sorted(due, reverse=True)]

    def _path(self, name: str) -> str:
        return str(self._folder / name)

    def _position(self, name: str) -> FilePosition:
        position = self._positions.get(self._path(name), FilePosition())
        is_decided = position.held_at_decision not in (None, self._instrument.columns.decision_count)
        if position.read_with != self._reading_digest or is_decided:
            return FilePosition(read_with=self._reading_digest, head_checksum=position.head_checksum)
        if position.failed_with not in (None, self._settings_digest):
            return position.model_copy(update={"version": None})
        return position

    def _notice(self, name: str, version: Version | OSError) -> None:
        if isinstance(version, OSError):
            self._report(name, f"Cannot be opened: {version.strerror}.")
            return
        position = self._position(name)
        if position.version == version and position.settled:
            return
        before = self._waiting[name].version if name in self._waiting else position.version
        grew = before is not None and version.size > before.size
        # A small file that changes without growing holds the newest row alone, so its last line will not go on.
        if before and before != version and version.size <= before.size < _SNAPSHOT_BYTES and version.size:
            self._snapshots.add(name)
        is_snapshot = (
            name in self._snapshots and before is not None and abs(version.size - before.size) <= _SNAPSHOT_SWAY
        )
        self._waiting[name] = _Waiting(version, time.monotonic(), grew, is_snapshot)

    def _report(self, name: str, cause: str) -> None:
        found = [Problem(_WHOLE_FILE, cause)]
        with self._engine.begin() as db:
            report_problems(db, instrument_id=self._instrument.id, file=name, found=found, now=datetime.now(UTC))

    def _visit(self, name: str) -> None:
        waiting = self._waiting[name]
        try:
            if (version := version_of(self._path(name))) is None:
                del self._waiting[name]
                return
            if version != waiting.version:
                self._notice(name, version)
                waiting = self._waiting[name]
            with self._engine.connect() as db:
                zone = clock_zone(db, self._instrument.config)
            self._redate_live_files(name, zone)
            with Path(self._path(name)).open("rb") as file:
                quiet = time.monotonic() >= waiting.quiet_at()
                start = self._checked(self._position(name), file, version, quiet=quiet)
                piece, position = self._read_on(name, file, version, start, zone, quiet=quiet)
            # The file is closed before the database is waited for: on Windows its writer cannot rename an open file.
            position = self._store(name, piece, position, is_from_start=not start.bookmark.offset)
        except OvertakenError:
            self._positions.load()
            return
        except OSError as error:
            # On Windows the writer may hold the file for a moment, so this is tried again even if it never changes.
            self._report(name, f"Cannot be read: {error.strerror}.")
            waiting.due_at = time.monotonic() + _RETRY_S
            return
        if position.settled:
            del self._waiting[name]
        elif position.version == version:
            waiting.due_at = waiting.quiet_at()

    def _redate_live_files(self, name: str, zone: ZoneInfo) -> None:
        """Files that have outgrown the stated year are read again in their own, and their misdated records go."""
        config = self._instrument.config
        if not config.year or self._position(name).state.get("year", config.year) != config.year:
            return
        lags = [each.live_lag for each in self._positions.values() if each.overruled_year == config.year]
        for path, scan in self._stated_year.live_files(self._folder / name, zone, lags[-1] if lags else None).items():
            state = {"year": scan.first.year}
            start = FilePosition(
                read_with=self._reading_digest, state=state, overruled_year=config.year, live_lag=scan.lag
            )
            misdated: list[Parsed] = []
            with suppress(InputError):
                misdated.extend(parse_file(path, config, zone))
            with self._engine.begin() as db:
                with suppress(InputError):
                    for parsed in misdated:
                        withdraw_parsed(db, instrument=self._instrument, parsed=parsed)
                self._positions.save(db, str(path), start)
            self._positions.note_saved(str(path), start)
            if path != self._folder / name and (version := version_of(path)):
                self._notice(path.relative_to(self._folder).as_posix(), version)

    def _read_on(
        self, name: str, file: BinaryIO, version: Version, position: FilePosition, zone: ZoneInfo, *, quiet: bool
    ) -> tuple[Piece, FilePosition]:
        file.seek(0)
        head = file.read(_HEAD_BYTES)
        head_checksum = zlib.crc32(head) if len(head) == _HEAD_BYTES else None
        config, modified_at = self._instrument.config, datetime.fromtimestamp(version.modified_ns / 1e9, UTC)
        watch = ColumnWatch(self._columns) if config.alarm.watch_columns else None
        context = FileContext(Path(name).name, modified_at, config, zone, watch)
        before = self._positions.get(self._path(name))

        bookmark, state, failed_with = position.bookmark, position.state, None
        if not bookmark.offset and not position.overruled_year:
            year = self._year_of_original(head_checksum) or with_year(self._folder / name, config, zone).year
            state = {"year": year} if year and config.spec.has_32_rings else {}
        try:
            chunk, parsed = _parse_next(file, bookmark, state, context, version, quiet=quiet)
        except FormatError as error:
            parsed, failed_with = Parsed(0, state, problems=[Problem(_WHOLE_FILE, str(error))]), self._settings_digest
            reaches_end = settled = True
        else:
            reaches_end = chunk.reaches_end
            # What was taken only because the file is quiet stays ahead of the bookmark: the line may yet go on.
            if not chunk.is_final:
                bookmark, state = bookmark.after(chunk.data[: parsed.consumed]), parsed.state
            settled = chunk.is_final or (reaches_end and bookmark.offset == version.size and position.verified)

        advanced = position.model_copy(
            update={
                "version": version if reaches_end else None,
                "bookmark": bookmark,
                "state": state,
                "head_checksum": head_checksum,
                "settled": settled,
                "failed_with": failed_with,
            }
        )
        origin, delivery = name.encode(errors="replace").decode(), _delivery(before, position, version)
        return Piece(origin, parsed, delivery, None if before else modified_at, watch), advanced

    def _store(self, name: str, piece: Piece, advanced: FilePosition, *, is_from_start: bool) -> FilePosition:
        before, watch = self._positions.get(self._path(name)), piece.watch
        with self._engine.begin() as db:
            place = None if is_from_start else _WHOLE_FILE
            forget_problems(db, instrument_id=self._instrument.id, file=name, place=place)
            cut_time, columns = store_piece(
                db, self._instrument, piece, before.cut_time if before else None, datetime.now(UTC)
            )
            held_at = self._instrument.columns.decision_count if watch and watch.has_held_rows else None
            held_at = advanced.held_at_decision if held_at is None else held_at
            advanced = advanced.model_copy(update={"cut_time": cut_time, "held_at_decision": held_at})
            self._positions.save(db, self._path(name), advanced)
        self._positions.note_saved(self._path(name), advanced)
        self._columns = columns or self._columns
        self._on_stored()
        return advanced

    def _checked(self, position: FilePosition, file: BinaryIO, version: Version, *, quiet: bool) -> FilePosition:
        """The position to read on from: the start, if the file was truncated or rewritten."""
        # A large file that merely grew is compared at its tail now, and as a whole once it has gone quiet.
        grew = position.version is None or version.size > position.version.size
        thorough = position.bookmark.offset <= _CHUNK_BYTES or not grew or (quiet and position.version is not None)
        if version.size >= position.bookmark.offset and still_holds(file, position.bookmark, thorough=thorough):
            return position.model_copy(update={"verified": thorough})
        return FilePosition(read_with=self._reading_digest)

    def _year_of_original(self, head_checksum: int | None) -> int | None:
        """A copy made in a later year is newer by its date, but its records are not."""
        for position in self._positions.values():
            if head_checksum is not None and position.head_checksum == head_checksum and "year" in position.state:
                return int(position.state["year"])
        return None


def _delivery(before: FilePosition | None, position: FilePosition, version: Version) -> Delivery:
    """`before` is where the file was left, and `position` is where it is read on from."""
    if before is None or not before.bookmark.offset:
        return "new"
    if position.bookmark.offset:
        return "appended" if before.version else "new"  # a large file is read in several pieces
    return "reread" if before.version == version or before.read_with != position.read_with else "rewritten"


def _parse_next(
    file: BinaryIO, bookmark: Bookmark, state: dict[str, Any], context: FileContext, version: Version, *, quiet: bool
) -> tuple[Chunk, Parsed]:
    size = _CHUNK_BYTES
    while size <= _MAX_CHUNK_BYTES:
        file.seek(bookmark.offset)
        wanted = min(size, version.size - bookmark.offset)
        data = file.read(wanted)
        reaches_end = bookmark.offset + wanted == version.size
        chunk = Chunk(data, bookmark.offset, reaches_end, is_final=False)
        parsed = _parse(chunk, state, context)
        if quiet and reaches_end and not parsed.consumed:
            chunk = Chunk(data, bookmark.offset, reaches_end, is_final=len(data) == wanted)
            parsed = _parse(chunk, state, context)
        if parsed.consumed or reaches_end:
            return chunk, parsed
        size *= 4
    raise FormatError(f"It holds no complete record in {_MAX_CHUNK_BYTES >> 20} MB.")


def _parse(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    try:
        return parse_chunk(chunk, state, context)
    except FormatError:
        raise
    except Exception as error:
        # One file that trips a parser must not stop the folder.
        log.exception("Could not parse %r", context.name)
        raise FormatError(f"Siltwatch failed on it ({type(error).__name__}); the log has the details.") from error
