"""Measuring the disk and the database, and dropping what is no longer needed."""

import shutil
from datetime import UTC, datetime

from sqlalchemy import Engine

from plant.settings import Settings
from plant.system.retention import remove_sent_messages
from plant.system.storage import note_storage
from plant.work.locks import Lock, try_lock


def run_housekeeping(engine: Engine, settings: Settings) -> bool:
    # With an external database the data folder is made only when something is first written to it.
    folder = next(path for path in (settings.data_dir, *settings.data_dir.parents) if path.exists())
    disk = shutil.disk_usage(folder)
    with engine.begin() as db:
        if try_lock(db, Lock.HOUSEKEEPING, 0):
            now = datetime.now(UTC)
            remove_sent_messages(db, now=now)
            note_storage(db, free_bytes=disk.free, total_bytes=disk.total, now=now)
    return False
