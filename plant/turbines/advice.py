"""Whether to run, consider stopping or restart, after Felix (2017), section 9.4. Siltwatch advises; a person decides.

Advice is worked out from the clock whenever it is read, so it cannot go on saying "run" after its inputs have died.
"""

from dataclasses import dataclass, field, replace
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
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import (
    METHOD_NEEDS,
    amounts_per_h,
    at_1_g_l,
    cost_method_of,
    life_used_per_h,
    shown_methods,
)
from plant.turbines.queries import Turbine, list_turbines
from plant.turbines.settings import Method
from plant.turbines.stop_limits import LimitNow, read_limits
from science.limit_rule import joint_verdicts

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
    jets_in_operation: float | None = None
    first_to_wear: str | None = None  # the fitted place whose life is shortest in this water
    over_since: datetime | None = None
    is_resuspension: bool = False
    upstream: Upstream | None = None
    limits: list[LimitNow] = field(default_factory=list)  # the plant's own, whether or not they govern
    restart_mg_l: float | None = None  # where a break-even governs
    stored_water_s: float | None = None  # for so long a running unit could go on with the intake closed

    @property
    def governing(self) -> MethodResult:
        return next(result for result in self.methods if result.governs)

    @property
    def is_by_limits(self) -> bool:
        return self.turbine.config.method == "limits"

    @property
    def loss_per_h(self) -> float | None:
        """What an hour of running costs more than an hour stopped."""
        cost_per_h = self.governing.cost_per_h
        if cost_per_h is None or self.revenue_per_h is None:
            return None
        return cost_per_h - self.revenue_per_h - self.turbine.config.penalty_per_h

    @property
    def flux_kg_s(self) -> float | None:
        if self.ssc_mg_l is None or self.discharge_m3_s is None or self.is_running is None:
            return None
        return self.ssc_mg_l / 1000 * self.discharge_m3_s if self.is_running else 0.0


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _methods(config: TurbineConfig, balance: Balance | None) -> list[MethodResult]:
    results = []
    for method in shown_methods(config):
        missing, cost_per_h, break_even_mg_l, at_1_g_l = config.missing(*METHOD_NEEDS[method]), None, None, None
        if balance and balance.sight.is_fresh:
            at_1_g_l = finite_or_none(balance.cost_per_h_at_1_g_l[method][-1])
            cost_per_h = finite_or_none(balance.ssc_g_l[-1] * balance.cost_per_h_at_1_g_l[method][-1])
            break_even_mg_l = finite_or_none(1000 * balance.break_even_g_l(method)[-1])
            if (
                method in ("abrasion", "fit")
                and np.isfinite(balance.ssc_g_l[-1])
                and np.isnan(balance.g_l["sulzer"][-1])
            ):
                missing += config.missing("default_d50_um")
        results.append(MethodResult(method, method == config.method, missing, cost_per_h, break_even_mg_l, at_1_g_l))
    if config.stop_limits:
        results.append(MethodResult("limits", config.method == "limits", [], None, config.own_stop_limit_mg_l, None))
    return results


def _obstacles(config: TurbineConfig, balance: Balance | None, missing: list[str]) -> list[str]:
    obstacles = [f"Its set-up lacks: {', '.join(missing)}"] if missing else []
    if balance is None:
        return [*obstacles, "Its instrument has never sent a reading"]
    obstacles += filter(None, [balance.sight.obstacle(balance.ssc_g_l[-1])])
    obstacles += [f"{signal} has no fresh value" for signal in balance.stale_signals]
    is_known = np.isfinite(balance.ratio(cost_method_of(config))[-1])
    return obstacles or ([] if is_known else ["The break-even cannot be computed"])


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


@dataclass(frozen=True)
class _Finding:
    """What the governing method makes of the newest readings."""

    obstacles: list[str]
    verdict: int = 0  # as in science.limit_rule; what came before is remembered by the alarm
    ratio: float = 0.0
    over_since_s: float | None = None


def _by_costs(config: TurbineConfig, balance: Balance | None, governing: MethodResult) -> _Finding:
    obstacles, method = _obstacles(config, balance, governing.missing + config.missing_price), cost_method_of(config)
    if balance is None or not balance.sight.is_fresh:
        return _Finding(obstacles)
    verdict, ratio = int(balance.verdicts(method)[-1]), balance.ratio(method)
    verdict = verdict if balance.sight.is_current else max(verdict, 0)
    return _Finding(obstacles, verdict, float(ratio[-1]), balance.sight.over_since_s(ratio))


