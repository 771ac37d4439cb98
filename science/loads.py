"""Sediment loads, and the particle load of IEC 62364:2013 as Felix (2017) gives it."""

import numpy as np

from science.arrays import Floats
from science.sizes import band_weights

# Felix (2017), table 3-4. Finer grains count for nothing, and coarser ones as the last fraction.
FRACTION_EDGES_UM = (3.0, 20.0, 50.0, 100.0, 200.0, 380.0)
K_SIZE_IEC = np.array([0.01, 0.04, 0.08, 0.15, 0.29])
K_SIZE_SULZER = np.array([0.21, 0.79, 1.20, 0.99, 0.81])  # × 10⁶ is Sulzer's f(d)
K_SIZE_WINKLER = np.array([0.01, 0.02, 0.08, 0.60, 0.70])

# Felix (2017), table 5-6.
LOAD_UNCERTAINTY = 0.25
PARTICLE_LOAD_UNCERTAINTY = 0.50


def flux_kg_s(ssc_g_l: Floats | float, discharge_m3_s: Floats | float) -> Floats:
    """SSC · Q: the mass of sediment that passes in a second. Its integral is the load of Felix (2017), eq. 3-4."""
    return np.asarray(ssc_g_l * discharge_m3_s)


def k_size_iec(d50_um: Floats | float) -> Floats:
    """d50 / 1000 µm: the size factor of the particle load, without a unit. It is not capped at 1.
    Source: Felix (2017), under eq. 2-29. The source states no range."""
    return np.asarray(d50_um / 1000)


def steady_particle_load_h_g_l(
    *, ssc_g_l: float, d50_um: float, shape_factor: float, hard_fraction: float, hours: float
) -> Floats:
    """The particle load of steady conditions: PL = SSC · k_size · k_shape · k_hardness · t."""
    return np.asarray(ssc_g_l * k_size_iec(d50_um) * shape_factor * hard_fraction * hours)


def fraction_shares(volumes: Floats, edges_um: Floats) -> Floats:
    """The share of each distribution (a row) in the five fractions, a straddling class split in log size."""
    weights = band_weights(edges_um, FRACTION_EDGES_UM[:-1])[1:]
    return np.asarray(volumes @ weights.T / volumes.sum(axis=1, keepdims=True))


def interpolate(seconds: Floats, values: Floats, longest_steps_s: Floats, at_s: Floats) -> Floats:
    """Straight lines between readings. NaN outside them, beside a missing one, and across a step that is too long."""
    if len(seconds) < 2:
        return np.full(len(at_s), np.nan)
    before = np.clip(np.searchsorted(seconds, at_s, "right") - 1, 0, len(seconds) - 2)
    step_s = seconds[before + 1] - seconds[before]
    share = (at_s - seconds[before]) / step_s
    between = values[before] + share * (values[before + 1] - values[before])
    return np.where((share >= 0) & (share <= 1) & (step_s <= longest_steps_s[before]), between, np.nan)
