"""What the collector remembers of a file between polls and across restarts."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Connection, Engine

from ingest.sources.folder.growing_file import Bookmark
from ingest.sources.folder.watch import Version
from plant.instruments.queries import load_positions, save_position


class FilePosition(BaseModel):
    model_config = ConfigDict(frozen=True)

    version: Version | None = None  # the file's version when it was last read to its end
    bookmark: Bookmark = Bookmark()
    state: dict[str, Any] = Field(default_factory=dict)  # the format's state at the bookmark
    head_checksum: int | None = None  # a copy of a file is known by this checksum of its first record
    overruled_year: int | None = None  # the stated year, if the file was seen growing in a later one
    live_lag: timedelta | None = None  # then also how long after its last record it was written
    cut_time: datetime | None = None  # the time of a last line that was read without its line end
    held_at_decision: int | None = None  # if rows wait for a decision on the columns: how many had been made before
    settled: bool = False  # nothing more is to be had from this version
    verified: bool = True  # all before the bookmark has been compared since the file last changed
    read_with: str = ""  # a digest of the settings that decide what a file's records are
    failed_with: str | None = None  # a digest of all settings, if the file could not be read with them


class OvertakenError(Exception):
    """Another collector has read on in the file, such as one that was told to stop and finished its last piece."""


class StoredPositions(Mapping[str, FilePosition]):
    """An instrument's positions by path, as this collector last saw them in the database."""

    def __init__(self, engine: Engine, instrument_id: int) -> None:
        self._engine, self._instrument_id = engine, instrument_id
        self.load()

    def load(self) -> None:
        with self._engine.connect() as db:
            self._stored = load_positions(db, instrument_id=self._instrument_id)
        self._positions = {path: FilePosition.model_validate(stored) for path, stored in self._stored.items()}

    def save(self, db: Connection, path: str, position: FilePosition) -> None:
        """Raises OvertakenError. Call `note_saved` once the transaction is committed."""
        new, before = position.model_dump(mode="json"), self._stored.get(path)
        if not save_position(db, instrument_id=self._instrument_id, path=path, position=new, before=before):
            raise OvertakenError(path)

    def note_saved(self, path: str, position: FilePosition) -> None:
        self._stored[path], self._positions[path] = position.model_dump(mode="json"), position

    def __getitem__(self, path: str) -> FilePosition:
        return self._positions[path]

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
