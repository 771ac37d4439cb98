"""What a shut-down rule (Felix 2017, section 9.4) would have saved and lost, had it been followed."""

from dataclasses import dataclass, replace

import numpy as np

from science.arrays import Floats, Mask
from science.events import round_level
from science.limit_rule import LimitRule, alarm_states, episodes

_THRESHOLDS_TRIED, _TRIED_NEAR_BEST = 36, 12
_WIDEST_SEARCH = 1000  # the highest threshold over the lowest


@dataclass(frozen=True)
class StopRule:
    threshold_mg_l: float
    stop_after_min: float = 15.0
    restart_fraction: float = 0.5
    cost_per_stop: float = 0.0
    shortest_stop_min: float = 0.0
    penalty_per_h: float = 0.0
    stored_min: float = 0.0  # for so long after the intake is closed, the unit runs on stored, clear water


@dataclass(frozen=True)
class History:
    """Periods of equal width, in time order. An amount is what a stop in that period would have saved or lost: nil
    where it counts for nothing, and None if it is unknown throughout."""

    width_s: float
    seconds: Floats
    mg_l: Floats
    is_over_range: Mask
    counted_s: Floats
    load_t: Floats
    wear: Floats
    cost: Floats | None
    revenue: Floats | None


@dataclass(frozen=True)
class Outcome:
    threshold_mg_l: float
    stop_count: int
    hours_stopped: float
    avoided_t: float
    avoided_wear: float
    avoided_cost: float | None
    lost_revenue: float | None
    cost_of_stops: float  # with the penalties
    net_gain: float | None


def stops(history: History, rule: StopRule) -> list[slice]:
    """The periods of each stop. A period's mean is known only at its end, so the rule acts on the next one."""
    seconds, limit = history.seconds, rule.threshold_mg_l
    values = np.where(history.is_over_range & ~(history.mg_l > limit), np.inf, history.mg_l)
    states = alarm_states(seconds, values, LimitRule.for_stopping(limit, rule.stop_after_min, rule.restart_fraction))
    found: list[slice] = []
    for fired, released in episodes(states):
        assert fired is not None
        first, end = fired + 1, len(seconds) if released is None else released + 1
        if found and first <= found[-1].stop:
            previous = found.pop()
            first, end = previous.start, max(end, previous.stop)
        elif rule.shortest_stop_min:
            end = max(end, int(seconds.searchsorted(seconds[fired] + history.width_s + rule.shortest_stop_min * 60)))
        found.append(slice(first, end))
    return found


def _until(history: History, amount: Floats, times_s: Floats) -> Floats:
    """The sum of an amount up to each time. Within a period it grows evenly."""
    index = np.maximum(history.seconds.searchsorted(times_s, "right") - 1, 0)
    share = np.clip((times_s - history.seconds[index]) / history.width_s, 0, 1)
    return np.asarray((np.cumsum(amount) - amount)[index] + share * amount[index])


def amount_during(history: History, amount: Floats, stops_s: Floats) -> Floats:
    """The amount in each stop. `stops_s` has a row for each, with its start and its end."""
    return np.diff(_until(history, amount, stops_s.ravel()).reshape(-1, 2), axis=1)[:, 0]


def times_of(history: History, found: list[slice]) -> Floats:
    """The start and end of each stop in `found` that holds a period in which the unit ran."""
    counting = [history.seconds[stop] for stop in found if history.counted_s[stop].any()]
    return np.array([(seconds[0], seconds[-1] + history.width_s) for seconds in counting]).reshape(-1, 2)


def outcome_between(history: History, rule: StopRule, stops_s: Floats) -> Outcome:
    """What stops between these times would have saved and lost. A unit that was not running anyway loses nothing."""

    def total(amount: Floats, during_s: Floats = stops_s) -> float:
        return float(amount_during(history, amount, during_s).sum())

    idle_s = np.column_stack([np.minimum(stops_s[:, 0] + 60 * rule.stored_min, stops_s[:, 1]), stops_s[:, 1]])
    idle_h = amount_during(history, history.counted_s, idle_s) / 3600
    cost = None if history.cost is None else total(history.cost)
    revenue = None if history.revenue is None else total(history.revenue, idle_s)
    cost_of_stops = float((idle_h > 0).sum() * rule.cost_per_stop + idle_h.sum() * rule.penalty_per_h)
    return Outcome(
        threshold_mg_l=rule.threshold_mg_l,
        stop_count=len(stops_s),
        hours_stopped=float(idle_h.sum()),
        avoided_t=total(history.load_t),
        avoided_wear=total(history.wear),
        avoided_cost=cost,
        lost_revenue=revenue,
        cost_of_stops=cost_of_stops,
        net_gain=None if cost is None or revenue is None else cost - revenue - cost_of_stops,
    )


def outcome_of(history: History, rule: StopRule, found: list[slice]) -> Outcome:
    """What the stops in `found` would have saved and lost."""
    return outcome_between(history, rule, times_of(history, found))


def replay(history: History, rule: StopRule) -> Outcome:
    """What following the rule through the history would have saved and lost."""
    return outcome_of(history, rule, stops(history, rule))


def best_paying(outcomes: list[Outcome]) -> Outcome | None:
    """The outcome that gains most, or None if none gains. Of equal gains, the highest threshold wins."""
    paying = [each for each in outcomes if (each.net_gain or 0) > 0]
    return max(paying, key=lambda each: (each.net_gain, each.threshold_mg_l), default=None)


def sweep(history: History, rule: StopRule) -> list[Outcome]:
    """The rule with its own threshold and others across the concentrations seen, closer together near the best."""
    tried = {rule.threshold_mg_l: replay(history, rule)}

    def try_between(low: float, high: float, count: int) -> None:
        for threshold in set(map(round_level, np.geomspace(low, high, count))) - tried.keys():
            tried[threshold] = replay(history, replace(rule, threshold_mg_l=threshold))

    if len(seen := history.mg_l[history.mg_l > 0]):
        high = float(seen.max()) * 1.1
        low = max(float(seen.min()) / 2, min(high / _WIDEST_SEARCH, float(np.median(seen))))
        try_between(low, high, _THRESHOLDS_TRIED)
        if best := best_paying(list(tried.values())):
            step = (high / low) ** (1 / (_THRESHOLDS_TRIED - 1))
            try_between(best.threshold_mg_l / step, best.threshold_mg_l * step, _TRIED_NEAR_BEST)
    return [tried[threshold] for threshold in sorted(tried)]
