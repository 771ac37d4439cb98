"""`siltwatch replay`: what the alarm rules would have done on a logger's table, with no plant and no database."""

import csv
import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.cli.read import DateOrder
from plant.errors import InputError


def replay(
    file: Annotated[Path, Argument(metavar="FILE", help="A logger's table, or the output of `siltwatch read`.")],
    limit: Annotated[float, Option(help="In the column's own unit.")],
    column: Annotated[str | None, Option(help="Its header, or a part of it. Needless if there is only one.")] = None,
    horizon_min: Annotated[float, Option(help="How far warnings look ahead; 0 turns them off.")] = 120,
    count: Annotated[int, Option(help="Readings in a row, to raise an alarm and to clear it.")] = 3,
    deadband_percent: Annotated[float, Option(help="An alarm clears this far under the limit.")] = 10,
    min_duration_s: Annotated[float, Option(help="How long readings must stay over the limit.")] = 0,
    series: Annotated[str | None, Option(help="One of the series in a long table, such as a tag.")] = None,
    timezone: Annotated[str, Option(help="Of the logger's clock, such as Europe/Zurich.")] = "UTC",
    date_order: Annotated[DateOrder | None, Option(help="Where the dates do not tell.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, where the numbers do not tell.")] = None,
    time_columns: Annotated[str | None, Option(help="Such as year=2,day_of_year=3,hhmm=4.")] = None,
    rows_where: Annotated[str | None, Option(help="Such as 1=30: only rows with 30 in column 1.")] = None,
    missing: Annotated[list[str] | None, Option(help="A further mark for a missing value; repeatable.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
) -> None:
    """Print as CSV when a limit would have warned, sounded and cleared."""
    # Imported here so that other commands start without numpy.
    from pydantic import ValidationError

    from app.cli.read_table import load_table, time_cells
    from ingest.pipeline.replay import replay_column
    from plant.config.validation import first_finding
    from plant.instruments.alarm_settings import AlarmSettings

    if not 0 < limit < math.inf:
        raise InputError(f"--limit {limit:g}: give a number above zero")
    try:
        alarm = AlarmSettings(
            count=count,
            deadband_percent=deadband_percent,
            min_duration_s=min_duration_s,
            warning_horizon_min=horizon_min,
        )
    except ValidationError as error:
        key, reason = first_finding(error)
        raise InputError(f"--{key.removeprefix('warning_').replace('_', '-')}: {reason}") from None

    table = load_table(
        file,
        column=column,
        series=series,
        timezone=timezone,
        date_order=date_order,
        decimal=decimal,
        time_columns=time_columns,
        rows_where=rows_where,
        missing=missing,
        sheet=sheet,
    )
    if len(table.numeric_columns) > 1:
        names = ", ".join(repr(each.name) for each in table.numeric_columns)
        raise InputError(f"{file}: choose one of {names} with --column")
    if table.times is None or not table.numeric_columns:
        raise InputError(f"{file}: no row holds both a time and a number" + (f" in {column!r}" if column else ""))

    times, events = replay_column(table, table.numeric_columns[0], limit, alarm)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["time", "event"])
    writer.writerows(zip(time_cells(times), events, strict=True))
