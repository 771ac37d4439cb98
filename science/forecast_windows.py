"""Looking back from every reading at once. Before the first reading, the series is taken to have stood still."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from science.arrays import Floats, Integers, Mask

_ROWS_AT_ONCE = 10_000


def earlier(values: Floats, readings: int) -> Floats:
    return values[np.maximum(np.arange(len(values)) - readings, 0)]


def _over_trailing(values: Floats, count: int, stride: int, reduce: Callable[[Floats], NDArray[Any]]) -> NDArray[Any]:
    back = (count - 1) * stride
    rows = sliding_window_view(np.concatenate([np.full(back, values[0]), values]), back + 1)[:, ::-stride]
    return np.concatenate([reduce(rows[at : at + _ROWS_AT_ONCE]) for at in range(0, len(rows), _ROWS_AT_ONCE)])


def trailing_median(values: Floats, count: int, stride: int = 1) -> Floats:
    """Of an odd `count` of values that lie `stride` apart."""
    return _over_trailing(values, count, stride, lambda rows: np.sort(rows)[:, count // 2].copy())


def readings_since_peak(values: Floats, count: int) -> Integers:
    """Among the last `count`; of equal peaks, the latest."""
    return _over_trailing(values, count, 1, lambda rows: rows.argmax(axis=1))


def latest_where(holds: Mask) -> Integers:
    """-1 where it has not held yet."""
    return np.maximum.accumulate(np.where(holds, np.arange(len(holds)), -1))


def usual_step_s(seconds: Floats) -> Floats:
    """For two readings or more. A median, so that a gap does not count."""
    return np.concatenate([[0.0], trailing_median(np.diff(seconds), 9)])
