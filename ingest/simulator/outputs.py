"""What simple sensors, and the plant's own meters, would read on the simulated river."""

import numpy as np

from ingest.simulator.noise import smooth_noise, white_noise
from ingest.simulator.river import HOUR_S, Place, River, daily_melt
from science.arrays import Floats
from science.sensors import tanaka_water_density_kg_m3

_GRAINS_KG_M3 = 2650.0


def _scatter(times_s: Floats, seed: int, size: float) -> Floats:
    return size * white_noise(times_s, seed)[:, 0]


def turbidity_fnu(place: Place, river: River, times_s: Floats) -> Floats:
    water = river.water(times_s, place)
    return (0.6 * water.silt_mg_l + 0.08 * water.sand_mg_l) * np.exp(_scatter(times_s, 11, 0.02))


def backscatter_mg_l(place: Place, river: River, times_s: Floats) -> Floats:
    """A LISST-ABS hears sand well, and only the coarser silt."""
    water = river.water(times_s, place)
    return (0.5 * water.silt_mg_l + 0.8 * water.sand_mg_l) * np.exp(_scatter(times_s, 12, 0.03))


def density_kg_m3(place: Place, river: River, times_s: Floats) -> Floats:
    water = river.water(times_s, place)
    clear_kg_m3 = tanaka_water_density_kg_m3(water.temperature_c)
    return clear_kg_m3 + water.total_mg_l / 1000 * (1 - clear_kg_m3 / _GRAINS_KG_M3) + _scatter(times_s, 13, 0.008)


def temperature_c(river: River, times_s: Floats) -> Floats:
    return river.water(times_s, Place()).temperature_c


def scheduled_load(unit: int, river: River, times_s: Floats) -> Floats:
    """The first unit carries the base load, and the second follows the day's melt."""
    usual, swing = (0.88, 0.06) if unit == 1 else (0.65, 0.25)
    load = usual + swing * daily_melt(times_s) + 0.03 * smooth_noise(times_s, river.seed + 20 + unit, 6 * HOUR_S)
    return np.asarray(np.clip(load, 0.2, 1))


def head_water_level_m(river: River, times_s: Floats) -> Floats:
    return np.asarray(1642 + 0.8 * daily_melt(times_s) + 0.1 * smooth_noise(times_s, river.seed + 30, 3 * HOUR_S))
