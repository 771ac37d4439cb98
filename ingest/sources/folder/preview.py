"""What an instrument would read from its folder. Nothing is stored."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ingest.formats.base import FormatError
from ingest.formats.calibration import NoCalibrationError
from ingest.formats.files import file_errors, parse_file, read_head
from ingest.formats.table import Column, tob1
from ingest.formats.table.documents import document_of
from ingest.formats.table.survey import Survey, survey
from ingest.optics import Optics, check_calibration, find_backgrounds, find_calibration
from ingest.pipeline.year import with_year
from ingest.sources.folder.settings import FolderSource
from ingest.sources.folder.watch import FolderWatch, Version
from ingest.sources.previewing import PreviewRequest
from plant.config.paths import objection_to_path
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.optics.timeline import THE_START
from plant.samples.batches import Records, to_datetime
from science.units import is_known_unit

_MAX_DATA_FILES = 12
_MAX_FILES = 100  # backgrounds and calibrations too, which must not crowd the data out
_MAX_BYTES = 32 << 20
_MAX_PROBLEMS = 3
_READINGS = 5
_TABLE_HEAD_BYTES = 256 << 10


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
    optics: Optics  # the given optics, together with those in the files' headers
    files: list[FilePreview] = field(default_factory=list)
    unread_count: int = 0
    readings: list[dict[str, Any]] = field(default_factory=list)  # newest first
    columns: list[Column] = field(default_factory=list)  # the columns of numbers in the newest table
    series: list[str] = field(default_factory=list)  # the names of those in the tables
    layout: dict[str, str] = field(default_factory=dict)  # of the newest table, in words
    found_settings: dict[str, Any] = field(default_factory=dict)  # which fix that layout, and are saved with the others


def matching_files(source: FolderSource) -> dict[str, Version]:
    """Newest first. Raises InputError if the folder cannot be listed."""
    try:
        found = FolderWatch(Path(source.folder), source.pattern).changes()
    except OSError as error:
        raise InputError(f"Cannot open the folder {source.folder}: {error.strerror}.") from error
    versions = [(name, version) for name, version in found.items() if isinstance(version, Version)]
    return dict(sorted(versions, key=lambda each: (each[1].modified_ns, each[0]), reverse=True))


def _surveys(source: FolderSource, names: Iterable[str]) -> Iterator[Survey]:
    for name in islice(names, _MAX_DATA_FILES):
        with suppress(OSError):  # reading the file itself tells why it fails
            path = Path(source.folder, name)
            head = read_head(path, _TABLE_HEAD_BYTES)
            if document_of(head.data):
                head = read_head(path, _MAX_BYTES)
            is_cut = not (head.reaches_end or tob1.recognises(head.data))
            yield survey(head.data[: head.data.rfind(b"\n") + 1] if is_cut else head.data, source)


def check(config: InstrumentConfig, source: FolderSource) -> dict[str, str]:
    if objection := objection_to_path(source.folder):
        return {"source.folder": objection}
    if config.spec.is_laser or source.unit:
        return {}
    with suppress(InputError):  # a folder or a column that is missing is a fault, and is reported as one
        found = next((each for each in _surveys(source, matching_files(source)) if each.columns), Survey())
        is_settled = found.chosen and (source.series or source.rows_where or len(found.series) < 2)
        if is_settled and found.chosen and not is_known_unit(found.chosen.unit or ""):
            return {"source.unit": "the table does not state the unit of this column, so it must be given"}
    return {}


def _describe_tables(result: Preview, source: FolderSource, names: Iterable[str]) -> None:
    surveys = list(_surveys(source, names))
    result.series = list(dict.fromkeys(name for each in surveys for name in each.series))
    if tables := [each for each in surveys if each.columns]:
        result.columns, result.layout = tables[0].columns, tables[0].in_words
        # Files that differ in something are each left to tell it themselves.
        for key in {key for each in tables for key in each.settings} - source.model_dump(exclude_defaults=True).keys():
            first, *others = (each.settings[key] for each in tables if key in each.settings)
            if all(other == first for other in others):
                result.found_settings[key] = first


def _find_optics(request: PreviewRequest[FolderSource], data_file: Path | None) -> None:
    """What was uploaded or stored goes before what lies in the folder."""
    folder, model, optics = Path(request.source.folder), request.config.spec, request.optics
    optics.backgrounds = optics.backgrounds or find_backgrounds(folder, model, request.zone, data_file=data_file)
    try:
        if not optics.calibrations:
            check_calibration(model, found := find_calibration(folder, model, data_file=data_file))
            optics.calibrations[THE_START] = found
    except NoCalibrationError:
        pass
    except InputError as error:
        request.refusals["calibration"] = str(error)


def _read(request: PreviewRequest[FolderSource], path: Path, shown: FilePreview, optics: Optics) -> list[Records]:
    with file_errors(path):
        config = with_year(path, request.config, request.zone)
    shown.guessed_year, batches = config.year != request.config.year, []
    for parsed in parse_file(path, config, request.zone):
        shown.format = parsed.state.get("format", "")
        shown.problems = [
            *shown.problems,
            *(f"{each.place}: {each.cause}" for each in parsed.problems),
        ][:_MAX_PROBLEMS]
        optics.add(parsed)
        for records in filter(len, parsed.records):
            first, last = to_datetime(records.times.min()), to_datetime(records.times.max())
            shown.first, shown.last = min(first, shown.first or first), max(last, shown.last or last)
            shown.record_count += len(records)
            # A laser's reading rests on its own record alone, and inverting them all would take long.
            batches.append(records[np.argsort(records.times)[-_READINGS:]] if config.spec.is_laser else records)
    return batches


def preview(request: PreviewRequest[FolderSource]) -> Preview:
    """Reads the newest files, as many as can be read while somebody waits."""
    source, versions = request.source, matching_files(request.source)
    if request.config.spec.is_laser:
        _find_optics(request, next((Path(source.folder, name) for name in versions), None))
    result = Preview(Optics(dict(request.optics.calibrations), dict(request.optics.backgrounds)))
    if not request.config.spec.is_laser:
        _describe_tables(result, source, versions)
    batches, doubts, left_bytes = list[Records](), dict[str, str](), _MAX_BYTES
    for name, version in versions.items():
        data_count = sum(shown.is_data for shown in result.files)
        if data_count == _MAX_DATA_FILES or len(result.files) == _MAX_FILES or version.size > left_bytes:
            result.unread_count += 1
            continue
        left_bytes -= version.size
        path, shown = Path(source.folder, name), FilePreview(name.encode(errors="replace").decode())
        result.files.append(shown)
        try:
            batches[:0] = _read(request, path, shown, result.optics)
        except InputError as error:
            shown.error = str(error).removeprefix(f"{path}: ")
            if isinstance(error, FormatError) and error.setting:
                if error.setting == "column" and not source.column and len(result.columns) > 1:
                    shown.error = "there are several columns of numbers; choose the one to read"
                doubts.setdefault(f"source.{error.setting}", shown.error)
    result.files.sort(key=lambda shown: not shown.is_data)
    is_chosen = source.series or source.rows_where or source.column in result.series
    if len(result.series) > 1 and not is_chosen:
        request.refusals.pop("source.unit", None)
        request.refusals["source.series"] = "there are several series; choose the one to read"
    elif source.series and result.series and not batches and not doubts:
        request.refusals["source.series"] = f"no row belongs to {source.series!r}; choose one of the list"
    elif doubts and not batches:
        request.refusals.pop("source.unit", None)  # the form asks one question at a time
        request.refusals |= doubts
    elif not request.refusals.get("source.unit"):
        result.readings = request.newest_readings(batches, _READINGS, result.optics)
    return result
