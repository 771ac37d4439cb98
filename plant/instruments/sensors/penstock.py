"""A pressure gauge at the foot of a penstock, which weighs the column of water above it."""

from typing import Annotated

import numpy as np
from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Slug
from plant.instruments.sensors.base import Conditions, signal_ask
from plant.instruments.sensors.coriolis import DensitySensor
from science.arrays import Floats
from science.sensors import penstock_density_kg_m3

_Height = Annotated[float, Field(ge=-1000, le=9000)]


class PenstockPressure(DensitySensor):
    NAME, TITLE = "penstock-pressure", "Penstock pressure"
    CAVEAT = "It is reliable above about 2,000 mg/L, and gives a value only while the discharge is steady."
    QUANTITY, NOISE = "pressure", 2000.0
    NEEDS = (
        *DensitySensor.NEEDS,
        ("head_water_level", "head_water_level_m"),
        ("discharge",),
        ("elevation_m",),
        ("diameter_m",),
        ("loss_s2_m5",),
    )

    head_water_level: Annotated[Slug | None, signal_ask("Head-water level signal", "length")] = None
    head_water_level_m: Annotated[_Height | None, Ask("Or a constant level", unit="m")] = None
    discharge: Annotated[Slug | None, signal_ask("Discharge signal", "discharge")] = None
    elevation_m: Annotated[
        _Height | None,
        Ask("Elevation of the gauge", "Measure it from the same reference height as the level.", unit="m"),
    ] = None
    diameter_m: Annotated[Annotated[float, Field(ge=0.01, le=30)] | None, Ask("Diameter at the gauge", unit="m")] = None
    loss_s2_m5: Annotated[
        Annotated[float, Field(ge=0, le=1e6)] | None,
        Ask("Loss coefficient", "The head loss is this coefficient times the square of the discharge.", unit="s²/m⁵"),
    ] = None
    gravity_m_s2: Annotated[
        float,
        Field(ge=9.7, le=9.9),
        Ask("Local gravity", "An error of 0.001 m/s² gives an error of 160 mg/L.", unit="m/s²"),
    ] = 9.80665
    steady_for_min: Annotated[
        float, Field(gt=0, le=1440), Ask("Steady for", "Give the time that pressure surges need to end.", unit="min")
    ] = 10.0
    steady_within_percent: Annotated[
        float,
        Field(gt=0, le=50),
        Ask("Steady within", "The discharge may vary by this much during that time.", unit="%"),
    ] = 2.0

    def response(self, value: Floats, conditions: Conditions, grains_g_cm3: float) -> Floats:
        assert self.elevation_m is not None and self.diameter_m and self.loss_s2_m5 is not None
        level_m = conditions.level_m if self.head_water_level else np.full(len(value), self.head_water_level_m)
        mixture_kg_m3 = penstock_density_kg_m3(
            np.where(conditions.is_steady, value, np.nan),
            level_m - self.elevation_m,
            conditions.discharge_m3_s,
            diameter_m=self.diameter_m,
            loss_s2_m5=self.loss_s2_m5,
            gravity_m_s2=self.gravity_m_s2,
        )
        return super().response(mixture_kg_m3, conditions, grains_g_cm3)

    def steady_flow_rule(self) -> tuple[float, float]:
        return self.steady_for_min, self.steady_within_percent


SENSORS = (PenstockPressure,)
