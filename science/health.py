"""What an instrument's history says of its upkeep: fouling, its clock, and gaps. Times are in seconds."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from science.arrays import Floats, Integers
from science.fouling import CLEANING_INDEX

DAY_S = 86_400.0
Outlook: TypeAlias = Literal["due", "rising", "steady", "too_few"]

_MIN_BACKGROUNDS = 3
_FURTHEST_FORECAST_S = 365 * DAY_S
_MIN_DELIVERIES = 4
_NEIGHBOURS = 10  # on each side, for the usual step between readings


@dataclass(frozen=True)
class CleaningForecast:
    outlook: Outlook
    since_s: float | None = None  # the first background that it rests on
    rate_per_day: float | None = None
    due_s: float | None = None


@dataclass(frozen=True)
class ClockOffset:
    time_s: float
    ahead_s: float  # of the server's clock; a delay in delivery makes it look smaller
    resolution_s: float


def _pair_slopes(times_s: Floats, values: Floats) -> Floats:
    """The slope per day of each pair of values. Their median is the Theil–Sen slope, which resists outliers."""
    first, second = np.triu_indices(len(times_s), 1)
    days = (times_s[second] - times_s[first]) / DAY_S
    return np.asarray((values[second] - values[first])[days > 0] / days[days > 0])


def _last_reset(indices: Floats) -> int:
    """Where the index last fell as a cleaning makes it fall. Coming down from a single spike is no reset."""
    before = np.minimum(indices[:-1], np.concatenate([indices[:1], indices])[:-2])
    fallen = np.flatnonzero((indices[1:] < 0.6 * before) & (indices[1:] < before - 0.1))
    return int(fallen[-1]) + 1 if len(fallen) else 0


def forecast_cleaning(times_s: Floats, indices: Floats, cleaned_s: float | None = None) -> CleaningForecast:
    """When a straight line through the fouling since the last cleaning, recorded or evident, reaches the limit.

    Times ascend. It takes three backgrounds over a day, and a rise between three in four of their pairs.
    """
    kept = np.isfinite(indices) & (times_s > (-np.inf if cleaned_s is None else cleaned_s))
    start = _last_reset(indices[kept])
    times_s, indices = times_s[kept][start:], indices[kept][start:]
    if not len(times_s):
        return CleaningForecast("too_few")
    since_s, is_due = float(times_s[0]), indices[-1] >= CLEANING_INDEX
    if len(times_s) < _MIN_BACKGROUNDS or times_s[-1] - since_s < DAY_S:
        return CleaningForecast("due" if is_due else "too_few", since_s)
    low, rate = map(float, np.quantile(_pair_slopes(times_s, indices), [0.25, 0.5]))
    if is_due or low <= 0:
        return CleaningForecast("due" if is_due else "steady", since_s, rate)
    fitted = float(np.median(indices + rate * (times_s[-1] - times_s) / DAY_S))
    left_s = max(CLEANING_INDEX - fitted, 0) / rate * DAY_S
    if left_s > _FURTHEST_FORECAST_S:
        return CleaningForecast("steady", since_s, rate)
    return CleaningForecast("rising", since_s, rate, float(times_s[-1]) + left_s)


def clock_offset(times_s: Floats, collected_s: Floats) -> ClockOffset | None:
    """How far an instrument's clock is ahead, from consecutive records that arrived at the pace of their stamps.
    None for an import or a backlog, which arrives all at once and so says nothing of the clock."""
    deliveries_s = np.unique(collected_s)
    if len(deliveries_s) < _MIN_DELIVERIES:
        return None
    newest_s = np.array([times_s[collected_s == delivery_s].max() for delivery_s in deliveries_s])
    ahead_s = newest_s - deliveries_s
    # A quartile is used, because the promptest delivery could be one wrong stamp.
    prompt_s, slow_s = map(float, np.quantile(ahead_s, [0.75, 0.25], method="nearest"))
    stamped_s = float(np.ptp(np.quantile(newest_s, [0.25, 0.75], method="nearest")))
    if not prompt_s - slow_s < stamped_s / 2:
        return None
    return ClockOffset(float(deliveries_s[-1]), prompt_s, max(prompt_s - slow_s, 1.0))


def clock_drift(offsets: list[ClockOffset]) -> tuple[float, float] | None:
    """The seconds that a clock gains in a day, and the smallest detectable drift. It needs three offsets over a day."""
    times_s, ahead_s = np.array([each.time_s for each in offsets]), np.array([each.ahead_s for each in offsets])
    if len(offsets) < 3 or np.ptp(times_s) < DAY_S:
        return None
    resolution = 2 * np.median([each.resolution_s for each in offsets]) / (np.ptp(times_s) / DAY_S)
    return float(np.median(_pair_slopes(times_s, ahead_s))), float(resolution)


def find_gaps(steps_s: Floats, longest_s: float, *, pace_may_change: bool) -> Integers:
    """The indices of the steps between readings that are gaps. A stretch logged at a slower pace is none."""
    allowed_s = np.full(len(steps_s), longest_s)
    if pace_may_change and len(steps_s) > _NEIGHBOURS:
        around = sliding_window_view(np.pad(steps_s, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
        allowed_s = np.maximum(allowed_s, 3 * np.median(around, axis=1))
    return np.flatnonzero(steps_s > allowed_s)
