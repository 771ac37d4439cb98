"""When a limit alarm starts and ends. The live path and replay both use this, so they cannot disagree."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from science.arrays import Floats, Integers, Mask


@dataclass(frozen=True)
class LimitRule:
    limit: float
    count: int = 3  # readings in a row, to start and to end
    deadband: float = 0.10  # the alarm ends this fraction under the limit
    min_duration_s: float = 0.0  # how long the readings must have been over, too
    by_mean: bool = False  # readings that dip under the limit now and then start the alarm by their mean

    @classmethod
    def for_stopping(cls, limit: float, stop_after_min: float, restart_fraction: float) -> Self:
        """The shut-down rule of Felix (2017), section 9.4. No single reading decides."""
        return cls(limit, 2, 1 - restart_fraction, stop_after_min * 60)

    @property
    def clear_level(self) -> float:
        """The level under which readings count towards ending the alarm."""
        return self.limit * (1 - self.deadband)


def _run_starts(holds: Mask) -> Integers:
    """For each element, where the run of True that ends there began; the next index where it is False."""
    return np.maximum.accumulate(np.where(holds, 0, np.arange(1, len(holds) + 1)))


def _is_sustained(seconds: Floats, values: Floats, since: Integers, rule: LimitRule) -> Mask:
    """Whether the mean is over the limit, looking back 2 to 4 times `count` readings but never beyond `since`.

    More than `count` of those readings must be over the limit themselves, so that one tall spike is not enough.
    """
    index, is_over = np.arange(len(values)), values > rule.limit
    first = np.maximum(since, index - 4 * rule.count + 1)
    over_count, excess = (np.append(0, np.cumsum(each)) for each in (is_over, np.minimum(values / rule.limit, 1e3) - 1))
    next_over = np.minimum.accumulate(np.where(is_over, index, len(values) - 1)[::-1])[::-1]
    return np.asarray(
        is_over
        & (index + 1 - first >= 2 * rule.count)
        & (over_count[index + 1] - over_count[first] > rule.count)
        & (excess[index + 1] - excess[first] > 1e-6)
        & (seconds - seconds[next_over[np.minimum(since, index)]] >= rule.min_duration_s)
    )


def limit_verdicts(seconds: Floats, values: Floats, rule: LimitRule) -> Integers:
    """What each reading says: 1 starts the alarm, −1 ends it, and 0 leaves it as it is.

    NaN is a missing reading and counts for nothing. Infinity is one over the sensor's range: it never starts an alarm,
    and it sets the count towards clearing back to none.
    """
    verdicts = np.zeros(len(values), np.int8)

    measured = np.flatnonzero(np.isfinite(values))
    starts = _run_starts(values[measured] > rule.limit)
    lasted_s = seconds[measured] - seconds[measured[np.minimum(starts, len(measured) - 1)]]
    verdicts[measured[(np.arange(len(measured)) + 1 - starts >= rule.count) & (lasted_s >= rule.min_duration_s)]] = 1

    present = np.flatnonzero(~np.isnan(values))
    starts = _run_starts(values[present] < rule.clear_level)
    verdicts[present[np.arange(len(present)) + 1 - starts >= rule.count]] = -1

    if rule.by_mean:
        after_clear_water = _run_starts(verdicts[measured] >= 0)
        verdicts[measured[_is_sustained(seconds[measured], values[measured], after_clear_water, rule)]] = 1

    return verdicts


def states_after(verdicts: Integers, *, active: bool = False) -> Mask:
    """Whether the alarm is on after each verdict, given that it was `active` before the first."""
    latest = np.maximum.accumulate(np.where(verdicts != 0, np.arange(len(verdicts)), -1))
    return np.where(latest >= 0, verdicts[latest] > 0, active)


def alarm_states(seconds: Floats, values: Floats, rule: LimitRule, *, active: bool = False, first: int = 0) -> Mask:
    """Whether the alarm is on after each reading, given that it was `active` before reading `first`.

    Readings before `first` only lend their runs. See `limit_verdicts` for NaN and infinity.
    """
    if not active and not (values > rule.limit).any():
        return np.zeros(len(values), bool)
    verdicts = limit_verdicts(seconds, values, rule)
    verdicts[:first] = 0
    return states_after(verdicts, active=active)


def joint_verdicts(verdicts: Integers) -> Integers:
    """Of several limits, one row each: any one of them starts a stop, and only all of them together end it."""
    return np.where((verdicts > 0).any(axis=0), 1, np.where((verdicts < 0).all(axis=0), -1, 0))


def episodes(states: Mask, *, active: bool = False) -> list[tuple[int | None, int | None]]:
    """The reading that started each alarm and the one that ended it; None where that lies outside."""
    changes: list[int | None] = [int(index) for index in np.flatnonzero(np.diff(states, prepend=active))]
    if active:
        changes.insert(0, None)
    if len(changes) % 2:
        changes.append(None)
    return list(zip(changes[::2], changes[1::2], strict=True))
