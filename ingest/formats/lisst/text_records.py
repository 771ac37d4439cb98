"""Records as lines of text: raw (.LOG, .RTX) and as the vendor's software processed them (.ASC, .CSV)."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from ingest import layouts
from ingest.formats.base import Chunk, FileContext, Parsed
from ingest.formats.lisst import stamps
from ingest.formats.lisst.numbers import as_table, head_lines, numbers_in, spaced
from ingest.formats.lisst.words import WORDS_100X, WORDS_200X, Words
from ingest.formats.text import Lines, read_lines
from plant.instruments.problems import Problem
from science.arrays import Floats, Integers

_BLOCK_LINES = 256
LOGGER_STAMP = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?Z?[\s,;]*")
_RANDOM_SHAPE_NAME = re.compile(r"_rs(?![a-z0-9])", re.IGNORECASE)
_MAX_RESULT = 1e12


def _log_words(rows: Floats) -> Floats:
    """A .LOG gives rings in plain counts, where the instrument keeps them times ten."""
    return _sixteen_bits(np.hstack([rows[:, : WORDS_100X.rings] * 10, rows[:, WORDS_100X.rings :]]))


def _sixteen_bits(rows: Floats) -> Floats:
    words = np.rint(rows)
    fits = (words >= -32_768) & (words < 65_536) & (np.abs(words - rows) < 0.01)
    return np.where(fits, words % 65_536, np.nan)


def _results(rows: Floats) -> Floats:
    """The last column, attenuation, is infinite where no light came through: that row is still a record."""
    return np.hstack([rows[:, :-1], np.nan_to_num(rows[:, -1:])])


@dataclass(frozen=True)
class TextRecords:
    NAME: str
    words: Words
    widths: tuple[int, ...]  # the first is the number of columns kept
    to_words: Callable[[Floats], Floats]  # NaN for a value that cannot be one
    layout: layouts.Layout
    random_shape_layout: layouts.Layout | None = None

    def recognises(self, chunk: Chunk, context: FileContext) -> bool:
        lines = (_without_stamp(line) for line in head_lines(chunk))
        rows = [row for row in map(numbers_in, lines) if row and len(row) >= self.words.rings]
        own = np.array([row[: self.widths[0]] for row in rows if len(row) in self.widths])
        if not len(own):
            return False
        is_200x = self.words is WORDS_200X
        has_time = ~np.isnat(stamps.local_times_200x(own)) if is_200x else stamps.seconds_into_year(own) >= 0
        # Results that have lost their last columns are as wide as raw records, but are not whole counts.
        is_possible = ~np.isnan(self.as_words(own)).any(axis=1)
        return bool((has_time & is_possible).sum() >= len(rows) / 2)

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
        lines = read_lines(chunk, state.get("lines"))
        parsed = Parsed(lines.consumed, {**state, "lines": lines.state})
        rows, numbers = self._read_rows(lines, parsed)
        words = self.as_words(rows)
        unusable = np.isnan(words)
        for row in np.flatnonzero(unusable.any(axis=1)):
            column = unusable[row].argmax()
            cause = f"{rows[row, column]:g} in column {column + 1} is not a possible value"
            parsed.problems.append(Problem(f"line {numbers[row]}", cause))
        words, numbers = words[~unusable.any(axis=1)], numbers[~unusable.any(axis=1)]
        local = stamps.local_times(words, parsed.state, context)
        is_random = _RANDOM_SHAPE_NAME.search(PurePath(context.name).name)
        layout = self.random_shape_layout if is_random and self.random_shape_layout else self.layout
        stamps.add_records(
            parsed, context, layout=layout, words=words, local=local, place_of_row=lambda row: f"line {numbers[row]}"
        )
        return parsed

    def as_words(self, rows: Floats) -> Floats:
        return self.to_words(np.where(np.abs(rows) < _MAX_RESULT, rows, np.nan))

    def _read_rows(self, lines: Lines, parsed: Parsed) -> tuple[Floats, Integers]:
        """Return the rows of the right width, and their line numbers."""
        width = self.widths[0]
        tables: list[Floats] = [np.empty((0, width))]
        numbers: list[int] = []
        for start in range(0, len(lines.texts), _BLOCK_LINES):
            block, first = lines.texts[start : start + _BLOCK_LINES], lines.first_number + start
            table = as_table([spaced(line) for line in block])
            if table is not None and table.shape[1] in self.widths:
                tables.append(table[:, :width])
                numbers += range(first, first + len(block))
                parsed.state["past_title"] = True
                continue
            for number, line in enumerate(block, first):
                if row := self._read_row(line, number, parsed):
                    tables.append(np.array([row[:width]]))
                    numbers.append(number)
        return np.concatenate(tables), np.array(numbers, np.int64)

    def _read_row(self, line: str, number: int, parsed: Parsed) -> list[float] | None:
        bare = _without_stamp(line)
        row = numbers_in(bare)
        if row and len(row) in self.widths:
            parsed.state["past_title"] = True
            return row
        # Titles come before the first record; a logger stamps the instrument's status messages like its records.
        may_be_prose = bare != line or not parsed.state.get("past_title")
        if row:
            cause = f"it holds {len(row)} numbers where a record has {self.widths[0]}"
            parsed.problems.append(Problem(f"line {number}", cause))
        elif row is None:
            fields = spaced(bare).split()
            others = [field for field in fields if numbers_in(field) is None] or [bare]
            if len(others) < len(fields) / 2 or not may_be_prose:
                parsed.problems.append(Problem(f"line {number}", f"{others[0][:40]!r} is not a number"))
        return None


def _without_stamp(line: str) -> str:
    """A logger's own time is dropped: the record holds the instrument's."""
    stamp = LOGGER_STAMP.match(line)
    return line[stamp.end() :] if stamp else line


LOG_100X = TextRecords("LISST-100X raw data as text (.LOG)", WORDS_100X, (40,), _log_words, layouts.LISST_100X)
RTX_200X = TextRecords("LISST-200X raw data as text (.RTX)", WORDS_200X, (59, 60), _sixteen_bits, layouts.LISST_200X)
ASC_100X = TextRecords(
    "LISST-100X results (.ASC)", WORDS_100X, (42,), _results, layouts.LISST_100X_SPHERICAL, layouts.LISST_100X_RANDOM
)
CSV_200X = TextRecords(
    "LISST-200X results (.CSV)", WORDS_200X, (61,), _results, layouts.LISST_200X_SPHERICAL, layouts.LISST_200X_RANDOM
)
