"""The shape of a table, found from its first lines."""

import re
from collections import Counter

from pydantic import BaseModel

from ingest.formats.base import FormatError
from ingest.formats.table import headers
from ingest.formats.table.body import MAX_DATED_TITLES, Body, find_body, is_labelled, is_value
from ingest.formats.table.cells import SPACES, cell_at, filled_width, split
from ingest.formats.table.dates import order_in_label
from ingest.formats.table.errors import AmbiguousError
from ingest.formats.table.numbers import is_missing, is_over_range, unit_after_number
from ingest.formats.table.time_columns import Roles, find_roles, is_campbell_array, roles_from_options
from ingest.formats.table.titles import stated_missing_codes, stated_unit, stated_zone
from ingest.formats.table.zones import zone_in_label
from plant.instruments.table_options import DateOrder, TableOptions, option

MAX_COLUMNS = 5000
_HEADER_REACH = 40


class Layout(BaseModel):
    """The layout is kept in a growing file's state, so that later rows are read as the first were."""

    separator: str
    names: list[str]
    units: list[str | None]
    header: list[str]  # as written; empty without one
    unit_row: str | None
    titles: list[str]  # lines above the data, which come again when files are joined
    value_columns: list[int]  # the columns that hold neither the time nor words
    roles: Roles
    zone: str | None
    order_hint: DateOrder | None
    is_campbell: bool
    array_id: str | None
    missing: list[str] = []  # the codes that the file itself gives for no value
    unknown_zone: str | None = None  # what the file says of its zone, if that is not understood
    dialect: str | None = None  # the format that stated this layout
    series_columns: list[int] = []  # that format's columns that name the series
    first_series: str = ""  # the name of the series in a long table's first row


def find_layout(texts: list[str], options: TableOptions, *, is_last: bool) -> tuple[Layout, int] | None:
    """Return the layout and the index of the first line of data, or None while there is no such line."""
    body = find_body(texts, options.separator)
    if body is None:
        return None
    if body.width > MAX_COLUMNS:
        raise FormatError(f"the table has more than the limit of {MAX_COLUMNS:,} columns")
    top = max(body.first - _HEADER_REACH, 0)
    above = [_header_cells(text, body.separator) for text in texts[top : body.first]]
    wanted = [options.column] if options.column else []
    at = headers.find_header(above, width=body.width, time_index=body.time_index, wanted=wanted)
    if at and headers.holds_units(above[at], above[at - 1]):
        above[at - 1] = [cell_at(above[at - 1], index) or cell for index, cell in enumerate(above[at])]
        at -= 1
    header = [] if at is None else _aligned(above[at], body) or _with_spaced_names(texts, top + at, body)
    if not header and len(body.rows) <= MAX_DATED_TITLES and not (is_last or (options.column or "").isdigit()):
        return None  # so few rows may be titles, with the header yet to come
    start = body.first if at is None else _first_after_header(above, at, body) + top
    below = [] if at is None else above[at + 1 : start - top]
    unit_at = headers.find_unit_row(below)
    unit_cells = [] if unit_at is None else below[unit_at]
    if body.separator == SPACES:  # the time's columns may have no unit, and nothing marks their place
        unit_cells = [""] * (len(header) - len(unit_cells)) + unit_cells

    rows = list(body.rows.values())
    is_array = not header and body.time_index is None and is_campbell_array(rows)
    array_id = _main_array(rows, is_last=is_last) if is_array and not options.rows_where else None
    rows = [row for row in rows if array_id in (None, row[0])]
    names = headers.column_names(header, _width(header, rows, body.separator))
    if options.time_columns:
        roles = roles_from_options(options.time_columns, names)
    else:
        roles = {"year": 1, "day_of_year": 2, "hhmm": 3} if is_array else find_roles(names, rows[0][: len(names)])
    time_label = " ".join(cell_at(row, index) for index in roles.values() for row in [header, *below])
    columns = [[cell_at(row, index) for row in rows] for index in range(len(names))]
    titles = texts[: start if at is None else top + at]
    zone, unknown_zone = stated_zone(titles)
    layout = Layout(
        separator=body.separator,
        names=names,
        units=[
            headers.find_unit(name, cell_at(unit_cells, index))
            or _unit_in_cells(columns[index])
            or stated_unit(titles[-_HEADER_REACH:], name)
            for index, name in enumerate(names)
        ],
        header=header,
        unit_row=None if at is None or unit_at is None else texts[top + at + 1],
        titles=[text[:200] for text in texts[top:start]],
        value_columns=[
            index
            for index, cells in enumerate(columns)
            if index not in roles.values() and not (is_array and index == 0) and not _holds_words(cells)
            if any(cells) or cell_at(header, index)
        ],
        roles=roles,
        zone=zone_in_label(time_label) or zone or stated_zone(texts[len(titles) + 1 : start])[0],
        unknown_zone=unknown_zone,
        missing=stated_missing_codes(titles),
        order_hint=order_in_label(time_label),
        is_campbell=is_array or any(text.lstrip('"').startswith(("TOA5", "TOACI1")) for text in texts[:start]),
        array_id=array_id,
    )
    if len(layout.value_columns) == 1:
        only = layout.value_columns[0]
        layout.units[only] = layout.units[only] or stated_unit(texts[:start])
    return layout, start


