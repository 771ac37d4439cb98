"""When a rising river will reach its limit, and when a falling one will be under it again.

Each answer rests on its own reading and on fewer than LOOK_BACK before it, never on a later one. Levels count only as
shares of the limit, and times as multiples of the sampling interval or shares of the horizon. Times must increase.
NaN is a missing reading and infinity one over range, as in science.limit_rule.
"""

import numpy as np

from science.arrays import Floats, Mask
from science.forecast_windows import earlier, latest_where, readings_since_peak, trailing_median, usual_step_s

LOOK_BACK = 500

# A rise is sought in the readings, and in medians of this many, which show a slow one through the scatter.
_BLOCKS = (1, 3, 9, 27)
_REACH_BLOCKS = 4  # a trend is trusted this far ahead,
_REACH_OF_HORIZON = 0.5  # and no further than this, as a crossing can take twice as long as the trend says
_SCATTER_BLOCKS = 11
_SCATTER_DISCOUNT = 0.25  # this share of the usual change from block to block does not count as a rise
_FLOOR_OF_LIMIT = 0.25
_HOLD_BLOCKS = 3  # a warning outlasts its last sign by this much, so that one dip does not make two of it
_MISSING_READINGS = 3
_JITTER_BLOCKS = 45  # or as many as LOOK_BACK has room for
_CLEAR_OF_JITTER = 4  # a rise or a fall this many times the jitter is no accident

_PEAK_WITHIN = 240  # readings
_FALL_READINGS = 3
_RECESSION_EXPONENT = 0.5
_REACH_OF_FALL = 6  # times as far ahead as the fall has lasted


