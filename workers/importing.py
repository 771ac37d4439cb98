"""Taking in a finished file that is not in a watched folder."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Engine

from ingest.formats.files import file_context, naming, parse_file
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument
from workers.companions import adopt_backgrounds, adopt_calibration, first_year
from workers.intake import clock_zone, take_in


@dataclass
class Imported:
    record_count: int = 0
    new_count: int = 0
    background_count: int = 0
    problems: list[Problem] = field(default_factory=list)


def adopt_companions(engine: Engine, instrument: Instrument, folder: Path) -> None:
    """Fill in a laser's missing calibration and backgrounds from the folder of the files being imported."""
    with engine.begin() as db:
        adopt_calibration(db, instrument=instrument, folder=folder)
        adopt_backgrounds(db, instrument=instrument, folder=folder)


def import_file(
    engine: Engine,
    instrument: Instrument,
    path: Path,
    *,
    year: int | None = None,
    on_bytes: Callable[[int], None] = lambda count: None,
) -> Imported:
    """Store its records and queue their work. Raises InputError; what was read before that stays stored."""
    with engine.connect() as db:
        zone = clock_zone(db, instrument)
    with naming(path):
        year = year or first_year(path, file_context(path, instrument.config, zone))
    imported = Imported()
    for parsed in parse_file(path, instrument.config.model_copy(update={"year": year}), zone):
        with engine.begin() as db:
            now = datetime.now(UTC)
            imported.new_count += take_in(db, instrument=instrument, origin=path.name, parsed=parsed, now=now)
        imported.record_count += sum(map(len, parsed.records))
        imported.background_count += len(parsed.backgrounds)
        imported.problems += parsed.problems
        on_bytes(parsed.consumed)
    return imported
