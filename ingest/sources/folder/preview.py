"""What an instrument would read from its folder. Nothing is stored."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from ingest.derive import derive
from ingest.formats.files import file_context, file_errors, parse_file, read_head
from ingest.formats.table import Column, read_table
from ingest.layouts import LAYOUTS
from ingest.pipeline.companions import first_year
from ingest.sources.folder.settings import FolderSource
from ingest.sources.folder.watch import FolderWatch, Version
from plant.config.base import Config
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import Timeline
from plant.samples.batches import Records, to_datetime
from science.vocabulary import Quality

T = TypeVar("T", bound=Config)

_MAX_DATA_FILES = 12
_MAX_FILES = 100  # backgrounds and calibrations too, which must not crowd the data out
_MAX_BYTES = 32 << 20
_MAX_PROBLEMS = 3
_READINGS = 5
_TABLE_HEAD_BYTES = 4 << 20


@dataclass
class Optics:
    calibrations: dict[datetime, LaserCalibration] = field(default_factory=dict)  # by valid-from
    backgrounds: dict[datetime, Background] = field(default_factory=dict)


@dataclass
class FilePreview:
    name: str
    format: str = ""
    record_count: int = 0
    first: datetime | None = None
    last: datetime | None = None
    guessed_year: bool = False
    problems: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def is_data(self) -> bool:
        return bool(self.record_count or self.error or self.problems)


@dataclass
class Preview:
    optics: Optics  # those given, and those that the files brought
    files: list[FilePreview] = field(default_factory=list)
    unread_count: int = 0
    readings: list[dict[str, Any]] = field(default_factory=list)  # newest first
    columns: list[Column] = field(default_factory=list)  # of the newest table


def matching_files(source: FolderSource) -> dict[str, Version]:
    """Newest first. Raises InputError if the folder cannot be listed."""
    try:
        found = FolderWatch(Path(source.folder), source.pattern).changes()
    except OSError as error:
        raise InputError(f"Cannot open the folder {source.folder}: {error.strerror}.") from error
    versions = [(name, version) for name, version in found.items() if isinstance(version, Version)]
    return dict(sorted(versions, key=lambda each: (each[1].modified_ns, each[0]), reverse=True))


def _read(path: Path, config: InstrumentConfig, zone: ZoneInfo, shown: FilePreview, optics: Optics) -> list[Records]:
    """Returns the newest few records of each batch."""
    with file_errors(path):
        year = first_year(path, file_context(path, config, zone))
    shown.guessed_year = year is not None and year != config.year
    tails = []
    for parsed in parse_file(path, config.model_copy(update={"year": year}), zone):
        shown.format = parsed.state.get("format", "")
        shown.problems = [*shown.problems, *(f"{each.place}: {each.cause}" for each in parsed.problems)]
        del shown.problems[_MAX_PROBLEMS:]
        optics.calibrations |= dict(parsed.calibrations)
        optics.backgrounds |= dict(parsed.backgrounds)
        for records in filter(len, parsed.records):
            first, last = to_datetime(records.times.min()), to_datetime(records.times.max())
            shown.first, shown.last = min(first, shown.first or first), max(last, shown.last or last)
            shown.record_count += len(records)
            tails.append(records[np.argsort(records.times)[-_READINGS:]])
    return tails


def _at(dated: dict[datetime, T], time: datetime) -> T | None:
    starts = sorted(dated)
    return Timeline(starts, [dated[start] for start in starts]).at(time)


def reading_of(record: Records, config: InstrumentConfig, optics: Optics) -> dict[str, Any]:
    time = to_datetime(record.times[0])
    calibration, background = _at(optics.calibrations, time), _at(optics.backgrounds, time)
    reading = derive(record, config=config, calibration=calibration, background=background)
    numbers = {name: float(values[0]) for name, values in reading.columns.items()}
    return numbers | {"time": time, "quality": Quality(int(reading.quality[0])).label}


def _columns(path: Path, source: FolderSource) -> list[Column]:
    try:
        head = read_head(path, _TABLE_HEAD_BYTES).data
        return read_table(head, source.model_copy(update={"column": None}), times="ignored").numeric_columns
    except (InputError, OSError):  # reading the file itself tells why
        return []


def preview_folder(config: InstrumentConfig, source: FolderSource, zone: ZoneInfo, given: Optics) -> Preview:
    """Of the newest files, as many as can be read while somebody waits."""
    preview = Preview(Optics(dict(given.calibrations), dict(given.backgrounds)))
    tails: list[Records] = []
    left_bytes = _MAX_BYTES
    for name, version in matching_files(source).items():
        data_count = sum(shown.is_data for shown in preview.files)
        if data_count == _MAX_DATA_FILES or len(preview.files) == _MAX_FILES or version.size > left_bytes:
            preview.unread_count += 1
            continue
        left_bytes -= version.size
        path, shown = Path(source.folder, name), FilePreview(name.encode(errors="replace").decode())
        preview.files.append(shown)
        if not config.spec.is_laser:
            preview.columns = preview.columns or _columns(path, source)
        try:
            tails += _read(path, config, zone, shown, preview.optics)
        except InputError as error:
            shown.error = str(error).removeprefix(f"{path}: ")
    preview.files.sort(key=lambda shown: not shown.is_data)
    # Of records that share a time, the layout of highest rank comes last and wins.
    tails.sort(key=lambda records: LAYOUTS[records.layout].rank)
    by_time = {tail.times[row]: tail[row : row + 1] for tail in tails for row in range(len(tail))}
    newest = sorted(by_time, reverse=True)[:_READINGS]
    preview.readings = [reading_of(by_time[time], config, preview.optics) for time in newest]
    return preview
