"""The `efficiency` table of a turbine."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from plant.config.asking import Ask
from plant.config.base import Config, Slug
from plant.instruments.models import Input, inputs_of, is_model

_Elevation = Annotated[float, Field(ge=-1000, le=9000)]
_Power = Annotated[float, Field(gt=0, le=2000)]
_WANTED = {"needle_signal": "needle position signal", "penstock_signal": "discharge signal"}  # where the key differs


class EfficiencyConfig(Config):
    level_signal: Annotated[
        Slug | None,
        Ask(
            "Head-water level", "Choose a signal, or give a constant level.", refers_to=is_model("level"), empty="None"
        ),
    ] = None
    level_m: Annotated[
        _Elevation | None,
        Ask("Constant head-water level", "Use this only if the level really does not change.", unit="m"),
    ] = None
    turbine_elevation_m: Annotated[
        _Elevation,
        Ask(
            "Turbine elevation",
            "For a Pelton turbine, give the elevation of the jets. For other types, give that of the tail water. "
            "Use the same reference height as for the level.",
            unit="m",
        ),
    ]
    loss_kg_m7: Annotated[
        float,
        Field(ge=0, le=1e9),
        Ask("Loss coefficient", "This is C in the penstock's pressure drop C·Q².", unit="kg/m⁷"),
    ]
    needle_signal: Annotated[
        Slug | None,
        Ask(
            "Needle position",
            "Choose a signal with the mean position of the unit's needles.",
            refers_to=is_model("needle-position"),
            empty="None",
        ),
    ] = None
    penstock_signal: Annotated[
        Slug | None,
        Ask(
            "Shared penstock's discharge",
            "Choose it for every unit that the penstock feeds. For a unit without its own meter, the share is "
            "computed from its needle position.",
            refers_to=is_model("discharge"),
            empty="Not shared",
        ),
    ] = None
    temperature_signal: Annotated[
        Slug | None,
        Ask(
            "Water temperature",
            "It is used to compute the water's density.",
            refers_to=is_model("temperature"),
            empty="Taken as 10 °C",
        ),
    ] = None
    mean_from_mw: Annotated[
        _Power | None,
        Ask(
            "Mean from",
            "A test's mean efficiency is computed from this power upwards.",
            unit="MW",
            empty="50 % of rated",
        ),
    ] = None
    mean_to_mw: Annotated[
        _Power | None,
        Ask("Mean up to", "A test's mean efficiency is computed up to this power.", unit="MW", empty="95 % of rated"),
    ] = None
    drift_points: Annotated[
        float,
        Field(ge=0, le=10),
        Ask(
            "Drift of the meters",
            "Give the false change in efficiency that drift could have caused since the reference test.",
            unit="points",
        ),
    ] = 0.1

    @property
    def inputs(self) -> list[Input]:
        return inputs_of(self, lambda key: f"a {_WANTED.get(key, key.replace('_', ' '))}", "efficiency.")

    def mean_range_mw(self, rated_power_mw: float) -> tuple[float, float]:
        return self.mean_from_mw or 0.5 * rated_power_mw, self.mean_to_mw or 0.95 * rated_power_mw

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.level_signal is None) == (self.level_m is None):
            raise ValueError("level_signal: give the head-water level as either a signal or a constant")
        if self.level_m is not None and self.level_m <= self.turbine_elevation_m:
            raise ValueError("level_m: the head water must lie above the turbine")
        low, high = self.mean_from_mw, self.mean_to_mw
        if (low is None) != (high is None) or (low and high and low >= high):
            raise ValueError("mean_to_mw: give both ends of the range, the lower first, or neither")
        return self
