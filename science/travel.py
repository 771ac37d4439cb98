"""How long the water takes from one instrument to another, and what share of its sediment arrives."""

from dataclasses import dataclass

import numpy as np

from science.arrays import Floats
from science.loads import interpolate

_LONGEST_S, _LONGEST_BACKWARDS_S = 86_400.0, 21_600.0
_STEPS_PER_READING, _MAX_STEPS = 4, 400_000
_TREND_S, _TREND_READINGS = 21_600.0, 12  # slower changes say little of the travel time, and are taken out
_LEAST_READINGS, _LEAST_CORRELATION = 100, 0.5
_HIGH_WATER = 0.9  # the share is found above this quantile of the upper instrument


@dataclass(frozen=True)
class Travel:
    time_s: float  # negative if the sediment reaches the lower instrument first
    spread_s: float  # the larger of half a reading's interval and the difference between the record's halves
    share: float
    correlation: float
    span_s: float
    is_clear: bool  # both halves of the record show the same travel time, with a good correlation


def _on_grid(seconds: Floats, values: Floats, grid_s: Floats) -> Floats:
    return interpolate(seconds, values, np.full(len(seconds), 3 * np.median(np.diff(seconds))), grid_s)


def _changes(values: Floats, width: int) -> Floats:
    """The square root keeps one large flood from deciding alone. Unknown values become zero."""
    roots, at = np.sqrt(np.maximum(values, 0)), np.arange(len(values))
    low, high = np.maximum(at - width // 2, 0), np.minimum(at + width // 2 + 1, len(values))
    sums, counts = (np.append(0, np.cumsum(each)) for each in (np.nan_to_num(roots), np.isfinite(roots)))
    return np.asarray(np.nan_to_num(roots - (sums[high] - sums[low]) / np.maximum(counts[high] - counts[low], 1)))


def _best_lag(upper: Floats, lower: Floats, lags: Floats) -> tuple[int, float]:
    size = 1 << (2 * len(upper)).bit_length()
    products = np.fft.irfft(np.conj(np.fft.rfft(upper, size)) * np.fft.rfft(lower, size), size)
    lag = int(lags[np.argmax(products[lags.astype(int)])])
    return lag, float(products[lag] / max(np.sqrt((upper @ upper) * (lower @ lower)), 1e-300))


def learn_travel(upper_s: Floats, upper_mg_l: Floats, lower_s: Floats, lower_mg_l: Floats) -> Travel | None:
    """The lag at which the two records correlate best. Returns None if they share under 100 readings."""
    if min(len(upper_s), len(lower_s)) < _LEAST_READINGS:
        return None
    interval_s = float(max(np.median(np.diff(upper_s)), np.median(np.diff(lower_s))))
    step_s, last_s = interval_s / _STEPS_PER_READING, min(upper_s[-1], lower_s[-1])
    grid_s = np.arange(max(upper_s[0], lower_s[0], last_s - _MAX_STEPS * step_s), last_s, step_s)
    upper, lower = _on_grid(upper_s, upper_mg_l, grid_s), _on_grid(lower_s, lower_mg_l, grid_s)
    is_shared = np.isfinite(upper) & np.isfinite(lower)
    if is_shared.sum() < _LEAST_READINGS * _STEPS_PER_READING:
        return None
    width = int(max(_TREND_S, _TREND_READINGS * interval_s) / step_s)
    upper_changes, lower_changes = (_changes(np.where(is_shared, each, np.nan), width) for each in (upper, lower))
    reach = len(grid_s) // 6
    lags = np.arange(-min(_LONGEST_BACKWARDS_S // step_s, reach), min(_LONGEST_S // step_s, reach) + 1)
    middle = int(np.median(np.flatnonzero(is_shared)))
    (lag, correlation), *halves = (
        _best_lag(upper_changes[part], lower_changes[part], lags)
        for part in (slice(None), slice(middle), slice(middle, None))
    )
    arrived = _on_grid(lower_s, lower_mg_l, grid_s + lag * step_s)
    is_paired = np.isfinite(upper) & np.isfinite(arrived)
    if not is_paired.any() or not upper[is_paired].sum() > 0:
        return None
    is_high = is_paired & (upper >= np.quantile(upper[is_paired], _HIGH_WATER))
    difference_s = abs(halves[0][0] - halves[1][0]) * step_s
    is_clear = min(each for _, each in halves) >= _LEAST_CORRELATION and difference_s <= max(
        2 * interval_s, 0.3 * abs(lag) * step_s
    )
    share = float(arrived[is_high].sum() / upper[is_high].sum())
    return Travel(
        lag * step_s, max(interval_s / 2, difference_s), share, correlation, float(is_shared.sum() * step_s), is_clear
    )
