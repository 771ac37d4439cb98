"""One column of a table as an instrument's records."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.column_watch import ColumnWatch
from ingest.formats.table import tob1
from ingest.formats.table.documents import document_of, workbook
from ingest.formats.table.errors import AmbiguousError, quoted
from ingest.formats.table.layout import Layout as TableLayout
from ingest.formats.table.markup import head_of
from ingest.formats.table.reader import Reader, Request, Wanted, choose_columns, is_series_name
from ingest.formats.table.result import Column, Table
from ingest.formats.table.series import value_column
from ingest.formats.table.unread import refuse_unread
from ingest.formats.table.whole import MAX_FILE_BYTES, is_table, read_whole
from ingest.formats.text import read_lines
from ingest.layouts import VALUE, Layout
from plant.instruments.known_columns import Header
from plant.instruments.problems import Problem
from plant.instruments.table_options import option
from plant.samples.batches import Records, to_datetime
from science.arrays import Floats, Mask, Times
from science.units import Quantity, UnitError, find_unit, is_known_unit, is_ppm, needs_interpreting

NAME = "table"

_TELLING_BYTES = 512
_REMEMBERED_TIMES = 200
_MAX_REPEATS = 999  # more would run into the next second

_Seen: TypeAlias = list[tuple[int, list[int]]]  # the latest times, each with the checksums of its rows
# It gives a record for each row and says which rows to keep, or gives None if the table is not to be read.
_ToWords: TypeAlias = Callable[[Table], tuple[Floats, Mask] | None]


def recognises(chunk: Chunk, context: FileContext) -> bool:
    return is_table(chunk.data)


def parse(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    options = context.config.table_options
    wanted: Wanted = [options.column] if options.column else "only"
    if context.columns is None:
        return parse_rows(chunk, state, Request(options, context.zone, wanted), VALUE, partial(_value_words, context))
    watched = _WatchedColumn(context, context.columns, wanted, is_workbook=workbook.recognises(chunk.data))
    parsed = parse_rows(
        chunk, state, Request(options, context.zone, watched.choose, needs_full_rows=True), VALUE, watched.words
    )
    parsed.problems += watched.problems
    return parsed


class _WatchedColumn:
    """Chooses the column by the source's memory. Rows under a header in doubt are read for their times alone."""

    def __init__(self, context: FileContext, watch: ColumnWatch, wanted: Wanted, *, is_workbook: bool) -> None:
        self._context, self._watch, self._wanted, self._is_workbook = context, watch, wanted, is_workbook
        self._held: set[tuple[str, ...]] = set()
        self._with_own_unit: set[tuple[str, ...]] = set()
        self.problems: list[Problem] = []

    def choose(self, layout: TableLayout) -> list[int]:
        options = self._context.config.table_options
        try:
            selected: int | None = choose_columns(layout, "only" if layout.series_columns else self._wanted)[0]
        except FormatError:
            if self._is_workbook or not (self._watch.columns.known and layout.value_columns):
                raise  # a workbook's next sheet may have the column
            selected = None
        unit = options.unit
        header = Header(
            names=self._names(layout),
            units=tuple(own if own and is_known_unit(own) else unit for own in layout.units),
            choices=tuple(layout.value_columns),
            is_named=bool(layout.header),
        )
        is_known, chosen = self._watch.columns.decided(header), self._watch.choose(header, selected)
        if chosen is not None and self._has_other_unit(header.units[chosen]):
            if is_known:  # a person has chosen the column under its new unit
                self._with_own_unit.add(header.names)
            else:
                self._watch.hold(header)
                chosen = None
        if chosen is not None:
            return [chosen]
        self._held.add(header.names)
        return layout.value_columns[:1]

    def _has_other_unit(self, stated: str | None) -> bool:
        """Whether a source that has been read in its configured unit now states another."""
        config = self._context.config
        configured, quantity = config.table_options.unit, config.spec.quantity
        if not (stated and configured and quantity) or self._watch.first_known or needs_interpreting(stated):
            return False
        try:
            return not find_unit(stated, quantity).equals(find_unit(configured, quantity))
        except UnitError:
            return False

    def _names(self, layout: TableLayout | None) -> tuple[str, ...]:
        """While no series is chosen, a file with another series counts as one with another column."""
        if layout is None:
            return ()
        options, value = self._context.config.table_options, value_column(layout)
        if not layout.first_series or options.series or options.rows_where or is_series_name(layout, options.column):
            return tuple(layout.names)
        return tuple(layout.first_series if at == value else name for at, name in enumerate(layout.names))

    def words(self, table: Table) -> tuple[Floats, Mask] | None:
        names = self._names(table.layout)
        is_doubted = self._watch.doubted is not None and self._watch.doubted.names == names
        if is_doubted and table.times is not None and len(table):
            self._watch.last_doubted_at = to_datetime(table.times.max())
            self._watch.example = table.line_texts[-1][:300]
        if names in self._with_own_unit:
            column = table.columns[0]
            return value_words(column, in_standard_unit(column, self._context.config.spec.quantity, None))
        if names not in self._held:
            return _value_words(self._context, table)
        if is_doubted:
            expected = quoted(self._watch.columns.expected_name)
            self.problems.append(
                Problem(
                    "its columns",
                    f"They have changed, and none is known to be {expected}. The rows wait for a decision.",
                )
            )
        return None


