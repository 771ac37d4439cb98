"""An instrument's response: the x of its site calibration, which no calibration changes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument, get_instrument
from plant.instruments.sensor_settings import SensorSettings
from plant.samples.batches import seconds_of, to_datetime
from plant.samples.held import read_held, signal_at
from science import sensors
from science.arrays import Floats, Mask, Times
from science.checks import is_steady


@dataclass(frozen=True)
class Conditions:
    """What the plant's signals said at the time of each reading; NaN where they are unknown."""

    temperature_c: Floats
    level_m: Floats
    discharge_m3_s: Floats
    is_steady: Mask

    @classmethod
    def of_constants(cls, sensor: SensorSettings, count: int) -> "Conditions":
        temperature_c, level_m, discharge_m3_s = (
            np.full(count, np.nan if constant is None else constant)
            for constant in (sensor.temperature_c, sensor.head_water_level_m, None)
        )
        return cls(temperature_c, level_m, discharge_m3_s, np.ones(count, bool))


def _has_been_steady(db: Connection, discharge: Instrument, sensor: SensorSettings, times: Times) -> Mask:
    if discharge.config.constant is not None:
        return np.full(len(times), discharge.config.constant > 0)
    span, seconds = timedelta(minutes=sensor.steady_for_min), seconds_of(times)
    start, end = to_datetime(times.min()) - span, to_datetime(times.max())
    held = read_held(db, instrument=discharge, columns=["value"], start=start, end=end)
    first, last = held.index_at(seconds - span.total_seconds()), held.index_at(seconds)
    # Anything may have happened during a gap.
    gap_count = np.cumsum(np.append(False, np.diff(held.trace.seconds) > held.holds_s[:-1]))
    steady: Mask = is_steady(held.trace.columns["value"], first, last, sensor.steady_within_percent / 100)
    unbroken: Mask = gap_count[first] == gap_count[last]
    return steady & unbroken


def read_conditions(db: Connection, *, config: InstrumentConfig, times: Times) -> Conditions | None:
    """None if it is computed from no signal."""
    signals = {each.key: get_instrument(db, slug=each.slug) for each in config.sensor.inputs(config.spec)}
    if not signals or not len(times):
        return None
    found = {key: signal_at(db, signal=signal, times=times) for key, signal in signals.items()}
    constants, discharge = Conditions.of_constants(config.sensor, len(times)), signals.get("sensor.discharge")
    return Conditions(
        found.get("sensor.temperature", constants.temperature_c),
        found.get("sensor.head_water_level", constants.level_m),
        found.get("sensor.discharge", constants.discharge_m3_s),
        _has_been_steady(db, discharge, config.sensor, times) if discharge else constants.is_steady,
    )


def _weighed_mg_l(config: InstrumentConfig, value: Floats, conditions: Conditions) -> Floats:
    sensor, mixture_kg_m3 = config.sensor, value
    if config.spec.quantity == "pressure":
        assert sensor.elevation_m is not None and sensor.diameter_m and sensor.loss_s2_m5 is not None
        mixture_kg_m3 = sensors.penstock_density_kg_m3(
            np.where(conditions.is_steady, value, np.nan),
            conditions.level_m - sensor.elevation_m,
            conditions.discharge_m3_s,
            diameter_m=sensor.diameter_m,
            loss_s2_m5=sensor.loss_s2_m5,
            gravity_m_s2=sensor.gravity_m_s2,
        )
    grains_kg_m3 = 1000 * config.density_g_cm3
    return sensors.ssc_from_density_mg_l(mixture_kg_m3, conditions.temperature_c, grains_kg_m3) + sensor.offset_mg_l


def response(config: InstrumentConfig, columns: Mapping[str, Floats], conditions: Conditions | None) -> Floats:
    value, kind, sensor = columns["value"], config.spec, config.sensor
    if kind.is_laser and config.volume_correction == "felix":
        return value / sensors.felix_volume_correction(columns["d50_um"])
    if kind.quantity == "amplitude":
        assert sensor.clear_amplitude
        delta = sensors.attenuation(value, sensor.clear_amplitude)
        return sensors.logarithmic_attenuation(delta) if sensor.law == "logarithmic" else delta
    if kind.weighs_water:
        return _weighed_mg_l(config, value, conditions or Conditions.of_constants(sensor, len(value)))
    return value


def response_label(config: InstrumentConfig) -> str:
    if config.spec.is_laser:
        return "Volume, µL/L" if config.volume_correction == "none" else "Corrected volume, µL/L"
    labels = {"turbidity": "Turbidity, FNU", "amplitude": "Attenuation"}
    return labels.get(config.spec.quantity or "", "Uncalibrated, mg/L")


def nominal_factor(config: InstrumentConfig) -> float | None:
    """The mg/L for each unit of response while no site calibration holds; None if nothing can be assumed."""
    if config.spec.is_laser:
        return config.density_g_cm3
    if config.model == "ssc" or config.spec.weighs_water:
        return 1.0
    return config.sensor.factor or (None if config.spec.quantity == "amplitude" else 1.0)
