"""`siltwatch flow-test`: the discharge from a fluorometer's trace."""

import json
import math
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from plant.errors import InputError
from plant.flow_tests.bounds import MAX_INJECTION_FIGURE, MAX_STANDARD_TEMPERATURE_C

_SPAN = "FROM:TO in seconds from the first row; found if not given."


def _window(option: str, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start_s, end_s = map(float, text.split(":"))
    except ValueError:
        start_s = end_s = math.nan
    if not 0 <= start_s < end_s < math.inf:
        raise InputError(f"{option} takes seconds from the first row, as in {option} 300:550, not {text!r}")
    return start_s, end_s


def flow_test(
    file: Annotated[Path, typer.Argument(help="The fluorometer's table or workbook.")],
    column: Annotated[str, typer.Option(help="The column of its readings.")],
    injection_ml_min: Annotated[float, typer.Option(help="The pump's rate.")],
    injection_s: Annotated[float, typer.Option(help="How long it ran.")],
    dilution: Annotated[float, typer.Option(help="How many times the injected solution was diluted for the standard.")],
    standard: Annotated[float, typer.Option(help="The standard's reading, background included.")],
    temperature_column: Annotated[str | None, typer.Option(help="The water's temperature in °C.")] = None,
    standard_temperature: Annotated[float | None, typer.Option(help="In °C; by default the water's first.")] = None,
    time_column: Annotated[str | None, typer.Option(help="Times of day, or elapsed time, if not found.")] = None,
    background: Annotated[str | None, typer.Option(help=f"Before the dye: {_SPAN}")] = None,
    plateau: Annotated[str | None, typer.Option(help=_SPAN)] = None,
    background_after: Annotated[str | None, typer.Option(help=_SPAN)] = None,
    sheet: Annotated[str | None, typer.Option(help="Of a workbook; by default the first that fits.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, if the file does not tell.")] = None,
) -> None:
    """Work the discharge out from a dye-dilution test, and print it as JSON."""
    from app.cli.read_table import table_options
    from ingest.formats.dye_trace import read_dye_trace
    from ingest.formats.files import file_errors
    from science.dye import Injection, Windows, evaluate
    from science.dye_trace import TraceError

    figures = {"injection-ml-min": injection_ml_min, "injection-s": injection_s, "dilution": dilution}
    for option, figure in (figures | {"standard": standard}).items():
        if not 0 < figure <= MAX_INJECTION_FIGURE:
            raise InputError(f"--{option} must be a number above 0, not {figure:g}")
    if standard_temperature is not None and not 0 <= standard_temperature <= MAX_STANDARD_TEMPERATURE_C:
        raise InputError(
            f"--standard-temperature must be from 0 to {MAX_STANDARD_TEMPERATURE_C} °C, not {standard_temperature:g}"
        )
    injection = Injection(injection_ml_min, injection_s, dilution, standard, standard_temperature)
    chosen = Windows(
        _window("--background", background),
        _window("--plateau", plateau),
        _window("--background-after", background_after),
    )
    options = table_options(sheet=sheet, decimal=decimal)
    with file_errors(file):
        found = read_dye_trace(
            file, column=column, temperature_column=temperature_column, time_column=time_column, options=options
        )
    try:
        result = evaluate(found.trace, injection, chosen)
    except TraceError as error:
        raise InputError(f"{file}: {error}") from None
    warnings = found.warnings + result.warnings
    for warning in warnings:
        print(f"{file}: {warning}", file=sys.stderr)
    print(json.dumps(asdict(result) | {"warnings": warnings}))
