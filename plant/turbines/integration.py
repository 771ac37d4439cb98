"""Summing what passed a turbine, period by period.

A period depends only on the readings in and next to it. That is why late data gives the same totals as a fresh run.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.instruments.queries import Instrument, get_instrument
from plant.samples.held import Held, next_time, read_held, signal_at
from plant.samples.rollups import bucket_start
from plant.site.queries import get_site
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import (
    Operation,
    amounts_per_h,
    at_full_load_if_stopped,
    cost_method_of,
    cost_per_h_at_1_g_l,
    operation_at,
)
from plant.turbines.periods import PERIOD, PERIOD_S, Periods, read_periods
from plant.turbines.queries import Turbine
from plant.turbines.sediment import read_sediment
from science.arrays import Floats, Mask
from science.economics import break_even_g_l
from science.holding import pick
from science.loads import interpolate
from science.vocabulary import Quality

_FINE_S, _LONGEST_FINE_SPAN = 5, timedelta(hours=6)


def _line(config: TurbineConfig, held: Held, values: Floats, at_s: Floats) -> Floats:
    longest_s = (
        held.holds_s[1:] if config.longest_gap_min is None else np.full(len(values), config.longest_gap_min * 60)
    )
    return interpolate(held.trace.seconds, values, longest_s, at_s)


def _rates(
    config: TurbineConfig, g_l: dict[str, Floats], operation: Operation, is_over_range: Mask
) -> dict[str, Floats]:
    """Return what each second adds to each sum: zero while the unit is stopped, NaN while that is unknown."""
    running, discharge_m3_s = operation.is_running, operation.discharge_m3_s
    cost_per_h = g_l["total"] * cost_per_h_at_1_g_l(config, cost_method_of(config), g_l, operation)
    while_running = {
        "volume_m3": discharge_m3_s,
        "energy_mwh": operation.power_mw / 3600,
        "revenue": operation.revenue_per_h / 3600,
        "cost": cost_per_h / 3600,
        **{name: amount / 3600 for name, amount in amounts_per_h(config, g_l, operation).items()},
    }
    durations = {
        "known_s": running | operation.is_stopped,
        "running_s": running,
        "covered_s": running & np.isfinite(g_l["total"]),
        "sized_s": running & np.isfinite(g_l["iec"]),
        "costed_s": running & np.isfinite(cost_per_h),
        "priced_s": running & np.isfinite(operation.revenue_per_h),
        "over_range_s": is_over_range,
        "beyond_ratings_s": operation.is_beyond_ratings,
        "low_level_s": operation.is_level_low,
        "measured_s": np.isfinite(g_l["total"]),
    }
    idle = np.where(operation.is_stopped, 0.0, np.nan)
    rates = {name: np.where(running, rate, idle) for name, rate in while_running.items()}
    return rates | {name: holds.astype(float) for name, holds in durations.items()} | {"ssc_s_g_l": g_l["total"]}


def _break_even_g_l(config: TurbineConfig, g_l: dict[str, Floats], operation: Operation) -> Floats:
    loaded = at_full_load_if_stopped(config, operation)
    cost = cost_per_h_at_1_g_l(config, cost_method_of(config), g_l, loaded)
    return break_even_g_l(revenue_per_h=loaded.revenue_per_h, cost_per_h_at_1_g_l=cost)


def integrate(
    db: Connection, *, config: TurbineConfig, start: datetime, end: datetime, width_s: int = PERIOD_S
) -> tuple[Floats, dict[str, Floats]]:
    """Return the start in seconds, and the sums, of each period in [start, end) in which anything was measured."""
    named: dict[str, Instrument] = {each.slug: get_instrument(db, slug=each.slug) for each in config.inputs}
    instrument = named[config.instrument]
    sediment = read_sediment(db, config=config, instrument=instrument, start=start, end=next_time(db, instrument, end))
    flows = {
        slug: read_held(db, instrument=named[slug], columns=["value"], start=start, end=next_time(db, named[slug], end))
        for slug in filter(None, (config.discharge_signal, config.power_signal))
        if named[slug].config.constant is None
    }

    # Between any two neighbouring times of this grid every input is a straight line, so its midpoint is its mean.
    edges_s = np.arange(start.timestamp(), end.timestamp() + 1, width_s, dtype=float)
    grid_s = np.concatenate([edges_s, *(held.trace.seconds for held in (sediment.held, *flows.values()))])
    grid_s = np.unique(grid_s.clip(edges_s[0], edges_s[-1]))
    at_s, lengths_s = (grid_s[:-1] + grid_s[1:]) / 2, np.diff(grid_s)

    def signal(slug: str) -> Floats:
        if slug in flows:
            return _line(config, flows[slug], flows[slug].trace.columns["value"], at_s)
        return signal_at(db, signal=named[slug], times=(at_s * 1e6).astype("datetime64[us]"))

    trace = sediment.held.trace
    g_l = {name: _line(config, sediment.held, values, at_s) for name, values in sediment.g_l.items()}
    is_over_range = _line(config, sediment.held, (trace.quality == Quality.OVER_RANGE).astype(float), at_s) > 0
    operation = operation_at(config, at_s, signal, get_site(db).zone)
    rates = _rates(config, g_l, operation, is_over_range)

    firsts = np.searchsorted(grid_s, edges_s[:-1])
    sums = {}
    for name, rate in rates.items():
        is_known = np.isfinite(rate)
        total = np.add.reduceat(np.where(is_known, rate * lengths_s, 0), firsts)
        sums[name] = np.where(np.logical_or.reduceat(is_known, firsts), total, np.nan)
    reading_at_start = np.where(np.isin(grid_s[:-1], trace.seconds), np.searchsorted(trace.seconds, grid_s[:-1]), -1)
    sums["peak_mg_l"] = 1000 * np.fmax.reduceat(
        np.fmax(g_l["total"], pick(sediment.g_l["total"], reading_at_start)), firsts
    )
    lowest_g_l = np.fmin.reduceat(_break_even_g_l(config, g_l, operation), firsts)
    sums["peak_ratio"] = sums["peak_mg_l"] / 1000 / np.maximum(lowest_g_l, 1e-6)

    was_measured = (
        sums["measured_s"] + sums["over_range_s"] + (sums["known_s"] + sums["beyond_ratings_s"] if flows else 0) > 0
    )
    return edges_s[:-1][was_measured], {name: values[was_measured] for name, values in sums.items()}


def finest_periods(
    db: Connection, *, turbine: Turbine, columns: Sequence[str], start: datetime, end: datetime
) -> Periods:
    """A short stop needs finer periods than the stored ones. They are summed anew if the span is short enough."""
    if end - start > _LONGEST_FINE_SPAN:
        return read_periods(db, turbine_id=turbine.id, columns=columns, start=start, end=end)
    start, end = bucket_start(start, PERIOD), bucket_start(end - timedelta.resolution, PERIOD) + PERIOD
    return Periods(_FINE_S, *integrate(db, config=turbine.config, start=start, end=end, width_s=_FINE_S))
