"""Keeps the servers for SCADA as they are set up, and their snapshots fresh. Requests never wait for the database."""

import socket
import time
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, ExitStack, suppress
from datetime import UTC, datetime
from typing import ClassVar, Generic, TypeVar

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError

from ingest.modbus.numbers import Encoding
from ingest.modbus.server import RegisterServer
from ingest.sources.modbus.settings import Order
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.queries import get_opcua_server
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada
from plant.scada.registers import ADDRESS_COUNT
from plant.scada.serving import MODBUS, OPC_UA, Protocol, describe_failure, report_failure
from plant.scada.snapshot import Snapshot, take_snapshot
from plant.scada.words import Words
from plant.work.lease import Lease

_REFRESH_S = 1.0
_ANY_UNIT = 0

C = TypeVar("C", ServerConfig, OpcUaServerConfig)


def words_of(snapshot: Snapshot, elapsed_s: float, word_order: Order) -> Words:
    return Words(snapshot, elapsed_s, lambda kind, number: Encoding(kind, word_order).encode(number))


class _KeptServer(ABC, Generic[C]):
    PROTOCOL: ClassVar[Protocol]

    def __init__(self, engine: Engine, *, is_alone: bool = False) -> None:
        self._engine, self._lease = engine, Lease(self.PROTOCOL.part, is_alone=is_alone)
        self._open = ExitStack()
        self._listening_with: object = None
        # The tuple is replaced as a whole, since the server's thread reads it.
        self._latest: tuple[Snapshot, float, C]

    @abstractmethod
    def _config(self, db: Connection) -> C: ...

    @abstractmethod
    def _server(self, config: C) -> AbstractContextManager[object]:
        """It, or entering it, raises OSError."""

    def _restarting_settings(self, config: C) -> object:
        return config

    def step(self) -> float:
        now, began_s = datetime.now(UTC), time.monotonic()
        with self._engine.begin() as db:
            config = self._config(db)
            is_ours = config.enabled and self._lease.renew(db, now=now)
            if not config.enabled:
                report_failure(db, protocol=self.PROTOCOL, failure=None, now=now)
        if not is_ours:
            self._stop_listening()
            return _REFRESH_S
        self._latest = take_snapshot(self._engine, now=now), began_s, config
        failure = self._listen(config)
        with self._engine.begin() as db:
            report_failure(db, protocol=self.PROTOCOL, failure=failure, now=now)
        return _REFRESH_S

    def close(self) -> None:
        self._stop_listening()
        with suppress(SQLAlchemyError), self._engine.begin() as db:
            self._lease.release(db)

    def _listen(self, config: C) -> str | None:
        """Returns the reason if the server cannot listen."""
        if self._restarting_settings(config) == self._listening_with:
            return None
        self._stop_listening()
        family = socket.AF_INET6 if ":" in config.address else socket.AF_INET
        try:
            # The port is tried here first: one library does not say why it cannot listen, and the other starts slowly.
            socket.create_server((config.address, config.port), family=family).close()
            self._open.enter_context(self._server(config))
        except OSError as error:
            return describe_failure(self.PROTOCOL, config, error)
        self._listening_with = self._restarting_settings(config)
        return None

    def _stop_listening(self) -> None:
        self._listening_with = None
        self._open.close()


class ScadaServer(_KeptServer[ServerConfig]):
    PROTOCOL = MODBUS

    def _config(self, db: Connection) -> ServerConfig:
        return get_scada(db).server

    def _restarting_settings(self, config: ServerConfig) -> object:
        return config.address, config.port

    def _server(self, config: ServerConfig) -> RegisterServer:
        return RegisterServer({_ANY_UNIT: self._words}, host=config.address, port=config.port, size=ADDRESS_COUNT)

    def _words(self) -> Words:
        snapshot, began_s, config = self._latest
        return words_of(snapshot, time.monotonic() - began_s, config.word_order)


class OpcUaServer(_KeptServer[OpcUaServerConfig]):
    PROTOCOL = OPC_UA

    def _config(self, db: Connection) -> OpcUaServerConfig:
        return get_opcua_server(db)

    def _server(self, config: OpcUaServerConfig) -> AbstractContextManager[object]:
        if objection := next(iter(config.objections().values()), None):
            raise OSError(0, objection)
        from ingest.opcua.certificates import own_identity
        from ingest.opcua.server import serving

        return serving(config, own_identity(self._engine), self._aged_snapshot)

    def _aged_snapshot(self) -> tuple[Snapshot, float]:
        snapshot, began_s, _ = self._latest
        return snapshot, time.monotonic() - began_s
