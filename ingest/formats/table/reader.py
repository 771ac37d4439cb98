"""Lines into tables, a few at a time or all at once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, Field

from ingest.formats.base import FormatError, option
from ingest.formats.table.body import MAX_LINES_ABOVE_DATA
from ingest.formats.table.cells import SPACES, cell_at, filled_width, is_comment, join_quoted_lines, split
from ingest.formats.table.errors import AmbiguousError, CellError, NoSuchColumnError, quoted
from ingest.formats.table.headers import find_column, listed
from ingest.formats.table.layout import Layout, find_layout
from ingest.formats.table.numbers import CAMPBELL_CODES, NumberStyle, find_decimal_mark, is_number, is_over_range
from ingest.formats.table.result import Column, Table
from ingest.formats.table.stamps import Stamp
from ingest.formats.table.timing import Timing, read_stamp
from plant.instruments.problems import Problem
from plant.instruments.table_options import TableOptions

TimeNeed: TypeAlias = Literal["required", "optional", "ignored"]
# Columns are chosen by name, as all but the time's, as the only column of numbers, or by a function.
Wanted: TypeAlias = Sequence[str] | Literal["all", "only"] | Callable[[Layout], list[int]]

_MAX_HELD_CHARACTERS = 2_000_000
_MAX_HEADER_CHANGES = 100
_MAX_PROBLEMS = 10_000
_NEIGHBOURING_ROWS = 200
_SERIES_NAME = re.compile(r"(tag|var|variable|parameter|characteristic|measurand|metric)[ _]?(name|id)?", re.I)


@dataclass(frozen=True)
class Request:
    options: TableOptions
    zone: tzinfo
    columns: Wanted
    times: TimeNeed = "required"
    needs_full_rows: bool = False  # without a header, a shorter row may have lost any of its columns


class Reader(BaseModel):
    """A reader's fields are the state of a growing file."""

    layout: Layout | None = None
    awaits_layout: bool = True  # at the start, and after a header that differs from the last
    has_had_columns: bool = False
    held: list[str] = []  # lines that cannot be read until more have come
    marks: dict[str, str] = {}  # the decimal mark of each column
    timing: Timing = Field(default_factory=Timing)

    def read(self, texts: list[str], first_number: int, request: Request, *, is_last: bool) -> list[Table]:
        """Return one table for each header that the lines fall under."""
        number = first_number - len(self.held)
        texts, self.held = join_quoted_lines(self.held + texts, is_last=is_last)
        tables: list[Table] = []
        lack = None
        while texts:
            if self.awaits_layout or self.layout is None:
                start = self._take_layout(texts, request, is_last=is_last)
                if start is None or self.layout is None:
                    self.held = texts + self.held
                    break
                texts, number = texts[start:], number + start
            end = _next_header(texts, self.layout)
            try:
                tables.append(self._read_rows(texts[:end], number, self.layout, request))
                self.has_had_columns = True
            except NoSuchColumnError as error:  # a sensor may be fitted for only part of a file
                lack = error
                tables.append(Table.empty(Problem(f"line {number}", str(error))))
            self.awaits_layout = end < len(texts)
            texts, number = texts[end:], number + end
            if len(tables) > _MAX_HEADER_CHANGES:
                raise FormatError(f"the header changes more than the limit of {_MAX_HEADER_CHANGES} times")
        if lack and not self.has_had_columns:
            raise lack
        return tables

    def _take_layout(self, texts: list[str], request: Request, *, is_last: bool) -> int | None:
        found = find_layout(texts, request.options, is_last=is_last)
        if found and (found[0].roles or request.times != "required"):
            layout, start = found
            layout.is_campbell |= bool(self.layout and self.layout.is_campbell)
            layout.zone = layout.zone or (self.layout.zone if self.layout else None)
            self.layout, self.awaits_layout = layout, False
            return start
        # A few numbers without a time may be titles, with the table yet to come.
        if found and (len(texts) - found[1] > 20 or (is_last and _ends_in_numbers(texts, found[0]))):
            names = listed(found[0].names, range(len(found[0].names)))
            raise FormatError(
                f"no date and time was found in the columns {names}; name them with {option('time_columns')}",
                "time_columns",
            )
        if len(texts) > MAX_LINES_ABOVE_DATA or sum(map(len, texts)) > _MAX_HELD_CHARACTERS:
            raise FormatError(f"no row with a time and a number was found in the first {MAX_LINES_ABOVE_DATA:,} lines")
        return None

    def _read_rows(self, texts: list[str], first_number: int, layout: Layout, request: Request) -> Table:
        indexes = choose_columns(layout, request.columns)
        is_timed = bool(layout.roles) and request.times != "ignored"
        numbers, rows, stamps, causes = _sort_lines(texts, first_number, layout, request, is_timed=is_timed)
        times = None
        if is_timed:
            if request.times == "required" and not request.options.rows_where:
                _refuse_mixed_series(rows, stamps, layout)
            times, doubts = self.timing.to_utc(stamps, layout, zone=request.zone, date_order=request.options.date_order)
            causes |= {numbers[row]: cause for row, cause in doubts.items()}
            if len(kept := np.flatnonzero(~np.isnat(times)).tolist()) < len(rows):
                times, numbers, rows = times[kept], [numbers[row] for row in kept], [rows[row] for row in kept]
        # Siltwatch's own tables leave the value empty, and say in a column named quality that it was over range.
        quality_at = layout.names.index("quality") if "quality" in layout.names else len(layout.names)
        marks, columns = [cell_at(row, quality_at) == "over_range" for row in rows], []
        for index in indexes:
            cells = [cell_at(row, index) for row in rows]
            values, bad = self._style(index, cells, rows, layout, request.options).read(cells)
            over_range = {cell for cell in set(cells) - set(request.options.missing) if is_over_range(cell)}
            is_over = [cell in over_range or (not cell and marked) for cell, marked in zip(cells, marks, strict=True)]
            columns.append(
                Column(
                    layout.names[index], layout.units[index], np.array(values, float), cells, np.array(is_over, bool)
                )
            )
            if request.columns != "all" or not np.isnan(columns[-1].values).all():
                causes |= {
                    numbers[row]: f"{cause} (column {quoted(layout.names[index])})" for row, cause in bad.items()
                }
        problems = [Problem(f"line {number}", causes[number]) for number in sorted(causes)[:_MAX_PROBLEMS]]
        line_texts = [texts[number - first_number] for number in numbers]
        return Table(times, columns, np.array(numbers, np.int64), line_texts, problems, tuple(layout.names))

    def _style(
        self, index: int, cells: list[str], rows: list[list[str]], layout: Layout, options: TableOptions
    ) -> NumberStyle:
        name = layout.names[index]
        mark = {"point": ".", "comma": ",", None: self.marks.get(name)}[options.decimal]
        if mark is None:
            neighbours = (cell_at(row, other) for row in rows[:_NEIGHBOURING_ROWS] for other in layout.value_columns)
            if mark := find_decimal_mark(cells, neighbours=neighbours, separator=layout.separator, name=name):
                self.marks[name] = mark
        return NumberStyle(mark or ".", layout.units[index], options.missing + CAMPBELL_CODES * layout.is_campbell)


