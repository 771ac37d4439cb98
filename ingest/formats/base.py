"""What a format is given, and what it gives back."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol
from zoneinfo import ZoneInfo

import numpy as np

from ingest.formats.column_watch import ColumnWatch
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.problems import Problem
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import Records
from science.arrays import Times


class FormatError(InputError):
    """The rest of the file cannot be read. The message gives the cause and the remedy, without the file's name."""

    def __init__(self, message: str, setting: str | None = None) -> None:
        """`setting` is the key within `source` that would mend it. A message names that key with `option`."""
        super().__init__(message)
        self.setting = setting


@dataclass(frozen=True)
class FileContext:
    name: str
    modified_at: datetime
    config: InstrumentConfig
    zone: ZoneInfo  # the zone of the instrument's clock
    columns: ColumnWatch | None = None  # given by a collector, which remembers what it has been reading


@dataclass(frozen=True)
class Chunk:
    """The unread bytes of a file, or as many of them as fit in memory."""

    data: bytes
    offset: int  # the place of data[0] in the file
    reaches_end: bool  # the file holds nothing after it, for now
    is_final: bool  # the file has stopped growing: take an unterminated line, and report half a record

    @property
    def is_last(self) -> bool:
        return self.is_final and self.reaches_end


@dataclass
class Parsed:
    consumed: int  # bytes dealt with; the rest comes again at the start of the next chunk
    state: dict[str, Any]  # JSON, handed back with the next chunk
    records: list[Records] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    calibrations: list[tuple[datetime, LaserCalibration]] = field(default_factory=list)  # each with its valid-from time
    backgrounds: list[tuple[datetime, Background]] = field(default_factory=list)
    has_cut_line: bool = False  # the last record is from a line without an end
    empty_times: Times = field(
        default_factory=lambda: np.array([], "datetime64[us]")
    )  # of a table's rows with no value


class Format(Protocol):
    """A module of this package. However a file is cut into chunks, it gives the same records."""

    @property
    def NAME(self) -> str: ...  # noqa: N802 - a constant of the module

    def recognises(self, chunk: Chunk, context: FileContext) -> bool: ...

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed: ...
