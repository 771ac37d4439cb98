"""Where an instrument's data comes from: the `source` key of a plant file."""

from functools import partial
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat

from plant.config.asking import Ask
from plant.config.base import Config, Line, Slug
from plant.instruments.modbus_source import ModbusSource
from plant.instruments.models import for_models
from plant.instruments.port_source import PortSource
from plant.instruments.push_source import PushSource
from plant.instruments.size_classes import Cell, SizeClasses
from plant.numbers import exact
from science.units import check_unit

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
TimeRole: TypeAlias = Literal[
    "date", "time", "zone", "year", "month", "day", "day_of_year", "hour", "minute", "second", "hhmm", "unix", "excel"
]

_IS_LASER = for_models(lambda model: model.is_laser)
_IS_SIMPLE = for_models(lambda model: not model.is_laser)
_of_table = partial(
    Ask, group="Table", when=lambda settings: _IS_SIMPLE(settings) or bool(settings.get("size_classes"))
)
_of_odd_table = partial(_of_table, group="Unusual tables", advanced=True)
_AS_TOLD = "As the file tells"


def _within_folder(pattern: str) -> str:
    if pattern.startswith(("/", "\\")) or ":" in pattern:
        raise ValueError("give names within the folder, such as *.csv, and not a whole path")
    if any("**" in part and part != "**" for part in pattern.split("/")[:-1]):
        raise ValueError("** must stand alone between slashes, as in **/*.csv")
    return pattern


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
        _of_table("Column", "Its header, part of that, or its number from 1.", empty="The only one", when=_IS_SIMPLE),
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
    decimal: Annotated[
        Literal["point", "comma"] | None,
        _of_odd_table("Decimal mark", choices={"point": "Point: 1.5", "comma": "Comma: 1,5"}, empty=_AS_TOLD),
    ] = None
    time_columns: Annotated[
        dict[TimeRole, Cell], _of_odd_table("Time columns", "One a line, such as date = Datum or day_of_year = 3.")
    ] = Field(default_factory=dict)
    rows_where: Annotated[
        dict[Cell, Cell], _of_odd_table("Rows to read", "A column and what it holds, such as Station = Intake.")
    ] = Field(default_factory=dict)
    missing: Annotated[tuple[Cell, ...], _of_odd_table("Codes for no value", "One a line, beyond the usual ones.")] = ()
    sheet: Annotated[Line | None, _of_odd_table("Sheet of a workbook", empty="The first that fits")] = None


class FolderSource(TableOptions):
    # Absolute once stored.
    folder: Annotated[Line, Ask("Folder", "Its whole path on the computer that runs Siltwatch. It is only read.")]
    pattern: Annotated[
        Line, AfterValidator(_within_folder), Ask("File names", "* is all files, *.csv only those that end so.")
    ] = "*"

    @property
    def description(self) -> str:
        return self.folder


class ConstantSource(Config):
    constant: Annotated[float, Ask("Value", "In m³/s, MW, m, Pa, °C, % or per kWh, whichever fits the signal.")]

    @property
    def description(self) -> str:
        return f"Constant, {exact(self.constant)}"


class Candidate(Config):
    instrument: Annotated[Slug, Ask("Instrument", refers_to=lambda model: model.is_sensor)]
    above_mg_l: Annotated[PositiveFloat | None, Ask("Trusted above", unit="mg/L", empty="Any")] = None
    below_mg_l: Annotated[PositiveFloat | None, Ask("Trusted below", unit="mg/L", empty="Any")] = None


class CombinedSource(Config):
    first_of: Annotated[
        tuple[
            Annotated[
                Candidate, BeforeValidator(lambda entry: {"instrument": entry} if isinstance(entry, str) else entry)
            ],
            ...,
        ],
        Field(min_length=1, max_length=10),
        Ask("Choice", "The first that has a sound value is used."),
    ]
    disagreement_ratio: Annotated[
        float, Field(gt=1, le=100), Ask("Sources disagree beyond a factor of", "2 means double or half.")
    ] = 2.0
    default_d50_um: Annotated[
        Annotated[float, Field(ge=2, le=400)] | None,
        Ask("Usual median size", "For when no laser has seen the water for a day.", unit="µm", empty="No sizes then"),
    ] = None
    default_spread: Annotated[float, Field(ge=1.2, le=10), Ask("Usual spread of sizes", "√(d84 / d16).")] = 3.0

    @property
    def description(self) -> str:
        return "The first usable of " + ", ".join(entry.instrument for entry in self.first_of)


Source: TypeAlias = FolderSource | PortSource | ModbusSource | PushSource | ConstantSource | CombinedSource

# A source's kind is told by one key, which only that kind has.
_BY_KEY: dict[str, type[Config]] = {
    "folder": FolderSource,
    "port": PortSource,
    "modbus": ModbusSource,
    "push": PushSource,
    "constant": ConstantSource,
    "first_of": CombinedSource,
}


def source_by_its_key(source: Any) -> Any:
    """Left to itself, pydantic would try every kind and report the complaints of all."""
    if source is None or isinstance(source, Config):
        return source
    for key, kind in _BY_KEY.items():
        if isinstance(source, dict) and key in source:
            return kind.model_validate(source)
    raise ValueError(f"it needs one of the keys {', '.join(_BY_KEY)}")
