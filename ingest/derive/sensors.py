"""From an instrument's output to mg/L, under its site calibration if it has one."""

from dataclasses import replace

import numpy as np

from ingest.derive.columns import storable
from plant.calibrations.response import Conditions, nominal_factor, response
from plant.instruments.config import InstrumentConfig
from plant.samples.batches import Readings
from plant.samples.tables import BAND_COLUMNS
from science.arrays import Floats, Integers, Mask
from science.calibration import Curve
from science.checks import SOLID_ROCK_MG_L, is_impossible, is_out_of_range
from science.sensors import attenuation
from science.vocabulary import Flag, Quality

# How far below zero noise and drift can take each kind of response.
_NOISE = {"concentration": 50.0, "turbidity": 50.0, "amplitude": 0.1, "density": 1000.0, "pressure": 2000.0}
_NOISE_OF_RANGE = 0.01
_HIGHEST_FNU = 20_000.0  # five times the strongest formazin standard
_DEAF_ATTENUATION = 0.99


def with_mass(
    readings: Readings, config: InstrumentConfig, conditions: Conditions | None, curve: Curve | None
) -> Readings:
    if not config.spec.is_sensor or "value" not in readings.columns:
        return readings
    x, factor = response(config, readings.columns, conditions), nominal_factor(config)
    total_mg_l = curve.predict(x) if curve else np.maximum(x * (factor or np.nan), 0)
    if config.spec.is_laser:
        readings = _scaled_laser(readings, total_mg_l)
    else:
        readings = _checked_sensor(readings, x, total_mg_l, config, conditions, curve)
    if curve:
        remarks = (curve.extrapolates(x) & np.isfinite(readings.columns["total_mg_l"])) * int(Flag.EXTRAPOLATED)
    else:
        remarks = np.full(len(x), 0 if config.model == "ssc" else int(Flag.UNCALIBRATED))
    return readings.flagged(remarks)


def _scaled_laser(readings: Readings, total_mg_l: Floats) -> Readings:
    """Bottles tell nothing of sizes, so the bands keep their shares."""
    before = readings.columns["total_mg_l"]
    ratio = np.minimum(total_mg_l, SOLID_ROCK_MG_L) / np.where(before > 0, before, np.inf)
    bands = {name: storable(readings.columns[name] * ratio) for name in BAND_COLUMNS}
    return replace(readings, columns=readings.columns | bands)


def _range_checks(value: Floats, x: Floats, config: InstrumentConfig, curve: Curve | None) -> tuple[Mask, Mask]:
    """Which readings are impossible, and which out of range."""
    quantity, top = config.spec.quantity or "", config.sensor.range_max
    lowest = min(curve.x_min if curve else 0, 0) - max(_NOISE[quantity], _NOISE_OF_RANGE * (top or 0))
    if quantity == "amplitude" and config.sensor.clear_amplitude:
        delta = attenuation(value, config.sensor.clear_amplitude)
        impossible = is_impossible(delta, -_NOISE[quantity], 1 + _NOISE[quantity])
        return impossible, is_out_of_range(delta, _DEAF_ATTENUATION)
    highest = max(_HIGHEST_FNU, 2 * (top or 0)) if quantity == "turbidity" else SOLID_ROCK_MG_L
    return is_impossible(x, lowest, highest), is_out_of_range(x, top or np.inf)


def _checked_sensor(
    readings: Readings,
    x: Floats,
    total_mg_l: Floats,
    config: InstrumentConfig,
    conditions: Conditions | None,
    curve: Curve | None,
) -> Readings:
    impossible, out_of_range = _range_checks(readings.columns["value"], x, config, curve)
    unsteady = ~conditions.is_steady & np.isfinite(conditions.discharge_m3_s) if conditions else np.zeros(len(x), bool)
    # The first that holds decides.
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
