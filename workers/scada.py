"""Keeps the Modbus server as it is set up, and its snapshot fresh. Requests never wait for the database."""

import socket
import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from ingest.modbus.numbers import Encoding
from ingest.modbus.server import RegisterServer
from ingest.sources.modbus.settings import Order
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada
from plant.scada.registers import ADDRESS_COUNT
from plant.scada.serving import PART, describe_failure, report_failure
from plant.scada.snapshot import Snapshot, take_snapshot
from plant.scada.words import Words
from plant.work.lease import Lease

_REFRESH_S = 1.0
_ANY_UNIT = 0


def words_of(snapshot: Snapshot, elapsed_s: float, word_order: Order) -> Words:
    return Words(snapshot, elapsed_s, lambda kind, number: Encoding(kind, word_order).encode(number))


class ScadaServer:
    def __init__(self, engine: Engine, *, is_alone: bool = False) -> None:
        self._engine, self._lease = engine, Lease(PART, is_alone=is_alone)
        self._open = ExitStack()
        self._listening_on: tuple[str, int] | None = None
        # The tuple is replaced as a whole, since the server's thread reads it.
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
        return words_of(snapshot, time.monotonic() - began_s, word_order)

    def _listen(self, config: ServerConfig) -> str | None:
        """Returns the reason if the server cannot listen."""
        host, port = wanted = config.address, config.port
        if wanted == self._listening_on:
            return None
        self._stop_listening()
        try:
            # The port is tried here first, because the Modbus library does not say why it cannot listen.
            socket.create_server(wanted, family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            self._open.enter_context(RegisterServer({_ANY_UNIT: self._words}, host=host, port=port, size=ADDRESS_COUNT))
        except OSError as error:
            return describe_failure(config, error)
        self._listening_on = wanted
        return None

    def _stop_listening(self) -> None:
        self._listening_on = None
        self._open.close()
