"""A desander's mass balance: what goes in and does not come out has settled."""

import math

from science.arrays import Floats


def trap_efficiency(load_before_t: float, load_after_t: float) -> float:
    """1 − Σ Q · C_after(t + lag) / Σ Q · C_before(t), from the two loads. NaN if nothing came in."""
    return 1 - load_after_t / load_before_t if load_before_t > 0 else math.nan


def efficiency_error(efficiency: float, error_before: float, error_after: float) -> float:
    """How far the efficiency may be wrong, if each concentration may be wrong by the given share, independently."""
    return abs(1 - efficiency) * math.hypot(error_before, error_after)


def load_t(ssc_mg_l: Floats, discharge_m3_s: Floats, lengths_s: Floats) -> float:
    """Σ C · Q · Δt. A mg/L is a gram in a cubic metre."""
    return float((ssc_mg_l * discharge_m3_s * lengths_s).sum() / 1e6)
