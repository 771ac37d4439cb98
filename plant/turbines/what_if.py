"""Replaying a shut-down rule on a turbine's stored periods."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection

from plant.turbines.events import ThresholdSource, WearMeasure, read_with_means, usual_threshold, wear_measure
from plant.turbines.operation import METHOD_NEEDS
from plant.turbines.periods import PERIOD_S, Periods, read_totals
from plant.turbines.queries import Turbine
from science.arrays import Floats
from science.events import round_level
from science.what_if import History, Outcome, StopRule, best_paying, outcome_of, stops, sweep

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
        width_s=PERIOD_S,
        seconds=periods.seconds,
        mg_l=mg_l,
        is_over_range=columns["over_range_s"] > 0,
        counted_s=counted_s,
        load_t=part("total_t", "covered_s", avoidable_s),
        wear=part(measure.column, "covered_s", avoidable_s),
        cost=part("cost", "costed_s", avoidable_s) if "costed_s" in known else None,
        revenue=part("revenue", "priced_s", counted_s) if "priced_s" in known else None,
    )


def _mean_break_even_mg_l(periods: Periods, mg_l: Floats) -> float | None:
    cost, revenue, costed_s, priced_s = (periods.columns[name] for name in ("cost", "revenue", "costed_s", "priced_s"))
    usable = (mg_l > 0) & (cost > 0) & (priced_s > 0)
    earned = (revenue[usable] * costed_s[usable] / priced_s[usable]).sum()
    return round_level(earned / (cost[usable] / mg_l[usable]).sum()) if earned > 0 else None


def read_what_if(
    db: Connection,
    *,
    turbine: Turbine,
    start: datetime,
    end: datetime,
    threshold_mg_l: float | None = None,
    stop_after_min: float | None = None,
    restart_fraction: float | None = None,
    cost_per_stop: float = 0.0,
    shortest_stop_min: float = 0.0,
) -> WhatIf | None:
    """Omitted settings are as in the live advice. Return None if the unit never ran in water of known concentration."""
    config, totals = turbine.config, read_totals(db, turbine_id=turbine.id, start=start, end=end)
    measure = wear_measure(totals)
    periods, mg_l = read_with_means(db, turbine=turbine, columns=(*_COLUMNS, measure.column), start=start, end=end)
    source: ThresholdSource = "given"
    if threshold_mg_l is None:
        threshold_mg_l, source = _mean_break_even_mg_l(periods, mg_l), "break_even"
    if threshold_mg_l is None:
        threshold_mg_l, source = usual_threshold(db, turbine=turbine, mg_l=mg_l)
    history = _history(periods, mg_l, measure)
    if threshold_mg_l is None or not history.counted_s.any():
        return None

    rule = StopRule(
        threshold_mg_l,
        config.stop_after_min if stop_after_min is None else stop_after_min,
        restart_fraction or config.restart_fraction,
        cost_per_stop,
        shortest_stop_min,
    )
    found, by_threshold = stops(history, rule), sweep(history, rule)
    outcome, wear = outcome_of(history, rule, found), totals[measure.column]
    low_level_s = np.fmin(periods.columns["low_level_s"], history.counted_s)
    return WhatIf(
        rule=rule,
        threshold_source=source,
        measure=measure,
        missing=config.missing(*METHOD_NEEDS[config.method]) + config.missing_price,
        coverage=replace(totals, sums=totals.sums | {"covered_s": float(history.counted_s.sum())}).coverage(),
        outcome=outcome,
        share_of_wear=outcome.avoided_wear / wear if wear else None,
        over_range_h=sum(float(periods.columns["over_range_s"][stop].sum()) for stop in found) / 3600,
        resuspension_h=sum(float(low_level_s[stop].sum()) for stop in found) / 3600,
        best=best_paying(by_threshold),
        by_threshold=by_threshold,
        stop_times=[_times(history.seconds[stop]) for stop in found if history.counted_s[stop].any()],
    )


def _times(seconds: Floats) -> tuple[datetime, datetime]:
    return datetime.fromtimestamp(seconds[0], UTC), datetime.fromtimestamp(seconds[-1] + PERIOD_S, UTC)
