"""What a laser's data file leaves unsaid, and the files beside it can tell: its calibration and its year."""

from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import Connection

from ingest.formats.base import FileContext
from ingest.formats.calibration import load_calibration_folder
from ingest.formats.files import parse_file
from ingest.formats.siblings import find_backgrounds, year_by_backgrounds
from plant.errors import InputError
from plant.instruments.queries import Instrument, clock_zone
from plant.optics.config import LaserCalibration
from plant.optics.timeline import (
    THE_START,
    add_background,
    add_calibration,
    background_timeline,
    calibration_timeline,
)
from plant.samples.batches import to_datetime

_WRITTEN_LIVE = timedelta(days=2)
_RINGS_100X = 32
_RINGS_200X = 36


def adopt_calibration(db: Connection, *, instrument: Instrument, folder: Path) -> None:
    """Give an instrument the calibration files in its folder, if they only add to what it has."""
    kind = instrument.config.spec
    stored = calibration_timeline(db, instrument_id=instrument.id)
    if not kind.is_laser or stored.starts not in ([], [THE_START]):
        return
    have = stored.at(THE_START) or LaserCalibration()
    if have.ring_gains and have.volume_constant and have.factory and have.scales:
        return
    # Without one, every reading says that it lacks a calibration, which is report enough.
    with suppress(InputError):
        found = load_calibration_folder(folder)
        fits = found.detector in ((None, kind.detector) if kind.detector else (None, "b", "c", "d"))
        if fits and all(getattr(found, name) == value for name, value in have if value):
            add_calibration(db, instrument_id=instrument.id, valid_from=THE_START, calibration=found)


def adopt_backgrounds(db: Connection, *, instrument: Instrument, folder: Path) -> None:
    """Give a laser that has no background those in its folder."""
    kind = instrument.config.spec
    if kind.is_laser and not background_timeline(db, instrument_id=instrument.id).values:
        ring_count = _RINGS_200X if kind.detector == "200x" else _RINGS_100X
        for time, background in find_backgrounds(folder, ring_count=ring_count, zone=clock_zone(db, instrument.config)):
            add_background(db, instrument_id=instrument.id, valid_from=time, background=background)


def first_year(path: Path, context: FileContext) -> int | None:
    """The year of the first record, for a file that holds none.

    A file whose last record matches its date was written live, and that outranks the configured year: otherwise
    next January's file would be filed under this year.
    """
    if not context.config.spec.is_laser or context.config.spec.detector == "200x":
        return None
    ends: list[datetime] = []
    undated = context.config.model_copy(update={"year": None})
    with suppress(InputError), closing(parse_file(path, undated, context.zone)) as parts:
        for parsed in parts:
            if parsed.records:
                if "year" not in parsed.state:
                    return None
                year = int(parsed.state["year"])
                ends += map(to_datetime, (parsed.records[0].times[0], parsed.records[-1].times[-1]))
    if not ends:
        return None
    if abs(context.modified_at - ends[-1]) < _WRITTEN_LIVE:
        return year
    if context.config.year:
        return context.config.year
    backgrounds = find_backgrounds(path.parent, ring_count=_RINGS_100X, zone=context.zone)
    dated = year_by_backgrounds(ends[0].astimezone(context.zone), [background for _, background in backgrounds])
    return dated[0] if dated else year
