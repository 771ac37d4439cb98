"""`[[signals]]`: the plant's own numbers."""

from sqlalchemy import Connection

from app.plant_file.instruments import stored_config
from app.plant_file.section import Applying, Section, key_errors, refuse_repeats
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import list_signals
from plant.setup.instruments import save_instrument


def _export(db: Connection) -> list[InstrumentConfig]:
    return [signal.config for signal in list_signals(db)]


def _apply(db: Connection, entries: list[InstrumentConfig], applying: Applying) -> None:
    refuse_repeats("signals", entries, "slug")
    for number, entry in enumerate(entries, 1):
        key = f"signals[{number}]"
        if not entry.spec.is_signal:
            raise InputError(f"{key}.model: {entry.model} is not a signal; it belongs in [[instruments]].")
        config = stored_config(db, entry, applying, key)
        with key_errors(key):
            save_instrument(db, config=config)


SECTION = Section("signals", list[InstrumentConfig], _export, _apply)
