"""Lines into tables, a few at a time or all at once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, Field

from ingest.formats.base import FormatError
from ingest.formats.table.body import MAX_LINES_ABOVE_DATA
from ingest.formats.table.cells import cell_at, column_of, filled_width, join_quoted_lines, split
from ingest.formats.table.dialects import DialectState, recognise
from ingest.formats.table.errors import NoSuchColumnError, quoted
from ingest.formats.table.headers import find_column, listed
from ingest.formats.table.layout import Layout, find_layout
from ingest.formats.table.marks import Marks, is_mark_name, mark_columns, says_over_range
from ingest.formats.table.numbers import CAMPBELL_CODES, NumberStyle, find_decimal_mark, is_number, is_over_range
from ingest.formats.table.result import Column, Table
from ingest.formats.table.rows import Endings, Rows, ShortRows, is_runtime_mark, sort_lines
from ingest.formats.table.series import SeriesWatch, name_of, naming_columns, unit_column, value_column
from ingest.formats.table.timing import Timing
from plant.instruments.problems import Problem
from plant.instruments.table_options import TableOptions, option
from science.arrays import Mask, Times

TimeNeed: TypeAlias = Literal["required", "optional", "ignored"]
# Columns are chosen by name, as all but the time's, as the only column of numbers, or by a function.
Wanted: TypeAlias = Sequence[str] | Literal["all", "only"] | Callable[[Layout], list[int]]

_MAX_HELD_CHARACTERS = 2_000_000
_MAX_HEADER_CHANGES = 1000
_NEIGHBOURING_ROWS = 200
_OWN_COLUMNS = {"total_mg_l", "total_ul_l"}
_DATE_LINE = re.compile(r"\W*(date|datum|fecha)\b[^0-9]{0,20}[0-9][-/.0-9]{5,9}\W*", re.I)


@dataclass(frozen=True)
class Request:
    options: TableOptions
    zone: tzinfo
    columns: Wanted
    times: TimeNeed = "required"
    needs_full_rows: bool = False  # without a header, a shorter row may have lost any of its columns
    finds_series_by_content: bool = True
    open_line: int | None = None  # the number of the file's last line, if that has no line end


class Reader(BaseModel):
    """A reader's fields are the state of a growing file."""

    layout: Layout | None = None
    awaits_layout: bool = True  # at the start, and after a header that differs from the last
    has_had_columns: bool = False
    held: list[str] = []  # lines that cannot be read until more have come
    marks: dict[str, str] = {}  # the decimal mark of each column
    timing: Timing = Field(default_factory=Timing)
    dialect: DialectState | None = None
    quality: Marks = Field(default_factory=Marks)
    series: SeriesWatch = Field(default_factory=SeriesWatch)
    endings: Endings = Field(default_factory=Endings)
    short_rows: ShortRows = Field(default_factory=ShortRows)
    row_unit: str | None = None  # the unit of the first row, in a table with a column of units
    has_warned_of_zone: bool = False

    def read(self, texts: list[str], first_number: int, request: Request, *, is_last: bool) -> list[Table]:
        """Return one table for each header that the lines fall under."""
        number = first_number - len(self.held)
        texts, self.held = self.held + texts, []
        self.dialect = self.dialect or (None if self.layout else recognise(texts))
        if self.dialect:
            parts = self.dialect.rewrite(texts, number)
            return [self._read_rows(rows, first, layout, request) for rows, first, layout in parts]
        texts, self.held = join_quoted_lines(texts, is_last=is_last)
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
            if any(map(_DATE_LINE.fullmatch, texts[max(found[1] - 3, 0) : found[1]])):
                raise FormatError("the date is on a line of its own; export the table with the date in every row")
            names = listed(found[0].names, range(len(found[0].names)))
            raise FormatError(
                f"no date and time was found in the columns {names}; name them with {option('time_columns')}",
                "time_columns",
            )
        if len(texts) > MAX_LINES_ABOVE_DATA or sum(map(len, texts)) > _MAX_HELD_CHARACTERS:
            raise FormatError(f"no row with a time and a number was found in the first {MAX_LINES_ABOVE_DATA:,} lines")
        return None

    def _read_rows(self, texts: list[str], first_number: int, layout: Layout, request: Request) -> Table:
        request = _with_series_as_column(layout, request)
        if not layout.first_series and (naming := naming_columns(layout)):
            names = (name_of(split(text, layout.separator), naming) for text in texts)
            layout.first_series = next((name for name in names if name and not is_runtime_mark(name)), "")
        indexes, options = choose_columns(layout, request.columns), request.options
        is_timed = bool(layout.roles) and request.times != "ignored"
        rows = sort_lines(
            texts, first_number, layout, options, is_timed=is_timed, needs_full_rows=request.needs_full_rows
        )
        self.endings.check(rows, open_line=request.open_line, read_columns=indexes)
        if len(indexes) == 1 and is_timed:
            self.short_rows.check(rows, layout, indexes[0])
        times = self._read_times(rows, layout, request) if is_timed else None
        columns = [self._read_column(index, rows, layout, request) for index in indexes]
        if times is not None and columns and request.times == "required":
            main = indexes.index(at) if (at := value_column(layout)) in indexes else -1
            days, by_content = rows.stamps.dates, request.finds_series_by_content
            self.series.check(
                layout, rows.cells, days, times.view(np.int64), columns[main].values, by_content=by_content
            )
        return Table(
            times,
            columns,
            np.array(rows.numbers, np.int64),
            texts if len(rows.numbers) == len(texts) else [texts[number - first_number] for number in rows.numbers],
            self._warn_of_zone(layout, request, is_timed=is_timed) + rows.problems(),
            layout,
            self.timing.date_order,
        )

    def _warn_of_zone(self, layout: Layout, request: Request, *, is_timed: bool) -> list[Problem]:
        if not (is_timed and layout.unknown_zone) or layout.zone or self.has_warned_of_zone:
            return []
        self.has_warned_of_zone = True
        cause = f"{quoted(layout.unknown_zone)} is not understood, so its times are read in the zone {request.zone}"
        return [Problem("its time zone", cause)]

    def _read_times(self, rows: Rows, layout: Layout, request: Request) -> Times:
        times, doubts = self.timing.to_utc(
            rows.stamps, layout, zone=request.zone, date_order=request.options.date_order
        )
        rows.causes |= {rows.numbers[row]: cause for row, cause in doubts.items()}
        if len(kept := np.flatnonzero(~np.isnat(times))) < len(times):
            rows.keep(kept.tolist())
        return times[kept]

    def _read_column(self, index: int, rows: Rows, layout: Layout, request: Request) -> Column:
        name, options, cells = layout.names[index], request.options, column_of(rows.cells, index)
        style = self._style(index, cells, rows.cells, layout, options)
        numbers, causes = style.read(cells)
        values, over_range = np.array(numbers, float), set(filter(is_over_range, set(cells) - set(options.missing)))
        is_over = np.array([cell in over_range for cell in cells], bool) if over_range else np.zeros(len(cells), bool)
        if request.columns != "all" or not np.isnan(values).all():
            rows.causes |= {rows.numbers[row]: f"{cause} (column {quoted(name)})" for row, cause in causes.items()}

        is_bad = np.zeros(len(cells), bool)
        for at in mark_columns(layout, index, options):
            marks = column_of(rows.cells, at)
            is_over |= np.array(list(map(says_over_range, marks, cells)), bool)
            if not _OWN_COLUMNS & set(layout.names):  # Siltwatch's own tables keep their suspect values
                bad, warning = self.quality.judge(layout.names[at], marks, options)
                is_bad |= np.array([mark in bad for mark in marks], bool)
                rows.causes |= {rows.numbers[0]: warning} if warning else {}
        unit, has_other_unit = self._unit_of_rows(index, rows, layout)
        values[is_bad | is_over | has_other_unit] = np.nan
        if layout.dialect and layout.series_columns and index == value_column(layout) and rows.cells:
            name = name_of(rows.cells[0], layout.series_columns[:1]) or name
        return Column(name, unit, values, cells, is_over & ~is_bad, is_bad, self.marks.get(layout.names[index]))

    def _unit_of_rows(self, index: int, rows: Rows, layout: Layout) -> tuple[str | None, Mask]:
        """Return the column's unit, and the rows that state another."""
        if (at := unit_column(layout, index)) is None:
            return layout.units[index], np.zeros(len(rows.cells), bool)
        stated = column_of(rows.cells, at)
        self.row_unit = self.row_unit or next(filter(None, stated), None)
        is_other = np.array(
            [bool(unit) and unit.casefold() != (self.row_unit or "").casefold() for unit in stated], bool
        )
        for row in np.flatnonzero(is_other).tolist():
            cause = f"its unit is {quoted(stated[row])}, and that of the first row {self.row_unit!r}"
            rows.note(rows.numbers[row], cause)
        return self.row_unit or layout.units[index], is_other

    def _style(
        self, index: int, cells: list[str], rows: list[list[str]], layout: Layout, options: TableOptions
    ) -> NumberStyle:
        name = layout.names[index]
        mark = {"point": ".", "comma": ",", None: self.marks.get(name)}[options.decimal]
        if mark is None:
            neighbours = (cell_at(row, other) for row in rows[:_NEIGHBOURING_ROWS] for other in layout.value_columns)
            if mark := find_decimal_mark(cells, neighbours=neighbours, separator=layout.separator, name=name):
                self.marks[name] = mark
        missing = (*options.missing, *layout.missing, *CAMPBELL_CODES * layout.is_campbell)
        return NumberStyle(mark or ".", layout.units[index], missing)


