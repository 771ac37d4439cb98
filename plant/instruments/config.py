"""One `[[instruments]]` table of a plant file."""

from collections.abc import Mapping
from functools import partial
from types import NoneType
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    SerializeAsAny,
    ValidationInfo,
    model_validator,
)

from plant.config.asking import Ask
from plant.config.base import Config, Name, Slug, ZoneName, zone_names
from plant.instruments.alarm_settings import AlarmSettings
from plant.instruments.models import DETECTOR_200X, MODELS, Input, Model, for_models, inputs_of, is_model
from plant.instruments.sensor_settings import SensorSettings
from plant.instruments.sensors.base import Sensor
from plant.instruments.sources import SOURCE_KINDS, CombinedSource, ConstantSource, Source, source_by_its_key
from plant.instruments.table_options import TableOptions
from science.vocabulary import BANDS, Band, Shape

_of_clock = partial(Ask, group="Clock", advanced=True)
_of_laser = partial(Ask, group="Sizes and optics", advanced=True, when=for_models(lambda model: model.is_laser))
MAX_DILUTION_FACTOR = 1000
_NO_SOURCE = "Uploads only"
_NOT_YET_READ = "A change does not correct the records that are already stored."


def _known_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"{name!r} is not a model; choose one of {', '.join(MODELS)}")
    return name


def _source_kinds(settings: Mapping[str, Any]) -> dict[type, str]:
    """Until a model is chosen, a form offers the sources that fit a plain sensor."""
    model = MODELS.get(settings.get("model", ""), MODELS["ssc"])
    titles: dict[type, str] = {kind: kind.TITLE if kind.fits(model) else "" for kind in SOURCE_KINDS}
    return titles | {NoneType: "" if model.is_combined else _NO_SOURCE}


def _fitted_to_source(alarm: AlarmSettings, info: ValidationInfo) -> AlarmSettings:
    source = info.data.get("source")
    return alarm.for_values_by_hand() if source and source.IS_ENTERED_BY_HAND else alarm


