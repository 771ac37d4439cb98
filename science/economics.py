"""When stopping pays: as soon as an hour's wear costs more than the hour earns.

In every method the cost grows in step with the concentration. So each function gives the cost of an hour at 1 g/L.
"""

import numpy as np

from science.arrays import Floats

_S_PER_H = 3600.0


def flux_cost(*, discharge_m3_s: Floats | float, life_t: float, repair_cost: float, uncertainty: float = 1.0) -> Floats:
    """The cost of an hour at 1 g/L, if a runner passes `life_t` tonnes between repairs.

    All arguments are above zero, and `uncertainty` divides the cost. Source: Agrawal et al. (2016).
    """
    return np.asarray(discharge_m3_s * _S_PER_H * repair_cost / (uncertainty * life_t * 1000))


def cubic_cost(*, discharge_m3_s: Floats | float, gamma: float) -> Floats:
    """Wear grows with the cube of the discharge. `gamma` is the cost of an hour at 1 g/L and 1 m³/s."""
    return np.asarray(gamma * discharge_m3_s**3)


def abrasion_cost(*, abrasion_um_h: Floats | float, tolerable_depth_mm: float, repair_cost: float) -> Floats:
    """An hour uses up its share of the depth that may wear away before a repair."""
    return np.asarray(abrasion_um_h / (tolerable_depth_mm * 1000) * repair_cost)


def per_tonne_cost(*, discharge_m3_s: Floats | float, annual_cost: float, annual_load_t: float) -> Floats:
    """The cost of an hour at 1 g/L, if each tonne costs what the tonnes of an average year did.

    `annual_load_t` is above zero. Source: Felix (2017), section 9.3.
    """
    return np.asarray(discharge_m3_s * _S_PER_H * annual_cost / (annual_load_t * 1000))


def break_even_g_l(*, revenue_per_h: Floats | float, cost_per_h_at_1_g_l: Floats | float) -> Floats:
    """The concentration in g/L at which an hour's wear costs what the hour earns, both in one currency.

    Zero while running earns nothing; infinite if the sediment costs nothing. Source: Felix (2017), section 9.3.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.maximum(revenue_per_h, 0.0) / np.asarray(cost_per_h_at_1_g_l))
