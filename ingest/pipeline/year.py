"""The year of a LISST-100X file, whose records hold only the day of the year and the time."""

import calendar
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ingest.formats.files import file_context, parse_file
from ingest.formats.lisst.years import latest_year, recent_times
from ingest.optics import find_backgrounds
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.optics.config import Background
from plant.samples.batches import to_datetime

_LIVE_WITHIN = timedelta(days=2)  # wide enough for a wrong time zone and a slow share
_TAKEN_AFTERWARDS = timedelta(days=31)  # a background can also be taken when a deployment ends


@dataclass(frozen=True)
class UndatedFile:
    """A file that holds no year, dated as late as the time of its last change allows."""

    first: datetime
    recent: list[datetime]  # its last few records, oldest first
    modified_at: datetime

    @property
    def lag(self) -> timedelta:
        """How long after the time of its last record the file was written."""
        return self.modified_at - self.recent[-1]

    @property
    def was_written_live(self) -> bool:
        return abs(self.modified_at - self.recent[len(self.recent) // 2]) < _LIVE_WITHIN


def scan_undated(path: Path, config: InstrumentConfig, zone: ZoneInfo) -> UndatedFile | None:
    """None if the file holds its own years, or no readable record."""
    if not config.spec.has_32_rings:
        return None
    first, state = None, dict[str, Any]()
    with suppress(InputError), closing(parse_file(path, config.model_copy(update={"year": None}), zone)) as parts:
        for parsed in parts:
            state = parsed.state
            if parsed.records and "new_years" not in state:
                return None
            if parsed.records and not first:
                first = to_datetime(parsed.records[0].times[0]).astimezone(zone)
    if not first:
        return None
    context = file_context(path, config, zone)
    year = latest_year(state, context)
    return UndatedFile(_in_year(first, year), recent_times(state, year, zone), context.modified_at)


def guess_year(
    path: Path, config: InstrumentConfig, zone: ZoneInfo, backgrounds: Iterable[Background] | None = None
) -> tuple[int, str] | None:
    """The year of the first record and what tells it. None if the file or the `year` setting states the year.

    By default the backgrounds are those beside the file.
    """
    if config.year or not (file := scan_undated(path, config, zone)):
        return None
    if not file.was_written_live:
        if backgrounds is None:
            backgrounds = find_backgrounds(path.parent, config.spec, zone, data_file=path).values()
        if dated := _year_by_backgrounds(file.first, backgrounds):
            return dated[0], f"the date of {dated[1].name}"
    return file.first.year, "when the file last changed"


def with_year(path: Path, config: InstrumentConfig, zone: ZoneInfo) -> InstrumentConfig:
    """The settings under which to read this file."""
    guess = guess_year(path, config, zone)
    return config.model_copy(update={"year": guess[0]}) if guess else config


def _in_year(time: datetime, year: int) -> datetime:
    """The same day of the year, which is another date in a leap year."""
    return datetime(year, 1, 1, tzinfo=time.tzinfo) + (time - datetime(time.year, 1, 1, tzinfo=time.tzinfo))


def _year_by_backgrounds(first: datetime, backgrounds: Iterable[Background]) -> tuple[int, Background] | None:
    """The year that puts the first record closest to a dated background, and that background."""
    candidates = []
    for background in backgrounds:
        if taken := background.measured_at:
            for year in range(taken.year - 1, taken.year + 2):
                wait = _in_year(first, year) - taken
                exists = first.timetuple().tm_yday < 366 or calendar.isleap(year)
                if exists and wait >= -_TAKEN_AFTERWARDS and year <= max(first.year, taken.year):
                    candidates.append((abs(wait), year, background))
    return min(candidates, key=lambda candidate: candidate[0])[1:] if candidates else None
