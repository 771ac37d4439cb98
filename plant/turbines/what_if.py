"""What a shut-down rule would have gained: the turbine's own advice, or a fixed threshold on five-minute means."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.samples.rollups import bucket_start
from plant.turbines.events import ThresholdSource, WearMeasure, read_with_means, usual_threshold, wear_measure
from plant.turbines.integration import finest_periods
from plant.turbines.operation import METHOD_NEEDS, cost_method_of
from plant.turbines.periods import PERIOD, Periods, read_totals
from plant.turbines.queries import Turbine
from plant.turbines.replay import replay_advice
from science.arrays import Floats
from science.events import round_level
from science.what_if import (
    History,
    Outcome,
    StopRule,
    amount_during,
    best_paying,
    outcome_between,
    stops,
    sweep,
    times_of,
)

AS_ADVISED = ("break_even", "stop_limits")  # with these, the stops are those of the live advice

_COLUMNS = ("covered_s", "costed_s", "priced_s", "over_range_s", "low_level_s", "total_t", "cost", "revenue")


@dataclass(frozen=True)
class WhatIf:
    rule: StopRule
    threshold_source: ThresholdSource
    measure: WearMeasure
    missing: list[str]  # settings without which there is no net gain
    coverage: float | None  # the measured share of the time in which the unit ran, or may have
    outcome: Outcome
    share_of_wear: float | None  # the share of the period's wear that the stops avoid
    over_range_h: float  # this time within the stops counts for nothing
    resuspension_h: float  # this time within the stops loses revenue and avoids nothing
    best: Outcome | None  # None if no threshold would have paid, or there is no net gain
    by_threshold: list[Outcome]
    stop_times: list[tuple[datetime, datetime]]


def _history(periods: Periods, mg_l: Floats, measure: WearMeasure) -> History:
    """Gains and losses must cover the same time, so each is cut down to the time in which all were known."""
    columns = {name: np.nan_to_num(values) for name, values in periods.columns.items()}
    known = [name for name in ("costed_s", "priced_s") if columns[name].any()]
    counted_s = np.min([columns[name] for name in ("covered_s", *known)], axis=0)
    avoidable_s = np.maximum(counted_s - columns["low_level_s"], 0)

    def part(amount: str, known_for: str, wanted_s: Floats) -> Floats:
        return columns[amount] * wanted_s / np.where(columns[known_for] > 0, columns[known_for], np.inf)

    return History(
        width_s=periods.width_s,
        seconds=periods.seconds,
        mg_l=mg_l,
        is_over_range=columns["over_range_s"] > 0,
        counted_s=counted_s,
        load_t=part("total_t", "covered_s", avoidable_s),
        wear=part(measure.column, "covered_s", avoidable_s),
        cost=part("cost", "costed_s", avoidable_s) if "costed_s" in known else None,
        revenue=part("revenue", "priced_s", counted_s) if "priced_s" in known else None,
    )


def _mean_break_even_mg_l(periods: Periods, mg_l: Floats, extra_per_h: float) -> float | None:
    cost, revenue, costed_s, priced_s = (periods.columns[name] for name in ("cost", "revenue", "costed_s", "priced_s"))
    usable = (mg_l > 0) & (cost > 0) & (priced_s > 0)
    earned = ((revenue[usable] / priced_s[usable] + extra_per_h / 3600) * costed_s[usable]).sum()
    return round_level(earned / (cost[usable] / mg_l[usable]).sum()) if earned > 0 else None


def _lasting_at_least(stops_s: Floats, shortest_s: float) -> Floats:
    lengthened: list[list[float]] = []
    for start_s, end_s in stops_s.tolist():
        if lengthened and start_s <= lengthened[-1][1]:
            lengthened[-1][1] = max(lengthened[-1][1], end_s)
        else:
            lengthened.append([start_s, max(end_s, start_s + shortest_s)])
    return np.array(lengthened).reshape(-1, 2)


def read_what_if(
    db: Connection,
    *,
    turbine: Turbine,
    start: datetime,
    end: datetime,
    threshold_mg_l: float | None = None,
    stop_after_min: float | None = None,
    restart_fraction: float | None = None,
    cost_per_stop: float | None = None,
    shortest_stop_min: float = 0.0,
) -> WhatIf | None:
    """Omitted settings are as in the live advice. Return None if the unit never ran in water of known concentration."""
    given = {"stop_after_min": stop_after_min, "restart_fraction": restart_fraction, "cost_per_stop": cost_per_stop}
    config = turbine.config.model_copy(update={key: value for key, value in given.items() if value is not None})
    totals = read_totals(db, turbine_id=turbine.id, start=start, end=end)
    measure = wear_measure(totals)
    periods, mg_l = read_with_means(db, turbine=turbine, columns=(*_COLUMNS, measure.column), start=start, end=end)
    source: ThresholdSource = "given"
    if threshold_mg_l is None and config.method == "limits":
        threshold_mg_l, source = config.own_stop_limit_mg_l or config.stop_limits[0].limit_mg_l, "stop_limits"
    if threshold_mg_l is None:
        threshold_mg_l, source = _mean_break_even_mg_l(periods, mg_l, config.stopping_cost_per_h), "break_even"
    if threshold_mg_l is None:
        threshold_mg_l, source = usual_threshold(db, turbine=turbine, mg_l=mg_l)
    history = _history(periods, mg_l, measure)
    if threshold_mg_l is None or not history.counted_s.any():
        return None

    rule = StopRule(
        threshold_mg_l,
        config.stop_after_min,
        config.restart_fraction,
        config.cost_per_stop,
        shortest_stop_min,
        config.penalty_per_h,
        stored_min=config.stored_water_m3 / config.design_discharge_m3_s / 60,
    )
    of_stops = history
    if source in AS_ADVISED:
        advised_s = replay_advice(db, turbine=replace(turbine, config=config), start=start, end=end)
        stops_s = _lasting_at_least(advised_s, 60 * shortest_stop_min)
        if len(stops_s):
            first, last = (datetime.fromtimestamp(each, UTC) for each in (stops_s[0, 0], stops_s[-1, 1]))
            first, last = bucket_start(first, PERIOD), min(max(last, first + timedelta.resolution), end)
            finest = finest_periods(db, turbine=turbine, columns=(*_COLUMNS, measure.column), start=first, end=last)
            of_stops = _history(finest, np.empty(0), measure) if finest.columns["covered_s"].any() else history
    else:
        stops_s = times_of(history, stops(history, rule))
    outcome, by_threshold, wear = outcome_between(of_stops, rule, stops_s), sweep(history, rule), totals[measure.column]
    low_level_s = np.fmin(periods.columns["low_level_s"], history.counted_s)
    return WhatIf(
        rule=rule,
        threshold_source=source,
        measure=measure,
        missing=config.missing(*METHOD_NEEDS[cost_method_of(config)]) + config.missing_price,
        coverage=replace(totals, sums=totals.sums | {"covered_s": float(history.counted_s.sum())}).coverage(),
        outcome=outcome,
        share_of_wear=outcome.avoided_wear / wear if wear else None,
        over_range_h=float(amount_during(history, periods.columns["over_range_s"], stops_s).sum()) / 3600,
        resuspension_h=float(amount_during(history, low_level_s, stops_s).sum()) / 3600,
        best=best_paying(by_threshold),
        by_threshold=by_threshold,
        stop_times=[(datetime.fromtimestamp(a, UTC), datetime.fromtimestamp(b, UTC)) for a, b in stops_s.tolist()],
    )
