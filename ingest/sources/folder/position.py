"""What the collector remembers of a file between polls and across restarts."""

from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ingest.sources.folder.growing_file import Bookmark
from ingest.sources.folder.watch import Version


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
