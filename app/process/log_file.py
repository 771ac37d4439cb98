"""A log file that cannot fill the disk.

The standard library's handler loses lines on Windows while somebody reads the file, since it then cannot be renamed.
"""

import os
import threading
from contextlib import suppress
from pathlib import Path

MAX_BYTES = 5_000_000
OLD_FILES = 5


class LogFile:
    """siltwatch.log becomes siltwatch.1.log when it is full, that one becomes siltwatch.2.log, and so on."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._turn = threading.Lock()

    def write(self, line: str) -> None:
        """This never raises: a full disk must not stop the reading of the pipe, on which Siltwatch would then hang."""
        with self._turn:
            with suppress(OSError):
                self._rotate_if_full()
            with suppress(OSError), self._path.open("ab") as file:
                file.write(f"{line}{os.linesep}".encode(errors="replace"))

    def _rotate_if_full(self) -> None:
        if self._path.stat().st_size < MAX_BYTES:
            return
        # The present file is moved first, so that no old one is lost while a reader holds it.
        self._path.replace(self._numbered(0))
        for number in reversed(range(OLD_FILES)):
            with suppress(FileNotFoundError):
                self._numbered(number).replace(self._numbered(number + 1))

    def _numbered(self, number: int) -> Path:
        return self._path.with_suffix(f".{number}{self._path.suffix}")
