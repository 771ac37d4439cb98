"""The job that keeps a text file for each instrument and month."""

from datetime import UTC, datetime

from sqlalchemy import Engine

from ingest.sources.folder.settings import FolderSource
from plant.exports.monthly_writer import write_due_files
from plant.instruments.queries import Instrument
from plant.settings import Settings


def _watched_folder(instrument: Instrument) -> str | None:
    source = instrument.config.source
    return source.folder if isinstance(source, FolderSource) else None


def update_monthly_files(engine: Engine, settings: Settings, now: datetime | None = None) -> bool:
    return write_due_files(engine, settings=settings, now=now or datetime.now(UTC), watched_folder=_watched_folder)