def _ends_in_numbers(texts: list[str], layout: Layout) -> bool:
    last = next(text for text in reversed(texts) if text.strip())
    return any(map(is_number, split(last, layout.separator)))


def choose_columns(layout: Layout, wanted: Wanted) -> list[int]:
    if callable(wanted):
        return wanted(layout)
    if wanted == "all":
        named = [index for index, name in enumerate(layout.header) if name]
        return sorted({*named, *layout.value_columns} - set(layout.roles.values()))
    if wanted != "only":
        return [find_column(name, layout.names, layout.value_columns, "column") for name in wanted]
    if len(layout.value_columns) != 1:
        choices = listed(layout.names, layout.value_columns or range(len(layout.names)))
        raise FormatError(f"choose the column to read with {option('column')}: {choices}", "column")
    return layout.value_columns


def _next_header(texts: list[str], layout: Layout) -> int:
    """Return the index of the next header with other columns or units, or else the count of lines."""
    name = cell_at(layout.header, min(layout.roles.values())) if layout.roles else ""
    for index in (index for index, text in enumerate(texts) if name and name in text):
        row = split(texts[index].lstrip("#"), layout.separator)
        if name not in row or filled_width(row) < 2 or any(map(is_number, set(row) - set(layout.header))):
            continue
        is_same = row[: filled_width(row)] == layout.header[: filled_width(layout.header)]
        if not is_same or (layout.unit_row is not None and texts[index + 1 : index + 2] != [layout.unit_row]):
            return index
    return len(texts)


