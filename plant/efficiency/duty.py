"""A unit's power, discharge, net head and density, from its signals or from a test's table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.samples.held import read_held, signal_at
from plant.samples.traces import read_trace
from plant.turbines.efficiency_config import EfficiencyConfig
from plant.turbines.queries import Turbine, list_turbines
from science.arrays import Floats, Times
from science.efficiency import STANDSTILL, Curve, Duty, mixture_density_kg_m3, net_head_m, split_discharge_m3_s
from science.holding import pick
from science.vocabulary import Quality

_USUAL_TEMPERATURE_C = 10.0


@dataclass(frozen=True)
class Unit:
    """A turbine that has what efficiency needs."""

    turbine: Turbine
    settings: EfficiencyConfig
    power_signal: str
    neighbours: list[Turbine]  # on the same penstock
    grains_kg_m3: float

    @property
    def splits_flow(self) -> bool:
        return not self.turbine.config.discharge_signal


def missing_inputs(db: Connection, *, turbine: Turbine) -> list[str]:
    def is_measured(slug: str | None) -> bool:
        return slug is not None and get_instrument(db, slug=slug).config.constant is None

    config, settings = turbine.config, turbine.config.efficiency
    present = {
        "a measured power signal": is_measured(config.power_signal),
        "a measured discharge signal, its own or its penstock's": is_measured(
            config.discharge_signal or (settings.penstock_signal if settings else None)
        ),
        "the Efficiency settings (head-water level, turbine elevation, loss coefficient)": settings is not None,
    }
    return [what for what, is_present in present.items() if not is_present]


def neighbours_of(db: Connection, *, turbine: Turbine) -> list[Turbine]:
    def penstock(each: Turbine) -> str | None:
        return each.config.efficiency.penstock_signal if each.config.efficiency else None

    if not penstock(turbine):
        return []
    return [each for each in list_turbines(db) if each.id != turbine.id and penstock(each) == penstock(turbine)]


def get_unit(db: Connection, *, turbine: Turbine) -> Unit:
    config = turbine.config
    if missing := missing_inputs(db, turbine=turbine):
        raise InputError(f"For its efficiency, {config.name} lacks {'; '.join(missing)}.")
    assert config.efficiency
    assert config.power_signal
    grains_kg_m3 = 1000 * get_instrument(db, slug=config.instrument).config.density_g_cm3
    return Unit(turbine, config.efficiency, config.power_signal, neighbours_of(db, turbine=turbine), grains_kg_m3)


def duty_of(unit: Unit, columns: Mapping[str, Floats]) -> Duty:
    """`discharge_m3_s` is as the meter read it. Tests and days both use this function, so its correction cancels."""
    settings, power_mw = unit.settings, columns["power_mw"]
    discharge_m3_s = columns["discharge_m3_s"] * (1 if unit.splits_flow else unit.turbine.config.discharge_factor)
    temperature_c = np.full(len(power_mw), _USUAL_TEMPERATURE_C)
    if settings.temperature_signal:
        temperature_c = columns.get("temperature_c", temperature_c)
    density_kg_m3 = mixture_density_kg_m3(columns["ssc_mg_l"], temperature_c, unit.grains_kg_m3)
    level_m = columns.get("level_m", np.full(len(power_mw), settings.level_m, float))
    penstock_m3_s = columns.get("penstock_m3_s", discharge_m3_s)
    head_m = net_head_m(level_m - settings.turbine_elevation_m, penstock_m3_s, density_kg_m3, settings.loss_kg_m7)
    return Duty(power_mw, discharge_m3_s, head_m, density_kg_m3)


def _at(db: Connection, slug: str | None, times: Times) -> Floats:
    return signal_at(db, signal=get_instrument(db, slug=slug), times=times) if slug else np.full(len(times), np.nan)


def _share_m3_s(db: Connection, unit: Unit, times: Times, total_m3_s: Floats, curves: Mapping[int, Curve]) -> Floats:
    def by_needle_m3_s(turbine: Turbine) -> Floats:
        if turbine.id not in curves or not turbine.config.efficiency:
            return np.full(len(times), np.nan)
        return curves[turbine.id](_at(db, turbine.config.efficiency.needle_signal, times))

    others_m3_s = np.zeros(len(times))
    for other in unit.neighbours:
        config = other.config
        if config.discharge_signal:
            total_m3_s = total_m3_s - _at(db, config.discharge_signal, times) * config.discharge_factor
        else:
            is_stopped = _at(db, config.power_signal, times) <= STANDSTILL * config.rated_power_mw
            others_m3_s += np.where(is_stopped, 0, by_needle_m3_s(other))
    return split_discharge_m3_s(total_m3_s, by_needle_m3_s(unit.turbine), others_m3_s)


def read_columns(
    db: Connection, *, unit: Unit, start: datetime, end: datetime, needle_curves: Mapping[int, Curve]
) -> tuple[Floats, dict[str, Floats]]:
    """Sample at each reading of power. Without curves, shared flow is known only while unmetered units are stopped."""
    config, settings = unit.turbine.config, unit.settings
    power_id = get_instrument(db, slug=unit.power_signal).id
    power = read_trace(db, instrument_id=power_id, columns=["value"], start=start, end=end)
    signals = {
        "discharge_m3_s": config.discharge_signal,
        "level_m": settings.level_signal,
        "needle_percent": settings.needle_signal,
        "penstock_m3_s": settings.penstock_signal,
        "temperature_c": settings.temperature_signal,
    }
    columns = {name: _at(db, slug, power.times) for name, slug in signals.items() if slug}
    if unit.splits_flow:
        columns["discharge_m3_s"] = _share_m3_s(db, unit, power.times, columns["penstock_m3_s"], needle_curves)
    instrument = get_instrument(db, slug=config.instrument)
    held = read_held(db, instrument=instrument, columns=["total_mg_l"], start=start, end=end)
    ssc_mg_l = np.where(held.trace.quality == Quality.OVER_RANGE, np.nan, held.trace.columns["total_mg_l"])
    columns |= {"power_mw": power.columns["value"], "ssc_mg_l": pick(ssc_mg_l, held.index_at(power.seconds))}
    return power.seconds, columns
