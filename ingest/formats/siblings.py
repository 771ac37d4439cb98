"""What the files beside a LISST's data file can tell about it."""

import calendar
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from ingest.formats.base import FormatError
from ingest.formats.calibration import load_background, read_heads
from ingest.formats.lisst.backgrounds import background_counts, is_factory_name
from ingest.formats.lisst.rbn import is_rbn
from ingest.formats.text import looks_like_text, peek_lines
from plant.optics.config import Background

_LARGEST_BACKGROUND_BYTES = 8192
_TAKEN_AFTERWARDS = timedelta(days=31)  # a background can also be taken when a deployment ends


def files_in(folder: Path) -> list[Path]:
    """None at all if the folder cannot be listed: a file in it may be readable even so."""
    with suppress(OSError):
        return sorted(path for path in folder.iterdir() if path.is_file())
    return []


def find_rbn(path: Path, folder: Path) -> Path | None:
    """The .RBN of the same name, or else the last one that sorts before the file, or else the first."""
    found = [folder / name for name, head in read_heads(files_in(folder)).items() if is_rbn(head)]
    namesakes = [other for other in found if other.stem.lower() == path.stem.lower()]
    earlier = [other for other in found if other.name < path.name]
    return next(iter(namesakes or earlier[-1:] or found), None)


def find_backgrounds(folder: Path, *, ring_count: int, zone: ZoneInfo) -> list[tuple[datetime, Background]]:
    """The field backgrounds in a folder, each with the time from which it holds."""
    small = [path for path in files_in(folder) if path.stat().st_size <= _LARGEST_BACKGROUND_BYTES]
    found = []
    for name, data in read_heads(small).items():
        if not is_factory_name(name) and looks_like_text(data) and background_counts(peek_lines(data)) is not None:
            with suppress(FormatError):
                background = load_background(name, data, zone)
                modified_at = datetime.fromtimestamp((folder / name).stat().st_mtime, UTC)
                found.append((background.measured_at or modified_at, background))
    return [(time, background) for time, background in found if len(background.rings) == ring_count]


def year_by_backgrounds(first_record: datetime, backgrounds: Iterable[Background]) -> tuple[int, Background] | None:
    """The year that puts a file's first record closest to a dated background, and that background."""
    into_year = first_record - first_record.replace(month=1, day=1, hour=0, minute=0, second=0)
    candidates = []
    for background in backgrounds:
        if taken := background.measured_at:
            for year in range(taken.year - 1, taken.year + 2):
                wait = datetime(year, 1, 1, tzinfo=first_record.tzinfo) + into_year - taken
                exists = into_year.days < 365 or calendar.isleap(year)
                if exists and wait >= -_TAKEN_AFTERWARDS and year <= max(first_record.year, taken.year):
                    candidates.append((abs(wait), year, background))
    return min(candidates, key=lambda candidate: candidate[0])[1:] if candidates else None
