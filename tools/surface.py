"""What other people's scripts can rely on, one promise a line. `make surface` adds new ones to the record."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from enum import Enum, EnumType
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Engine, create_engine
from typer.main import get_command

import science
from app.api.description import describe_api
from app.cli.main import cli
from app.plant_file.document import PlantFile
from app.web import create_app
from plant.exports.columns import FIRST_COLUMNS, ORIGIN, class_columns, value_column
from plant.exports.reading import _sample_columns
from plant.instruments.models import MODELS
from plant.scada.registers import MAP, start_of
from plant.settings import Settings
from workers.celery_app import make_celery
from workers.schedule import RUN_SCHEDULED, SCHEDULE

RECORD = Path(__file__).parents[1] / "tests" / "surface" / "surface.txt"


def _parameters(function: Any) -> list[inspect.Parameter]:
    """Without `*args` and `**kwargs`, whose names no caller uses."""
    if not callable(function) or isinstance(function, EnumType):
        return []
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception class inherits a built-in constructor, which has no signature.
        return []
    return [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]


def _is_from_science(member: Any) -> bool:
    return str(getattr(member, "__module__", "")).partition(".")[0] == "science"


def _science_modules() -> list[str]:
    found = (each.name for each in pkgutil.walk_packages(science.__path__, "science."))
    return [name for name in found if "._" not in name]


def _class_members(path: str, owner: type) -> Iterator[tuple[str, Any]]:
    for name in sorted({name for base in owner.__mro__ if _is_from_science(base) for name in vars(base)}):
        member = getattr(owner, name, None)
        if not name.startswith("_") and (inspect.isroutine(member) or isinstance(member, property | Enum)):
            yield f"{path}.{name}", member


def _science_members(*, with_imported: bool) -> Iterator[tuple[str, Any]]:
    """Each public function, class, method, property and enum member, by its dotted path."""
    yield from ((f"science.{name}", getattr(science, name)) for name in science.__all__)
    for module in map(import_module, _science_modules()):
        for name in dir(module):
            member = getattr(module, name)
            is_code = inspect.isclass(member) or inspect.isfunction(inspect.unwrap(member))
            if name.startswith("_") or not is_code or not _is_from_science(member):
                continue
            if with_imported or member.__module__ == module.__name__:
                yield f"{module.__name__}.{name}", member
                if inspect.isclass(member):
                    yield from _class_members(f"{module.__name__}.{name}", member)


def _science(*, with_imported: bool) -> Iterator[str]:
    yield from (f"python {module}" for module in _science_modules())
    for path, member in _science_members(with_imported=with_imported):
        yield f"python {path}"
        if isinstance(member, Enum):
            yield f"python {path} = {member.value!r}"
        for position, parameter in enumerate(_parameters(member), 1):
            line = f"python {path} {parameter.name}"
            yield line
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{line} at position {position}"
            if parameter.default is not parameter.empty:
                # Only a published formula's defaults are fixed. The others are tuning, which may improve.
                is_published = path.removeprefix("science.") in science.__all__
                yield f"{line} = {parameter.default!r}" if is_published else f"{line} is optional"


def newly_required_arguments(promised: set[str]) -> list[str]:
    """Arguments without a default that a promised function has gained. Each one breaks every existing call."""
    return [
        f"{path} {parameter.name}"
        for path, member in _science_members(with_imported=True)
        for parameter in _parameters(member)
        if parameter.default is parameter.empty
        and f"python {path}" in promised
        and f"python {path} {parameter.name}" not in promised
    ]


def _commands(command: Any, line: str) -> Iterator[str]:
    yield line
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for position, _ in enumerate(arguments, 1):
        yield f"{line} argument {position}"
    for option in (each for each in command.params if each not in arguments):
        yield from (f"{line} {flag}" for flag in option.opts + option.secondary_opts)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(subcommand, f"{line} {name}")


def _keys(schema: Any, root: dict[str, Any], path: str = "", within: tuple[str, ...] = ()) -> Iterator[str]:
    """The dotted path of every property in a JSON schema, whatever its models are called."""
    if not isinstance(schema, dict):
        return
    if (reference := schema.get("$ref")) and reference not in within:
        target = root
        for part in reference.split("/")[1:]:
            target = target[part]
        yield from _keys(target, root, path, (*within, reference))
    alternatives = [each for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, ())]
    for inner in (*alternatives, schema.get("items"), schema.get("additionalProperties")):
        yield from _keys(inner, root, path, within)
    for name, inner in schema.get("properties", {}).items():
        yield path + name
        yield from _keys(inner, root, f"{path}{name}.", within)


def _body_lines(line: str, body: dict[str, Any], description: dict[str, Any]) -> Iterator[str]:
    for media_type, content in body.get("content", {}).items():
        yield f"{line} as {media_type}"
        yield from (f"{line} {key}" for key in _keys(content.get("schema"), description))


def _routes(engine: Engine) -> Iterator[str]:
    description = describe_api(create_app(engine, Settings()))
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            line = f"http {method.upper()} {path}"
            yield line
            yield from (f"{line} ?{each['name']}" for each in operation.get("parameters", ()) if each["in"] == "query")
            yield from _body_lines(f"{line} takes", operation.get("requestBody", {}), description)
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    yield f"{line} gives {status}"
                    yield from _body_lines(f"{line} gives", response, description)


def _registers() -> Iterator[str]:
    for area, registers in MAP.items():
        for block in (0,) if area == "header" else (1, 2):
            yield f"modbus {area} block {block} starts at {start_of(area, block)}"
        for register in registers:
            line = f"modbus {area} +{register.offset} {register.name}"
            yield f"{line} is {register.type} {register.unit}".rstrip()
            yield f"{line} reads {register.on_the_wire({})} when unknown"
            if register.copy_of:
                yield f"{line} copies {register.copy_of} times {register.factor:g}"
            # Each code or bit has a line of its own, so that a new one can be added.
            codes = register.meaning.rpartition(": ")[2]
            is_coded = re.fullmatch(r"\d+ [a-z ]+(, \d+ [a-z ]+)+", codes)
            yield from (f"{line} means {each}" for each in (codes.split(", ") if is_coded else [register.meaning]))


def _monthly_columns() -> Iterator[str]:
    for name, model in MODELS.items():
        numbers = [value_column(model) if each == "value" else each for each in _sample_columns(model)]
        yield from (f"monthly-file {name} {column}" for column in (*FIRST_COLUMNS, ORIGIN, *numbers))
    yield from (f"monthly-file size class {column}" for column in class_columns(np.array([1.23456, 20.0])))


def _tasks(engine: Engine) -> Iterator[str]:
    """Messages with these names and arguments may wait in a broker during an upgrade."""
    for name, task in make_celery(engine, Settings()).tasks.items():
        if not name.startswith("celery."):
            yield f"task {name}"
            yield from (f"task {name} argument {position}" for position, _ in enumerate(_parameters(task.run), 1))
    yield from (f"task {RUN_SCHEDULED} job {name}" for name in SCHEDULE)


def current_surface(*, with_imported: bool = True) -> set[str]:
    """A `science` name that has moved keeps its promise if its old module imports it: `with_imported` counts those."""
    engine = create_engine("postgresql+psycopg://")  # It is never connected.
    plant_file = PlantFile.model_json_schema()
    return {
        *_science(with_imported=with_imported),
        *_commands(get_command(cli), "command siltwatch"),
        *(f"environment SILTWATCH_{name.upper()}" for name in Settings.model_fields),
        *_routes(engine),
        *(f"plant-file {key}" for key in _keys(plant_file, plant_file)),
        *_registers(),
        *_monthly_columns(),
        *_tasks(engine),
    }


def recorded_surface() -> set[str]:
    return set(RECORD.read_text(encoding="utf-8").splitlines()) if RECORD.exists() else set()


if __name__ == "__main__":
    promises = recorded_surface() | current_surface(with_imported=False)
    RECORD.write_text("\n".join(sorted(promises)) + "\n", encoding="utf-8")
