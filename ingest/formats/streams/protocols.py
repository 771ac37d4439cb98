"""The protocol of each model."""

from typing import Any

from ingest.formats.streams import lisst_100x, lisst_200x, lisst_abs, numbers
from ingest.formats.streams.base import Device, Line, Protocol, Record
from ingest.sources.port.settings import ProtocolName, protocol_of

_PROTOCOLS: dict[ProtocolName, Protocol] = {
    "lisst-100x": lisst_100x.read,
    "lisst-200x": lisst_200x.read,
    "lisst-abs": lisst_abs.read,
    "lisst-aobs": lisst_abs.read,
    "numbers": numbers.read,
}


def read_line(line: Line, state: dict[str, Any], device: Device) -> Record | None:
    """Raises BadLineError for a line that should have been a reading."""
    return _PROTOCOLS[protocol_of(device.model)](line, state, device)
