"""`[[turbines]]`."""

from sqlalchemy import Connection

from app.plant_file.section import Applying, Section, key_errors, refuse_repeats
from plant.setup.turbines import save_turbine
from plant.turbines.config import TurbineConfig
from plant.turbines.queries import list_turbines


def _export(db: Connection) -> list[TurbineConfig]:
    return [turbine.config for turbine in list_turbines(db)]


def _apply(db: Connection, entries: list[TurbineConfig], applying: Applying) -> None:
    refuse_repeats("turbines", entries, "slug")
    for number, entry in enumerate(entries, 1):
        with key_errors(f"turbines[{number}]"):
            save_turbine(db, config=entry)


SECTION = Section("turbines", list[TurbineConfig], _export, _apply)
