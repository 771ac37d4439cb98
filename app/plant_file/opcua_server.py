"""`[opcua_server]`."""

from sqlalchemy import Connection

from app.plant_file.section import Applying, Section
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.queries import get_opcua_server, save_opcua_server


def _apply(db: Connection, config: OpcUaServerConfig, applying: Applying) -> None:
    before = get_opcua_server(db)
    after = save_opcua_server(db, config=config)
    applying.remarks.extend(f"Check opcua_server.{key}: {reason}." for key, reason in after.objections().items())
    if after.enabled and after != before and not after.username:
        applying.remarks.append(f"OPC UA is served without a password on {after.address}, port {after.port}.")
    elif before.enabled and not after.enabled:
        applying.remarks.append("The OPC UA server was turned off.")


SECTION = Section("opcua_server", OpcUaServerConfig, get_opcua_server, _apply)
