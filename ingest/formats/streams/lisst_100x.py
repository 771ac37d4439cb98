"""A LISST-100X's answer to GX: 40 numbers between braces."""

from typing import Any

from ingest.formats.lisst.text_records import LOG_100X, RTX_200X
from ingest.formats.streams.base import Device, Line, Record
from ingest.formats.streams.laser import as_words, read_braces


def read(line: Line, state: dict[str, Any], device: Device) -> Record | None:
    if (numbers := read_braces(line, state)) is None:
        return None
    # Rings are stored times ten. An .RTX gives them so, and a .LOG in plain counts.
    like = RTX_200X if device.settings.divide_rings_by_10 else LOG_100X
    return Record(LOG_100X.layout, as_words(numbers, like, LOG_100X.widths))
