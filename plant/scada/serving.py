"""The Modbus server's state. The database holds it, since the server and the pages may be different processes."""

import errno
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection

from plant.alarms.points import SYSTEM, Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada
from plant.scada.snapshot import TRUSTED_FOR_S
from plant.work.heartbeats import last_beat

PART = "scada"
_POINT = Point(SYSTEM, "scada_failing")
_CAUSES: dict[int | None, str] = {
    errno.EADDRINUSE: "another program is using that port",
    errno.EADDRNOTAVAIL: "that is not an address of this computer",
    errno.EACCES: "that port needs special rights; choose one above 1023",
}


@dataclass(frozen=True)
class Serving:
    state: Literal["off", "waiting", "failing", "listening"]
    text: str


def describe_failure(config: ServerConfig, error: OSError) -> str:
    cause = _CAUSES.get(error.errno) or error.strerror or "the system refused"
    return f"SCADA cannot be served on {config.address}, port {config.port}: {cause}"


def report_failure(db: Connection, *, failure: str | None, now: datetime) -> None:
    active = active_by_point(db, owner=SYSTEM.key)
    set_condition(db, point=_POINT, holds=failure is not None, message=failure or "", active=active, now=now)


def read_serving(db: Connection, *, now: datetime) -> Serving:
    config, heartbeat_at = get_scada(db), last_beat(db, part=PART)
    if not config.enabled:
        return Serving("off", "The Modbus server is off.")
    if heartbeat_at is None or (now - heartbeat_at).total_seconds() > TRUSTED_FOR_S:
        return Serving("waiting", "The Modbus server is not running yet. It runs with the collector.")
    if alarm := active_by_point(db, owner=SYSTEM.key).get(_POINT.key):
        return Serving("failing", f"{alarm.message}. Siltwatch keeps trying.")
    return Serving("listening", f"Listening on {config.address}, port {config.port}.")
