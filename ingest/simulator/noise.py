"""Random numbers that depend only on a seed and a time, so that a reading is the same whenever it is written."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from science.arrays import Floats


def white_noise(times_s: Floats, seed: int, channels: int = 1) -> Floats:
    """Return standard normal values, times × channels, new every second."""
    stream = _mix(np.arange(channels, dtype=np.uint64) + _mix(np.array([seed], dtype=np.uint64)))
    bits = _mix(times_s.astype(np.int64).astype(np.uint64)[:, np.newaxis] + stream)
    return np.asarray(ndtri(((bits >> np.uint64(12)) + 0.5) / 2.0**52))


def smooth_noise(times_s: Floats, seed: int, period_s: float) -> Floats:
    """Return values of about unit size that wander over `period_s`."""
    knot, within = np.divmod(times_s / period_s, 1)
    before, after = white_noise(knot, seed)[:, 0], white_noise(knot + 1, seed)[:, 0]
    return before + (after - before) * smooth_step(within)


def smooth_step(share: Floats) -> Floats:
    """Return a curve from 0 to 1 with no corner at either end."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 finaliser."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
