"""A simulated Pelton unit whose true loss is known. Its true signals use none of the product's code."""

from itertools import pairwise

import numpy as np

from science.efficiency import Duty, evaluate_sweep, mixture_density_kg_m3, net_head_m
from science.efficiency_monitoring import evaluate_day, is_outlier, present_change_points

DAY_S = 86_400
UNIT = {"reference_head_m": 510, "rated_power_mw": 32.4}


def true_signals(load, level_m=1642.0, ssc_mg_l=200.0, loss_points=0.0, others_m3_s=0.0):
    """`load` is the nozzles' opening, as a share of the design discharge."""
    density = 999.7 + 0.623e-3 * ssc_mg_l
    head_m = level_m - 1128 - 800 * (7.5 * load + others_m3_s) ** 2 / (density * 9.81)
    discharge = 7.5 * load * np.sqrt(head_m / 510)
    efficiency = 0.90 - 0.02 / np.maximum(load, 0.1) - 0.08 * (load - 0.7) ** 2 - loss_points / 100
    power = efficiency * density * 9.81 * head_m * discharge / 1e6
    return {"power": power, "discharge": discharge, "needle": 160 * (1 - np.sqrt(1 - 0.8 * load))}


def sweep_load(count):
    return 1 - 0.65 * np.abs(np.linspace(-1, 1, count))


def _wander(rng, seconds, period_s):
    knots_s = np.arange(0, seconds[-1] + 2 * period_s, period_s)
    return np.interp(seconds, knots_s, rng.normal(size=len(knots_s)))


def _season(rng, step_s, loss_points):
    """A test in the first hour, then 30 days with two floods. The first of them does the damage."""
    test_s, days_s = np.arange(3600.0), np.arange(DAY_S, 31 * DAY_S, step_s, dtype=float)
    seconds, changes_s = np.append(test_s, days_s), np.cumsum(rng.exponential(6 * 3600, 400))
    set_points = np.where(rng.random(401) < 0.03, 0, rng.uniform(0.4, 0.98, 401))
    load = np.append(sweep_load(3600), set_points[np.searchsorted(changes_s, days_s)])
    since_change_s = seconds - np.append(-1e9, changes_s)[np.searchsorted(changes_s, seconds)]
    surge = 0.02 * np.exp(-since_change_s / 120) * np.cos(since_change_s / 7) * (seconds > DAY_S)
    level_m = 1642 + 2 * _wander(rng, seconds, DAY_S)
    ssc_mg_l = 300 + sum(peak * np.exp(-(((seconds / DAY_S - day) * 4) ** 2)) for day, peak in ((12, 2e4), (27, 5e3)))
    true = true_signals(load, level_m, ssc_mg_l, loss_points * (seconds > 12 * DAY_S))

    def noise(size):
        return size * rng.normal(size=len(seconds))

    power = true["power"] * (1 + noise(0.002) + surge)
    drift = 0.0002 * _wander(rng, seconds, 5 * DAY_S)
    discharge = true["discharge"] * (1.01 + noise(0.003) + drift + 0.2 * (rng.random(len(seconds)) < 0.001))
    read_mg_l = ssc_mg_l * np.exp(0.2 * _wander(rng, seconds, DAY_S))
    density = mixture_density_kg_m3(read_mg_l, np.full(len(seconds), 10.0), 2650)
    return seconds, Duty(power, discharge, net_head_m(level_m + noise(0.05) - 1128, discharge, density, 800), density)


def found_change(seed: int, step_s: int, loss_points: float) -> tuple[float, float]:
    """The present change at the season's end, and its uncertainty."""
    seconds, duty = _season(np.random.default_rng(seed), step_s, loss_points)
    reference = evaluate_sweep(duty[:3600], np.full(3600, np.nan), **UNIT).efficiency_curve
    cuts = np.searchsorted(seconds, np.arange(1, 32) * DAY_S)
    days = [evaluate_day(seconds[a:b], duty[a:b], reference, **UNIT) for a, b in pairwise(cuts)]
    changes = np.array([day.change_points for day in days if not day.shortfall])
    return present_change_points(changes[~is_outlier(changes)][-7:], reference, drift_points=0.1)
