"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain

from starlette.responses import StreamingResponse

from app.times import format_utc
from plant.numbers import to_figures

_CHUNK_CHARACTERS = 1 << 16
# Where the comma is the decimal sign, a spreadsheet starts a new cell at each semicolon.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def as_text(text: str) -> str:
    """Keeps a spreadsheet from running a cell as a formula."""
    return _FORMULA_START.sub(r"\1'", text)


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return format_utc(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return None if value != value else to_figures(value, 10)
    return as_text(value) if isinstance(value, str) else value


def _chunks(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    buffer = io.StringIO()
    buffer.write("\ufeff")  # without a byte-order mark, Excel misreads names that are not ASCII
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow(map(_cell, row))
        if buffer.tell() > _CHUNK_CHARACTERS:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


def csv_download(file_name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> StreamingResponse:
    """`rows` is read after the route has returned, so it needs a database connection of its own."""
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return StreamingResponse(_chunks(chain([header], rows)), media_type="text/csv", headers=headers)
