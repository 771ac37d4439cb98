"""A whole file at once."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, tzinfo
from pathlib import Path

import numpy as np

from ingest.formats.base import Chunk, FormatError
from ingest.formats.table import tob1
from ingest.formats.table.documents import Document, document_of
from ingest.formats.table.errors import AmbiguousError, MixedSeriesError
from ingest.formats.table.reader import Reader, Request, TimeNeed, Wanted
from ingest.formats.table.result import Column, Table
from ingest.formats.table.unread import refuse_unread
from ingest.formats.text import looks_like_text, read_lines
from plant.instruments.table_options import TableOptions

MAX_FILE_BYTES = 256 * 2**20
MAX_LINES = 3_000_000
_NO_ROWS = "the file holds no table with rows of numbers"


def read_table(
    source: Path | bytes,
    options: TableOptions | None = None,
    zone: tzinfo = UTC,
    *,
    columns: Sequence[str] | None = None,
    times: TimeNeed = "required",
    finds_series_by_content: bool = True,
) -> Table:
    """Read the named columns in order, else `options.column`, else all but the time's. Values are not converted.

    Rows keep the order of the file, repeats included. Errors name the file if given a path.
    """
    options = options or TableOptions()
    wanted: Wanted = columns or ([options.column] if options.column else "all")
    request = Request(options, zone, wanted, times, finds_series_by_content=finds_series_by_content)
    try:
        tables = read_whole(source if isinstance(source, bytes) else _read_file(source), request)
        return _joined(tables, by_position=request.columns != "all")
    except FormatError as error:
        if isinstance(source, bytes):
            raise
        raise FormatError(f"{source}: {error}", error.setting) from None


def is_table(data: bytes) -> bool:
    return bool(document_of(data)) or tob1.recognises(data) or looks_like_text(data)


def read_whole(data: bytes, request: Request) -> list[Table]:
    _refuse_oversize(len(data))
    if document := document_of(data):
        return _read_document(document, data, request)
    refuse_unread(data)
    if not is_table(data):
        raise FormatError("the file is neither text nor an .xlsx workbook; save it as CSV or .xlsx")
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        raise FormatError(f"the file has more than the limit of {MAX_LINES:,} lines; split it")
    chunk = Chunk(data, 0, reaches_end=True, is_final=True)
    lines = tob1.read_lines(chunk, None) if tob1.recognises(data) else read_lines(chunk)
    return _read_texts(lines.texts, replace(request, open_line=lines.open_line))


def _read_texts(texts: list[str], request: Request) -> list[Table]:
    if tables := Reader().read(texts, 1, request, is_last=True):
        return tables
    raise FormatError(_NO_ROWS)


def _read_document(document: Document, data: bytes, request: Request) -> list[Table]:
    """Read the first sheet that has the columns asked for, and at least half as many values as any other."""
    request = replace(request, options=request.options.model_copy(update={"separator": None}))
    found: list[tuple[int, list[Table] | FormatError]] = []
    errors = []
    for name, texts in document.read_sheets(data, request.options.sheet):
        try:
            tables = [replace(table, sheet=name) for table in _read_texts(texts, request)]
            found.append((sum(table.count_with_values for table in tables), tables))
        except (AmbiguousError, MixedSeriesError) as question:
            found.append((len(texts) - 1, question))
        except FormatError as error:
            errors.append(error)
    if not found:
        no_rows = FormatError(f"it is {document.NAME}, with no rows of numbers; export the readings as CSV")
        raise next((error for error in errors if str(error) != _NO_ROWS), no_rows)
    most = max(count for count, _ in found)
    chosen = next(outcome for count, outcome in found if 2 * count >= most)
    if isinstance(chosen, FormatError):
        raise chosen
    return chosen


def _read_file(path: Path) -> bytes:
    try:
        _refuse_oversize(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise FormatError(f"cannot be opened ({error.strerror})") from None


def _refuse_oversize(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise FormatError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB; split it")


def _joined(tables: list[Table], *, by_position: bool) -> Table:
    """Join the parts of a file whose header changes. A column is empty in the parts that lack it."""
    tables = [table for table in tables if len(table) or table.problems] or tables[:1]
    if len(tables) == 1:
        return tables[0]
    parts = [
        {index if by_position else column.name: column for index, column in enumerate(table.columns)}
        for table in tables
    ]
    columns = []
    for key in dict.fromkeys(key for part in parts for key in part):
        first, *others = [part[key] for part in parts if key in part]
        if changed := next((other for other in others if other.unit != first.unit), None):
            raise FormatError(
                f"the unit of {first.name!r} changes from {first.unit} to {changed.unit}; split the file there"
            )
        pieces = [part.get(key) or Column.empty(len(table)) for part, table in zip(parts, tables, strict=True)]
        values = np.concatenate([piece.values for piece in pieces])
        cells = [cell for piece in pieces for cell in piece.cells]
        is_over_range = np.concatenate([piece.is_over_range for piece in pieces])
        is_marked_bad = np.concatenate([piece.is_marked_bad for piece in pieces])
        columns.append(Column(first.name, first.unit, values, cells, is_over_range, is_marked_bad))
    times = [table.times for table in tables if table.times is not None]
    return Table(
        np.concatenate(times) if len(times) == len(tables) else None,
        columns,
        np.concatenate([table.line_numbers for table in tables]),
        [text for table in tables for text in table.line_texts],
        [problem for table in tables for problem in table.problems],
    )
