"""Writing the monthly files that are missing or out of date, and raising an alarm when that fails."""

import errno
import os
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from itertools import chain
from pathlib import Path

from sqlalchemy import Connection, Engine

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.database.savepoint import savepoint
from plant.errors import InputError
from plant.exports.held_files import HeldFileError, HeldFiles
from plant.exports.monthly import Month, MonthlyFile, list_files, list_months, monthly_folder, remember_file
from plant.exports.names import folder_name
from plant.exports.reading import sample_sheet
from plant.exports.sheets import Sheet, csv_rows
from plant.instruments.queries import Instrument, list_instruments_and_signals
from plant.settings import Settings
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.work.locks import Lock, try_lock

_TIME_LIMIT_S = 2.0  # after this, each instrument gets only one more file until the next run
# A file that keeps changing costs the disk no more than this: one of 3 MB is renewed every ten minutes.
_BYTES_PER_S = 5000
_MAX_PAUSE_S = 3600

_held = HeldFiles()


def _is_intact(file: MonthlyFile, path: Path) -> bool:
    try:
        return file.path == str(path) and path.stat().st_size == file.size_bytes
    except OSError:
        return False


def _is_due(file: MonthlyFile, month: Month, now: datetime) -> bool:
    pause = timedelta(seconds=min(file.size_bytes / _BYTES_PER_S, _MAX_PAUSE_S))
    return file.fingerprint != month.fingerprint and abs(now - file.checked_at) >= pause


def _replace(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except OSError as error:
        # The folder has just taken the draft, so it is the old file that refuses. A mounted share says "busy".
        if error.errno in (errno.EACCES, errno.EBUSY) and path.is_file():
            raise HeldFileError from error
        raise


def _write(path: Path, sheet: Sheet, *, unless_digest: str | None) -> tuple[str, int]:
    """Returns the file's digest and size. A reader sees the old file or the new one, never a part of either."""
    draft, digest = path.with_name(f".{path.name}.tmp"), sha256()
    try:
        draft.unlink(missing_ok=True)
        with draft.open("xb") as file:
            for chunk in chain([f"{','.join(sheet.header)}\n".encode()], map(csv_rows, sheet.blocks)):
                digest.update(chunk)
                file.write(chunk)
            size_bytes = file.tell()
            file.flush()
            os.fsync(file.fileno())
        if digest.hexdigest() != unless_digest:
            _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    return digest.hexdigest(), size_bytes


def _refuse_watched(folder: Path, watched: list[tuple[Instrument, str]]) -> None:
    """Siltwatch would take its own files in a watched folder for new readings."""
    for instrument, watched_folder in watched:
        if folder.resolve().is_relative_to(Path(watched_folder).resolve()):
            raise InputError(f"it lies in the folder that {instrument.config.name} is read from")


def _write_months(
    engine: Engine, db: Connection, instrument: Instrument, site: SiteConfig, folder: Path, now: datetime, until: float
) -> bool:
    """Returns whether the time ran out with files of this instrument left to write."""
    remembered = {file.month: file for file in list_files(db, instrument_id=instrument.id)}
    has_written = False
    for month in list_months(db, instrument=instrument, site=site):
        path, before = folder / f"{instrument.slug}-{month.name}.csv", remembered.get(month.name)
        if before and not _is_intact(before, path):
            before = None
        if before and not _is_due(before, month, now):
            continue
        if _held.is_resting(path, now):
            continue
        if has_written and time.monotonic() > until:
            return True
        # A chosen folder's parents are not created, or the files would land on the local disk while a share is down.
        folder.parent.mkdir(exist_ok=True, parents=site.monthly_folder is None)
        folder.mkdir(exist_ok=True)
        sheet = sample_sheet(engine, instrument=instrument, start=month.start, end=month.end)
        try:
            digest, size_bytes = _write(path, sheet, unless_digest=before.digest if before else None)
        except HeldFileError:
            _held.note(path, now)
            continue
        _held.forget(path)
        written_at = before.written_at if before and before.digest == digest else now
        file = MonthlyFile(instrument.id, month.name, str(path), month.fingerprint, digest, size_bytes, written_at, now)
        with engine.begin() as own_transaction:
            remember_file(own_transaction, file=file)
        has_written = True
    return False


def write_due_files(
    engine: Engine, *, settings: Settings, now: datetime, watched_folder: Callable[[Instrument], str | None]
) -> bool:
    """Write the newest months first. Returns whether files are left. `watched_folder` gives an instrument's folder."""
    until = time.monotonic() + _TIME_LIMIT_S
    has_more, failures = False, []
    with engine.begin() as db:
        if not try_lock(db, Lock.MONTHLY_FILES, 0):
            return False
        site = get_site(db)
        instruments = list_instruments_and_signals(db) if site.monthly_files else []
        watched = [(each, path) for each in instruments if (path := watched_folder(each))]
        for instrument in instruments:
            folder = monthly_folder(site, settings) / folder_name(instrument.slug)
            with savepoint(db, f"Writing the monthly files of {instrument.slug}"):
                try:
                    _refuse_watched(folder, watched)
                    has_more |= _write_months(engine, db, instrument, site, folder, now, until)
                    _held.refuse_overdue(folder, now)
                except (OSError, InputError) as error:
                    cause = error.strerror.lower() if isinstance(error, OSError) and error.strerror else error
                    failures.append(f"monthly files cannot be written to {folder}: {cause}")
        set_condition(
            db,
            point=Point(SYSTEM, "monthly_files_failing"),
            holds=True if failures else None if has_more else False,
            message=failures[0] if failures else "",
            active=active_by_point(db, owner=SYSTEM.key),
            now=datetime.now(UTC),
        )
    return has_more
