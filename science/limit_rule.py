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


def alarm_states(seconds: Floats, values: Floats, rule: LimitRule, *, active: bool = False, first: int = 0) -> Mask:
    """Whether the alarm is on after each reading, given that it was `active` before reading `first`.

    Readings before `first` only lend their runs. NaN is a missing reading and counts for nothing. Infinity is one
    over the sensor's range: it never starts an alarm, and it sets the count towards clearing back to none.
    """
    verdicts = np.zeros(len(values), np.int8)

    measured = np.flatnonzero(np.isfinite(values))
    starts = _run_starts(values[measured] > rule.limit)
    lasted_s = seconds[measured] - seconds[measured[np.minimum(starts, len(measured) - 1)]]
    verdicts[measured[(np.arange(len(measured)) + 1 - starts >= rule.count) & (lasted_s >= rule.min_duration_s)]] = 1

    present = np.flatnonzero(~np.isnan(values))
    starts = _run_starts(values[present] < rule.clear_level)
    verdicts[present[np.arange(len(present)) + 1 - starts >= rule.count]] = -1

    verdicts[:first] = 0
    latest = np.maximum.accumulate(np.where(verdicts != 0, np.arange(len(values)), -1))
    return np.where(latest >= 0, verdicts[latest] > 0, active)


def episodes(states: Mask, *, active: bool = False) -> list[tuple[int | None, int | None]]:
    """The reading that started each alarm and the one that ended it; None where that lies outside."""
    changes: list[int | None] = [int(index) for index in np.flatnonzero(np.diff(states, prepend=active))]
    if active:
        changes.insert(0, None)
    if len(changes) % 2:
        changes.append(None)
    return list(zip(changes[::2], changes[1::2], strict=True))
