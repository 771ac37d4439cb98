"""Wear against revenue, for each recent reading. A stopped unit is judged as if it ran at full load."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.alarms.doubts import open_doubt
from plant.alarms.sources import rival_files_in_words
from plant.alarms.window import ends_in_the_present
from plant.instruments.queries import Instrument, get_instrument
from plant.samples.batches import seconds_of, to_datetime64
from plant.samples.held import signal_at
from plant.samples.traces import read_trace
from plant.site.queries import get_site
from plant.turbines.config import METHOD_TITLES, Method, TurbineConfig
from plant.turbines.operation import Operation, cost_per_h_at_1_g_l, operation_at, sulzer_k_size
from plant.turbines.sediment import read_sediment
from science.arrays import Floats, Mask
from science.economics import break_even_g_l
from science.vocabulary import DOUBTED, Flag, Quality

_LOOK_BACK_EXTRA = timedelta(minutes=2)
_CLOCK_LEAD = timedelta(minutes=10)


@dataclass(frozen=True)
class Balance:
    """Arrays have one element a reading. The last is judged by how the unit runs now, the others by how it ran then."""

    instrument: Instrument
    seconds: Floats
    is_fresh: bool
    is_current: bool
    is_over_range: Mask
    is_doubted: Mask
    is_excluded: Mask
    ssc_g_l: Floats
    sulzer_g_l: Floats
    operation: Operation
    stale_signals: list[str]  # by name
    discharge_m3_s: Floats
    power_mw: Floats
    cost_per_h_at_1_g_l: dict[Method, Floats]

    @property
    def revenue_per_h(self) -> Floats:
        return self.power_mw * 1000 * self.operation.price_per_kwh

    def break_even_g_l(self, method: Method) -> Floats:
        return break_even_g_l(revenue_per_h=self.revenue_per_h, cost_per_h_at_1_g_l=self.cost_per_h_at_1_g_l[method])

    def ratio(self, method: Method) -> Floats:
        """Return concentration over break-even, as science.limit_rule takes it: infinite where nothing may clear."""
        ratio = self.ssc_g_l / np.maximum(self.break_even_g_l(method), 1e-6)
        return np.where(self.is_over_range | self.is_excluded | (self.is_doubted & (ratio <= 1)), np.inf, ratio)


def read_balance(db: Connection, *, config: TurbineConfig, now: datetime) -> Balance | None:
    """Return None before the instrument's first reading."""
    instrument = get_instrument(db, slug=config.instrument)
    # The newest reading may be as old as a batch is long, or as its clock is slow.
    arrivals = instrument.arrivals
    start = (
        now
        - timedelta(minutes=config.stop_after_min, seconds=arrivals.lag_s + 1.5 * arrivals.rhythm_s)
        - _LOOK_BACK_EXTRA
    )
    sediment = read_sediment(db, config=config, instrument=instrument, start=start, end=now + _CLOCK_LEAD)
    trace, g_l = sediment.held.trace, sediment.g_l
    if not len(trace):
        return None
    times = np.append(trace.times[:-1], to_datetime64(now))
    stale_signals: list[str] = []

    def signal(slug: str) -> Floats:
        named = get_instrument(db, slug=slug)
        values = np.full(len(times), np.nan)
        values[:-1][recent] = signal_at(db, signal=named, times=times[:-1][recent])
        values[-1] = current_value(db, named, now)
        if np.isnan(values[-1]) and slug != config.level_signal:
            stale_signals.append(named.config.name)
        return values

    # After a long silence the last readings are old, and the signals of all that time are not worth reading.
    recent = times[:-1] > to_datetime64(start - timedelta(seconds=3 * instrument.stale_after_s))
    operation = operation_at(config, seconds_of(times), signal, get_site(db).zone)
    discharge_m3_s = np.where(operation.is_stopped, config.design_discharge_m3_s, operation.discharge_m3_s)
    k_size = sulzer_k_size(g_l["total"], g_l["sulzer"])
    is_doubted = trace.flags & int(DOUBTED) != 0
    is_doubted[-1] |= open_doubt(db, instrument_id=instrument.id) is not None or bool(rival_files_in_words(instrument))
    return Balance(
        instrument=instrument,
        seconds=trace.seconds,
        is_fresh=bool(now.timestamp() - trace.seconds[-1] <= instrument.stale_after_s),
        is_current=ends_in_the_present(instrument, trace, now),
        is_doubted=is_doubted,
        is_excluded=trace.flags & int(Flag.EXCLUDED) != 0,
        is_over_range=trace.quality == Quality.OVER_RANGE,
        ssc_g_l=g_l["total"],
        sulzer_g_l=g_l["sulzer"],
        operation=operation,
        stale_signals=stale_signals,
        discharge_m3_s=discharge_m3_s,
        power_mw=np.where(operation.is_stopped, config.rated_power_mw, operation.power_mw),
        cost_per_h_at_1_g_l={
            method: cost_per_h_at_1_g_l(config, method, discharge_m3_s=discharge_m3_s, sulzer_k_size=k_size)
            for method in METHOD_TITLES
        },
    )


def current_value(db: Connection, signal: Instrument, now: datetime) -> float:
    """Return NaN once the signal counts as stale, by the same rule as its alarm."""
    if signal.config.constant is not None:
        return signal.config.constant
    since = now - timedelta(seconds=signal.stale_after_s)
    trace = read_trace(
        db, instrument_id=signal.id, columns=["value"], start=since, end=now + _CLOCK_LEAD, limit=1, newest=True
    )
    return float(trace.columns["value"][0]) if len(trace) else np.nan