def _jitter(level: Floats, block: int) -> Floats:
    """The usual bend from block to block, to which a steady trend adds nothing."""
    change = level - earlier(level, block)
    count = min(_JITTER_BLOCKS, _SCATTER_BLOCKS * _BLOCKS[-1] // block)
    return trailing_median(np.abs(change - earlier(change, block)), count, block)


def _rise_s(seconds: Floats, shares: Floats, step_s: Floats, horizon_s: float, block: int) -> Floats:
    """The time left until the limit, where blocks of this size show a rise that calls for a warning."""
    level, middle_s = trailing_median(shares, block), earlier(seconds, block // 2)
    block_s, longest_s = block * step_s, _REACH_OF_HORIZON * horizon_s
    # At least to the next reading, if that lies within the horizon: there is no later chance to warn.
    reach_s = np.maximum(np.minimum(_REACH_BLOCKS * block_s, longest_s), np.minimum(step_s, horizon_s))
    change = level - earlier(level, block)
    scatter = trailing_median(np.abs(change), _SCATTER_BLOCKS, block)
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = [(level - earlier(level, n)) / (middle_s - earlier(middle_s, n)) for n in (block, 3 * block)]
        slope = np.mean(slopes, axis=0)
        gain = (slope - _SCATTER_DISCOUNT * scatter / block_s) * reach_s
        left_s = np.maximum((1 - level) / slope - (seconds - middle_s), 0)
    is_rising = (change > 0) & (earlier(change, block) >= -scatter)  # the way back from a dip is no rise
    is_due = is_rising & (level + gain > 1) & (level > _FLOOR_OF_LIMIT) & (level <= 1) & (shares <= 1)
    # Many short blocks fit in the horizon and some rise by chance, so a short block must show a clear rise.
    is_short = 3 * _REACH_BLOCKS * block_s <= longest_s
    is_due &= ~is_short | (level - earlier(level, 3 * block) > _CLEAR_OF_JITTER * _jitter(level, block))
    is_due &= np.arange(len(shares)) >= 3 * block - 1
    if block > 1:
        # A median lags, and goes on rising for a while after the river has turned.
        is_due &= (shares >= level) & (_REACH_BLOCKS * block_s <= longest_s)
    return np.where(is_due, left_s, np.nan)


def _hold(at_s: Floats, seconds: Floats, barred: Mask, readings: int, longest_s: Floats) -> Floats:
    latest = latest_where(~np.isnan(at_s))
    is_held = (latest > latest_where(barred)) & (np.arange(len(at_s)) - latest <= readings)
    return np.where(is_held & (seconds - seconds[latest] <= longest_s), at_s[latest], np.nan)


def _expected_at_limit(seconds: Floats, shares: Floats, alarmed: Mask, horizon_s: float) -> Floats:
    step_s = usual_step_s(seconds)
    expected_s: Floats = np.full(len(seconds), np.nan)
    indices, last_alarmed = np.arange(len(seconds)), latest_where(alarmed)
    for block in _BLOCKS:
        if block > 1 and _REACH_BLOCKS * block * step_s[1:].min() > _REACH_OF_HORIZON * horizon_s:
            break
        at_s = seconds + _rise_s(seconds, shares, step_s, horizon_s, block)
        # A rise that has had its alarm is not warned of again.
        at_s[(last_alarmed >= 0) & (indices - last_alarmed <= 4 * (block - 1))] = np.nan
        held = _HOLD_BLOCKS * block
        held_s = np.minimum((held + 0.5) * step_s, horizon_s)
        expected_s = np.fmin(expected_s, _hold(at_s, seconds, alarmed, held, held_s))
    # Over the limit no warning starts, and one that stands waits for the alarm.
    under = latest_where(shares <= 1)
    return np.where((under >= 0) & (seconds - seconds[under] <= horizon_s), expected_s[under], np.nan)


def expected_at_limit_s(seconds: Floats, values: Floats, alarmed: Mask, limit: float, horizon_s: float) -> Floats:
    """After each reading, the time at which the limit is expected to be reached; NaN where no warning stands.

    `alarmed` tells where the limit alarm is on. A reading with no value leaves a warning standing, but three end it.
    """
    expected_s, measured = np.full(len(values), np.nan), np.isfinite(values)
    if measured.sum() < 3 or horizon_s <= 0 or values[measured].max() <= _FLOOR_OF_LIMIT * limit:
        return expected_s
    expected_s[measured] = _expected_at_limit(seconds[measured], values[measured] / limit, alarmed[measured], horizon_s)
    latest = latest_where(measured)
    is_recent = (np.arange(len(values)) - latest < _MISSING_READINGS) & (seconds - seconds[latest] <= horizon_s)
    return np.where((latest >= 0) & is_recent & ~alarmed, expected_s[latest], np.nan)


def _straightened(shares: Floats) -> Floats:
    """A recession slows faster than an exponential does. On this scale it is close to a straight line."""
    return np.maximum(shares, 1e-6) ** -_RECESSION_EXPONENT


def _expected_under_limit(seconds: Floats, shares: Floats) -> Floats:
    indices, level = np.arange(len(shares)), trailing_median(shares, 3)
    since_peak = readings_since_peak(shares, _PEAK_WITHIN)
    start = np.maximum(indices - np.maximum(since_peak // 2, 2), 0)
    middle_s, straight = earlier(seconds, 1), _straightened(level)
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = (straight - straight[start]) / (middle_s - middle_s[start])
        at_s = np.maximum(middle_s + (1 - straight) / rate, seconds)
    is_falling = (since_peak >= _FALL_READINGS) & (rate > 0) & (shares < level[start]) & (shares > 1)
    is_falling &= np.log(straight / straight[start]) > _CLEAR_OF_JITTER * _jitter(np.log(_straightened(shares)), 1)
    is_near = at_s - seconds <= _REACH_OF_FALL * (seconds - seconds[indices - since_peak])
    return np.where(is_falling & is_near, at_s, np.nan)


def expected_under_limit_s(seconds: Floats, values: Floats, limit: float) -> Floats:
    """After each reading over the limit, the time at which they are expected under it; NaN where none can be told."""
    expected_s, measured = np.full(len(values), np.nan), np.isfinite(values)
    if measured.any():
        expected_s[measured] = _expected_under_limit(seconds[measured], values[measured] / limit)
    return expected_s


def recession_curve(value: float, limit: float, count: int) -> Floats:
    """The way from a value down to the limit, at `count` even steps of time."""
    return limit * np.linspace((value / limit) ** -_RECESSION_EXPONENT, 1, count) ** (-1 / _RECESSION_EXPONENT)
