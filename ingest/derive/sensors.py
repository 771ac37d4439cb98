"""From an instrument's output to mg/L, under its site calibration if it has one."""

from dataclasses import replace

import numpy as np

from ingest.derive.columns import storable
from plant.calibrations.response import response
from plant.instruments.config import InstrumentConfig
from plant.instruments.sensors.base import Conditions, Sensor
from plant.samples.batches import Readings, Records
from plant.samples.tables import BAND_COLUMNS
from science.arrays import Floats, Integers
from science.calibration import Curve
from science.checks import SOLID_ROCK_MG_L
from science.vocabulary import Flag, Quality


def value_readings(records: Records) -> Readings:
    """Return the one number of a simple sensor or a signal, which is not yet a concentration."""
    words = records.words.reshape(len(records))
    values = storable(words)
    quality = np.where(np.isnan(values), Quality.INVALID, Quality.GOOD).astype(np.int16)
    quality[np.isposinf(words)] = Quality.OVER_RANGE
    return Readings(records.times, quality, {"value": values})


def with_mass(
    readings: Readings,
    config: InstrumentConfig,
    conditions: Conditions | None,
    curve: Curve | None,
    offsets_mg_l: Floats,
) -> Readings:
    if not config.spec.is_sensor or "value" not in readings.columns:
        return readings
    x, sensor = response(config, readings.columns, conditions), config.simple_sensor
    factor = sensor.nominal_factor() if sensor else config.density_g_cm3  # a laser's response is a volume
    # The offset comes before the cut at zero, since a sensor that has drifted down reads clear water as negative.
    total_mg_l = np.maximum((curve.signed_prediction(x) if curve else x * (factor or np.nan)) + offsets_mg_l, 0)
    if sensor:
        readings = _checked_sensor(readings, x, total_mg_l, sensor, conditions, curve)
    else:
        readings = _scaled_bands(readings, total_mg_l)
    if curve:
        remarks = (curve.extrapolates(x) & np.isfinite(readings.columns["total_mg_l"])) * int(Flag.EXTRAPOLATED)
    else:
        remarks = np.full(len(x), 0 if config.spec.is_calibrated else int(Flag.UNCALIBRATED))
    return readings.flagged(remarks)


def with_offsets(readings: Readings, offsets: Floats, config: InstrumentConfig) -> Readings:
    """For a signal, and for readings whose mass is final."""
    if not offsets.any():
        return readings
    if config.spec.is_signal:
        return replace(readings, columns=readings.columns | {"value": storable(readings.column("value") + offsets)})
    return _scaled_bands(readings, np.maximum(readings.column("total_mg_l") + offsets, 0))


def _scaled_bands(readings: Readings, total_mg_l: Floats) -> Readings:
    """Bottles and offsets tell nothing of sizes, so the bands keep their shares."""
    before = readings.column("total_mg_l")
    ratio = np.minimum(total_mg_l, SOLID_ROCK_MG_L) / np.where(before > 0, before, np.inf)
    bands = {name: storable(readings.column(name) * ratio) for name in BAND_COLUMNS}
    return replace(readings, columns=readings.columns | bands)


def _checked_sensor(
    readings: Readings,
    x: Floats,
    total_mg_l: Floats,
    sensor: Sensor,
    conditions: Conditions | None,
    curve: Curve | None,
) -> Readings:
    impossible, out_of_range = sensor.range_checks(readings.columns["value"], x, curve.x_min if curve else 0)
    unsteady = ~conditions.is_steady & np.isfinite(conditions.discharge_m3_s) if conditions else np.zeros(len(x), bool)
    # The first check that holds decides a reading's quality.
    verdicts = [
        (readings.quality > Quality.BELOW_DETECTION, readings.quality, 0),
        (impossible, Quality.INVALID, Flag.IMPOSSIBLE),
        (out_of_range | (total_mg_l > SOLID_ROCK_MG_L), Quality.OVER_RANGE, Flag.OUT_OF_RANGE),
        (unsteady, Quality.INVALID, Flag.UNSTEADY),
        (np.isnan(x), Quality.INVALID, Flag.INPUT_MISSING),
        (np.isnan(total_mg_l), Quality.NO_CALIBRATION, 0),
        ((total_mg_l == 0) & (x != 0), Quality.BELOW_DETECTION, 0),
    ]
    quality: Integers = readings.quality
    flags = np.zeros(len(x), int)
    for holds, verdict, flag in reversed(verdicts):
        quality, flags = np.where(holds, verdict, quality), np.where(holds, int(flag), flags)
    total_mg_l = storable(np.where(quality <= Quality.BELOW_DETECTION, total_mg_l, np.nan))
    columns = readings.columns | {"total_mg_l": total_mg_l}
    return replace(readings, quality=quality.astype(np.int16), columns=columns).flagged(flags)
