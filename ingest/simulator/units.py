"""The demo's two Pelton units as their meters read them: tested twice, worn by the floods, and repaired."""

import numpy as np

from ingest.simulator.noise import smooth_noise, smooth_step, white_noise
from ingest.simulator.outputs import head_water_level_m, scheduled_load
from ingest.simulator.river import DAY_S, HOUR_S, Place, River
from science.arrays import Floats
from science.constants import GRAVITY_M_S2
from science.efficiency import mixture_density_kg_m3, net_head_m

ELEVATION_M, LOSS_KG_M7 = 1128.0, 800.0
_RATED_M3_S = 7.5
_PENSTOCK = Place(sand_passed=0.9, delay_s=20)
_TEST_STEP_S = 10
_LOSS_PER_MG_L = 1.3e-7  # efficiency lost for each mg/L of a flood's peak
# Days count from the first flood. Each repair is in the demo's maintenance log, and undoes a share of the loss.
_TEST_DAYS = (-3, 51)
_REPAIRS = {1: (44.3, 0.3), 2: (38.3, 1.0)}


def needle_tests_s(river: River) -> list[tuple[float, float]]:
    starts_s = [(flood.start_s + days * DAY_S) // HOUR_S * HOUR_S for flood in river.floods[:1] for days in _TEST_DAYS]
    return [(start_s, start_s + HOUR_S) for start_s in starts_s]


def needle_test_times_s(river: River) -> Floats:
    return np.array([np.arange(start_s, end_s, _TEST_STEP_S) for start_s, end_s in needle_tests_s(river)]).ravel()


def _load(unit: int, river: River, times_s: Floats) -> Floats:
    load = scheduled_load(unit, river, times_s)
    for start_s, end_s in needle_tests_s(river):
        from_middle = np.abs(2 * (times_s - start_s) / (end_s - start_s) - 1)
        load = np.where(from_middle <= 1, 1 - 0.7 * from_middle, load)
    return load


def _loss(unit: int, river: River, times_s: Floats) -> Floats:
    loss, (days, undone) = np.zeros(len(times_s)), _REPAIRS[unit]
    for flood in (each for each in river.floods if not each.repeats_every_s):
        repaired_s = river.floods[0].start_s + days * DAY_S
        left = 1 - undone * ((flood.start_s < repaired_s) & (times_s >= repaired_s))
        loss += _LOSS_PER_MG_L * flood.peak_mg_l * left * smooth_step((times_s - flood.start_s) / (12 * HOUR_S))
    return loss


def discharge_m3_s(unit: int, river: River, times_s: Floats) -> Floats:
    error = 0.002 * white_noise(times_s, 40 + unit)[:, 0] + 0.0002 * smooth_noise(times_s, 50 + unit, 5 * DAY_S)
    return np.asarray(_RATED_M3_S * _load(unit, river, times_s) * (1 + error))


def power_mw(unit: int, river: River, times_s: Floats) -> Floats:
    load, water = _load(unit, river, times_s), river.water(times_s, _PENSTOCK)
    flow_m3_s, density_kg_m3 = _RATED_M3_S * load, mixture_density_kg_m3(water.total_mg_l, water.temperature_c, 2650)
    head_m = net_head_m(head_water_level_m(river, times_s) - ELEVATION_M, flow_m3_s, density_kg_m3, LOSS_KG_M7)
    efficiency = 0.89 - 0.12 * (load - 0.75) ** 2 - _loss(unit, river, times_s)
    error = 0.001 * white_noise(times_s, 60 + unit)[:, 0]
    return np.asarray(efficiency * density_kg_m3 * GRAVITY_M_S2 * head_m * flow_m3_s / 1e6 * (1 + error))


def needle_percent(unit: int, river: River, times_s: Floats) -> Floats:
    return np.asarray(160 * (1 - np.sqrt(1 - 0.8 * _load(unit, river, times_s))))
