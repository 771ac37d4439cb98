"""The readings of a laser whose dilution varies."""

from dataclasses import replace

import numpy as np

from ingest.derive.columns import storable
from plant.instruments.config import MAX_DILUTION_FACTOR
from plant.samples.batches import Readings
from plant.samples.tables import WATER_COLUMNS
from science.arrays import Floats
from science.vocabulary import Flag, Quality

_LEAST_FACTOR = 0.99  # an analogue signal of "undiluted" may lie a little under 1


def with_dilution(readings: Readings, factors: Floats | None) -> Readings:
    """A reading whose factor is unknown or impossible gets no number, since any guess could hide a flood."""
    factors = np.full(len(readings), np.nan) if factors is None else factors
    factors = np.where((factors >= _LEAST_FACTOR) & (factors <= MAX_DILUTION_FACTOR), factors, np.nan)
    is_lost = np.isnan(factors) & (readings.quality <= Quality.BELOW_DETECTION)
    columns = {name: storable(readings.column(name) * factors) for name in WATER_COLUMNS}
    columns |= {"d50_um": np.where(is_lost, np.nan, readings.column("d50_um")), "dilution_factor": factors}
    return replace(
        readings,
        quality=np.where(is_lost, Quality.INVALID, readings.quality).astype(np.int16),
        columns=readings.columns | columns,
        volumes_ul_l=None if readings.volumes_ul_l is None else storable(readings.volumes_ul_l * factors[:, None]),
    ).flagged(is_lost * int(Flag.INPUT_MISSING))
