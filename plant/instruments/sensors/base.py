"""What a sensor's module provides, and the settings that all sensors share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config
from science.arrays import Floats, Mask
from science.checks import SOLID_ROCK_MG_L, is_impossible, is_out_of_range
from science.units import Quantity

Positive = Annotated[float, Field(gt=0, le=1e12)]
_NOISE_OF_RANGE = 0.01


@dataclass(frozen=True)
class Conditions:
    """What the plant's signals said at the time of each reading; NaN where they are unknown."""

    temperature_c: Floats
    level_m: Floats
    discharge_m3_s: Floats
    is_steady: Mask


@cache
def signal_ask(title: str, quantity: Quantity) -> Ask:
    """Ask for one of the plant's signals. The result is cached, so that two sensors can define the same key."""
    return Ask(title, refers_to=lambda model: model.is_signal and model.quantity == quantity)


class Sensor(Config):
    """A subclass is one model of sensor. Its fields are its keys in the `sensor` table of a plant file."""

    NAME: ClassVar[str]  # the `model` in a plant file
    TITLE: ClassVar[str]
    CAVEAT: ClassVar[str] = ""  # what an operator should know before trusting it
    QUANTITY: ClassVar[Quantity]  # what its one number is
    UNITS: ClassVar[Mapping[str, float]] = {}  # the units of a quantity that science.units lacks; see `add_units` there
    RESPONSE_LABEL: ClassVar[str] = "Uncalibrated, mg/L"  # on the x axis of its calibration chart
    NOISE: ClassVar[float]  # how far below zero noise and drift can take its response
    NEEDS: ClassVar[tuple[tuple[str, ...], ...]] = ()  # groups of keys; exactly one key of each must be given
    UNUSED: ClassVar[tuple[str, ...]] = ()  # the shared keys that its form leaves out
    IS_CALIBRATED: ClassVar[bool] = False  # its mg/L are trusted without bottle samples
    WEIGHS_WATER: ClassVar[bool] = False  # its response depends on the density of the grains

    range_max: Annotated[
        Positive | None,
        Ask(
            "Top of its range",
            "Give it in mg/L, or in FNU for turbidity. A reading at or above this value is over range.",
            empty="Not stated",
        ),
    ] = None
    stuck_after_min: Annotated[
        float,
        Field(ge=0, le=10_080),
        Ask(
            "Stuck after",
            "Readings are suspect if the value does not change for this time. 0 turns it off.",
            unit="min",
        ),
    ] = 720.0
    factor: Annotated[
        Positive | None,
        Ask(
            "Factor",
            "Give the mg/L for each unit that the sensor reads. The factor is used until you calibrate with "
            "bottle samples.",
            empty="1; none for acoustic",
        ),
    ] = None

    def response(self, value: Floats, conditions: Conditions, grains_g_cm3: float) -> Floats:
        """Return the x of the site calibration, from values in the standard unit of the sensor's quantity."""
        return value

    def nominal_factor(self) -> float | None:
        """Return the mg/L for each unit of response without a site calibration, or None if nothing can be assumed."""
        return 1.0 if "factor" in self.UNUSED else self.factor or 1.0

    def highest_response(self) -> float:
        """A response above this is impossible."""
        return SOLID_ROCK_MG_L

    def range_checks(self, value: Floats, response: Floats, lowest_calibrated: float) -> tuple[Mask, Mask]:
        """Mark the readings that are impossible, and the readings that are out of range."""
        lowest = min(lowest_calibrated, 0) - max(self.NOISE, _NOISE_OF_RANGE * (self.range_max or 0))
        return is_impossible(response, lowest, self.highest_response()), is_out_of_range(
            response, self.range_max or np.inf
        )

    def steady_flow_rule(self) -> tuple[float, float] | None:
        """Return for how many minutes, and within how many percent, the discharge signal must have been steady."""
        return None

    def check_settings(self, grains_g_cm3: float) -> None:
        """Raises ValueError, beginning with the key, for a setting that is missing or does not suit the sensor."""
        for keys in self.NEEDS:
            given = [key for key in keys if getattr(self, key) is not None]
            if len(given) > 1:
                raise ValueError(f"sensor.{keys[0]}: give the signal or the constant {keys[1]}, not both")
            if not given:
                constant = f", or the constant {keys[1]}" if keys[1:] else ""
                raise ValueError(f"sensor.{keys[0]}: model {self.NAME} needs this{constant}")
