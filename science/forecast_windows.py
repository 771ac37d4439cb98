"""Looking back from every reading at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from science.arrays import Floats, Integers, Mask

_ROWS_AT_ONCE = 10_000


def earlier(values: Floats, readings: int) -> Floats:
    """For each value, the value that many readings before it, or the first value if there is none."""
    return values[np.maximum(np.arange(len(values)) - readings, 0)]


def _over_trailing(values: Floats, count: int, stride: int, reduce: Callable[[Floats], NDArray[Any]]) -> NDArray[Any]:
    back = (count - 1) * stride
    # Before the first reading stand values that cancel in a median, and of which none is a peak.
    padding = np.where(np.arange(back) // stride % 2, np.nan, -np.inf)
    rows = sliding_window_view(np.concatenate([padding, values]), back + 1)[:, ::-stride]
    return np.concatenate([reduce(rows[at : at + _ROWS_AT_ONCE]) for at in range(0, len(rows), _ROWS_AT_ONCE)])


def trailing_median(values: Floats, count: int, stride: int = 1) -> Floats:
    """The median of the last `count` values (an odd number) that lie `stride` apart, or of as many as there are."""
    return _over_trailing(values, count, stride, lambda rows: np.sort(rows)[:, count // 2].copy())


def readings_since_peak(values: Floats, count: int) -> Integers:
    """How many readings ago the highest of the last `count` values came. Of equal peaks, the latest counts."""
    return _over_trailing(values, count, 1, lambda rows: np.nanargmax(rows, axis=1))


def latest_where(holds: Mask) -> Integers:
    """For each element, the index of the latest True up to it, or -1 if there is none yet."""
    return np.maximum.accumulate(np.where(holds, np.arange(len(holds)), -1))


def usual_step_s(seconds: Floats) -> Floats:
    """The recent median step between readings, so that a gap does not count. It needs two readings or more."""
    return np.concatenate([[0.0], trailing_median(np.diff(seconds), 9)])
