"""Finding a laser's calibration and backgrounds, and judging whether they suit its model."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from ingest.formats.base import FormatError, Parsed
from ingest.formats.calibration import load_background, load_calibration_folder, read_heads
from ingest.formats.files import read_head
from ingest.formats.lisst.backgrounds import background_counts, is_factory_name
from ingest.formats.lisst.rbn import is_rbn
from ingest.formats.text import looks_like_text, peek_lines
from plant.errors import InputError
from plant.instruments.models import Model
from plant.instruments.queries import Instrument, clock_zone
from plant.optics import timeline
from plant.optics.config import Background, Inversion, LaserCalibration
from plant.optics.timeline import THE_START

_MAX_BACKGROUND_BYTES = 8192


@dataclass
class Optics:
    """A laser's calibrations and backgrounds, each under the time from which it is valid."""

    calibrations: dict[datetime, LaserCalibration] = field(default_factory=dict)
    backgrounds: dict[datetime, Background] = field(default_factory=dict)
    inversions: dict[datetime, Inversion] = field(default_factory=dict)

    @classmethod
    def stored(cls, db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> Self:
        """The ones that were in use between two times."""
        return cls(*timeline.optics_between(db, instrument_id=instrument_id, start=start, end=end))

    def add(self, parsed: Parsed) -> None:
        self.calibrations |= dict(parsed.calibrations)
        self.backgrounds |= dict(parsed.backgrounds)

    def save(self, db: Connection, *, instrument_id: int) -> None:
        for start, calibration in sorted(self.calibrations.items()):
            timeline.add_calibration(db, instrument_id=instrument_id, valid_from=start, calibration=calibration)
        for start, background in sorted(self.backgrounds.items()):
            timeline.add_background(db, instrument_id=instrument_id, valid_from=start, background=background)

    def lacking(self, model: Model) -> list[str]:
        """What is still needed before raw records give a concentration."""
        lacking = min(
            (each.lacking for each in self.calibrations.values()), key=len, default=LaserCalibration().lacking
        )
        if lacking and model.is_200x:
            return ["an .RBN file"]
        return lacking + ([] if self.backgrounds or model.is_pumped else ["a clean-water background"])


def check_calibration(model: Model, calibration: LaserCalibration) -> None:
    if not calibration.fits(model.detector, model.ring_count):
        owner = f"a type {calibration.detector.upper()}" if calibration.detector else "another kind of"
        raise InputError(f"The calibration is of {owner} instrument, and this is a {model.title}.")


def check_background(model: Model, background: Background) -> None:
    if len(background.rings) != model.ring_count:
        raise InputError(f"The background has {len(background.rings)} rings, and a {model.title} {model.ring_count}.")


def _files_in(folder: Path) -> list[Path]:
    """Empty if the folder cannot be listed, since a file in it may be readable even so."""
    with suppress(OSError):
        return sorted(path for path in folder.iterdir() if path.is_file())
    return []


def _rbn_for(data_file: Path | None, place: Path, model: Model) -> Path | None:
    """A LISST-200X keeps its optics in each .RBN. This is the one of the same name, or else the nearest before it."""
    if not (data_file and model.is_200x):
        return None
    if not place.is_dir():
        return place
    found = [place / name for name, head in read_heads(_files_in(place)).items() if is_rbn(head)]
    namesakes = [other for other in found if other.stem.lower() == data_file.stem.lower()]
    earlier = [other for other in found if other.name < data_file.name]
    return next(iter(namesakes or earlier[-1:] or found), None)


def find_calibration(
    place: Path, model: Model, *, data_file: Path | None = None, serial: int | None = None
) -> LaserCalibration:
    """From a folder or a single file. Raises NoCalibrationError if there is none. The caller checks that it fits."""
    return load_calibration_folder(_rbn_for(data_file, place, model) or place, serial)


def find_backgrounds(
    place: Path, model: Model, zone: ZoneInfo, *, data_file: Path | None = None
) -> dict[datetime, Background]:
    """The backgrounds in a folder that were taken in the field. `data_file` is the file that they are wanted for."""
    found = {}
    small = [path for path in _files_in(place) if path != data_file and path.stat().st_size <= _MAX_BACKGROUND_BYTES]
    for name, data in read_heads(small).items():
        if looks_like_text(data) and not is_factory_name(name) and background_counts(peek_lines(data)) is not None:
            with suppress(FormatError, OSError):
                background = load_background(name, data, zone)
                modified_at = datetime.fromtimestamp((place / name).stat().st_mtime, UTC)
                if len(background.rings) == model.ring_count:
                    found[background.measured_at or modified_at] = background
    rbn = _rbn_for(data_file, place, model)
    if rbn and data_file and rbn != data_file and (rbn.stem.lower() == data_file.stem.lower() or not found):
        return {THE_START: load_background(rbn.name, read_head(rbn).data, zone)}
    return found


def adopt_optics(db: Connection, *, instrument: Instrument, data_file: Path) -> None:
    """Give a laser the calibration and backgrounds beside a data file, where they only add to what it has."""
    model, folder = instrument.config.spec, data_file.parent
    if not model.is_laser:
        return
    calibrations = timeline.calibration_timeline(db, instrument_id=instrument.id)
    have = calibrations.at(THE_START) or LaserCalibration()
    # An error needs no report here: each reading then says that it lacks a calibration.
    if calibrations.starts in ([], [THE_START]) and (have.lacking or not have.scales):
        with suppress(InputError, OSError):
            found = find_calibration(folder, model, data_file=data_file)
            check_calibration(model, found)
            if all(getattr(found, name) == value for name, value in have if value):
                Optics({THE_START: found}).save(db, instrument_id=instrument.id)
    if not timeline.background_timeline(db, instrument_id=instrument.id).values:
        with suppress(InputError, OSError):
            backgrounds = find_backgrounds(folder, model, clock_zone(db, instrument.config), data_file=data_file)
            Optics(backgrounds=backgrounds).save(db, instrument_id=instrument.id)
