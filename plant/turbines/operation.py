"""How a turbine runs at given times, and what an hour of that earns and costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeAlias
from zoneinfo import ZoneInfo

import numpy as np

from plant.turbines.config import TurbineConfig
from plant.turbines.settings import COST_METHODS, METHOD_TITLES, CostMethod, Method
from science import economics
from science.arrays import Floats, Mask
from science.erosion import sulzer_abrasion_um_h
from science.loads import flux_kg_s
from science.vocabulary import BANDS

_STOPPED_SHARE = 0.02  # a share of the design discharge, since a meter at rest seldom reads zero
# A unit can run somewhat over its ratings. More than this is a wrong signal, unit or rating.
MOST_OF_DESIGN_DISCHARGE, MOST_OF_RATED_POWER = 1.25, 1.15
_USUAL_K_SIZE = 0.03
_QUARTER_HOUR_S = 900  # no zone changes its offset in between

SignalValues: TypeAlias = Callable[[str], Floats]

ABRASION_NEEDS = ("relative_velocity_m_s", "jets", "buckets", "quartz_fraction")
PARTICLE_LOAD_NEEDS = ("hard_fraction", "shape_factor")
METHOD_NEEDS: dict[Method, tuple[str, ...]] = {
    "per_tonne": ("annual_cost", "annual_load_t"),
    "flux": ("life_t", "repair_cost"),
    "abrasion": (*ABRASION_NEEDS, "tolerable_depth_mm", "repair_cost"),
    "cubic": ("cubic_gamma",),
    "fit": ("life_shares", "repair_cost"),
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
    is_beyond_ratings: Mask  # a signal gives more than the unit can take or make, so its state is unknown
    jets_share: Floats  # the share of a Pelton's jets that is in operation, and 1 for any other unit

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


def _full_load_mw(config: TurbineConfig) -> float:
    return min(config.rated_power_mw, config.water_power_mw)


def _flow(config: TurbineConfig, count: int, signal: SignalValues) -> tuple[Floats, Floats, Mask]:
    """Return the discharge, the power, and where a signal lies beyond the unit's ratings."""
    design_m3_s, rated_mw = config.design_discharge_m3_s, config.rated_power_mw
    power_mw = signal(config.power_signal) if config.power_signal else None
    discharge_m3_s = np.full(count, design_m3_s) if power_mw is None else power_mw * design_m3_s / rated_mw
    if config.own_discharge_signal:
        discharge_m3_s = signal(config.own_discharge_signal) * config.discharge_factor
    elif config.discharge_signal:
        # A power signal shows how much of the water that is there the unit really takes.
        left_m3_s = signal(config.discharge_signal) * config.discharge_factor - config.reserved_discharge_m3_s
        discharge_m3_s = np.minimum(discharge_m3_s, np.clip(left_m3_s, 0, design_m3_s))
    if power_mw is None:
        power_mw = np.minimum(discharge_m3_s / design_m3_s, 1) * _full_load_mw(config)
    is_beyond = (discharge_m3_s > MOST_OF_DESIGN_DISCHARGE * design_m3_s) | (power_mw > MOST_OF_RATED_POWER * rated_mw)
    return np.where(is_beyond, np.nan, discharge_m3_s), np.where(is_beyond, np.nan, np.maximum(power_mw, 0)), is_beyond


def _jets_share(config: TurbineConfig, discharge_m3_s: Floats, signal: SignalValues) -> Floats:
    """Without a believable count, all jets are taken as open, which gives the most wear."""
    if not (config.counts_jets and config.jets):
        return np.ones(len(discharge_m3_s))
    needed = np.ceil(config.jets * discharge_m3_s / config.design_discharge_m3_s - 0.05)
    count = signal(config.jets_signal) if config.jets_signal else np.maximum(needed, 1)
    return np.where((count >= 1) & (count <= config.jets), count / config.jets, 1.0)


