"""A meter of the density of water and sediment together."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Slug
from plant.instruments.sensors.base import Conditions, Sensor, signal_ask
from science.arrays import Floats
from science.sensors import ssc_from_density_mg_l


class DensitySensor(Sensor):
    """Any sensor that finds the sediment from how much heavier the mixture is than clear water."""

    NEEDS: ClassVar[tuple[tuple[str, ...], ...]] = (("temperature", "temperature_c"),)
    UNUSED, WEIGHS_WATER = ("factor",), True

    temperature: Annotated[Slug | None, signal_ask("Water temperature signal", "temperature")] = None
    temperature_c: Annotated[
        Annotated[float, Field(ge=0, le=40)] | None,
        Ask("Or a constant temperature", "At 15 °C, an error of one degree gives an error of 240 mg/L.", unit="°C"),
    ] = None
    offset_mg_l: Annotated[
        float,
        Field(ge=-1e5, le=1e5),
        Ask("Offset", "It is added to each reading. Choose it so that clear water reads zero.", unit="mg/L"),
    ] = 0.0

    def response(self, value: Floats, conditions: Conditions, grains_g_cm3: float) -> Floats:
        """`value` is the density of the mixture in kg/m³."""
        temperature_c = conditions.temperature_c if self.temperature else np.full(len(value), self.temperature_c)
        return ssc_from_density_mg_l(value, temperature_c, 1000 * grains_g_cm3) + self.offset_mg_l

    def check_settings(self, grains_g_cm3: float) -> None:
        super().check_settings(grains_g_cm3)
        if grains_g_cm3 < 1.1:
            raise ValueError("density_g_cm3: grains hardly denser than water cannot be weighed in it")


class Coriolis(DensitySensor):
    NAME, TITLE = "coriolis", "Coriolis density meter"
    CAVEAT = "It is reliable above about 1,000 mg/L. Deposits in its tube shift its zero."
    QUANTITY, NOISE = "density", 1000.0


SENSORS = (Coriolis,)