def _by_limits(limits: list[LimitNow]) -> _Finding:
    """One limit is enough for a stop, even while the instrument of another is blind."""
    verdict = int(joint_verdicts(np.array([[each.verdict] for each in limits]))[0])
    obstacles = [] if verdict > 0 else list(dict.fromkeys(each.obstacle for each in limits if each.obstacle))
    over_since_s = min((each.over_since_s for each in limits if each.over_since_s), default=None)
    return _Finding(obstacles, verdict, limits[0].fraction, over_since_s)


def _with_figures(advice: Advice, balance: Balance, ratio: float) -> Advice:
    config, operation = advice.turbine.config, balance.operation
    unit_g_l = at_1_g_l(balance.g_l)
    life_used = life_used_per_h(config, amounts_per_h(config, unit_g_l, operation))
    has_stored_water = config.stored_water_m3 and operation.is_running[-1] and not operation.is_level_low[-1]
    return replace(
        advice,
        read_at=_time(balance.sight.seconds[-1]),
        ssc_mg_l=finite_or_none(1000 * balance.ssc_g_l[-1]),
        is_running=bool(operation.is_running[-1]) if operation.is_running[-1] or operation.is_stopped[-1] else None,
        discharge_m3_s=finite_or_none(operation.discharge_m3_s[-1]),
        power_mw=finite_or_none(operation.power_mw[-1]),
        price_per_kwh=finite_or_none(operation.price_per_kwh[-1]),
        revenue_per_h=finite_or_none(operation.revenue_per_h[-1]),
        abrasion_um_h=finite_or_none(amounts_per_h(config, balance.g_l, operation)["abrasion_um"][-1]),
        sulzer_size_factor=finite_or_none(1e6 * unit_g_l["sulzer"][-1]),
        jets_in_operation=float(config.jets * operation.jets_share[-1]) if config.jets else None,
        first_to_wear=max(life_used, key=lambda title: life_used[title][-1], default=None),
        is_resuspension=bool(operation.is_level_low[-1] and ratio > config.restart_fraction),
        restart_mg_l=None
        if advice.is_by_limits
        else finite_or_none(1000 * balance.restart_g_l(cost_method_of(config))[-1]),
        stored_water_s=float(config.stored_water_m3 / operation.discharge_m3_s[-1]) if has_stored_water else None,
    )


def read_advice(db: Connection, *, turbine: Turbine, now: datetime) -> Advice:
    config, active = turbine.config, active_by_point(db, owner=turbine.owner.key)
    stop, restart = (active.get(Point(turbine.owner, kind).key) for kind in ("consider_stopping", "may_restart"))
    balance, limits = read_balance(db, config=config, now=now), read_limits(db, config=config, now=now)
    methods = _methods(config, balance)
    governing = next(result for result in methods if result.governs)
    found = _by_limits(limits) if config.method == "limits" else _by_costs(config, balance, governing)
    balance = balance if balance and balance.sight.is_fresh else None
    upstream = _upstream(db, config, governing.break_even_mg_l, now) if balance or not found.obstacles else None

    should_stop = found.verdict > 0 or bool(stop and (found.verdict == 0 or (upstream and upstream.holds_restart)))
    is_stopped = bool(balance and balance.operation.is_stopped[-1])
    is_still_clear = found.ratio <= config.restart_fraction
    verdict: Verdict = "run"
    if found.obstacles:
        verdict = "cannot_advise"
    elif should_stop:
        verdict = "consider_stopping"
    elif found.ratio > 1:
        verdict = "watch"
    elif stop or (restart and is_still_clear and (is_stopped or now - restart.raised_at < _shown_for(config))):
        verdict = "may_restart"
    advice = Advice(
        turbine,
        verdict,
        found.obstacles,
        methods,
        stop_stands=should_stop or bool(stop and found.obstacles),
        over_since=None if found.over_since_s is None else _time(found.over_since_s),
        upstream=upstream,
        limits=limits,
    )
    return _with_figures(advice, balance, found.ratio) if balance else advice


def _shown_for(config: TurbineConfig) -> timedelta:
    """Return how long "may restart" is shown for a unit that runs, or that has no signal to say whether it runs."""
    return timedelta(minutes=max(config.stop_after_min, 2))


def list_advice(db: Connection, *, now: datetime) -> list[Advice]:
    return [read_advice(db, turbine=turbine, now=now) for turbine in list_turbines(db)]