def _ends_in_numbers(texts: list[str], layout: Layout) -> bool:
    last = next(text for text in reversed(texts) if text.strip())
    return any(map(is_number, split(last, layout.separator)))


def is_series_name(layout: Layout, column: str | None) -> bool:
    """In a format that names each series above its rows, that name may be given as the column."""
    if not (layout.series_columns and column):
        return False
    own = layout.names[: layout.series_columns[0]]
    return column.casefold() not in (*own, *(str(number + 1) for number in range(len(own))))


def _with_series_as_column(layout: Layout, request: Request) -> Request:
    options = request.options
    if not is_series_name(layout, options.column):
        return request
    options = options.model_copy(update={"series": options.series or options.column})
    return replace(request, options=options, columns=request.columns if callable(request.columns) else "only")


def choose_columns(layout: Layout, wanted: Wanted) -> list[int]:
    if callable(wanted):
        return wanted(layout)
    if wanted == "all":
        named = [index for index, name in enumerate(layout.header) if name and not layout.dialect]
        return sorted({*named, *layout.value_columns} - set(layout.roles.values()))
    if wanted != "only":
        return [find_column(name, layout.names, layout.value_columns, "column") for name in wanted]
    if (value := value_column(layout)) is not None and naming_columns(layout):
        return [value]
    if (
        len(
            measured := [at for at in layout.value_columns if not is_mark_name(layout.names[at])]
            or layout.value_columns
        )
        != 1
    ):
        choices = listed(layout.names, layout.value_columns or range(len(layout.names)))
        raise FormatError(f"choose the column to read with {option('column')}: {choices}", "column")
    return measured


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
