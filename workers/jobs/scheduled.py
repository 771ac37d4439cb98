"""The jobs that run by the clock. Each does one batch, and returns whether there may be more to do."""

import logging
import shutil
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from ingest.sources.folder.settings import FolderSource
from plant.database.savepoint import savepoint
from plant.desanders.queries import list_desanders
from plant.desanders.state import check_flushing
from plant.efficiency.catching_up import update_next_days
from plant.exports.monthly_writer import write_due_files
from plant.instruments.queries import Instrument, list_instruments_and_signals
from plant.notifications.channels import list_channels
from plant.reports.schedule import queue_due_report
from plant.settings import Settings
from plant.site.queries import get_site
from plant.system.retention import remove_old_records, remove_sent_messages
from plant.system.storage import note_storage
from plant.turbines.catching_up import update_next_periods
from plant.turbines.queries import list_turbines
from plant.work.locks import Lock, try_lock

log = logging.getLogger(__name__)

# A smaller batch holds only the records that became old since the last one, so retention can wait for its next run.
_MIN_BACKLOG = 1000


def update_loads(engine: Engine) -> bool:
    """Keep each turbine's loads, erosion and costs up with its instruments, newest first."""
    with engine.connect() as db:
        turbines = list_turbines(db)
    has_more = False
    for turbine in turbines:
        with engine.begin() as db, savepoint(db, f"Summing the loads of {turbine.slug}"):
            has_more |= update_next_periods(db, turbine_id=turbine.id, slug=turbine.slug)
    return has_more


def update_efficiency(engine: Engine) -> bool:
    """Keep each turbine's finished days up with its signals, its settings and its reference."""
    with engine.begin() as db:
        return update_next_days(db)


def check_desanders(engine: Engine) -> bool:
    with engine.connect() as db:
        desanders = list_desanders(db)
    for desander in desanders:
        with engine.begin() as db, savepoint(db, f"Checking the desander {desander.slug}"):
            check_flushing(db, slug=desander.slug, now=datetime.now(UTC))
    return False


def _watched_folder(instrument: Instrument) -> str | None:
    source = instrument.config.source
    return source.folder if isinstance(source, FolderSource) else None


def update_monthly_files(engine: Engine, settings: Settings, now: datetime | None = None) -> bool:
    return write_due_files(engine, settings=settings, now=now or datetime.now(UTC), watched_folder=_watched_folder)


def queue_reports(engine: Engine, now: datetime | None = None) -> bool:
    """Put at most one due report for each channel into the outbox."""
    with engine.connect() as db:
        channels = list_channels(db)
    has_more = False
    for channel in channels:
        with engine.begin() as db, savepoint(db, f"The report for channel {channel.id}"):
            has_more |= queue_due_report(db, channel=channel, now=now or datetime.now(UTC))
    return has_more


def run_housekeeping(engine: Engine, settings: Settings) -> bool:
    """Measure the disk and the database, and drop the messages that are no longer needed."""
    # With an external database the data folder is made only when something is first written to it.
    folder = next(path for path in (settings.data_dir, *settings.data_dir.parents) if path.exists())
    disk = shutil.disk_usage(folder)
    with engine.begin() as db:
        if try_lock(db, Lock.HOUSEKEEPING, 0):
            now = datetime.now(UTC)
            remove_sent_messages(db, now=now)
            note_storage(db, free_bytes=disk.free, total_bytes=disk.total, now=now)
    return False


def apply_retention(engine: Engine, now: datetime | None = None) -> bool:
    """Remove old raw records, if the plant's settings ask for it."""
    with engine.connect() as db:
        days, instruments = get_site(db).keep_raw_records_days, list_instruments_and_signals(db)
    if days is None:
        return False
    has_more = False
    for instrument in instruments:
        with engine.begin() as db:
            count = remove_old_records(db, instrument=instrument, keep=timedelta(days), now=now or datetime.now(UTC))
        if count:
            log.info("%s: removed %d raw records older than %d days.", instrument.slug, count, days)
        has_more |= count >= _MIN_BACKLOG
    return has_more
