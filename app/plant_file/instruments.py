"""`[[instruments]]`, with their calibrations and backgrounds."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AwareDatetime, Field
from sqlalchemy import Connection

from app.plant_file.section import Applying, Section, key_errors, refuse_repeats
from ingest.formats.calibration import load_background, load_calibration_folder
from ingest.formats.files import CHUNK_BYTES, read_head
from ingest.optics import check_background, check_calibration
from ingest.sources.folder.settings import FolderSource
from ingest.sources.previewing import refusals_of
from plant.calibrations.config import SiteCalibration
from plant.calibrations.queries import apply_calibration, site_timeline
from plant.config.base import Line
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument, clock_zone, list_instruments
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import (
    THE_START,
    Timeline,
    add_background,
    add_calibration,
    background_timeline,
    calibration_timeline,
)
from plant.setup.instruments import save_instrument

_ValidFrom = Annotated[AwareDatetime, Field(ge=THE_START, lt=THE_START.replace(year=2300))]


class _DatedCalibration(LaserCalibration):
    valid_from: _ValidFrom = THE_START


class _DatedBackground(Background):
    valid_from: _ValidFrom = THE_START


class _DatedSiteCalibration(SiteCalibration):
    valid_from: _ValidFrom = THE_START


class _Entry(InstrumentConfig):
    calibration: Line | None = None  # a folder
    background: Line | None = None  # a file
    calibrations: list[_DatedCalibration] = Field(default_factory=list)
    site_calibrations: list[_DatedSiteCalibration] = Field(default_factory=list)
    backgrounds: list[_DatedBackground] = Field(default_factory=list)


def _entry(db: Connection, instrument: Instrument) -> _Entry:
    timelines: dict[str, Timeline[Any]] = {
        "calibrations": calibration_timeline(db, instrument_id=instrument.id),
        "site_calibrations": site_timeline(db, instrument_id=instrument.id),
        "backgrounds": background_timeline(db, instrument_id=instrument.id),
    }
    dated = {
        key: [dict(value) | {"valid_from": start} for start, value in zip(line.starts, line.values, strict=True)]
        for key, line in timelines.items()
    }
    return _Entry.model_validate(dict(instrument.config) | dated)


def _export(db: Connection) -> list[_Entry]:
    return [_entry(db, instrument) for instrument in list_instruments(db)]


def stored_config(db: Connection, entry: InstrumentConfig, applying: Applying, key: str) -> InstrumentConfig:
    with key_errors(f"{key}.source.{entry.source.KEY}" if entry.source else key):
        source = entry.source and entry.source.with_whole_paths(applying.path)
    settings = {name: getattr(entry, name) for name in InstrumentConfig.model_fields}
    config = InstrumentConfig.model_validate(settings | {"source": source})
    if isinstance(source, FolderSource) and not Path(source.folder).is_dir():
        applying.remarks.append(f"The folder of {entry.slug}, {source.folder}, cannot be found yet.")
    if config.dilution_warning:
        applying.remarks.append(f"Check {key}.dilution_signal: {config.dilution_warning}")
    # These are remarks and not errors, because a plant file that has once been accepted must stay acceptable.
    applying.remarks.extend(f"Check {key}.{name}: {reason}." for name, reason in refusals_of(db, config).items())
    return config


def _apply_files(db: Connection, instrument: Instrument, entry: _Entry, applying: Applying, key: str) -> None:
    if entry.calibration:
        with key_errors(f"{key}.calibration"):
            calibration = load_calibration_folder(Path(applying.path(entry.calibration)))
            check_calibration(entry.spec, calibration)
            add_calibration(db, instrument_id=instrument.id, valid_from=THE_START, calibration=calibration)
    if entry.background:
        with key_errors(f"{key}.background"):
            path = Path(applying.path(entry.background))
            if not path.is_file():
                raise InputError(f"{path}: there is no such file.")
            background = load_background(
                path.name, read_head(path, CHUNK_BYTES).data, clock_zone(db, instrument.config)
            )
            check_background(entry.spec, background)
            valid_from = background.measured_at or THE_START
            add_background(db, instrument_id=instrument.id, valid_from=valid_from, background=background)


def _apply_tables(db: Connection, instrument: Instrument, entry: _Entry, key: str) -> None:
    refuse_repeats(f"{key}.calibrations", entry.calibrations, "valid_from")
    refuse_repeats(f"{key}.backgrounds", entry.backgrounds, "valid_from")
    for dated in entry.calibrations:
        calibration = LaserCalibration.model_validate(dated.model_dump(exclude={"valid_from"}))
        add_calibration(db, instrument_id=instrument.id, valid_from=dated.valid_from, calibration=calibration)
    refuse_repeats(f"{key}.site_calibrations", entry.site_calibrations, "valid_from")
    for fitted in entry.site_calibrations:
        with key_errors(f"{key}.site_calibrations"):
            site = SiteCalibration.model_validate(fitted.model_dump(exclude={"valid_from"}))
            apply_calibration(db, instrument=instrument, calibration=site, valid_from=fitted.valid_from)
    for taken in entry.backgrounds:
        background = Background.model_validate(taken.model_dump(exclude={"valid_from"}))
        add_background(db, instrument_id=instrument.id, valid_from=taken.valid_from, background=background)


def _apply(db: Connection, entries: list[_Entry], applying: Applying) -> None:
    refuse_repeats("instruments", entries, "slug")
    for number, entry in sorted(enumerate(entries, 1), key=lambda numbered: numbered[1].spec.is_combined):
        key = f"instruments[{number}]"
        instrument = save_instrument(db, config=stored_config(db, entry, applying, key))
        _apply_files(db, instrument, entry, applying, key)
        _apply_tables(db, instrument, entry, key)
    named = {entry.slug for entry in entries}
    applying.remarks.extend(
        f"Instrument {instrument.slug} is not in the file and was left as it is."
        for instrument in list_instruments(db)
        if instrument.slug not in named
    )


SECTION = Section("instruments", list[_Entry], _export, _apply)