def _header_cells(text: str, separator: str) -> list[str]:
    """A header may be written as a comment, though a lone # names a column of row numbers."""
    return split(re.sub(r"^\s*(#+|//|%) *(?=\w)", "", text), separator)[:MAX_COLUMNS]


def _aligned(header: list[str], body: Body) -> list[str]:
    if body.separator == SPACES:
        header = headers.join_units_to_names(header, body.width)
    index = body.time_index
    if index is not None and len(header) == body.width - 1:
        if index and headers.TIME_WORD.search(cell_at(header, index - 1)):
            return ["", *header]  # R gives its row numbers no header
        if body.separator == SPACES and body.is_stamp_split:
            return [*header[: index + 1], "time of day", *header[index + 1 :]]
    if body.separator == SPACES and len(header) > body.width:
        return []  # names with spaces in them cannot be matched to their columns
    return header


def _with_spaced_names(texts: list[str], header_at: int, body: Body) -> list[str]:
    """Split a header whose names hold single spaces: by wider gaps, or else by where they stand."""
    header = re.split(r"\s{2,}", texts[header_at].strip())
    if len(header) == body.width or (body.is_stamp_split and len(header) == body.width - 1):
        return _aligned(header, body)
    names = headers.names_by_position(texts[header_at], texts[body.first])
    return names if len(names) == body.width else []


def _first_after_header(above: list[list[str]], header_at: int, body: Body) -> int:
    """Damaged rows before the first good one are data too, and are reported."""
    for index in range(header_at + 1, len(above)):
        row = above[index]
        if re.match(r"[0-9]{2}[-/.0-9]", cell_at(row, body.time_index or 0)) and not is_labelled(row):
            return index
    return len(above)


def _width(header: list[str], rows: list[list[str]], separator: str) -> int:
    if not header:
        return min(max(map(len, rows)), MAX_COLUMNS)
    # Bare digits beyond the header of a comma-separated file may be the decimals of the cell before.
    if separator == "," and all(cell.isdigit() for cell in rows[0][len(header) :]):
        return len(header)
    return max(len(header), min(map(filled_width, rows)))


def _main_array(rows: list[list[str]], *, is_last: bool) -> str:
    counts = Counter(row[0] for row in rows)
    array_id, count = counts.most_common(1)[0]
    if count < 0.7 * len(rows) or (count < 3 and not is_last):
        raise AmbiguousError(
            f"the Campbell array to read is not clear (so far: {', '.join(list(counts)[:10])}); "
            f"choose one with {option('rows_where')}, as in 1={array_id}",
            "rows_where",
        )
    return array_id


def _unit_in_cells(cells: list[str]) -> str | None:
    measured = (cell for cell in cells if not (is_missing(cell) or is_over_range(cell)))
    return unit_after_number(next(measured, "")) or None


def _holds_words(cells: list[str]) -> bool:
    return not any(map(is_value, cells)) and not all(map(is_missing, cells))
