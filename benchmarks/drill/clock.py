"""A clock that the drill moves, in the modules that look at one while a reading is on its way."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import patch

_MODULES = (
    "ingest.pipeline.evaluate",
    "ingest.sources.folder.collector",
    "ingest.sources.folder.watch",
    "ingest.sources.modbus.collector",
    "ingest.sources.modbus.lines",
    "ingest.sources.mqtt.collector",
    "ingest.sources.opcua.collector",
    "ingest.sources.opcua.sessions",
    "ingest.sources.port.collector",
    "ingest.sources.port.connection",
    "ingest.sources.unreadable",
)


class Clock:
    def __init__(self) -> None:
        self.now = datetime.now(UTC).replace(second=0, microsecond=0)


@contextmanager
def moved_clock() -> Iterator[Clock]:
    clock = Clock()
    moved = {
        "datetime": type("Moved", (datetime,), {"now": staticmethod(lambda _: clock.now)}),
        "time": SimpleNamespace(
            monotonic=lambda: clock.now.timestamp(),
            time=lambda: clock.now.timestamp(),
            time_ns=lambda: int(clock.now.timestamp()) * 10**9,
        ),
    }
    with ExitStack() as stack:
        for module in map(import_module, _MODULES):
            for name, real in (("datetime", datetime), ("time", time)):
                if vars(module).get(name) is real:
                    stack.enter_context(patch.object(module, name, moved[name]))
        yield clock
