"""Monthly files that cannot be replaced for now. Windows replaces no file that is open, as in Excel."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from plant.errors import InputError

log = logging.getLogger(__name__)

_TRY_EVERY = timedelta(minutes=2)
_PATIENCE = timedelta(days=1)


class HeldFileError(Exception):
    """Another program has the file open."""


@dataclass(frozen=True)
class _Hold:
    since: datetime
    tried_at: datetime


class HeldFiles:
    """Looking at a file is no fault, so it is an alarm only after a day. A restart begins that day anew."""

    def __init__(self) -> None:
        self._holds: dict[Path, _Hold] = {}

    def note(self, path: Path, now: datetime) -> None:
        if path not in self._holds:
            log.info("%s is open in another program, and is renewed once that closes it.", path)
        self._holds[path] = _Hold(self._holds.get(path, _Hold(now, now)).since, now)

    def forget(self, path: Path) -> None:
        self._holds.pop(path, None)

    def is_resting(self, path: Path, now: datetime) -> bool:
        return path in self._holds and abs(now - self._holds[path].tried_at) < _TRY_EVERY

    def refuse_overdue(self, folder: Path, now: datetime) -> None:
        for path, hold in list(self._holds.items()):
            if path.parent != folder:
                continue
            if abs(now - hold.tried_at) > _PATIENCE:
                self.forget(path)  # it is no longer due: another worker has written it, or its month is gone
            elif now - hold.since >= _PATIENCE and self.is_resting(path, now):
                raise InputError(f"{path.name} has been open in another program for a day, or is read-only")
