"""What other people's scripts can rely on, one promise a line. `make surface` adds new ones to the record."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import create_engine
from typer.main import get_command

import science
from app.api.description import describe_api
from app.cli.main import cli
from app.plant_file.document import PlantFile
from app.web import create_app
from plant.settings import Settings

RECORD = Path(__file__).parents[1] / "tests" / "surface" / "surface.txt"


def _functions() -> Iterator[str]:
    for name in science.__all__:
        yield f"python science.{name}"
        for position, parameter in enumerate(inspect.signature(getattr(science, name)).parameters.values(), 1):
            line = f"python science.{name} {parameter.name}"
            yield line
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{line} at position {position}"
            if parameter.default is not parameter.empty:
                yield f"{line} = {parameter.default!r}"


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


def _routes() -> Iterator[str]:
    # The engine is never connected.
    app = create_app(create_engine("postgresql+psycopg://"), Settings())
    for path, operations in describe_api(app)["paths"].items():
        for method, operation in operations.items():
            line = f"http {method.upper()} {path}"
            yield line
            yield from (f"{line} ?{each['name']}" for each in operation.get("parameters", ()) if each["in"] == "query")


def current_surface() -> set[str]:
    plant_file = PlantFile.model_json_schema()
    return {
        *_functions(),
        *_commands(get_command(cli), "command siltwatch"),
        *(f"environment SILTWATCH_{name.upper()}" for name in Settings.model_fields),
        *_routes(),
        *(f"plant-file {key}" for key in _keys(plant_file, plant_file)),
    }


def recorded_surface() -> set[str]:
    return set(RECORD.read_text(encoding="utf-8").splitlines()) if RECORD.exists() else set()


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded_surface() | current_surface())) + "\n", encoding="utf-8")
