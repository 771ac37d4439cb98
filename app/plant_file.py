"""The plant file: a plant's whole configuration as TOML."""

import tomllib
from pathlib import Path
from typing import Self

from pydantic import Field, ValidationError, model_validator
from sqlalchemy import Connection, Engine

from ingest.formats.calibration import load_background, load_calibration_folder
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import list_instruments, save_instrument
from plant.instruments.sources import FolderSource
from plant.instruments.timeline import THE_START, add_background, add_calibration
from plant.site.config import Config, Line, SiteConfig
from plant.site.queries import save_site
from plant.validation import describe
from workers.intake import clock_zone


class _InstrumentEntry(InstrumentConfig):
    calibration: Line | None = None  # a folder
    background: Line | None = None  # a file


class _PlantFile(Config):
    plant: SiteConfig | None = None
    instruments: list[_InstrumentEntry] = Field(default_factory=list)

    @model_validator(mode="after")
    def _slugs_differ(self) -> Self:
        slugs = [entry.slug for entry in self.instruments]
        for index, slug in enumerate(slugs):
            if slug in slugs[:index]:
                raise ValueError(f"instruments[{index + 1}].slug: {slug!r} is used twice")
        return self


def _read(path: Path) -> _PlantFile:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return _PlantFile.model_validate(tomllib.loads(text))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8; save the file with that encoding.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}.") from error
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}.") from error


def _apply_instrument(db: Connection, entry: _InstrumentEntry, base: Path, key: str) -> None:
    settings = entry.model_dump(include=set(InstrumentConfig.model_fields))
    if isinstance(entry.source, FolderSource):
        settings["source"]["folder"] = str((base / entry.source.folder).absolute())
    instrument = save_instrument(db, config=InstrumentConfig.model_validate(settings))
    try:
        part = "calibration"
        if entry.calibration:
            calibration = load_calibration_folder(base / entry.calibration)
            add_calibration(db, instrument_id=instrument.id, valid_from=THE_START, calibration=calibration)
        part = "background"
        if entry.background:
            path = base / entry.background
            background = load_background(path.name, path.read_bytes(), clock_zone(db, instrument))
            valid_from = background.measured_at or THE_START
            add_background(db, instrument_id=instrument.id, valid_from=valid_from, background=background)
    except OSError as error:
        raise InputError(f"{key}.{part}: {error.filename}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{key}.{part}: {error}") from error


def apply_plant_file(engine: Engine, path: Path) -> list[str]:
    """Apply all of the file or none of it. What it does not name is left alone. Returns remarks for the user."""
    content, base = _read(path), path.resolve().parent
    with engine.begin() as db:
        if content.plant:
            save_site(db, config=content.plant)
        for number, entry in enumerate(content.instruments, 1):
            _apply_instrument(db, entry, base, f"{path}: instruments[{number}]")
        named = {entry.slug for entry in content.instruments}
        others = [instrument.slug for instrument in list_instruments(db) if instrument.slug not in named]
    remarks = [f"Instrument {slug} is not in the file and was left as it is." for slug in others]
    for entry in content.instruments:
        if isinstance(entry.source, FolderSource) and not (base / entry.source.folder).is_dir():
            remarks.append(f"The folder of {entry.slug}, {base / entry.source.folder}, cannot be found yet.")
    return remarks
