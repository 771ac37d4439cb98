"""The one exception to a stated `year`: an instrument that has gone on recording past New Year.

An old file that is copied in on the anniversary of its records looks live too. Only growth tells the two apart.
"""

import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from ingest.pipeline.year import UndatedFile, scan_undated
from plant.instruments.queries import Instrument

_CLOCK_SLACK = timedelta(minutes=15)
_MAX_WAIT_S = 3600.0


class StatedYear:
    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._earlier_scans: dict[Path, UndatedFile] = {}
        self._begun_in_stated_year: set[Path] = set()
        self.wait_until_s: dict[Path, float] = {}  # for a file that may be about to show that it is live

    def later_year(self, path: Path, zone: ZoneInfo, *, was_overruled: bool) -> int | None:
        """The year of a file that is being written now, if that is later than the stated year.

        `was_overruled` says that an earlier file of this folder was seen growing in a later year.
        """
        config = self._instrument.config
        if not config.year or config.year >= datetime.now(zone).year or path in self._begun_in_stated_year:
            return None
        file = scan_undated(path, config, zone)
        if not file or not file.was_written_live or datetime.now(UTC) - file.modified_at > timedelta(days=2):
            return None
        if file.first.year <= config.year:
            self._begun_in_stated_year.add(path)
            return None
        before = self._earlier_scans.get(path)
        self._earlier_scans[path] = file
        if was_overruled or (before and _grew_with_the_clock(before, file)):
            self.wait_until_s.pop(path, None)
            return file.first.year
        step = file.recent[-1] - file.recent[-2] if file.recent[1:] else timedelta(seconds=self._instrument.interval_s)
        if abs(file.modified_at - file.recent[-1]) < step + _CLOCK_SLACK:
            # Records that are stored under a wrong year cannot be taken back, so the next one is awaited.
            self.wait_until_s.setdefault(path, time.monotonic() + min(1.5 * step.total_seconds() + 2, _MAX_WAIT_S))
        return None


def _grew_with_the_clock(before: UndatedFile, after: UndatedFile) -> bool:
    """A file that is being copied grows too, but by hours of records within seconds."""
    return timedelta() < after.recent[-1] - before.recent[-1] <= after.modified_at - before.modified_at + _CLOCK_SLACK
