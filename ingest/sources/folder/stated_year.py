"""The one exception to a stated `year`: an instrument that has gone on recording past New Year.

An old file that is copied in on the anniversary of its records looks live too. Only growth tells the two apart.
"""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from ingest.pipeline.year import UndatedFile, scan_undated
from plant.instruments.config import InstrumentConfig

_CLOCK_SLACK = timedelta(minutes=15)


class StatedYear:
    def __init__(self, config: InstrumentConfig) -> None:
        self._config = config
        self._scans: dict[Path, UndatedFile] = {}  # the files that look live and are still read in the stated year
        self._begun_in_stated_year: set[Path] = set()

    def live_files(self, path: Path, zone: ZoneInfo, known_lag: timedelta | None) -> dict[Path, UndatedFile]:
        """Look at a file that has changed, and return the files that are now known to be of the present year.

        `known_lag` is the lag of an earlier file of this folder that was found to be live.
        """
        now, stated = datetime.now(UTC), self._config.year
        if stated == now.astimezone(zone).year or path in self._begun_in_stated_year:
            return {}
        file = scan_undated(path, self._config, zone)
        if not file or not file.was_written_live or now - file.modified_at > timedelta(days=2):
            return {}
        if file.first.year == stated:
            self._begun_in_stated_year.add(path)
            return {}
        if any(_follows(before, file, is_same_file=other == path) for other, before in self._scans.items()):
            known_lag = file.lag
        self._scans[path] = file
        alike = [
            other
            for other, scan in self._scans.items()
            if known_lag is not None and abs(scan.lag - known_lag) <= _CLOCK_SLACK
        ]
        return {other: self._scans.pop(other) for other in alike}


def _follows(before: UndatedFile, after: UndatedFile, *, is_same_file: bool) -> bool:
    """Whether the records advanced with the clock. A copy grows too, but by hours of records within seconds."""
    advance, elapsed = after.recent[-1] - before.recent[-1], after.modified_at - before.modified_at
    if is_same_file:
        return timedelta() < advance <= elapsed + _CLOCK_SLACK
    return abs(advance - elapsed) < abs(elapsed) / 2
