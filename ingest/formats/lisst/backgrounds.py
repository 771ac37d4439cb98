"""Clean-water backgrounds as text: a 100X's zscat file of 40 numbers, and a 200X's .BGT of 59."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import ValidationError

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.lisst.numbers import HEAD_BYTES, head_lines, number_rows
from ingest.formats.lisst.words import WORDS_100X, WORDS_200X, Words
from ingest.formats.lisst.years import FIRST_YEAR, LAST_YEAR
from ingest.formats.text import peek_lines
from plant.optics.config import Background
from science.arrays import Floats

_FACTORY_NAME = re.compile(r"fact|fzs", re.IGNORECASE)
_DATE_IN_DIGITS = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)"
    r"(?:[-_T ]?([01]\d|2[0-3])[-_.:h]?([0-5]\d)(?:[-_.:]?([0-5]\d))?)?(?!\d)"
)
_DATE_IN_WORDS = re.compile(r"(?<!\d)(\d\d?)[-_. ]*([^\W\d_]{3})[^\W\d_]*[-_. ]*((?:19|20)\d\d)(?!\d)")
_MONTHS = {
    name: month
    for month, names in enumerate(
        (
            *("jan", "feb", "mar mrt maa mär", "apr", "may mei mai", "jun"),
            *("jul", "aug", "sep", "oct okt", "nov", "dec dez"),
        ),
        start=1,
    )
    for name in names.split()
}


def is_factory_name(name: str) -> bool:
    """Only its name tells the factory's background from one taken in the field."""
    return bool(_FACTORY_NAME.search(PurePath(name).name))


def date_in_name(name: str, zone: tzinfo) -> datetime | None:
    """Find the date in a name such as `bg_20180326`, `zscat 2018-03-26 0840` or `Background 17okt2017`."""
    name = PurePath(name).name
    dates = [[int(part or 0) for part in (year, *rest)] for year, _, *rest in _DATE_IN_DIGITS.findall(name)]
    dates += [[int(y), _MONTHS.get(month.lower(), 0), int(d), 0, 0, 0] for d, month, y in _DATE_IN_WORDS.findall(name)]
    return next(filter(None, (_as_time(date, zone) for date in dates)), None)


def make_background(counts: Floats, *, name: str, zone: tzinfo = UTC) -> Background:
    """`counts` is one record in plain counts. A 100X's time words are averages, so they give no time."""
    words = WORDS_200X if len(counts) == WORDS_200X.count else WORDS_100X
    own_time = _as_time(counts[words.time].tolist(), zone) if words is WORDS_200X else None
    try:
        return Background(
            rings=tuple(counts[: words.rings].tolist()),
            power=float(counts[words.power]),
            reference=float(counts[words.reference]),
            name=name,
            measured_at=own_time or date_in_name(name, zone),
        )
    except ValidationError:
        raise FormatError("it cannot be a background: the laser was off, or a value is missing") from None


def background_counts(lines: list[str]) -> Floats | None:
    """Return the 40 or 59 numbers of a background, given as one column or as one row."""
    rows = number_rows(lines)
    if len(rows) != 1 and any(len(row) != 1 for row in rows):
        return None
    counts = np.array(rows).ravel()
    return counts if len(counts) in (WORDS_100X.count, WORDS_200X.count) else None


@dataclass(frozen=True)
class _BackgroundFile:
    NAME: str
    words: Words

    def recognises(self, chunk: Chunk, context: FileContext) -> bool:
        if not chunk.reaches_end or len(chunk.data) > HEAD_BYTES:
            return False
        # The last number is of no use, so it does not matter if it has been cut short.
        lines = peek_lines(chunk.data)
        counts = background_counts(lines)
        if counts is None or len(counts) != self.words.count:
            return False
        if len(number_rows(lines)) == 1:
            return bool(number_rows(head_lines(chunk))) and self._is_average(counts)
        may_be_half_a_bgt = self.words is WORDS_100X and any(line.rstrip().endswith(",") for line in lines)
        return chunk.is_final or not may_be_half_a_bgt

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
        parsed = Parsed(len(chunk.data), state)
        counts = None if chunk.offset else background_counts(peek_lines(chunk.data))
        if counts is not None and not is_factory_name(context.name):
            background = make_background(counts, name=context.name, zone=context.zone)
            parsed.backgrounds.append((background.measured_at or context.modified_at, background))
        return parsed

    def _is_average(self, row: Floats) -> bool:
        """One record has whole counts, except that a .LOG gives its rings in tenths."""
        exact = row[self.words.rings :] if self.words is WORDS_100X else row
        return bool((exact != np.rint(exact)).any())


def _as_time(parts: list[float] | list[int], zone: tzinfo) -> datetime | None:
    """The time of day may be an average of several, and so fractional."""
    year, month, day, hour, minute, second = parts
    if FIRST_YEAR <= year <= LAST_YEAR and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60:
        with suppress(ValueError, OverflowError):
            midnight = datetime(int(year), int(month), int(day), tzinfo=zone)
            return (midnight + timedelta(seconds=int(hour * 3600 + minute * 60 + second))).astimezone(UTC)
    return None


ZSCAT_100X = _BackgroundFile("a LISST-100X background", WORDS_100X)
BGT_200X = _BackgroundFile("a LISST-200X background (.BGT)", WORDS_200X)
