"""Wear against revenue, for each reading. A stopped unit is judged as if it ran at full load."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.instruments.queries import Instrument, get_instrument
from plant.samples.batches import seconds_of, to_datetime64
from plant.samples.held import signal_at
from plant.samples.traces import read_trace
from plant.site.queries import get_site
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import (
    Operation,
    at_full_load_if_stopped,
    cost_per_h_at_1_g_l,
    operation_at,
)
from plant.turbines.sediment import read_sediment
from plant.turbines.settings import COST_METHODS, CostMethod
from plant.turbines.sight import CLOCK_LEAD, Sight, look_back
from science.arrays import Floats, Integers
from science.economics import break_even_g_l


@dataclass(frozen=True)
class Balance:
    """Arrays have one element a reading."""

    config: TurbineConfig
    sight: Sight
    g_l: dict[str, Floats]  # as in `Sediment`
    operation: Operation
    stale_signals: list[str]  # by name
    cost_per_h_at_1_g_l: dict[CostMethod, Floats]

    @property
    def ssc_g_l(self) -> Floats:
        return self.g_l["total"]

    def break_even_g_l(self, method: CostMethod, *, with_cost_of_stop: bool = True) -> Floats:
        """Stopping pays when wear exceeds the revenue, the penalty, and the cost of the stop spread over its hours."""
        extra_per_h = self.config.stopping_cost_per_h if with_cost_of_stop else self.config.penalty_per_h
        at_stake = self.operation.revenue_per_h + extra_per_h
        return break_even_g_l(revenue_per_h=at_stake, cost_per_h_at_1_g_l=self.cost_per_h_at_1_g_l[method])

    def restart_g_l(self, method: CostMethod) -> Floats:
        """The cost of a stop has been paid by then, and is no reason to restart at a loss."""
        usual_g_l = self.config.restart_fraction * self.break_even_g_l(method)
        return np.asarray(np.minimum(usual_g_l, self.break_even_g_l(method, with_cost_of_stop=False)))

    def ratio(self, method: CostMethod) -> Floats:
        return self.ssc_g_l / np.maximum(self.break_even_g_l(method), 1e-6)

    def verdicts(self, method: CostMethod) -> Integers:
        ratio, is_too_turbid = self.ratio(method), self.ssc_g_l > self.restart_g_l(method)
        return self.sight.verdicts(
            self.config, np.where(is_too_turbid, np.maximum(ratio, min(self.config.restart_fraction + 1e-9, 1)), ratio)
        )


def balance_between(
    db: Connection, *, config: TurbineConfig, start: datetime, end: datetime, now: datetime | None = None
) -> Balance | None:
    """With `now`, the last reading is judged by how the unit runs now. Returns None without any reading."""
    instrument = get_instrument(db, slug=config.instrument)
    sediment = read_sediment(db, config=config, instrument=instrument, start=start, end=end)
    trace, g_l = sediment.held.trace, sediment.g_l
    if not len(trace):
        return None
    times = np.append(trace.times[:-1], to_datetime64(now)) if now else trace.times
    # After a long silence the last readings are old, and the signals of all that time are not worth reading.
    is_wanted = times > to_datetime64(start - timedelta(seconds=3 * instrument.stale_after_s))
    is_wanted[-1] &= now is None
    stale_signals: list[str] = []

    def signal(slug: str) -> Floats:
        named, values = get_instrument(db, slug=slug), np.full(len(times), np.nan)
        values[is_wanted] = signal_at(db, signal=named, times=times[is_wanted])
        if now:
            values[-1] = current_value(db, named, now)
            stale_signals.extend(
                [named.config.name]
                if np.isnan(values[-1]) and slug not in (config.level_signal, config.jets_signal)
                else []
            )
        return values

    operation = at_full_load_if_stopped(config, operation_at(config, seconds_of(times), signal, get_site(db).zone))
    costs = {method: cost_per_h_at_1_g_l(config, method, g_l, operation) for method in COST_METHODS}
    return Balance(config, Sight.of(db, instrument, trace, now), g_l, operation, stale_signals, costs)


def read_balance(db: Connection, *, config: TurbineConfig, now: datetime) -> Balance | None:
    """The recent readings. Returns None before the instrument's first."""
    start = now - look_back(config, get_instrument(db, slug=config.instrument))
    return balance_between(db, config=config, start=start, end=now + CLOCK_LEAD, now=now)


def current_value(db: Connection, signal: Instrument, now: datetime) -> float:
    """Return NaN once the signal counts as stale, by the same rule as its alarm."""
    if signal.config.constant is not None:
        return signal.config.constant
    since = now - timedelta(seconds=signal.stale_after_s)
    trace = read_trace(
        db, instrument_id=signal.id, columns=["value"], start=since, end=now + CLOCK_LEAD, limit=1, newest=True
    )
    return float(trace.columns["value"][0]) if len(trace) else np.nan
