"""Where an instrument's data comes from: the `source` key of a plant file."""

from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from plant.site.config import Config, Line
from science.units import check_unit

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
TimeRole: TypeAlias = Literal[
    "date", "time", "zone", "year", "month", "day", "day_of_year", "hour", "minute", "second", "hhmm", "unix", "excel"
]
# A column's number, or a cell that is one, may be written without quotes.
_Cell = Annotated[Line, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]


class TableOptions(Config):
    """What a logger table may not tell by itself."""

    column: _Cell | None = None  # a header, an unambiguous part of one, or a number counted from 1
    unit: Annotated[Line, AfterValidator(check_unit)] | None = None
    date_order: DateOrder | None = None
    decimal: Literal["point", "comma"] | None = None
    time_columns: dict[TimeRole, _Cell] = Field(default_factory=dict)
    rows_where: dict[_Cell, _Cell] = Field(default_factory=dict)  # column: what it holds in the rows to read
    missing: tuple[_Cell, ...] = ()  # codes beyond the usual ones
    sheet: Line | None = None


class FolderSource(TableOptions):
    folder: Line  # absolute once stored
    pattern: Line = "*"