def operation_at(config: TurbineConfig, seconds: Floats, signal: SignalValues, zone: ZoneInfo) -> Operation:
    """`signal` gives a signal's values at those times, by its slug."""
    discharge_m3_s, power_mw, is_beyond = _flow(config, len(seconds), signal)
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
    states = discharge_m3_s > least_m3_s, discharge_m3_s <= least_m3_s, is_level_low, is_beyond
    return Operation(discharge_m3_s, power_mw, price, *states, _jets_share(config, discharge_m3_s, signal))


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


def shown_methods(config: TurbineConfig) -> list[CostMethod]:
    """The method of the adopted fit is left out until there is one, unless it has been chosen."""
    return [each for each in COST_METHODS if each != "fit" or config.life_shares or config.method == "fit"]


def cost_method_of(config: TurbineConfig) -> CostMethod:
    """The method that gives the cost of wear. Where fixed limits govern, it is the first that has its settings."""
    if config.method != "limits":
        return config.method
    return next((each for each in COST_METHODS if not config.missing(*METHOD_NEEDS[each])), COST_METHODS[0])


def at_full_load_if_stopped(config: TurbineConfig, operation: Operation) -> Operation:
    """A stopped unit is judged by what running would cost and earn. So is one whose signals are not believed."""
    is_assumed = operation.is_stopped | operation.is_beyond_ratings
    return replace(
        operation,
        discharge_m3_s=np.where(is_assumed, config.design_discharge_m3_s, operation.discharge_m3_s),
        power_mw=np.where(is_assumed, _full_load_mw(config), operation.power_mw),
        jets_share=np.where(is_assumed, 1.0, operation.jets_share),
    )


def amounts_per_h(config: TurbineConfig, g_l: dict[str, Floats], operation: Operation) -> dict[str, Floats]:
    """What an hour of running adds to each period sum of sediment. `g_l` is as in `Sediment`."""
    grains = (config.hard_fraction or np.nan) * (config.shape_factor or np.nan)
    return {
        **{f"{band}_t": flux_kg_s(g_l[band], operation.discharge_m3_s) * 3.6 for band in BANDS},
        "particle_load_h_g_l": g_l["iec"] * grains,
        "jet_load_h_g_l": g_l["iec"] * grains * operation.jets_share,
        **{f"{name}_load_h_g_l": g_l[name] * grains for name in ("iec_fraction", "sulzer", "winkler")},
        "abrasion_um": abrasion_um_h(config, g_l["sulzer"]) * operation.jets_share,
    }


def at_1_g_l(g_l: dict[str, Floats]) -> dict[str, Floats]:
    """Clear water has no sizes. Usual ones let it have a break-even, and its cost is nil either way."""
    total = g_l["total"]
    usual = {name: np.full(len(total), 1.0 if name in ("total", "fine", "sulzer") else _USUAL_K_SIZE) for name in g_l}
    return {name: np.divide(each, total, out=usual[name], where=total != 0) for name, each in g_l.items()}


def life_used_per_h(config: TurbineConfig, amounts: dict[str, Floats]) -> dict[str, Floats]:
    """The share of each fitted place's life that an hour uses up."""
    return {
        title: np.sum([share * amounts[column] for column, share in shares.items()], axis=0)
        for title, shares in config.life_shares.items()
    }


def cost_per_h_at_1_g_l(
    config: TurbineConfig, method: CostMethod, g_l: dict[str, Floats], operation: Operation
) -> Floats:
    """The cost is NaN where the method lacks a setting."""
    repair_cost, discharge_m3_s = config.repair_cost or np.nan, operation.discharge_m3_s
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
            rate, depth_mm = amounts_per_h(config, at_1_g_l(g_l), operation)["abrasion_um"], config.tolerable_depth_mm
            return economics.abrasion_cost(
                abrasion_um_h=rate, tolerable_depth_mm=depth_mm or np.nan, repair_cost=repair_cost
            )
        case "cubic":
            return economics.cubic_cost(discharge_m3_s=discharge_m3_s, gamma=config.cubic_gamma or np.nan)
        case "fit" if config.life_shares:
            used = life_used_per_h(config, amounts_per_h(config, at_1_g_l(g_l), operation))
            return np.asarray(repair_cost * np.max(list(used.values()), axis=0))
    return np.full(len(discharge_m3_s), np.nan)
