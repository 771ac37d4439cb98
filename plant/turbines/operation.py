"""How a turbine runs at given times, and what an hour of that earns and costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeAlias
from zoneinfo import ZoneInfo

import numpy as np

from plant.turbines.config import COST_METHODS, METHOD_TITLES, CostMethod, Method, TurbineConfig
from science import economics
from science.arrays import Floats, Mask
from science.erosion import sulzer_abrasion_um_h

_STOPPED_SHARE = 0.02  # a share of the design discharge, since a meter at rest seldom reads zero
_QUARTER_HOUR_S = 900  # no zone changes its offset in between

SignalValues: TypeAlias = Callable[[str], Floats]

ABRASION_NEEDS = ("relative_velocity_m_s", "jets", "buckets", "quartz_fraction")
PARTICLE_LOAD_NEEDS = ("hard_fraction", "shape_factor")
METHOD_NEEDS: dict[Method, tuple[str, ...]] = {
    "per_tonne": ("annual_cost", "annual_load_t"),
    "flux": ("life_t", "repair_cost"),
    "abrasion": (*ABRASION_NEEDS, "tolerable_depth_mm", "repair_cost"),
    "cubic": ("cubic_gamma",),
    "limits": (),
}
assert METHOD_NEEDS.keys() == METHOD_TITLES.keys()


@dataclass(frozen=True)
class Operation:
    """A value is NaN where a signal is stale or a setting is missing."""

    discharge_m3_s: Floats
    power_mw: Floats
    price_per_kwh: Floats
    is_running: Mask
    is_stopped: Mask  # both masks are false where the state is unknown
    is_level_low: Mask

    @property
    def revenue_per_h(self) -> Floats:
        return self.power_mw * 1000 * self.price_per_kwh


def _tariff_at(config: TurbineConfig, seconds: Floats, zone: ZoneInfo) -> Floats:
    quarters, which = np.unique(seconds // _QUARTER_HOUR_S, return_inverse=True)
    offsets = (datetime.fromtimestamp(quarter * _QUARTER_HOUR_S, zone).utcoffset() for quarter in quarters)
    of_day_s = (seconds + np.array([offset.total_seconds() if offset else 0 for offset in offsets])[which]) % 86_400
    steps = sorted(config.tariff, key=lambda step: step.start)
    starts_s = [int(step.start[:2]) * 3600 + int(step.start[3:]) * 60 for step in steps]
    # Before the day's first step, index -1 is the last step of the day before.
    return np.asarray(np.take([step.price_per_kwh for step in steps], np.searchsorted(starts_s, of_day_s, "right") - 1))


def operation_at(config: TurbineConfig, seconds: Floats, signal: SignalValues, zone: ZoneInfo) -> Operation:
    """`signal` gives a signal's values at those times, by its slug."""
    mw_per_m3_s = config.rated_power_mw / config.design_discharge_m3_s
    power_mw = signal(config.power_signal) if config.power_signal else None
    if config.discharge_signal:
        discharge_m3_s = signal(config.discharge_signal) * config.discharge_factor
    else:
        discharge_m3_s = (
            np.full(len(seconds), config.design_discharge_m3_s) if power_mw is None else power_mw / mw_per_m3_s
        )

    if config.price_signal:
        price = signal(config.price_signal)
    elif config.tariff:
        price = _tariff_at(config, seconds, zone)
    else:
        price = np.full(len(seconds), np.nan if config.price_per_kwh is None else config.price_per_kwh)

    least_m3_s = _STOPPED_SHARE * config.design_discharge_m3_s
    is_level_low = np.zeros(len(seconds), bool)
    if config.level_signal and config.low_level_m is not None:
        is_level_low = signal(config.level_signal) < config.low_level_m
    power_mw = discharge_m3_s * mw_per_m3_s if power_mw is None else power_mw
    return Operation(
        discharge_m3_s, power_mw, price, discharge_m3_s > least_m3_s, discharge_m3_s <= least_m3_s, is_level_low
    )


def abrasion_um_h(config: TurbineConfig, sulzer_g_l: Floats) -> Floats:
    """`sulzer_g_l` is the concentration weighted by Sulzer's size factors."""
    return sulzer_abrasion_um_h(
        velocity_m_s=config.velocity_m_s or np.nan,
        ssc_g_l=sulzer_g_l,
        quartz=config.quartz_fraction or np.nan,
        size_factor=1e6,
        exposure=config.exposure or np.nan,
        xi=config.sulzer_xi,
    )


def cost_method_of(config: TurbineConfig) -> CostMethod:
    """The method that gives the cost of wear. Where fixed limits govern, it is the first that has its settings."""
    if config.method != "limits":
        return config.method
    return next((each for each in COST_METHODS if not config.missing(*METHOD_NEEDS[each])), COST_METHODS[0])


def at_full_load_if_stopped(config: TurbineConfig, operation: Operation) -> Operation:
    """A stopped unit is judged by what running would cost and earn."""
    return replace(
        operation,
        discharge_m3_s=np.where(operation.is_stopped, config.design_discharge_m3_s, operation.discharge_m3_s),
        power_mw=np.where(operation.is_stopped, config.rated_power_mw, operation.power_mw),
    )


def cost_per_h_at_1_g_l(
    config: TurbineConfig, method: CostMethod, *, discharge_m3_s: Floats, sulzer_k_size: Floats
) -> Floats:
    """The cost is NaN where the method lacks a setting."""
    repair_cost = config.repair_cost or np.nan
    match method:
        case "per_tonne":
            cost, load_t = config.annual_cost or np.nan, config.annual_load_t or np.nan
            return economics.per_tonne_cost(discharge_m3_s=discharge_m3_s, annual_cost=cost, annual_load_t=load_t)
        case "flux":
            life_t, factor = config.life_t or np.nan, config.uncertainty_factor
            return economics.flux_cost(
                discharge_m3_s=discharge_m3_s, life_t=life_t, repair_cost=repair_cost, uncertainty=factor
            )
        case "abrasion":
            rate, depth_mm = abrasion_um_h(config, sulzer_k_size), config.tolerable_depth_mm or np.nan
            return economics.abrasion_cost(abrasion_um_h=rate, tolerable_depth_mm=depth_mm, repair_cost=repair_cost)
        case "cubic":
            return economics.cubic_cost(discharge_m3_s=discharge_m3_s, gamma=config.cubic_gamma or np.nan)


def sulzer_k_size(total_g_l: Floats, sulzer_g_l: Floats) -> Floats:
    """Clear water has no sizes; 1 lets it have a break-even, and its cost is nil either way."""
    return np.divide(sulzer_g_l, total_g_l, out=np.ones(len(total_g_l)), where=total_g_l != 0)
