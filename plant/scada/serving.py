"""The state of the servers that SCADA reads. The database holds it, since the pages may be another process."""

import errno
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from sqlalchemy import Connection

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.opcua.config import OpcUaServerConfig
from plant.scada.config import ServerConfig
from plant.scada.snapshot import TRUSTED_FOR_S
from plant.work.heartbeats import last_beat

Served: TypeAlias = ServerConfig | OpcUaServerConfig

_CAUSES: dict[int | None, str] = {
    errno.EADDRINUSE: "another program is using that port",
    errno.EADDRNOTAVAIL: "that is not an address of this computer",
    errno.EACCES: "that port needs special rights; choose one above 1023",
}


@dataclass(frozen=True)
class Protocol:
    name: str
    subject: str  # what its alarm says cannot be served
    part: str  # the name of its lease

    @property
    def point(self) -> Point:
        return Point(SYSTEM, f"{self.part}_failing")


MODBUS, OPC_UA = Protocol("Modbus", "SCADA", "scada"), Protocol("OPC UA", "OPC UA", "opcua")


@dataclass(frozen=True)
class Serving:
    state: Literal["off", "waiting", "failing", "listening"]
    text: str


def describe_failure(protocol: Protocol, config: Served, error: OSError) -> str:
    cause = _CAUSES.get(error.errno) or error.strerror or "the system refused"
    return f"{protocol.subject} cannot be served on {config.address}, port {config.port}: {cause}"


def report_failure(db: Connection, *, protocol: Protocol, failure: str | None, now: datetime) -> None:
    active = active_by_point(db, owner=SYSTEM.key)
    set_condition(db, point=protocol.point, holds=failure is not None, message=failure or "", active=active, now=now)


def read_serving(db: Connection, *, config: Served, now: datetime) -> Serving:
    protocol = MODBUS if isinstance(config, ServerConfig) else OPC_UA
    heartbeat_at = last_beat(db, part=protocol.part)
    if not config.enabled:
        return Serving("off", f"The {protocol.name} server is off.")
    if heartbeat_at is None or (now - heartbeat_at).total_seconds() > TRUSTED_FOR_S:
        return Serving("waiting", f"The {protocol.name} server is not running yet. It runs with the collector.")
    if alarm := active_by_point(db, owner=SYSTEM.key).get(protocol.point.key):
        return Serving("failing", f"{alarm.message}. Siltwatch keeps trying.")
    return Serving("listening", f"Listening on {config.address}, port {config.port}.")
