"""Libraries that are installed only on request, and that the plant's settings need."""

from collections.abc import Iterator

from sqlalchemy import Connection

from app.doctor.findings import Finding, mend, ok
from plant.config.extras import lacking_extra
from plant.instruments.queries import list_instruments_and_signals
from plant.opcua.config import EXTRA, LIBRARY
from plant.opcua.queries import get_opcua_server


def check_extras(db: Connection) -> Iterator[Finding]:
    configs = [each.config for each in list_instruments_and_signals(db)]
    needs = [(each.name, each.source.KEY, each.source.LIBRARY) for each in configs if each.source]
    if get_opcua_server(db).enabled:
        needs.append(("The OPC UA server", EXTRA, LIBRARY))
    users: dict[tuple[str, str], list[str]] = {}
    for name, extra, library in needs:
        if library:
            users.setdefault((extra, library), []).append(name)
    for (extra, library), names in users.items():
        if advice := lacking_extra(extra, library):
            yield mend(f"{', '.join(names)}: {advice}.")
        else:
            yield ok(f'The extra "{extra}" is installed.')