class InstrumentConfig(Config):
    slug: Slug
    name: Annotated[Name, Ask("Name", "Operators will see this name. An example is Intake.")]
    model: Annotated[
        str,
        AfterValidator(_known_model),
        Ask("Model", choices={name: model.title for name, model in MODELS.items()}, reshapes=True),
    ]
    source: Annotated[
        SerializeAsAny[Source] | None,
        BeforeValidator(source_by_its_key),
        Ask("Readings come from", group="Source", empty=_NO_SOURCE, kinds=_source_kinds),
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
    alarm: Annotated[
        AlarmSettings,
        Field(validate_default=True),
        AfterValidator(_fitted_to_source),
        Ask("Alarm rules", group="Alarm rules", advanced=True),
    ] = AlarmSettings()
    timezone: Annotated[
        ZoneName | None, _of_clock("Time zone of its clock", _NOT_YET_READ, empty="The plant's", suggestions=zone_names)
    ] = None
    interval_s: Annotated[
        Annotated[float, Field(gt=0, le=604_800)] | None,
        _of_clock(
            "Time between readings",
            "The instrument is shown as stale when three readings are missing.",
            unit="s",
            empty="Learned",
        ),
    ] = None
    year: Annotated[
        Annotated[int, Field(ge=1990, le=2200)] | None,
        _of_clock(
            "Year",
            f"Give it for files that contain no year. {_NOT_YET_READ}",
            empty="Worked out",
            when=for_models(lambda model: model.has_32_rings),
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
    path_reduction: Annotated[
        float, Field(ge=0, le=0.99), _of_laser("Path reduction", "Give 0.9 for a 90 % module.")
    ] = 0.0
    dilution_factor: Annotated[
        float, Field(ge=1, le=MAX_DILUTION_FACTOR), _of_laser("Dilution factor", "Give 1 if the water is not diluted.")
    ] = 1.0
    dilution_signal: Annotated[
        Slug | None,
        _of_laser(
            "Dilution signal",
            "Use this if the instrument changes its dilution automatically. The signal replaces the dilution factor.",
            empty="The dilution is constant",
            refers_to=is_model("dilution"),
        ),
    ] = None
    density_g_cm3: Annotated[
        float,
        Field(ge=1, le=8),
        _of_laser(
            "Density of the grains",
            "It is used to convert volume into mass.",
            unit="g/cm³",
            when=for_models(lambda model: model.is_laser or model.weighs_water),
        ),
    ] = 2.65
    volume_correction: Annotated[
        Literal["none", "felix"],
        _of_laser(
            "Correction of the volume",
            "A laser measures too much volume for flat, fine grains. A calibration with bottle samples corrects "
            "this better.",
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
            "Type C has two conventions for these sizes.",
            choices={"1.9-381": "1.9 to 381 µm", DETECTOR_200X: "As a LISST-200X"},
            when=for_models(lambda model: model.is_laser and model.detector in (None, "c")),
        ),
    ] = "1.9-381"

    @property
    def spec(self) -> Model:
        return MODELS[self.model]

    @property
    def simple_sensor(self) -> Sensor | None:
        """The model's rules with the values of the `sensor` table, or None if the model is no simple sensor."""
        kind = self.spec.sensor
        return kind.model_validate(self.sensor.model_dump(include=set(kind.model_fields))) if kind else None

    @property
    def table_options(self) -> TableOptions:
        return self.source if isinstance(self.source, TableOptions) else TableOptions()

    @property
    def is_collected(self) -> bool:
        return self.source is not None and self.source.IS_COLLECTED

    @property
    def expects_readings(self) -> bool:
        """Silence is a fault only for a source that should bring readings."""
        return self.source is not None and self.constant is None

    @property
    def can_be_cleaned(self) -> bool:
        return self.spec.is_sensor and not self.is_entered_by_hand

    @property
    def is_entered_by_hand(self) -> bool:
        return self.source is not None and self.source.IS_ENTERED_BY_HAND

    @property
    def stated_interval_s(self) -> float | None:
        """The time between readings that a person has stated. A reading then holds that long, however they arrive."""
        return self.interval_s or (self.source.interval_s if self.source and self.is_entered_by_hand else None)

    @property
    def dilution_warning(self) -> str | None:
        if not self.spec.dilutes_by_itself or self.dilution_signal:
            return None
        return (
            f"A {self.spec.title} dilutes by itself in a flood, and it is not known where its files keep the factor. "
            "Without a dilution signal, a flood can read too low."
        )

    @property
    def constant(self) -> float | None:
        """The value of a constant signal, or None for any other source."""
        return self.source.constant if isinstance(self.source, ConstantSource) else None

    @property
    def inputs(self) -> list[Input]:
        """The instruments and signals that this instrument's samples are computed from."""
        sensor = self.simple_sensor
        inputs = inputs_of(sensor, lambda key: f"a {key.replace('_', ' ')} signal", "sensor.") if sensor else []
        inputs += inputs_of(self, lambda _: "a dilution signal")
        if isinstance(self.source, CombinedSource):
            for number, entry in enumerate(self.source.first_of, 1):
                key = f"source.first_of[{number}]"
                inputs.append(Input(key, entry.instrument, "a sediment sensor", lambda model: model.is_sensor))
        return inputs

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.spec.is_combined != isinstance(self.source, CombinedSource):
            raise ValueError("source: a best estimate, and nothing else, takes its readings from other instruments")
        if self.source and not self.source.fits(self.spec):
            raise ValueError(f"source: {self.source.MISFIT.format(model=self.spec.title)}")
        if self.source:
            self.source.check_settings(self.spec)
        if sensor := self.simple_sensor:
            sensor.check_settings(self.density_g_cm3)
        if self.dilution_signal and not self.spec.is_laser:
            raise ValueError("dilution_signal: only a laser instrument can have one")
        if self.dilution_signal and self.dilution_factor != 1:
            raise ValueError("dilution_factor: leave it at 1, because the dilution signal gives the whole factor")
        if self.bands_um[0] >= self.bands_um[1]:
            raise ValueError("bands_um: the fine–medium boundary must lie below the medium–coarse one")
        for band in self.limits_mg_l:
            if band not in self.spec.bands:
                raise ValueError(
                    f"limits_mg_l.{band}: model {self.model} measures no sizes, so only total can have one"
                )
        return self
