"""The `sensor` key of an instrument in a plant file: how its one number becomes a concentration."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from plant.config.asking import Ask, Condition
from plant.config.base import Config, Slug
from plant.instruments.inputs import Input
from plant.instruments.models import Model, for_models

_Positive = Annotated[float, Field(gt=0, le=1e12)]
_Height = Annotated[float, Field(ge=-1000, le=9000)]
# Of each group, exactly one must be given.
_NEEDS: dict[str, list[tuple[str, ...]]] = {
    "acoustic": [("clear_amplitude",)],
    "coriolis": [("temperature", "temperature_c")],
    "penstock-pressure": [
        ("temperature", "temperature_c"),
        ("head_water_level", "head_water_level_m"),
        ("discharge",),
        ("elevation_m",),
        ("diameter_m",),
        ("loss_s2_m5",),
    ],
}
_SIGNAL_QUANTITIES = {"temperature": "temperature", "head_water_level": "length", "discharge": "discharge"}


def _only(*names: str) -> Condition:
    return for_models(lambda model: model.name in names)


def _signal_of(quantity: str) -> Callable[[Model], bool]:
    return lambda model: model.is_signal and model.quantity == quantity


_of_acoustic = partial(Ask, when=_only("acoustic"))
_of_density = partial(Ask, when=for_models(lambda model: model.weighs_water))
_of_penstock = partial(Ask, when=_only("penstock-pressure"))


class SensorSettings(Config):
    range_max: Annotated[
        _Positive | None,
        Ask(
            "Top of its range",
            "In mg/L, or FNU for turbidity. From here up a reading is over range.",
            empty="Not stated",
            when=for_models(lambda model: model.quantity in ("concentration", "turbidity") or model.weighs_water),
        ),
    ] = None
    stuck_after_min: Annotated[
        float,
        Field(ge=0, le=10_080),
        Ask("Stuck after", "So long without any change makes readings suspect. 0 turns it off.", unit="min"),
    ] = 720.0
    factor: Annotated[
        _Positive | None,
        Ask(
            "Factor",
            "The mg/L for each unit that it reads, until bottle samples calibrate it.",
            empty="1; none for acoustic",
            when=_only("lisst-abs", "lisst-aobs", "turbidity", "acoustic"),
        ),
    ] = None

    clear_amplitude: Annotated[
        _Positive | None, _of_acoustic("Amplitude in clear water", "In volts, or as recorded if it has no unit.")
    ] = None
    law: Annotated[
        Literal["linear", "logarithmic"],
        _of_acoustic(
            "Attenuation", choices={"linear": "Linear: δ = 1 − A/A₀", "logarithmic": "Logarithmic: −ln(1 − δ)"}
        ),
    ] = "linear"

    temperature: Annotated[
        Slug | None, _of_density("Water temperature signal", refers_to=_signal_of("temperature"))
    ] = None
    temperature_c: Annotated[
        Annotated[float, Field(ge=0, le=40)] | None,
        _of_density("Or a constant temperature", "At 15 °C, one degree off is 240 mg/L off.", unit="°C"),
    ] = None
    offset_mg_l: Annotated[
        float, Field(ge=-1e5, le=1e5), _of_density("Offset", "Added, so that clear water reads zero.", unit="mg/L")
    ] = 0.0

    head_water_level: Annotated[
        Slug | None, _of_penstock("Head-water level signal", refers_to=_signal_of("length"))
    ] = None
    head_water_level_m: Annotated[_Height | None, _of_penstock("Or a constant level", unit="m")] = None
    discharge: Annotated[Slug | None, _of_penstock("Discharge signal", refers_to=_signal_of("discharge"))] = None
    elevation_m: Annotated[
        _Height | None, _of_penstock("Elevation of the gauge", "On the same datum as the level.", unit="m")
    ] = None
    diameter_m: Annotated[
        Annotated[float, Field(ge=0.01, le=30)] | None, _of_penstock("Diameter at the gauge", unit="m")
    ] = None
    loss_s2_m5: Annotated[
        Annotated[float, Field(ge=0, le=1e6)] | None,
        _of_penstock("Loss coefficient", "The head lost is this times the discharge squared.", unit="s²/m⁵"),
    ] = None
    gravity_m_s2: Annotated[
        float, Field(ge=9.7, le=9.9), _of_penstock("Local gravity", "0.001 off is 160 mg/L off.", unit="m/s²")
    ] = 9.80665
    steady_for_min: Annotated[
        float, Field(gt=0, le=1440), _of_penstock("Steady for", "How long surges take to die away.", unit="min")
    ] = 10.0
    steady_within_percent: Annotated[
        float, Field(gt=0, le=50), _of_penstock("Steady within", "How far the discharge may vary meanwhile.", unit="%")
    ] = 2.0

    def inputs(self, model: Model) -> list[Input]:
        needed = {keys[0] for keys in _NEEDS.get(model.name, ())}
        return [
            _signal_input(key, slug, quantity)
            for key, quantity in _SIGNAL_QUANTITIES.items()
            if key in needed and (slug := getattr(self, key))
        ]

    def check_complete(self, model: Model) -> None:
        for keys in _NEEDS.get(model.name, ()):
            given = [key for key in keys if getattr(self, key) is not None]
            if len(given) > 1:
                raise ValueError(f"sensor.{keys[0]}: give the signal or the constant {keys[1]}, not both")
            if not given:
                constant = f", or the constant {keys[1]}" if keys[1:] else ""
                raise ValueError(f"sensor.{keys[0]}: model {model.name} needs this{constant}")


def _signal_input(key: str, slug: str, quantity: str) -> Input:
    wanted = f"a {key.replace('_', ' ')} signal"
    return Input(f"sensor.{key}", slug, wanted, _signal_of(quantity))
