"""Libraries that are installed only on request, and that the plant's settings need."""

from collections.abc import Iterator
from importlib.util import find_spec

from sqlalchemy import Connection

from app.doctor.findings import Finding, mend, ok
from plant.instruments.queries import list_instruments_and_signals
from plant.plain_text import listed

# An extra has the name of the kind of source that needs it.
_MODULES = {"mqtt": "paho.mqtt", "opcua": "asyncua"}


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:  # its parent is missing too
        return False


def check_extras(db: Connection) -> Iterator[Finding]:
    configs = [each.config for each in list_instruments_and_signals(db)]
    for extra, module in _MODULES.items():
        if not (users := [each.name for each in configs if each.source and extra == each.source.KEY]):
            continue
        if _is_installed(module):
            yield ok(f"The extra {extra} is installed.")
        else:
            yield mend(
                f"The extra {extra} is needed for {listed(users)}, but is not installed. "
                f'Install Siltwatch again with it, as in: pip install ".[{extra}]"'
            )
