"""`siltwatch read` on a logger table."""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import ValidationError

from app.downloads.spreadsheet import as_text
from ingest.formats.table import Table, read_table
from plant.config.base import known_zone
from plant.config.validation import first_finding
from plant.errors import InputError
from plant.instruments.table_options import TableOptions
from science.arrays import Floats, Times

_MAX_WARNINGS = 20


def typed_options(
    *, time_columns: str | None = None, rows_where: str | None = None, missing: Sequence[str] | None = None, **rest: Any
) -> TableOptions:
    return table_options(
        time_columns=_pairs(time_columns, "--time-columns", "year=2,day_of_year=3,hhmm=4"),
        rows_where=_pairs(rows_where, "--rows-where", "1=30"),
        missing=missing or (),
        **rest,
    )


def load_table(path: Path, *, timezone: str = "UTC", **options: Any) -> Table:
    table = read_table(path, typed_options(**options), _zone(timezone))
    warn_of_problems(path, table)
    if table.times is not None and 0 < 2 * len(np.unique(table.times)) <= len(table):
        print(
            f"{path}: many rows share a time; name a column with the time of day in --time-columns, "
            "or choose one series with --series or --rows-where",
            file=sys.stderr,
        )
    return table


def print_table(path: Path, *, column: str | None = None, **options: Any) -> None:
    table = load_table(path, column=column, **options)
    assert table.times is not None
    columns = table.columns if column else table.numeric_columns
    if not columns or not len(table):
        series = options.get("series")
        lack = (
            f"belongs to the series {series!r}; leave out --series to see their names"
            if series
            else "holds both a time and a number"
        )
        raise InputError(f"{path}: no row {lack}")
    if column and not table.numeric_columns:
        print(f"{path}: column {columns[0].name!r} holds no numbers", file=sys.stderr)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["time", *(["value"] if column else (as_text(each.name) for each in columns))])
    writer.writerows(zip(time_cells(table.times), *(_number_cells(each.values) for each in columns), strict=True))


def table_options(**options: object) -> TableOptions:
    try:
        return TableOptions.model_validate(options)
    except ValidationError as error:
        key, reason = first_finding(error)
        name = key.partition(".")[0].partition("[")[0]
        raise InputError(f"--{name.replace('_', '-')} {options[name]!r}: {reason}") from None


def warn_of_problems(path: Path, table: Table) -> None:
    for problem in table.problems[:_MAX_WARNINGS]:
        print(f"{path}, {problem.place}: {problem.cause}", file=sys.stderr)
    if len(table.problems) > _MAX_WARNINGS:
        print(f"{path}: more lines have problems, up to {table.problems[-1].place}", file=sys.stderr)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(known_zone(name))
    except ValueError as error:
        raise InputError(f"--timezone {error}") from None


def _pairs(text: str | None, option: str, example: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",")] if text else []
    if not all(sign for _, sign, _ in pairs):
        raise InputError(f"{option} takes pairs, as in {option} {example}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def time_cells(times: Times) -> list[str]:
    return [f"{text.removesuffix('.000')}Z" for text in np.datetime_as_string(times, unit="ms").tolist()]


def _number_cells(values: Floats) -> list[str]:
    return ["" if value != value else repr(value).removesuffix(".0") for value in values.tolist()]
