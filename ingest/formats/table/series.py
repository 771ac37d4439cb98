"""Tables that list several series one below the other, as historians export them."""

import re

from ingest.formats.base import option
from ingest.formats.table.cells import cell_at
from ingest.formats.table.errors import AmbiguousError, quoted
from ingest.formats.table.layout import Layout
from ingest.formats.table.stamps import Stamp

_SERIES_NAME = re.compile(r"(tag|var|variable|parameter|characteristic|measurand|metric)[ _]?(name|id)?", re.I)


def refuse_mixed_series(rows: list[list[str]], stamps: list[Stamp], layout: Layout) -> None:
    """Read as one, a discharge between two concentrations would keep an alarm from ever being raised."""
    for index, name in enumerate(layout.names):
        if index in layout.value_columns or index in layout.roles.values() or not _SERIES_NAME.fullmatch(name):
            continue
        # Within a day, because a German "Tag" holds the day of the week.
        first_of_day: dict[str, str] = {}
        for row, stamp in zip(rows, stamps, strict=True):
            if (label := cell_at(row, index)) and (first := first_of_day.setdefault(stamp.date, label)) != label:
                raise AmbiguousError(
                    f"column {quoted(name)} names several series, such as {quoted(first)} and {quoted(label)}; "
                    f"choose one with {option('rows_where')}, as in {quoted(f'{name}={first}')}",
                    "rows_where",
                )
