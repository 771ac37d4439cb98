"""An instrument's response: the x of its site calibration, which no calibration changes."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument, get_instrument
from plant.instruments.sensors.base import Conditions as Conditions
from plant.instruments.sensors.base import Sensor
from plant.samples.batches import seconds_of, to_datetime
from plant.samples.held import read_held, signal_at
from science.arrays import Floats, Mask, Times
from science.checks import is_steady
from science.sensors import felix_volume_correction


def _has_been_steady(db: Connection, discharge: Instrument, times: Times, minutes: float, percent: float) -> Mask:
    if discharge.config.constant is not None:
        return np.full(len(times), discharge.config.constant > 0)
    span, seconds = timedelta(minutes=minutes), seconds_of(times)
    start, end = to_datetime(times.min()) - span, to_datetime(times.max())
    held = read_held(db, instrument=discharge, columns=["value"], start=start, end=end)
    first, last = held.index_at(seconds - span.total_seconds()), held.index_at(seconds)
    # Anything may have happened during a gap.
    gap_count = np.cumsum(np.append(False, np.diff(held.trace.seconds) > held.holds_s[:-1]))
    steady: Mask = is_steady(held.trace.columns["value"], first, last, percent / 100)
    unbroken: Mask = gap_count[first] == gap_count[last]
    return steady & unbroken


def read_conditions(db: Connection, *, config: InstrumentConfig, times: Times) -> Conditions | None:
    """Returns None if the instrument's readings are computed from no signal."""
    sensor = config.simple_sensor
    if sensor is None or not config.inputs or not len(times):
        return None
    signals = {each.key: get_instrument(db, slug=each.slug) for each in config.inputs}
    temperature_c, level_m, discharge_m3_s = (
        signal_at(db, signal=signals[key], times=times) if key in signals else np.full(len(times), np.nan)
        for key in ("sensor.temperature", "sensor.head_water_level", "sensor.discharge")
    )
    rule = sensor.steady_flow_rule()
    steady = _has_been_steady(db, signals["sensor.discharge"], times, *rule) if rule else np.ones(len(times), bool)
    return Conditions(temperature_c, level_m, discharge_m3_s, steady)


def response(config: InstrumentConfig, columns: Mapping[str, Floats], conditions: Conditions | None) -> Floats:
    value = columns["value"]
    if sensor := config.simple_sensor:
        unknown = np.full(len(value), np.nan)
        conditions = conditions or Conditions(unknown, unknown, unknown, np.ones(len(value), bool))
        return sensor.response(value, conditions, config.density_g_cm3)
    if config.spec.is_laser and config.volume_correction == "felix":
        return value / felix_volume_correction(columns["d50_um"])
    return value


def response_label(config: InstrumentConfig) -> str:
    if config.spec.is_laser:
        return "Volume, µL/L" if config.volume_correction == "none" else "Corrected volume, µL/L"
    return (config.spec.sensor or Sensor).RESPONSE_LABEL
