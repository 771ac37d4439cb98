"""Periods of a record that a person should look at. A real flood can look like any of them, so none is removed."""

import numpy as np

from science.arrays import Floats, Mask
from science.checks import STUCK_COUNT

_NEIGHBOURS = 10  # on each side; a spike can be this many readings long
_ABRUPT = 0.25  # beside a spike, the readings are within this share of its first and last excess


def runs_of(holds: Mask) -> list[tuple[int, int]]:
    """The first and last index of each unbroken run."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def usual_levels(values: Floats) -> Floats:
    """The median of each value and its neighbours."""
    from scipy.ndimage import median_filter  # loaded late, because it would slow the start of every command

    return np.asarray(median_filter(values, size=2 * _NEIGHBOURS + 1, mode="mirror"))


def find_spikes(values: Floats, levels: Floats, least_excess: Floats | float) -> list[tuple[int, int]]:
    """Runs that leave the usual level at once and come back at once, which a flood with its recession does not.

    A run at either end of the record is not listed, because it may be the beginning of a flood.
    """
    excess = np.abs(values - levels)
    return [
        (first, last)
        for first, last in runs_of(excess > least_excess)
        if first > 0 and last < len(values) - 1
        if excess[first - 1] < _ABRUPT * excess[first : first + 2].max()
        and excess[last + 1] < _ABRUPT * excess[max(last - 1, first) : last + 1].max()
    ]


def find_flat_lines(seconds: Floats, values: Floats, least_s: float) -> list[tuple[int, int]]:
    """Runs of exactly equal values that last at least `least_s`."""
    repeats = ((first, last + 1) for first, last in runs_of(np.diff(values) == 0))
    return [(a, b) for a, b in repeats if b - a + 1 >= STUCK_COUNT and seconds[b] - seconds[a] >= least_s]


def step_between(before: Floats, after: Floats, least: float) -> float | None:
    """The change of level from one group of readings to the next, if it clearly exceeds their scatter and `least`."""
    if min(len(before), len(after)) < 3:
        return None
    step = float(np.median(after) - np.median(before))
    scatter = max(float(np.median(np.abs(each - np.median(each)))) for each in (before, after))
    return step if abs(step) > max(least, 5 * scatter, 0.1 * float(np.median(before))) else None
