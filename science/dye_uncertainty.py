"""The uncertainty budget of Fumagalli et al., "Improvements in the dye dilution method", in per cent at 2σ."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class ErrorSource:
    name: str
    systematic_percent: float
    random_percent: float


@dataclass(frozen=True)
class Budget:
    sources: list[ErrorSource]
    systematic_percent: float
    random_percent: float
    total_percent: float


def uncertainty_budget(scatter_percent: float = 0, unexplained_percent: float = 0) -> Budget:
    """Combine the errors in quadrature. The paper's 1 % for mixing is twice the readings' standard deviation, so more
    scatter raises it. Less scatter does not lower it: one probe cannot see how well the whole section is mixed."""
    sources = [
        ErrorSource("Calibration", 0.25, 0.35),
        ErrorSource("Pump", 0.20, 0.25),
        ErrorSource("Water", 0.50, 0.25),
        ErrorSource("Mixing", 0.10, max(1.0, 2 * scatter_percent)),
    ]
    if unexplained_percent:
        sources.append(ErrorSource("Half the methods' disagreement", unexplained_percent, 0))
    systematic = math.hypot(*(source.systematic_percent for source in sources))
    random = math.hypot(*(source.random_percent for source in sources))
    return Budget(sources, systematic, random, math.hypot(systematic, random))
