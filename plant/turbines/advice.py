"""Whether to run, consider stopping or restart, after Felix (2017), section 9.4. Siltwatch advises; a person decides.

Advice is worked out from the clock whenever it is read, so it cannot go on saying "run" after its inputs have died.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection

from plant.alarms.points import Point
from plant.alarms.queries import active_by_point
from plant.alarms.window import values_for_rules
from plant.instruments.queries import get_instrument
from plant.numbers import finite_or_none
from plant.samples.traces import read_trace
from plant.turbines.balance import Balance, read_balance
from plant.turbines.config import METHOD_TITLES, Method, TurbineConfig
from plant.turbines.operation import METHOD_NEEDS, abrasion_um_h, sulzer_k_size
from plant.turbines.queries import Turbine, list_turbines
from science.limit_rule import LimitRule, alarm_states

Verdict: TypeAlias = Literal["run", "watch", "consider_stopping", "may_restart", "cannot_advise"]

_READINGS_IN_A_ROW = 2


@dataclass(frozen=True)
class MethodResult:
    method: Method
    governs: bool
    missing: list[str]
    cost_per_h: float | None
    break_even_mg_l: float | None
    cost_per_h_at_1_g_l: float | None


@dataclass(frozen=True)
class Upstream:
    name: str
    is_fresh: bool
    peak_mg_l: float | None  # the peak of the water now on its way, as it will arrive
    over_from: datetime | None  # when water above the break-even is expected here
    holds_restart: bool


@dataclass(frozen=True)
class Advice:
    turbine: Turbine
    verdict: Verdict
    obstacles: list[str]  # why no advice can be given
    methods: list[MethodResult]
    stop_stands: bool  # a stop was advised and has not been withdrawn, whatever can be seen now
    read_at: datetime | None = None
    ssc_mg_l: float | None = None
    is_running: bool | None = None
    discharge_m3_s: float | None = None  # a stopped unit has the discharge and power of full load
    power_mw: float | None = None
    price_per_kwh: float | None = None
    revenue_per_h: float | None = None
    abrasion_um_h: float | None = None
    sulzer_size_factor: float | None = None  # f(d)
    over_since: datetime | None = None
    is_resuspension: bool = False
    upstream: Upstream | None = None

    @property
    def governing(self) -> MethodResult:
        return next(result for result in self.methods if result.governs)

    @property
    def flux_kg_s(self) -> float | None:
        if self.ssc_mg_l is None or self.discharge_m3_s is None:
            return None
        return self.ssc_mg_l / 1000 * self.discharge_m3_s if self.is_running else 0.0


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _methods(config: TurbineConfig, balance: Balance | None) -> list[MethodResult]:
    results = []
    for method in METHOD_TITLES:
        missing, cost_per_h, break_even_mg_l, at_1_g_l = config.missing(*METHOD_NEEDS[method]), None, None, None
        if balance and balance.is_fresh:
            at_1_g_l = finite_or_none(balance.cost_per_h_at_1_g_l[method][-1])
            cost_per_h = finite_or_none(balance.ssc_g_l[-1] * balance.cost_per_h_at_1_g_l[method][-1])
            break_even_mg_l = finite_or_none(1000 * balance.break_even_g_l(method)[-1])
            if method == "abrasion" and np.isfinite(balance.ssc_g_l[-1]) and np.isnan(balance.sulzer_g_l[-1]):
                missing += config.missing("default_d50_um")
        results.append(MethodResult(method, method == config.method, missing, cost_per_h, break_even_mg_l, at_1_g_l))
    return results


def _obstacles(config: TurbineConfig, balance: Balance | None, missing: list[str]) -> list[str]:
    obstacles = [f"Its set-up lacks: {', '.join(missing)}"] if missing else []
    if balance is None:
        return [*obstacles, "Its instrument has never sent a reading"]
    name = balance.instrument.config.name
    if not balance.is_fresh:
        obstacles.append(f"{name} has no fresh reading")
    elif balance.instrument.columns.is_blocked:
        obstacles.append(f"The columns of {name} have changed, so nothing is read")
    elif balance.is_excluded[-1]:
        obstacles.append(f"The readings of {name} are excluded")
    elif balance.is_doubted[-1]:
        obstacles.append(f"The readings of {name} are in doubt: check the sensor")
    elif np.isnan(balance.ssc_g_l[-1]):
        obstacles.append(f"{name} is over range" if balance.is_over_range[-1] else f"{name} gives no usable value")
    obstacles += [f"{signal} has no fresh value" for signal in balance.stale_signals]
    return obstacles or (
        [] if np.isfinite(balance.ratio(config.method)[-1]) else ["The break-even cannot be worked out"]
    )


def _upstream(db: Connection, config: TurbineConfig, break_even_mg_l: float | None, now: datetime) -> Upstream | None:
    if not config.upstream_instrument:
        return None
    instrument, travel = get_instrument(db, slug=config.upstream_instrument), timedelta(minutes=config.travel_time_min)
    stale = timedelta(seconds=instrument.stale_after_s)
    trace = read_trace(db, instrument_id=instrument.id, columns=["total_mg_l"], start=now - max(travel, stale) - stale)
    if not len(trace) or now - _time(trace.seconds[-1]) > stale:
        return Upstream(instrument.config.name, False, None, None, holds_restart=False)
    first = max(
        min(int(np.searchsorted(trace.seconds, (now - travel).timestamp())), len(trace) - _READINGS_IN_A_ROW), 0
    )
    seconds, arriving = trace.seconds[first:], trace.columns["total_mg_l"][first:] * config.upstream_share
    is_blind = bool(np.isposinf(values_for_rules(trace, "total")[first:]).any())
    peak_mg_l = finite_or_none(np.fmax.reduce(arriving))
    if break_even_mg_l is None:
        return Upstream(instrument.config.name, True, peak_mg_l, None, is_blind)
    over = np.flatnonzero((arriving[:-1] > break_even_mg_l) & (arriving[1:] > break_even_mg_l))
    over_from = _time(seconds[over[0]]) + travel if len(over) else None
    holds_restart = is_blind or (peak_mg_l or 0) >= config.restart_fraction * break_even_mg_l
    return Upstream(instrument.config.name, True, peak_mg_l, over_from, holds_restart)


def read_advice(db: Connection, *, turbine: Turbine, now: datetime) -> Advice:
    config, active = turbine.config, active_by_point(db, owner=turbine.owner.key)
    stop, restart = (active.get(Point(turbine.owner, kind).key) for kind in ("consider_stopping", "may_restart"))
    balance = read_balance(db, config=config, now=now)
    methods = _methods(config, balance)
    governing = next(result for result in methods if result.governs)
    obstacles = _obstacles(config, balance, governing.missing + config.missing_price)
    if balance is None or not balance.is_fresh:
        return Advice(turbine, "cannot_advise", obstacles, methods, stop_stands=stop is not None)

    ratio, operation = balance.ratio(config.method), balance.operation
    upstream = _upstream(db, config, governing.break_even_mg_l, now)
    rule = LimitRule.for_stopping(1.0, config.stop_after_min, config.restart_fraction)
    if balance.instrument.config.is_entered_by_hand:  # the next value may be an hour away
        rule = replace(rule, count=balance.instrument.config.alarm.count, min_duration_s=0)
    # Only the last reading gives a verdict; what came before is remembered by the alarm.
    should_stop = bool(alarm_states(balance.seconds, ratio, rule, active=stop is not None, first=len(ratio) - 1)[-1])
    should_stop |= bool(stop and ((upstream and upstream.holds_restart) or not balance.is_current))
    verdict: Verdict = "run"
    if obstacles:
        verdict = "cannot_advise"
    elif should_stop:
        verdict = "consider_stopping"
    elif ratio[-1] > 1:
        verdict = "watch"
    elif stop or (restart and (operation.is_stopped[-1] or now - restart.raised_at < _shown_for(config))):
        verdict = "may_restart"

    over = np.flatnonzero((ratio > 1) & ~balance.is_excluded)
    over = over[over > np.max(np.flatnonzero(ratio <= 1), initial=-1)]
    return Advice(
        turbine,
        verdict,
        obstacles,
        methods,
        stop_stands=should_stop or bool(stop and obstacles),
        read_at=_time(balance.seconds[-1]),
        ssc_mg_l=finite_or_none(1000 * balance.ssc_g_l[-1]),
        is_running=bool(operation.is_running[-1]) if operation.is_running[-1] or operation.is_stopped[-1] else None,
        discharge_m3_s=finite_or_none(balance.discharge_m3_s[-1]),
        power_mw=finite_or_none(balance.power_mw[-1]),
        price_per_kwh=finite_or_none(operation.price_per_kwh[-1]),
        revenue_per_h=finite_or_none(balance.revenue_per_h[-1]),
        abrasion_um_h=finite_or_none(abrasion_um_h(config, balance.sulzer_g_l)[-1]),
        sulzer_size_factor=finite_or_none(1e6 * sulzer_k_size(balance.ssc_g_l, balance.sulzer_g_l)[-1]),
        over_since=_time(balance.seconds[over[0]]) if len(over) else None,
        is_resuspension=bool(operation.is_level_low[-1] and ratio[-1] > config.restart_fraction),
        upstream=upstream,
    )


def _shown_for(config: TurbineConfig) -> timedelta:
    """Return how long "may restart" is shown for a unit that runs, or that has no signal to say whether it runs."""
    return timedelta(minutes=max(config.stop_after_min, 2))


def list_advice(db: Connection, *, now: datetime) -> list[Advice]:
    return [read_advice(db, turbine=turbine, now=now) for turbine in list_turbines(db)]
