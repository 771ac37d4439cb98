"""The settings that say how a logger table is read."""

from functools import partial
from itertools import pairwise
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from plant.config.asking import Ask
from plant.config.base import Config, Line
from plant.instruments.models import for_models
from science.units import check_unit

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Separator: TypeAlias = Literal["tab", "semicolon", "comma", "bar", "spaces"]
TimeRole: TypeAlias = Literal[
    "date", "time", "zone", "year", "month", "day", "day_of_year", "hour", "minute", "second", "hhmm", "unix", "excel"
]
# A column's number, or a cell that is one, may be written without quotes.
Cell = Annotated[Line, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]

_IS_LASER = for_models(lambda model: model.is_laser)
_IS_SIMPLE = for_models(lambda model: not model.is_laser)
_of_table = partial(
    Ask, group="Table", when=lambda settings: _IS_SIMPLE(settings) or bool(settings.get("size_classes"))
)
_of_odd_table = partial(_of_table, group="Unusual tables", advanced=True)
_OPTION_END = " in the plant file)"
_AS_TOLD = "As the file tells"


def _rising(edges_um: tuple[float, ...]) -> tuple[float, ...]:
    if any(lower >= upper for lower, upper in pairwise(edges_um)):
        raise ValueError("each edge must be larger than the one before")
    return edges_um


class SizeClasses(Config):
    first: Annotated[Cell, Ask("Column of the finest class", "Give its header or its number. The first column is 1.")]
    last: Annotated[Cell, Ask("Column of the coarsest class")]
    unit: Annotated[Literal["uL/L", "mg/L"], Ask("Unit of the classes", choices={"uL/L": "µL/L"})] = "uL/L"
    transmission: Annotated[
        Cell | None, Ask("Column of transmission", "Its values must be from 0 to 1.", empty="None")
    ] = None
    edges_um: Annotated[
        tuple[Annotated[float, Field(ge=0.01, le=100_000)], ...],
        AfterValidator(_rising),
        Ask(
            "Edges of the classes",
            "Write one edge on each line. There is one more edge than there are classes.",
            unit="µm",
            empty="The model's own",
        ),
    ] = ()


class TableOptions(Config):
    """What a logger table may not tell by itself."""

    size_classes: Annotated[
        SizeClasses | None,
        Ask(
            "Files are",
            choices={"SizeClasses": "Tables with a column per size class"},
            empty="The instrument's own",
            when=_IS_LASER,
        ),
    ] = None
    column: Annotated[
        Cell | None,
        _of_table(
            "Column",
            "Give its header, a part of the header, or its number. The first column is 1.",
            empty="The only one",
            when=_IS_SIMPLE,
        ),
    ] = None
    series: Annotated[
        Cell | None,
        _of_table("Series", "Give it if the table has several series, such as tags or stations.", empty="The only one"),
    ] = None
    unit: Annotated[
        Annotated[Line, AfterValidator(check_unit)] | None,
        _of_table("Unit", "Such as mg/L or g/L.", empty=_AS_TOLD, when=_IS_SIMPLE),
    ] = None
    date_order: Annotated[
        DateOrder | None,
        _of_table(
            "Order of dates",
            choices={"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
            empty=_AS_TOLD,
        ),
    ] = None
    separator: Annotated[
        Separator | None,
        _of_odd_table(
            "Cells are parted by", choices={"bar": "|", "tab": "tabs", "semicolon": ";", "comma": ","}, empty=_AS_TOLD
        ),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        _of_odd_table("Decimal mark", choices={"point": "Point: 1.5", "comma": "Comma: 1,5"}, empty=_AS_TOLD),
    ] = None
    time_columns: Annotated[
        dict[TimeRole, Cell],
        _of_odd_table("Time columns", "Write one on each line, such as date = Datum or day_of_year = 3."),
    ] = Field(default_factory=dict)
    rows_where: Annotated[
        dict[Cell, Cell],
        _of_odd_table("Rows to read", "Give a column and the value that it must have, such as Station = Intake."),
    ] = Field(default_factory=dict)
    missing: Annotated[
        tuple[Cell, ...],
        _of_odd_table("Codes for no value", "Write one code on each line. The usual codes are already known."),
    ] = ()
    quality_column: Annotated[
        Cell | None, _of_odd_table("Column of quality marks", empty="One named Quality, Status or the like")
    ] = None
    good_marks: Annotated[
        tuple[Cell, ...],
        _of_odd_table("Marks of a good row", "Write one mark on each line. A row with any other mark gives no value."),
    ] = ()
    sheet: Annotated[Line | None, _of_odd_table("Sheet of a workbook", empty="The one with the series")] = None


def option(name: str) -> str:
    """How a message names one of these settings. A page shows it through `in_form_words`."""
    return f"--{name.replace('_', '-')} (source.{name}{_OPTION_END}"


def in_form_words(text: str) -> str:
    if _OPTION_END in text:
        for name, ask in TableOptions.asks().items():
            text = text.replace(option(name), f"the field “{ask.title}”")
    return text
