"""`[[desanders]]`."""

from sqlalchemy import Connection

from app.plant_file.section import Applying, Section, key_errors, refuse_repeats
from plant.desanders.config import DesanderConfig
from plant.desanders.queries import list_desanders, save_desander


def _export(db: Connection) -> list[DesanderConfig]:
    return [desander.config for desander in list_desanders(db)]


def _apply(db: Connection, entries: list[DesanderConfig], applying: Applying) -> None:
    refuse_repeats("desanders", entries, "slug")
    for number, entry in enumerate(entries, 1):
        with key_errors(f"desanders[{number}]"):
            save_desander(db, config=entry)


SECTION = Section("desanders", list[DesanderConfig], _export, _apply)
