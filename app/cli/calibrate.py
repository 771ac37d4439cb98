"""`siltwatch calibrate`: a fit between two columns of a table."""

import json
import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plant.errors import InputError
from science.vocabulary import FitForm

if TYPE_CHECKING:
    from ingest.formats.table import Column
    from science.arrays import Integers, Mask

_KEEP = ("", "0", "0.0", "false", "f", "no", "n")
_EXCLUDE = ("1", "1.0", "true", "t", "yes", "y", "x")
_MAX_LINES_NAMED = 20
_SUMMARY = re.compile(
    r"\W*(total|summ?e?|mean|average|avg|median|mittel(wert)?|moyenne|min|max|std ?dev)[\"':. ]*[,;\t|]",
    re.I,
)


def _is_excluded(file: Path, column: "Column", line_numbers: "Integers") -> "Mask":
    import numpy as np

    for number, cell in zip(line_numbers, column.cells, strict=True):
        if cell.lower() not in _KEEP + _EXCLUDE:
            raise InputError(f"{file}, line {number}: --exclude needs true or false in {column.name!r}, not {cell!r}")
    return np.array([cell.lower() in _EXCLUDE for cell in column.cells], bool)


def _tell_of(file: Path, line_numbers: "Integers", reason: str) -> None:
    if count := len(line_numbers):
        lines = ", ".join(map(str, line_numbers[:_MAX_LINES_NAMED])) + (", …" if count > _MAX_LINES_NAMED else "")
        plural = "s" if count > 1 else ""
        print(f"{file}: left out {count} row{plural} {reason} (line{plural} {lines})", file=sys.stderr)


def calibrate(
    file: Annotated[Path, typer.Argument(help="A table or workbook with one row a sample.")],
    x: Annotated[str, typer.Option("--x", help="The column of the sensor's readings.")],
    y: Annotated[str, typer.Option("--y", help="The column of the laboratory's results.")],
    form: Annotated[FitForm, typer.Option(help="Power and exponential are fitted in log10.")] = "linear",
    exclude: Annotated[str | None, typer.Option(help="A column that is true in rows to leave out.")] = None,
    x_min: Annotated[float, typer.Option(help="Leave out rows with a lower x.", show_default=False)] = -math.inf,
    x_max: Annotated[float, typer.Option(help="Leave out rows with a higher x.", show_default=False)] = math.inf,
    sheet: Annotated[str | None, typer.Option(help="Of a workbook; by default the first that fits.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, if the file does not tell.")] = None,
) -> None:
    """Fit laboratory results to a sensor's readings, and print the fit as JSON."""
    import numpy as np

    from app.cli.read_table import table_options, warn_of_problems
    from ingest.formats.table import read_table
    from science.calibration import FitError, can_fit, fit

    options = table_options(sheet=sheet, decimal=decimal)
    table = read_table(file, options, columns=[x, y], times="ignored")
    xs, ys = (column.values for column in table.columns)
    warn_of_problems(file, table)
    reasons = {}
    if exclude:
        [marks] = read_table(file, options, columns=[x, y, exclude], times="ignored").columns[2:]
        reasons[f"marked in {marks.name!r}"] = _is_excluded(file, marks, table.line_numbers)
    reasons["of totals or averages"] = np.array([bool(_SUMMARY.match(text)) for text in table.line_texts], bool)
    reasons["without both numbers"] = np.isnan(xs + ys)
    reasons["beyond --x-min or --x-max"] = (xs < x_min) | (xs > x_max)
    reasons["with no logarithm, being zero or negative"] = ~can_fit(xs, ys, form)
    kept = np.ones(len(table), bool)
    for reason, applies in reasons.items():
        _tell_of(file, table.line_numbers[kept & applies], reason)
        kept &= ~applies
    try:
        found = fit(xs[kept], ys[kept], form)
    except FitError as error:
        raise InputError(f"{file}: {error}") from None
    curve = found.curve
    result = {"n": found.n, "slope": curve.slope, "intercept": curve.intercept, "r2": found.r2}
    print(json.dumps(result | {"bias_factor": curve.bias_factor}))
