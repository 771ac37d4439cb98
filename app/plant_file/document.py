"""Reading, applying and writing the file as a whole."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError, create_model
from sqlalchemy import Connection, Engine

from app.plant_file import channels, desanders, instruments, opcua_server, scada, signals, site, turbines
from app.plant_file.nesting import refuse_deep_nesting
from app.plant_file.section import Applying, Section, key_errors
from plant.config.base import Config
from plant.config.validation import describe
from plant.errors import InputError

# In the order in which they are applied: each may refer to those before it.
_SECTIONS: list[Section[Any]] = [
    site.SECTION,
    scada.SECTION,  # early, so that what is added finds its block waiting
    opcua_server.SECTION,
    signals.SECTION,
    instruments.SECTION,
    turbines.SECTION,
    desanders.SECTION,
    channels.SECTION,
]

_FIELDS: dict[str, Any] = {section.key: (section.content, None) for section in _SECTIONS}
PlantFile = create_model("PlantFile", __base__=Config, **_FIELDS)


def read_plant_bytes(data: bytes) -> Config:
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        refuse_deep_nesting(text)
        content = PlantFile.model_validate(tomllib.loads(text))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save the file with that encoding.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{error}.") from error
    except RecursionError as error:
        raise InputError("its brackets are nested too deeply.") from error
    except ValidationError as error:
        raise InputError(f"{describe(error)}.") from error
    if not content.model_fields_set:
        raise InputError("it holds no settings.")
    return content


def apply_plant_bytes(db: Connection, data: bytes, *, name: str, base: Path | None = None) -> list[str]:
    """Apply all of the file or none of it. What it does not name is left alone. Returns remarks for the user."""
    applying = Applying(base)
    with key_errors(name), db.begin_nested():
        content = read_plant_bytes(data)
        for section in _SECTIONS:
            if section.key in content.model_fields_set:
                section.apply(db, getattr(content, section.key), applying)
    return applying.remarks


def apply_plant_file(engine: Engine, path: Path) -> list[str]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    with engine.begin() as db:
        return apply_plant_bytes(db, data, name=str(path), base=path.resolve().parent)


def _table(key: str, config: Config) -> str:
    return tomli_w.dumps({key: config.model_dump(exclude_defaults=True)})


def export_plant_file(db: Connection) -> str:
    tables = ["# A Siltwatch plant file. Settings that have their default value are left out.\n"]
    for section in _SECTIONS:
        key, content = section.key, section.export(db)
        if isinstance(content, list):
            # One by one: tomli-w would write short entries as an inline array, to which no `[[key]]` can be added.
            tables += [f"[[{key}]]\n" + _table(key, entry).removeprefix(f"[{key}]\n") for entry in content]
        else:
            tables.append(_table(key, content))
    return "\n".join(tables)
