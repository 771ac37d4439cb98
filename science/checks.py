"""Checks of a sensor's readings, one function each. There is no spike test: it would fail a flood's first reading."""

import numpy as np

from science.arrays import Floats, Integers, Mask

SOLID_ROCK_MG_L = 2_650_000.0
STUCK_COUNT = 12  # so that a few readings far apart may agree by chance


def is_out_of_range(values: Floats, top: float) -> Mask:
    """Whether each value reaches the top of the sensor's range. A saturated sensor reports the top itself."""
    return values >= top


def is_impossible(values: Floats, lowest: float, highest: float) -> Mask:
    """Whether each value lies outside what is physically possible."""
    return (values < lowest) | (values > highest)


def run_starts(values: Floats) -> Integers:
    """For each value, the index at which it last changed."""
    return np.maximum.accumulate(np.where(np.diff(values, prepend=np.nan) != 0, np.arange(len(values)), 0))


def is_stuck(seconds: Floats, values: Floats, after_s: float) -> Mask:
    """Whether each value has been unchanged for too long. It looks only back, so live and recomputed flags agree."""
    starts = run_starts(values)
    return np.asarray((seconds - seconds[starts] >= after_s) & (np.arange(len(values)) - starts + 1 >= STUCK_COUNT))


def is_steady(values: Floats, first: Integers, last: Integers, within: float) -> Mask:
    """Whether the values from each `first` index to its `last` are known, positive and vary by at most a fraction."""
    if not len(first):
        return np.zeros(0, bool)
    padded, bounds = np.append(values, np.nan), np.column_stack([first, last + 1]).ravel().clip(min=0)
    lowest, highest = (extreme.reduceat(padded, bounds)[::2] for extreme in (np.minimum, np.maximum))
    return np.asarray((first >= 0) & (last >= first) & (lowest > 0) & (highest - lowest <= within * highest))