def _sort_lines(
    texts: list[str], first_number: int, layout: Layout, request: Request, *, is_timed: bool
) -> tuple[list[int], list[list[str]], list[Stamp], dict[int, str]]:
    """Return the rows of data with their line numbers and stamps, and the cause for each damaged row."""
    filters = [(find_column(name, layout.names), value) for name, value in request.options.rows_where.items()]
    if layout.array_id and not filters:
        filters = [(0, layout.array_id)]
    titles, width = set(layout.titles), len(layout.names)
    needs_width = request.needs_full_rows and not layout.header
    numbers, rows, stamps = [], [], []
    causes: dict[int, str] = {}
    for number, text in enumerate(texts, first_number):
        row = split(text, layout.separator)
        if not any(row) or is_comment(text) or (filters and any(cell_at(row, at) != value for at, value in filters)):
            continue
        try:
            if len(row) != width and (_is_shifted(row, layout) or (needs_width and len(row) < width)):
                raise CellError(f"the table has {width} columns, but the row has {len(row)}")
            if is_timed:
                stamps.append(read_stamp(row, layout))
            elif text[:200] in titles or _is_remark(row):
                continue
        except CellError as error:
            if text[:200] not in titles and not _is_remark(row) and len(causes) < _MAX_PROBLEMS:
                causes[number] = str(error)
            continue
        numbers.append(number)
        rows.append(row)
    return numbers, rows, stamps, causes


def _is_shifted(row: list[str], layout: Layout) -> bool:
    """Detect a row cut off, two rows run together, a stray separator, or a gap where only spaces part the cells."""
    if len(row) == 1:
        return ":" not in row[0]  # cut off within its date
    if len(row) < len(layout.names):
        return layout.separator == SPACES and len(row) <= max(layout.value_columns, default=0)
    return any(map(is_number, row[len(layout.names) :]))


def _is_remark(row: list[str]) -> bool:
    return next(cell for cell in row if cell).endswith(":")


def _refuse_mixed_series(rows: list[list[str]], stamps: list[Stamp], layout: Layout) -> None:
    """Historians list several series in one table. A discharge between two concentrations would prevent any alarm."""
    for index, name in enumerate(layout.names):
        if index in layout.value_columns or index in layout.roles.values() or not _SERIES_NAME.fullmatch(name):
            continue
        # Labels are compared within a day, because a German "Tag" holds the day of the week.
        first_of_day: dict[str, str] = {}
        for row, stamp in zip(rows, stamps, strict=True):
            if (label := cell_at(row, index)) and (first := first_of_day.setdefault(stamp.date, label)) != label:
                raise AmbiguousError(
                    f"column {quoted(name)} names several series, such as {quoted(first)} and {quoted(label)}; "
                    f"choose one with {option('rows_where')}, as in {quoted(f'{name}={first}')}",
                    "rows_where",
                )
