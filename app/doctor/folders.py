"""The folders that Siltwatch writes to, and the disk under them."""

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil
from sqlalchemy import Connection

from app.doctor.findings import Finding, mend, note, ok
from app.doctor.patience import within_patience
from plant.exports.monthly import monthly_folder
from plant.settings import Settings
from plant.site.queries import get_site
from plant.system.storage import low_mark_bytes, size_in_words

# One run under sudo can leave any of these to root.
_OWN_ENTRIES = ("locks", "postgres", "postgres.log", "pulses", "server.lock", "spool")
_SHARES = ("nfs", "nfs4", "cifs", "smb3", "smbfs", "fuse.sshfs", "9p")


def _nearest_existing(folder: Path) -> Path:
    return next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)


def _objection_to_writing(folder: Path) -> str | None:
    nearest = _nearest_existing(folder)
    if not nearest.is_dir():
        return f"{nearest} is not a folder"
    if not os.access(nearest, os.R_OK | os.W_OK | os.X_OK):
        return f"this user may not write to {nearest}"
    return None


def _is_on_a_share(folder: Path) -> bool:
    mounts = [each for each in psutil.disk_partitions(all=True) if folder.is_relative_to(each.mountpoint)]
    innermost = max(reversed(mounts), key=lambda each: len(each.mountpoint), default=None)
    is_mounted = innermost is not None and (innermost.fstype in _SHARES or "remote" in innermost.opts.split(","))
    return is_mounted or folder.drive.startswith("\\\\")


def check_data_folder(settings: Settings) -> Iterator[Finding]:
    folder = settings.data_dir
    if objection := _objection_to_writing(folder):
        yield mend(f"The data folder cannot be used: {objection}. Correct --data-dir, or run this as its owner.")
        return
    entries = [folder / name for name in _OWN_ENTRIES]
    if refused := [path for path in entries if path.exists() and not os.access(path, os.R_OK | os.W_OK)]:
        yield mend(f"This user may not write to {', '.join(map(str, refused))}. Give that to the folder's owner.")
    elif _is_on_a_share(folder):
        yield mend(f"The data folder {folder} is on a network share. Move it to a local disk.")
    else:
        yield ok(f"The data folder {folder} can be {'written' if folder.exists() else 'made'}.")
    if sys.platform != "win32" and folder.exists() and (owner := folder.stat().st_uid) != os.geteuid():
        yield note(f"The data folder belongs to user {owner}. Run this as that user to check that user's rights.")


def check_monthly_folder(db: Connection, settings: Settings) -> Iterator[Finding]:
    site = get_site(db)
    if not site.monthly_files:
        return
    folder = monthly_folder(site, settings)

    def objection() -> str | None:
        if site.monthly_folder and not folder.parent.exists():
            return f"{folder.parent} does not exist"
        return _objection_to_writing(folder)

    try:
        cause = within_patience(objection)
    except OSError as error:
        cause = f"{folder} cannot be opened ({error.strerror})"
    if cause:
        yield mend(f"Monthly files cannot be written: {cause}. Mend that, or choose a folder under Set-up, Plant.")
    else:
        yield ok(f"Monthly files can be written to {folder}.")


def check_disk(settings: Settings) -> Iterator[Finding]:
    disk = shutil.disk_usage(_nearest_existing(settings.data_dir))
    free, mark = size_in_words(disk.free), low_mark_bytes(disk.total)
    if disk.free < mark:
        yield mend(f"Only {free} is free on the data folder's disk. Make room, until {size_in_words(mark)} is free.")
    else:
        yield ok(f"{free} is free on the data folder's disk.")
    if settings.database_url:
        yield note("The disk of an external database cannot be seen from here. Watch it on its own server.")
