"""Where an instrument's data comes from: the `source` key of a plant file."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, GetJsonSchemaHandler, PositiveFloat
from pydantic_core import CoreSchema

from plant.config.asking import Ask
from plant.config.base import Config, Slug
from plant.config.extras import lacking_extra
from plant.instruments.models import Model
from plant.numbers import exact
from science.units import Quantity, UnitError, find_unit


class Source(Config):
    """The settings of one kind of source. The kinds that bring records are in ingest/sources."""

    KEY: ClassVar[str]  # the key that only this kind has in a plant file
    TITLE: ClassVar[str]  # its name in the set-up form
    IS_COLLECTED: ClassVar[bool] = True  # a collector fetches its records
    IS_ENTERED_BY_HAND: ClassVar[bool] = False
    MISFIT: ClassVar[str] = "it carries one number, which is not enough for a {model}"  # why `fits` says no
    LIBRARY: ClassVar[str | None] = None  # the module that the extra named KEY installs

    @property
    def description(self) -> str:
        """Where the readings come from, as the pages show it."""
        return str(getattr(self, self.KEY))

    @property
    def interval_s(self) -> float | None:
        """The time between readings, if these settings fix it."""
        return None

    @property
    def shared_place(self) -> str | None:
        """The share or device that other sources may depend on too, so that they would be lost together."""
        return None

    @property
    def has_own_clock(self) -> bool:
        """True if the records that a collector delivers bear the device's time, and not that of their arrival."""
        return False

    @property
    def column_settings(self) -> object:
        """The settings that say which of several numbers is the reading."""
        return None

    @property
    def secrets(self) -> dict[str, str]:
        """The settings that `model_dump` leaves out, so that no answer, export or audit entry can hold them."""
        return {}

    def with_secrets_of(self, stored: "Source | None") -> Self:
        """Settings that were exported lack their secrets, and must not erase them when they come back."""
        return self

    @property
    def lacking_extra(self) -> str | None:
        return lacking_extra(self.KEY, self.LIBRARY) if self.LIBRARY else None

    @classmethod
    def fits(cls, model: Model) -> bool:
        """By default a source carries one number, which is not enough for size classes."""
        return not model.has_sizes

    def check_settings(self, model: Model) -> None:
        """Raises ValueError for a setting that does not suit the model."""

    def with_whole_paths(self, resolve: Callable[[str], str]) -> Self:
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        if cls is Source:
            return {"anyOf": [handler(kind.__pydantic_core_schema__) for kind in SOURCE_KINDS]}
        return handler(schema)


class ConstantSource(Source):
    KEY, TITLE, IS_COLLECTED = "constant", "A constant", False
    MISFIT = "only a signal can be a constant"

    constant: Annotated[
        float, Ask("Value", "Give it in the unit that fits the signal: m³/s, MW, m, Pa, °C, % or a price per kWh.")
    ]

    @property
    def description(self) -> str:
        return f"Constant, {exact(self.constant)}"

    @classmethod
    def fits(cls, model: Model) -> bool:
        return model.is_signal


class Candidate(Config):
    instrument: Annotated[Slug, Ask("Instrument", refers_to=lambda model: model.is_sensor)]
    above_mg_l: Annotated[PositiveFloat | None, Ask("Trusted above", unit="mg/L", empty="Any")] = None
    below_mg_l: Annotated[PositiveFloat | None, Ask("Trusted below", unit="mg/L", empty="Any")] = None


class CombinedSource(Source):
    KEY, TITLE, IS_COLLECTED = "first_of", "Other instruments", False

    first_of: Annotated[
        tuple[
            Annotated[
                Candidate, BeforeValidator(lambda entry: {"instrument": entry} if isinstance(entry, str) else entry)
            ],
            ...,
        ],
        Field(min_length=1, max_length=10),
        Ask("Choice", "The first instrument that has a trustworthy reading is used."),
    ]
    disagreement_ratio: Annotated[
        float,
        Field(gt=1, le=100),
        Ask(
            "Sources disagree beyond a factor of",
            "With 2, they disagree if one reads more than twice as much as another.",
        ),
    ] = 2.0
    default_d50_um: Annotated[
        Annotated[float, Field(ge=2, le=400)] | None,
        Ask(
            "Usual median size",
            "It is used when no laser has measured the water for a day.",
            unit="µm",
            empty="No sizes then",
        ),
    ] = None
    default_spread: Annotated[
        float, Field(ge=1.2, le=10), Ask("Usual spread of sizes", "The spread is √(d84 / d16).")
    ] = 3.0

    @property
    def description(self) -> str:
        return "The first usable of " + ", ".join(entry.instrument for entry in self.first_of)

    @classmethod
    def fits(cls, model: Model) -> bool:
        return model.is_combined


# Importing `ingest` puts the other kinds in front of these.
SOURCE_KINDS: list[type[Source]] = [ConstantSource, CombinedSource]


def source_by_its_key(source: Any) -> Any:
    if source is None or isinstance(source, Source):
        return source
    for kind in SOURCE_KINDS:
        if isinstance(source, dict) and kind.KEY in source:
            return kind.model_validate(source)
    raise ValueError(f"it needs one of the keys {', '.join(kind.KEY for kind in SOURCE_KINDS)}")


def check_source_unit(unit: str | None, quantity: Quantity | None) -> None:
    try:
        if unit and quantity:
            find_unit(unit, quantity)
    except UnitError as error:
        raise ValueError(f"source.unit: {error}") from None
