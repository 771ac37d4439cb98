"""Keeps the Modbus server as it is set up, and its snapshot fresh. Requests never wait for the database."""

import errno
import socket
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from datetime import UTC, datetime

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from ingest.modbus.numbers import Encoding
from ingest.modbus.server import RegisterServer
from ingest.sources.modbus.settings import Order
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada
from plant.scada.registers import ADDRESS_COUNT, BLOCK_SIZE, MAP, area_at
from plant.scada.serving import PART, report_failure
from plant.scada.snapshot import Snapshot, take_snapshot
from plant.work.lease import Lease

_REFRESH_S = 1.0
_ANY_UNIT = 0
_CAUSES: dict[int | None, str] = {
    errno.EADDRINUSE: "another program is using that port",
    errno.EADDRNOTAVAIL: "that is not an address of this computer",
    errno.EACCES: "that port needs special rights; choose one above 1023",
}


class Words(Mapping[int, int]):
    """The registers as one request sees them. Only the blocks that it touches are encoded."""

    def __init__(self, snapshot: Snapshot, elapsed_s: float, word_order: Order) -> None:
        self._snapshot, self._elapsed_s, self._word_order = snapshot, elapsed_s, word_order
        self._blocks: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return ADDRESS_COUNT

    def __iter__(self) -> Iterator[int]:
        return iter(range(ADDRESS_COUNT))

    def __getitem__(self, address: int) -> int:
        if not 0 <= address < ADDRESS_COUNT:
            raise KeyError(address)
        start = address - address % BLOCK_SIZE
        if start not in self._blocks:
            self._blocks[start] = self._encoded(start)
        return self._blocks[start][address - start]

    def _encoded(self, start: int) -> list[int]:
        words, values = [0] * BLOCK_SIZE, self._snapshot.values(start, elapsed_s=self._elapsed_s)
        for register in MAP[area_at(start)]:
            encoding = Encoding(register.type, self._word_order)
            words[register.offset : register.offset + encoding.count] = encoding.encode(register.on_the_wire(values))
        return words


class ScadaServer:
    def __init__(self, engine: Engine, *, is_alone: bool = False) -> None:
        self._engine, self._lease = engine, Lease(PART, is_alone=is_alone)
        self._open = ExitStack()
        self._listening_on: tuple[str, int] | None = None
        # Replaced as a whole, since the server's thread reads it.
        self._latest: tuple[Snapshot, float, Order]

    def step(self) -> float:
        now, began_s = datetime.now(UTC), time.monotonic()
        with self._engine.begin() as db:
            config = get_scada(db)
            is_ours = config.enabled and self._lease.renew(db, now=now)
            if not config.enabled:
                report_failure(db, failure=None, now=now)
        if not is_ours:
            self._stop_listening()
            return _REFRESH_S
        self._latest = take_snapshot(self._engine, now=now), began_s, config.word_order
        failure = self._listen(config)
        with self._engine.begin() as db:
            report_failure(db, failure=failure, now=now)
        return _REFRESH_S

    def close(self) -> None:
        self._stop_listening()
        with suppress(SQLAlchemyError), self._engine.begin() as db:
            self._lease.release(db)

    def _words(self) -> Words:
        snapshot, began_s, word_order = self._latest
        return Words(snapshot, time.monotonic() - began_s, word_order)

    def _listen(self, config: ServerConfig) -> str | None:
        """Returns why it cannot."""
        host, port = wanted = config.address, config.port
        if wanted == self._listening_on:
            return None
        self._stop_listening()
        try:
            # Tried by hand first, because the Modbus library does not pass the cause on.
            socket.create_server(wanted, family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            self._open.enter_context(RegisterServer({_ANY_UNIT: self._words}, host=host, port=port, size=ADDRESS_COUNT))
        except OSError as error:
            cause = _CAUSES.get(error.errno) or error.strerror or "the system refused"
            return f"SCADA cannot be served on {host}, port {port}: {cause}"
        self._listening_on = wanted
        return None

    def _stop_listening(self) -> None:
        self._listening_on = None
        self._open.close()
