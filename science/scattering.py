"""From a LISST's counts to the light that the sediment alone scattered.

Rings are plain counts, records × rings. A background is either one for all records or one for each.
"""

import numpy as np

from science.arrays import Floats, Integers
from science.vocabulary import Quality

OVER_RANGE_BELOW = 0.10
MULTIPLE_SCATTERING_BELOW = 0.30
CLEAR_WATER_ABOVE = 0.995
# No fouling of the background explains half as much light again as clean water let through.
IMPOSSIBLE_ABOVE = 1.5


def transmission(
    power: Floats, reference: Floats, background_power: Floats | float, background_reference: Floats | float
) -> Floats:
    """τ = (power / reference) / (background power / background reference), all in counts: the share of the beam that
    crosses the sample, relative to clean water. NaN where the laser was off."""
    lit = (reference > 0) & (np.asarray(background_power) > 0) & (np.asarray(background_reference) > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        clean = np.divide(background_power, background_reference, dtype=np.float64)
        return np.where(lit, np.divide(power, reference, dtype=np.float64) / clean, np.nan)


def corrected_scattering(
    rings: Floats,
    *,
    transmission: Floats,
    reference: Floats,
    background_rings: Floats,
    background_reference: Floats | float,
    ring_gains: Floats,
    factory_reference: Floats | float,
    volume_constant: Floats | float,
) -> Floats:
    """c = max(0, (d / τ − z · r / r_z) · g) · (r_f / r) / VCC: the light that the sediment alone scattered.

    Args:
        rings, background_rings: d and z, the counts on each ring from the sample and from clean water.
        transmission: τ, without a unit, as `transmission` gives it.
        reference, background_reference, factory_reference: r, r_z and r_f, the laser's reference in counts, during
            the sample, the clean-water background and the factory's background.
        ring_gains: g, the maker's area correction of each ring, without a unit.
        volume_constant: VCC, the maker's volume conversion constant, which scales c so that `invert` gives µL/L.

    A record with no transmitted light or no reference gives a row of NaN. Multiple scattering sets in under τ = 0.3
    (Felix 2017, at eq. 2-20). Source: the maker's processing of LISST records, after Agrawal and Pottsmith (2000).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        drift = _per_record(reference) / _per_record(background_reference)
        net = rings / _per_record(transmission) - background_rings * drift
        scale = _per_record(factory_reference) / _per_record(reference) / _per_record(volume_constant)
        corrected = np.maximum(net * ring_gains, 0) * scale
    return np.where(np.isfinite(corrected).all(axis=-1, keepdims=True), corrected, np.nan)


def transmission_quality(transmission: Floats) -> Integers:
    """The `Quality` code of each transmission."""
    rules = {
        Quality.INVALID: np.logical_not((transmission >= 0) & (transmission <= IMPOSSIBLE_ABOVE)),
        Quality.OVER_RANGE: transmission < OVER_RANGE_BELOW,
        Quality.SUSPECT: transmission < MULTIPLE_SCATTERING_BELOW,
        Quality.BELOW_DETECTION: transmission > CLEAR_WATER_ABOVE,
    }
    return np.select(list(rules.values()), [int(code) for code in rules], int(Quality.GOOD)).astype(np.int16)


def _per_record(values: Floats | float) -> Floats:
    return np.asarray(values, dtype=np.float64)[..., np.newaxis]
