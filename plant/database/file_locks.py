"""Locks that the operating system frees when their holder dies, so that none is ever stale.

Two releases may use one data folder at once during an upgrade, so the kind of lock and its byte must stay as they are.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    import pywintypes
    import win32file

    _ERROR_LOCK_VIOLATION = 33

    def _take(descriptor: int) -> bool:
        try:
            win32file.LockFile(msvcrt.get_osfhandle(descriptor), 0, 0, 1, 0)
        except pywintypes.error as error:
            if error.winerror == _ERROR_LOCK_VIOLATION:
                return False
            raise OSError(None, error.strerror, None, error.winerror) from error
        return True

    def _give_back(descriptor: int) -> None:
        """Closing the file would free the lock too, but Windows may take its time over that."""
        with suppress(pywintypes.error):
            win32file.UnlockFile(msvcrt.get_osfhandle(descriptor), 0, 0, 1, 0)

else:
    import fcntl

    # Unlike lockf, flock also keeps apart two holders within one process.
    def _take(descriptor: int) -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        return True

    def _give_back(descriptor: int) -> None:
        """Closing the file frees the lock at once."""


@contextmanager
def try_lock(path: Path) -> Iterator[bool]:
    """Yield whether the lock was free, and is now held."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    taken = False
    try:
        taken = _take(descriptor)
        yield taken
    finally:
        if taken:
            _give_back(descriptor)
        os.close(descriptor)


@contextmanager
def wait_for_lock(path: Path) -> Iterator[None]:
    while True:
        with try_lock(path) as taken:
            if taken:
                yield
                return
        time.sleep(0.02)
