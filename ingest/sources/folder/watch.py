"""Noticing which files of a folder have changed. The folder is polled, and only ever read."""

import fnmatch
import os
import re
import stat
import sys
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

if sys.platform == "win32":
    from ingest.sources.folder.windows_times import changed_ns

_RECENT_S = 3 * 86_400  # files changed within this time are looked at on every poll
_OLD_FILES_A_POLL = 250  # the others take turns, so that a poll of a large archive costs little more than its listing
# What editors, sync clients and file browsers leave lying about.
_SCRATCH = re.compile(r"^[.~]|\.(tmp|part|partial|filepart|crdownload|!sync)$|^(thumbs\.db|desktop\.ini)$", re.I)


@dataclass(frozen=True)
class Version:
    size: int
    modified_ns: int
    changed_ns: int  # the inode's time: it moves even when a sync client puts the modification time back


def version_of(path: Path | str) -> Version | None:
    """Returns None for a file that is gone, and for anything but a plain file: opening a pipe would hang."""
    try:
        status = os.stat(path)  # noqa: PTH116 (making a Path for each file would double the cost of a poll)
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    if sys.platform == "win32":
        return Version(status.st_size, status.st_mtime_ns, changed_ns(str(path)) or status.st_ctime_ns)
    return Version(status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def is_wanted(name: str, pattern: str) -> bool:
    return not _SCRATCH.search(name) and fnmatch.fnmatch(name.lower(), pattern.lower())


class FolderWatch:
    def __init__(self, folder: Path, pattern: str) -> None:
        self._folder = folder
        *subfolders, self._pattern = re.split(r"[/\\]", pattern)
        # The settings refuse a ** within a name only where slashes part the names, and glob would raise on it.
        self._subfolders = "/".join(name if name == "**" else re.sub(r"\*+", "*", name) for name in subfolders)
        self._listing: list[str] = []
        self._versions: dict[str, Version | None] = {}
        self._recent: set[str] = set()
        self._turns: deque[str] = deque()

    def _list(self) -> list[str]:
        names = os.listdir(self._folder)  # noqa: PTH208 (as above; it also raises for a missing folder, as glob does not)
        if not self._subfolders:
            return names
        return [path.relative_to(self._folder).as_posix() for path in self._folder.glob(f"{self._subfolders}/*")]

    def changes(self) -> dict[str, Version | OSError]:
        """Files that are new or changed since the last call. Raises OSError while the folder is unreachable."""
        due = set(self._recent)
        if (listing := self._list()) != self._listing:
            wanted = {name for name in listing if name in self._versions or is_wanted(Path(name).name, self._pattern)}
            due = (due & wanted) | (wanted - self._versions.keys())
            self._listing, self._versions = listing, {name: self._versions.get(name) for name in wanted}
            self._recent &= wanted
            self._turns = deque([name for name in self._turns if name in wanted] + sorted(wanted - set(self._turns)))
        for _ in range(min(_OLD_FILES_A_POLL, len(self._turns))):
            due.add(self._turns[0])
            self._turns.rotate(-1)

        changed: dict[str, Version | OSError] = {}
        recent_ns, prefix = time.time_ns() - _RECENT_S * 10**9, f"{self._folder}{os.sep}"
        for name in due:
            try:
                version = version_of(prefix + name)
            except OSError as error:
                changed[name], version = error, None
            if version is not None and version != self._versions[name]:
                changed[name] = version
            self._versions[name] = version
            if version is not None and version.modified_ns > recent_ns:
                self._recent.add(name)
            else:
                self._recent.discard(name)
        return changed