def _value_words(context: FileContext, table: Table) -> tuple[Floats, Mask]:
    column, options = table.columns[0], context.config.table_options
    return value_words(column, in_standard_unit(column, context.config.spec.quantity, options.unit))


def value_words(column: Column, values: Floats) -> tuple[Floats, Mask]:
    """Over range is stored as infinity, and a row that is marked bad as NaN. An empty cell gives no record."""
    words = np.where(column.is_over_range, np.inf, values)
    return words[:, None], ~np.isnan(words) | column.is_marked_bad


def parse_rows(chunk: Chunk, state: dict[str, Any], request: Request, layout: Layout, to_words: _ToWords) -> Parsed:
    if state.get("is_workbook"):
        if chunk.data.strip():
            raise FormatError("the file has grown after its end was read; save it under a new name")
        return Parsed(len(chunk.data), state)
    if chunk.offset == 0 and (document := document_of(chunk.data)):
        may_grow = not (chunk.reaches_end and (chunk.is_final or document.is_complete(chunk.data)))
        if may_grow and len(chunk.data) < MAX_FILE_BYTES:
            return Parsed(0, state)
        whole = Parsed(len(chunk.data), {"is_workbook": True})
        return as_records(read_whole(chunk.data, request), whole, layout, to_words)
    if chunk.offset == 0:
        if head_of(chunk.data).startswith(("<?", "<!")) and len(chunk.data) < _TELLING_BYTES and not chunk.is_last:
            return Parsed(0, state)  # it may yet prove to be a document
        refuse_unread(chunk.data)
    key = "tob1" if "tob1" in state or (chunk.offset == 0 and tob1.recognises(chunk.data)) else "lines"
    lines = (tob1.read_lines if key == "tob1" else read_lines)(chunk, state.get(key))
    request = replace(request, open_line=lines.open_line)
    reader = Reader.model_validate(state.get("reader", {}))
    try:
        tables = reader.read(lines.texts, lines.first_number, request, is_last=chunk.is_last)
    except AmbiguousError:
        if chunk.reaches_end or len(chunk.data) >= MAX_FILE_BYTES:
            raise
        return Parsed(0, state)  # the rest of the file may settle it
    state = state | {key: lines.state, "reader": reader.model_dump(mode="json")}
    return as_records(tables, Parsed(lines.consumed, state), layout, to_words)


def as_records(tables: list[Table], parsed: Parsed, layout: Layout, to_words: _ToWords) -> Parsed:
    for table in tables:
        if table.times is None or not table.columns:
            parsed.problems += table.problems
            continue
        if (found := to_words(table)) is None:
            continue
        words, is_wanted = found
        parsed.problems += table.problems
        parsed.empty_times = np.concatenate([parsed.empty_times, table.times[~is_wanted]])
        rows = np.flatnonzero(is_wanted)
        texts = table.line_texts if is_wanted.all() else [table.line_texts[row] for row in rows.tolist()]
        times, kept, parsed.state["seen"] = _separate_repeats(table.times[rows], texts, parsed.state.get("seen", []))
        if kept.any():
            parsed.records.append(Records(layout.code, times, words[rows].astype(layout.dtype))[kept])
    return parsed


def in_standard_unit(column: Column, quantity: Quantity | None, configured: str | None) -> Floats:
    # A configured unit says what a header's "ppm" or "FNU" is to be taken as.
    is_overruled = configured and needs_interpreting(column.unit or "")
    is_stated = column.unit and (is_known_unit(column.unit) or is_ppm(column.unit)) and not is_overruled
    try:
        units = [find_unit(text, quantity) for text in (configured, is_stated and column.unit) if text and quantity]
    except UnitError as error:
        raise FormatError(f"column {quoted(column.name)}: {error}; set {option('unit')}", "unit") from None
    if len(units) == 2 and not units[0].equals(units[1]):
        raise FormatError(
            f"the table gives {quoted(column.name)} in {units[1].name}, but {option('unit')} says {units[0].name}",
            "unit",
        )
    return units[0].to_standard(column.values) if units else column.values


def _separate_repeats(times: Times, texts: list[str], seen: _Seen) -> tuple[Times, Mask, _Seen]:
    """Move the nth distinct row of a time on by n ms, and mark as not kept a row that only repeats another."""
    times_us = times.astype(np.int64)
    rows_at = {time_us: list(checksums) for time_us, checksums in seen}
    kept = np.ones(len(times), bool)
    shifts_ms = np.zeros(len(times), "timedelta64[ms]")
    is_distinct = np.diff(np.sort(np.append(times_us, np.array(list(rows_at), np.int64)))).all()
    for row in range(max(len(times) - _REMEMBERED_TIMES, 0) if is_distinct else 0, len(times)):
        checksum = zlib.crc32(texts[row].strip().encode())
        checksums = rows_at.setdefault(int(times_us[row]), [])
        if checksum in checksums or len(checksums) > _MAX_REPEATS:
            kept[row] = False
            continue
        shifts_ms[row] = len(checksums)
        checksums.append(checksum)
        if len(rows_at) > _REMEMBERED_TIMES:
            del rows_at[next(iter(rows_at))]
    return times + shifts_ms, kept, list(rows_at.items())
