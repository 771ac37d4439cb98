"""Readings of a sensor that reports one number."""

import numpy as np

from ingest.derive.columns import storable
from plant.instruments.config import InstrumentConfig
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import Readings, Records
from science.vocabulary import Quality


def derive(
    records: Records, config: InstrumentConfig, calibration: LaserCalibration, background: Background | None
) -> Readings:
    words = records.words.reshape(len(records))
    values = storable(words)
    quality = np.where(np.isnan(values), Quality.INVALID, Quality.GOOD).astype(np.int16)
    quality[np.isposinf(words)] = Quality.OVER_RANGE
    return Readings(records.times, quality, {"value": values})
