"""`siltwatch read`: a file's readings as CSV, with no plant and no database."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

_Shape = Literal["spherical", "random"]
DateOrder = Literal["dmy", "mdy", "ymd"]


def read(
    file: Annotated[Path, Argument(metavar="FILE", help="A LISST file, raw or processed, or a logger's table.")],
    model: Annotated[str | None, Option(help="Such as lisst-100x-c, lisst-200x or lisst-infinite.")] = None,
    calibration: Annotated[Path | None, Option(metavar="DIR", help="The calibration files, or an .RBN.")] = None,
    serial: Annotated[int | None, Option(help="Where the calibration files list several instruments.")] = None,
    background: Annotated[Path | None, Option(metavar="FILE", help="A clean-water background.")] = None,
    year: Annotated[int | None, Option(help="Of the first record, for files that hold none.")] = None,
    shape: Annotated[_Shape | None, Option(help="Of the grains.")] = None,
    timezone: Annotated[str, Option(help="Of the instrument's clock, such as Europe/Zurich.")] = "UTC",
    path_reduction: Annotated[float | None, Option(help="0.9 for a 90 % path reduction module.")] = None,
    dilution_factor: Annotated[float | None, Option(help="Multiplies every concentration.")] = None,
    bands_um: Annotated[tuple[float, float] | None, Option(help="The two band boundaries. [default: 75 200]")] = None,
    skipped_classes: Annotated[int | None, Option(help="How many of the finest classes to leave out.")] = None,
    random_size_labels: Annotated[str | None, Option(help="Type C, random shape: 1.9-381 or 200x.")] = None,
    column: Annotated[str | None, Option(help="A table's column: its header, or a part of it.")] = None,
    series: Annotated[str | None, Option(help="One of the series in a long table, such as a tag.")] = None,
    separator: Annotated[str | None, Option(help="tab, semicolon, comma, bar or spaces.")] = None,
    quality_column: Annotated[str | None, Option(help="The column that marks each row as good or bad.")] = None,
    good_marks: Annotated[list[str] | None, Option(help="A mark of a good row; repeatable.")] = None,
    date_order: Annotated[DateOrder | None, Option(help="Where a table's dates do not tell.")] = None,
    decimal: Annotated[str | None, Option(help="A table's decimal mark, where its numbers do not tell.")] = None,
    time_columns: Annotated[str | None, Option(help="Such as year=2,day_of_year=3,hhmm=4.")] = None,
    rows_where: Annotated[str | None, Option(help="Such as 1=30: only rows with 30 in column 1.")] = None,
    missing: Annotated[list[str] | None, Option(help="A further mark for a missing value; repeatable.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    classes: Annotated[tuple[str, str] | None, Option(help="A table's columns of finest and coarsest size.")] = None,
    class_edges_um: Annotated[str | None, Option(help="Such as 2,63,250. [default: the model's own]")] = None,
    class_unit: Annotated[str, Option(help="Of those columns: uL/L or mg/L.")] = "uL/L",
    transmission_column: Annotated[str | None, Option(help="Beside the size classes, from 0 to 1.")] = None,
) -> None:
    """Print a file's readings as CSV. What is not given is looked for beside the file."""
    # Imported here so that other commands start without numpy.
    from app.cli.read_capture import print_if_capture
    from app.cli.read_exported import print_if_exported
    from app.cli.read_lisst import is_lisst_file, print_readings
    from app.cli.read_setup import Request
    from app.cli.read_table import print_table, typed_options

    if column is None and print_if_exported(file):
        return
    of_table: dict[str, Any] = {
        "series": series,
        "separator": separator,
        "quality_column": quality_column,
        "good_marks": good_marks or (),
        "date_order": date_order,
        "decimal": decimal,
        "time_columns": time_columns,
        "rows_where": rows_where,
        "missing": missing,
        "sheet": sheet,
    }
    if not classes and (column is not None or not is_lisst_file(file, model)):
        if column is not None or not print_if_capture(file, timezone):
            print_table(file, column=column, timezone=timezone, **of_table)
        return
    mapping = classes and {
        "first": classes[0],
        "last": classes[1],
        "edges_um": class_edges_um.split(",") if class_edges_um else [],
        "unit": class_unit,
        "transmission": transmission_column,
    }
    settings = {
        "source": dict(typed_options(**of_table)) | {"folder": ".", "size_classes": mapping},
        "model": model,
        "year": year,
        "shape": shape,
        "timezone": timezone,
        "path_reduction": path_reduction,
        "dilution_factor": dilution_factor,
        "bands_um": bands_um,
        "skipped_classes": skipped_classes,
        "random_size_labels": random_size_labels,
    }
    given = {key: value for key, value in settings.items() if value is not None}
    print_readings(Request(file, given, calibration, background, serial))
