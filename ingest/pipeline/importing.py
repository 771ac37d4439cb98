"""Taking in a finished file that is not in a watched folder."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Engine

from ingest.formats.files import file_context, file_errors, parse_file
from ingest.pipeline.companions import adopt_backgrounds, adopt_calibration, first_year
from ingest.pipeline.intake import store_parsed
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument, clock_zone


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
        zone = clock_zone(db, instrument.config)
    with file_errors(path):
        year = year or first_year(path, file_context(path, instrument.config, zone))
    imported = Imported()
    for parsed in parse_file(path, instrument.config.model_copy(update={"year": year}), zone):
        with engine.begin() as db:
            now = datetime.now(UTC)
            imported.new_count += store_parsed(db, instrument=instrument, origin=path.name, parsed=parsed, now=now)
        imported.record_count += sum(map(len, parsed.records))
        imported.background_count += len(parsed.backgrounds)
        imported.problems += parsed.problems
        on_bytes(parsed.consumed)
    return imported
