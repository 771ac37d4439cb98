"""When stopping pays: as soon as an hour's wear costs more than the hour earns.

In every method the cost grows in step with the concentration. So each function gives the cost of an hour at 1 g/L.
Costs are in any one currency, and loads, depths and factors are above zero.
"""

import numpy as np

from science.arrays import Floats

_S_PER_H = 3600.0


def flux_cost(*, discharge_m3_s: Floats | float, life_t: float, repair_cost: float, uncertainty: float = 1.0) -> Floats:
    """3.6 · Q · S / (σ · N): the cost of an hour at 1 g/L, if a runner passes N tonnes between repairs that cost S.
    `uncertainty` is σ, without a unit. Source: Agrawal et al. (2016), eq. 2. The source states no range."""
    return np.asarray(discharge_m3_s * _S_PER_H * repair_cost / (uncertainty * life_t * 1000))


def cubic_cost(*, discharge_m3_s: Floats | float, gamma: float) -> Floats:
    """γ · Q³: the cost of an hour at 1 g/L, where `gamma` is that cost at 1 m³/s.
    Source: Agrawal et al. (2016), eq. 5. The source states no range."""
    return np.asarray(gamma * discharge_m3_s**3)


def abrasion_cost(*, abrasion_um_h: Floats | float, tolerable_depth_mm: float, repair_cost: float) -> Floats:
    """rate / tolerable depth · repair cost: the cost of an hour, which uses up its share of that depth.
    Source: Agrawal (undated), section 2.2. The source states no range."""
    return np.asarray(abrasion_um_h / (tolerable_depth_mm * 1000) * repair_cost)


def per_tonne_cost(*, discharge_m3_s: Floats | float, annual_cost: float, annual_load_t: float) -> Floats:
    """3.6 · Q · annual cost / annual load: the cost of an hour at 1 g/L, if each tonne costs the same.
    Source: Felix (2017), section 9.3.1. The source states no range."""
    return np.asarray(discharge_m3_s * _S_PER_H * annual_cost / (annual_load_t * 1000))


def break_even_g_l(*, revenue_per_h: Floats | float, cost_per_h_at_1_g_l: Floats | float) -> Floats:
    """revenue / cost at 1 g/L, both in one currency: the concentration at which an hour's wear costs what it earns.
    Zero while running earns nothing; infinite if the sediment costs nothing.
    Source: Felix (2017), section 9.3.1. The source states no range."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.maximum(revenue_per_h, 0.0) / np.asarray(cost_per_h_at_1_g_l))
