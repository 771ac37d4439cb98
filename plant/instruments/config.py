"""One `[[instruments]]` table of a plant file."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from plant.config.asking import Ask, Condition
from plant.config.base import Config, Name, Slug, ZoneName, zone_names
from plant.instruments.alarm_settings import AlarmSettings
from plant.instruments.inputs import Input
from plant.instruments.modbus_source import ModbusSource
from plant.instruments.models import MODELS, Model, for_models
from plant.instruments.port_source import PortSource
from plant.instruments.push_source import PushSource
from plant.instruments.sensor_settings import SensorSettings
from plant.instruments.sources import CombinedSource, ConstantSource, Source, TableOptions, source_by_its_key
from science.vocabulary import BANDS, Band, Shape

_of_clock = partial(Ask, group="Clock", advanced=True)
_of_laser = partial(Ask, group="Sizes and optics", advanced=True, when=for_models(lambda model: model.is_laser))
_SOURCE_TITLES = {
    "FolderSource": "A folder",
    "PortSource": "A serial port or port server",
    "ModbusSource": "A Modbus device",
    "PushSource": "Posts to the API",
    "ConstantSource": "A constant",
    "CombinedSource": "Other instruments",
}
# A source that is not named here fits every model but a best estimate.
_SOURCE_FITS: dict[str, Callable[[Model], bool]] = {
    "PortSource": lambda model: not (model.is_pumped or model.is_combined),
    "ModbusSource": lambda model: not model.has_sizes,
    "PushSource": lambda model: not model.has_sizes,
    "ConstantSource": lambda model: model.is_signal,
    "CombinedSource": lambda model: model.is_combined,
}
_NOT_YET_READ = "A change applies only to records not yet read."


def _known_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"{name!r} is not a model; choose one of {', '.join(MODELS)}")
    return name


def _source_fits(kind: str) -> Condition:
    """Until a model is chosen, a form offers what fits a plain sensor."""
    fits = _SOURCE_FITS.get(kind, lambda model: not model.is_combined)
    return lambda settings: fits(MODELS.get(settings.get("model", ""), MODELS["ssc"]))


class InstrumentConfig(Config):
    slug: Slug
    name: Annotated[Name, Ask("Name", "As operators will see it, such as Intake.")]
    model: Annotated[
        str,
        AfterValidator(_known_model),
        Ask("Model", choices={name: model.title for name, model in MODELS.items()}, reshapes=True),
    ]
    source: Annotated[
        Source | None,
        BeforeValidator(source_by_its_key),
        Ask("Readings come from", group="Source", choices=_SOURCE_TITLES, empty="Uploads only", key_when=_source_fits),
    ] = None
    sensor: Annotated[
        SensorSettings, Ask("Sensor", group="Sensor", when=for_models(lambda model: model.is_simple_sensor))
    ] = SensorSettings()
    limits_mg_l: Annotated[
        dict[Band, Annotated[float, Field(gt=0, le=2_650_000)]],
        Ask(
            "Limit",
            unit="mg/L",
            group="Alarm limits",
            choices={band: band.capitalize() for band in BANDS},
            key_when=lambda band: for_models(lambda model: band in model.bands),
            empty="No alarm",
        ),
    ] = Field(default_factory=dict)
    alarm: Annotated[AlarmSettings, Ask("Alarm rules", group="Alarm rules", advanced=True)] = AlarmSettings()
    timezone: Annotated[
        ZoneName | None, _of_clock("Time zone of its clock", _NOT_YET_READ, empty="The plant's", suggestions=zone_names)
    ] = None
    interval_s: Annotated[
        Annotated[float, Field(gt=0, le=604_800)] | None,
        _of_clock("Time between readings", "Three missed readings make it stale.", unit="s", empty="Learned"),
    ] = None
    year: Annotated[
        Annotated[int, Field(ge=1990, le=2200)] | None,
        _of_clock(
            "Year",
            f"For files that hold none. {_NOT_YET_READ}",
            empty="Worked out",
            when=for_models(lambda model: model.is_laser and model.detector != "200x"),
        ),
    ] = None

    shape: Annotated[
        Shape | None,
        _of_laser(
            "Shape of the grains",
            choices={"spherical": "Spherical", "random": "Random, as natural grains"},
            empty="By file name or model",
        ),
    ] = None
    bands_um: Annotated[
        tuple[PositiveFloat, PositiveFloat],
        _of_laser(
            "Bands",
            unit="µm",
            parts=("Fine ends at", "Coarse begins at"),
            when=for_models(lambda model: model.has_sizes),
        ),
    ] = (75.0, 200.0)
    path_reduction: Annotated[float, Field(ge=0, le=0.99), _of_laser("Path reduction", "0.9 for a 90 % module.")] = 0.0
    dilution_factor: Annotated[float, Field(ge=1, le=1000), _of_laser("Dilution factor", "1 if undiluted.")] = 1.0
    density_g_cm3: Annotated[
        float,
        Field(ge=1, le=8),
        _of_laser(
            "Density of the grains",
            "Turns volume into mass.",
            unit="g/cm³",
            when=for_models(lambda model: model.is_laser or model.weighs_water),
        ),
    ] = 2.65
    volume_correction: Annotated[
        Literal["none", "felix"],
        _of_laser(
            "Correction of the volume",
            "A laser overstates the volume of flaky, fine grains. Bottle samples correct it better.",
            choices={"none": "None", "felix": "By median size, as Felix found at Fieschertal"},
        ),
    ] = "none"
    skipped_classes: Annotated[
        int, Field(ge=0, le=16), _of_laser("Finest classes to skip", "They are left out of every total.")
    ] = 0
    random_size_labels: Annotated[
        Literal["1.9-381", "200x"],
        _of_laser(
            "Sizes of random shapes",
            "Type C has two conventions.",
            choices={"1.9-381": "1.9 to 381 µm", "200x": "As a LISST-200X"},
            when=for_models(lambda model: model.is_laser and model.detector in (None, "c")),
        ),
    ] = "1.9-381"

    @property
    def kind(self) -> Model:
        return MODELS[self.model]

    @property
    def table_options(self) -> TableOptions:
        return self.source if isinstance(self.source, TableOptions) else TableOptions()

    @property
    def is_collected(self) -> bool:
        """Whether the collector fetches its records."""
        return self.source is not None and not isinstance(self.source, ConstantSource | CombinedSource | PushSource)

    @property
    def expects_readings(self) -> bool:
        """Whether silence is a fault."""
        return self.source is not None and not isinstance(self.source, ConstantSource)

    @property
    def inputs(self) -> list[Input]:
        """The instruments and signals that its samples are computed from."""
        inputs = self.sensor.inputs(self.kind)
        if isinstance(self.source, CombinedSource):
            for number, entry in enumerate(self.source.first_of, 1):
                key = f"source.first_of[{number}]"
                inputs.append(Input(key, entry.instrument, "a sediment sensor", lambda model: model.is_sensor))
        return inputs

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind.is_combined != isinstance(self.source, CombinedSource):
            raise ValueError("source: a best estimate, and nothing else, takes its readings from other instruments")
        if isinstance(self.source, ConstantSource) and not self.kind.is_signal:
            raise ValueError("source: only a signal can be a constant")
        if isinstance(self.source, PortSource):
            self.source.check_fits(self.kind)
        self.sensor.check_complete(self.kind)
        if self.kind.weighs_water and self.density_g_cm3 < 1.1:
            raise ValueError("density_g_cm3: grains hardly denser than water cannot be weighed in it")
        if isinstance(self.source, ModbusSource | PushSource) and self.kind.has_sizes:
            raise ValueError("source: Modbus and the API carry one number, which is not enough for a laser")
        if isinstance(self.source, ModbusSource):
            self.source.check_unit_fits(self.kind.quantity)
        if self.bands_um[0] >= self.bands_um[1]:
            raise ValueError("bands_um: the fine–medium boundary must lie below the medium–coarse one")
        for band in self.limits_mg_l:
            if band not in self.kind.bands:
                raise ValueError(
                    f"limits_mg_l.{band}: model {self.model} measures no sizes, so only total can have one"
                )
        return self
