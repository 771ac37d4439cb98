"""For how long a reading stays valid. Only earlier readings decide that, so live and recomputed results agree."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from science.arrays import Floats, Integers

STEPS_REMEMBERED = 5
_STEPS_HELD = 2.5  # one missed reading is bridged, two are a gap
_SHORTEST_HOLD_S = 60.0
LONGEST_HOLD_S = 86_400.0


def running_median(values: Floats, count: int) -> Floats:
    """The lower median of each value and those just before it, leaving NaN out; NaN where all are."""
    if not len(values):
        return values
    windows = np.sort(sliding_window_view(np.concatenate([np.full(count - 1, np.nan), values]), count), axis=1)
    middle = np.maximum(np.isfinite(windows).sum(axis=1) - 1, 0) // 2
    return np.asarray(windows[np.arange(len(values)), middle])


def hold_s(seconds: Floats, *, at_least_s: float = 0.0) -> Floats:
    """For how long each reading stays valid, from the usual step between the readings before it."""
    usual_s = np.nan_to_num(running_median(np.diff(seconds, prepend=np.nan), STEPS_REMEMBERED))
    return np.asarray(np.maximum(_STEPS_HELD * usual_s, max(_SHORTEST_HOLD_S, at_least_s)).clip(max=LONGEST_HOLD_S))


def held_index(seconds: Floats, holds_s: Floats | float, at_s: Floats) -> Integers:
    """The index of the reading that is valid at each time, or -1."""
    if not len(seconds):
        return np.full(len(at_s), -1)
    index = np.searchsorted(seconds, at_s, "right") - 1
    return np.where((index >= 0) & (at_s <= (seconds + holds_s)[index]), index, -1)


def pick(values: Floats | Integers, index: Integers) -> Floats:
    """The value at each index, or NaN where the index is -1."""
    return np.asarray(np.append(values, np.nan)[index])
