"""Signals and settings that give a unit more water or power than it can have."""

from datetime import datetime

from sqlalchemy import Connection

from plant.instruments.queries import get_instrument
from plant.numbers import exact, significant
from plant.turbines.balance import current_value
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import MOST_OF_DESIGN_DISCHARGE, MOST_OF_RATED_POWER


def beyond_ratings(db: Connection, *, config: TurbineConfig, now: datetime, share: float = 1.0) -> str | None:
    """Say which signal is beyond the unit's ratings now, or beyond that share of the most that is believed."""
    checks = [
        (
            config.own_discharge_signal,
            config.discharge_factor,
            config.design_discharge_m3_s,
            MOST_OF_DESIGN_DISCHARGE,
            "m³/s",
        ),
        (config.power_signal, 1.0, config.rated_power_mw, MOST_OF_RATED_POWER, "MW"),
    ]
    for slug, factor, rating, most, unit in checks:
        signal = get_instrument(db, slug=slug) if slug else None
        if signal and (value := factor * current_value(db, signal, now)) > share * most * rating:
            reads = f"{signal.config.name} reads {significant(value)} {unit}"
            return f"{reads}, and the unit is rated for {exact(rating)} {unit}"
    return None


def impossible_nameplate(config: TurbineConfig) -> str | None:
    water_mw = config.water_power_mw
    if config.rated_power_mw <= water_mw:
        return None
    return (
        f"Its head and design discharge can give at most {significant(water_mw)} MW, and its rated power is "
        f"{exact(config.rated_power_mw)} MW. One of the three is wrong. Until it is corrected, the lower power is used"
    )
