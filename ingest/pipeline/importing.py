"""Taking in a finished file that is not in a watched folder."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Engine

from ingest.formats.base import FormatError, Parsed
from ingest.formats.files import file_context, file_errors, parse_file
from ingest.optics import adopt_optics
from ingest.pipeline.intake import store_parsed
from ingest.pipeline.year import with_year
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument, clock_zone


@dataclass
class Imported:
    record_count: int = 0
    new_count: int = 0
    background_count: int = 0
    problems: list[Problem] = field(default_factory=list)

    @property
    def problem_count(self) -> int:
        return sum(problem.count for problem in self.problems)


def _one_ahead(pieces: Iterator[Parsed]) -> Iterator[Parsed]:
    """The next piece is parsed on one core while Postgres stores this one on another."""
    with ThreadPoolExecutor(1, "parse") as parser:
        coming = parser.submit(next, pieces, None)
        while (piece := coming.result()) is not None:
            coming = parser.submit(next, pieces, None)
            yield piece


def import_file(
    engine: Engine,
    instrument: Instrument,
    path: Path,
    *,
    year: int | None = None,
    on_bytes: Callable[[int], None] = lambda count: None,
) -> Imported:
    """Store the file's records and queue their work. Raises InputError; what was read before that stays stored."""
    with engine.begin() as db:
        zone = clock_zone(db, instrument.config)
        adopt_optics(db, instrument=instrument, data_file=path)
    config = instrument.config.model_copy(update={"year": year}) if year else instrument.config
    with file_errors(path):
        written_at = file_context(path, config, zone).modified_at
    imported = Imported()
    try:
        for parsed in _one_ahead(parse_file(path, with_year(path, config, zone), zone)):
            with engine.begin() as db:
                now = datetime.now(UTC)
                imported.new_count += store_parsed(
                    db, instrument=instrument, origin=path.name, parsed=parsed, now=now, written_at=written_at
                )
            imported.record_count += sum(map(len, parsed.records))
            imported.background_count += len(parsed.backgrounds)
            imported.problems += parsed.problems
            on_bytes(parsed.consumed)
    except FormatError as error:
        if not imported.record_count:
            raise
        message = f"{error}; only the first {imported.record_count:,} records of the file are stored"
        raise FormatError(message, error.setting) from None
    return imported
