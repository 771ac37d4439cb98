"""Sediment events and duration curves, from periods of equal width. NaN is unknown, and periods may be absent."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from science.arrays import Floats, Mask

# Close together at the rare end, where most of the load is.
_TIME_SHARES = np.unique(np.concatenate([np.geomspace(1e-4, 0.1, 61), np.linspace(0.1, 1, 46)]).round(6))


@dataclass(frozen=True)
class EventRule:
    threshold_mg_l: float
    end_fraction: float = 0.8  # an event lasts until the concentration is under this share of the threshold
    merge_s: float = 3600.0  # a dip or a gap no longer than this does not part two events


@dataclass(frozen=True)
class DurationCurve:
    time_share: Floats
    level: Floats  # reached or exceeded for that share of the time
    shares: dict[str, Floats]  # of each amount, passed in that time; absent if there was none of it


def find_events(seconds: Floats, mg_l: Floats, is_over_range: Mask, *, width_s: float, rule: EventRule) -> list[slice]:
    """The periods of each event. Water too turbid to measure counts as above any threshold."""
    is_above = (mg_l > rule.threshold_mg_l) | is_over_range
    raised = np.flatnonzero(is_above | (mg_l >= rule.end_fraction * rule.threshold_mg_l))
    events: list[slice] = []
    for run in np.split(raised, np.flatnonzero(np.diff(seconds[raised]) > width_s) + 1):
        if not len(above := run[is_above[run]]):
            continue
        first = int(above[0])
        if events and seconds[first] - seconds[events[-1].stop - 1] - width_s <= rule.merge_s:
            first = events.pop().start
        events.append(slice(first, int(run[-1]) + 1))
    return events


def duration_curve(levels: Floats, durations_s: Floats, amounts: Mapping[str, Floats]) -> DurationCurve | None:
    """The level that is reached for each share of the time, highest first. None if no level is known."""
    known = np.flatnonzero(np.isfinite(levels) & (durations_s > 0))
    if not len(known):
        return None
    order = known[np.argsort(-levels[known], kind="stable")]
    elapsed = np.cumsum(durations_s[order])
    elapsed = elapsed / elapsed[-1]
    shares = {}
    for name, amount in amounts.items():
        cumulative = np.nancumsum(amount[order])
        if cumulative[-1] > 0:
            shares[name] = np.interp(_TIME_SHARES, np.append(0, elapsed), np.append(0, cumulative / cumulative[-1]))
    return DurationCurve(_TIME_SHARES, levels[order][np.searchsorted(elapsed, _TIME_SHARES)], shares)


def round_level(value: float) -> float:
    """Round to two significant figures, as a person would set a threshold."""
    return float(f"{value:.2g}")
