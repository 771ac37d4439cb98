"""`[scada]`."""

from sqlalchemy import Connection

from app.plant_file.section import Applying, Section, key_errors
from plant.scada.config import ScadaConfig
from plant.scada.queries import get_scada, save_scada


def _apply(db: Connection, config: ScadaConfig, applying: Applying) -> None:
    before = get_scada(db).server
    with key_errors("scada"):
        save_scada(db, config=config)
    if config.enabled and config.server != before:
        applying.remarks.append(
            f"Modbus, which has no authentication, is served on {config.address}, port {config.port}."
        )
    elif before.enabled and not config.enabled:
        applying.remarks.append("The Modbus server was turned off.")


SECTION = Section("scada", ScadaConfig, get_scada, _apply)
