"""What set-up shows of a table: its columns, its series, and the layout that was found."""

from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

from ingest.formats.table import tob1
from ingest.formats.table.cells import SEPARATORS
from ingest.formats.table.documents import document_of
from ingest.formats.table.errors import MixedSeriesError
from ingest.formats.table.layout import Layout
from ingest.formats.table.marks import is_mark_name, mark_columns
from ingest.formats.table.reader import Request, TimeNeed, choose_columns, is_series_name
from ingest.formats.table.result import Column, Table
from ingest.formats.table.series import value_column
from ingest.formats.table.whole import read_whole
from plant.errors import InputError
from plant.instruments.table_options import TableOptions

_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_DECIMALS = {".": "point", ",": "comma"}


@dataclass
class Survey:
    columns: list[Column] = field(default_factory=list)  # those that hold numbers
    chosen: Column | None = None
    series: list[str] = field(default_factory=list)
    in_words: dict[str, str] = field(default_factory=dict)  # by heading
    settings: dict[str, Any] = field(default_factory=dict)  # the TableOptions that would fix what was found


def _first_table(data: bytes, options: TableOptions, times: TimeNeed) -> Table | None:
    try:
        return next(filter(len, read_whole(data, Request(options, UTC, "all", times))), None)
    except InputError:  # reading the file itself tells why it fails
        return None


def _series_names(data: bytes, options: TableOptions) -> list[str]:
    # Any order of dates serves to tell series apart.
    unchosen = options.model_copy(update={"series": None, "date_order": options.date_order or "dmy"})
    try:
        tables = read_whole(data, Request(unchosen, UTC, "all"))
    except MixedSeriesError as mixed:
        return mixed.names
    except InputError:
        return []
    return [table.layout.first_series for table in tables[:1] if table.layout and table.layout.first_series]


def survey(data: bytes, options: TableOptions) -> Survey:
    """It never fails: what cannot be found is left empty."""
    of_all = options.model_copy(update={"column": None})
    found = Survey(series=_series_names(data, of_all))
    table = _first_table(data, of_all, "optional") or _first_table(data, of_all, "ignored")
    if table is None or (layout := table.layout) is None:
        return found
    if is_series_name(layout, options.column):
        return survey(data, of_all.model_copy(update={"series": options.series or options.column}))
    found.columns = [column for column in table.numeric_columns if not is_mark_name(column.name)]
    try:
        (index,) = choose_columns(layout, [options.column] if options.column else "only")
        found.chosen = dict(zip(choose_columns(layout, "all"), table.columns, strict=True)).get(index)
        marks = mark_columns(layout, index, options)
    except InputError:
        marks = []
    if found.series and value_column(layout) is not None and found.chosen:
        found.columns = [found.chosen]
    document = document_of(data)
    format_name = layout.dialect or (document.NAME if document else tob1.NAME if tob1.recognises(data) else None)
    found.settings = _settings(table, layout, found.chosen, is_plain_text=format_name is None)
    stated = found.settings | options.model_dump(exclude_defaults=True)
    in_words = {
        "Format": format_name or f"Text, with the separator “{stated.get('separator', layout.separator)}”",
        "Sheet": table.sheet,
        "Time": ", ".join(f"{role.replace('_', ' ')} in “{layout.names[at]}”" for role, at in layout.roles.items()),
        "Order of dates": _ORDERS.get(stated.get("date_order", "")),
        "Time zone": _zone_in_words(layout),
        "Column": found.chosen and f"“{found.chosen.name}”" + (f" in {found.chosen.unit}" if found.chosen.unit else ""),
        "Decimal mark": stated.get("decimal"),
        "Code for no value": ", ".join(layout.missing),
        "Quality marks": ", ".join(f"in “{layout.names[at]}”" for at in marks),
    }
    found.in_words = {heading: words for heading, words in in_words.items() if words}
    return found


def _zone_in_words(layout: Layout) -> str:
    if layout.zone:
        return f"{layout.zone}, as the file says"
    return (
        "As each row says" if "zone" in layout.roles else "That of the instrument, unless a row's time states its own"
    )


def _settings(table: Table, layout: Layout, chosen: Column | None, *, is_plain_text: bool) -> dict[str, Any]:
    if layout.dialect:
        return {}
    is_unique = layout.header and all(layout.names.count(layout.names[at]) == 1 for at in layout.roles.values())
    time_columns = {role: layout.names[at] if is_unique else str(at + 1) for role, at in layout.roles.items()}
    separator = next((name for name, sign in SEPARATORS.items() if sign == layout.separator), None)
    settings = {
        "separator": separator if is_plain_text else None,
        "time_columns": time_columns,
        "date_order": table.date_order,
        "decimal": _DECIMALS.get(chosen.decimal_mark or "") if chosen and is_plain_text else None,
    }
    return {key: value for key, value in settings.items() if value}
