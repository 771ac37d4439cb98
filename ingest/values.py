"""Records from numbers that arrive already parsed."""

from collections import deque
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from ingest.layouts import VALUE
from plant.samples.batches import Records, to_datetime64
from science.arrays import Floats

_REMEMBERED = 100
_TICK = timedelta(milliseconds=1)
_CLOCK_WAS_SET_BACK = timedelta(seconds=60)


def value_records(times: Sequence[datetime], values: Sequence[float] | Floats) -> Records:
    words = np.array(values, VALUE.dtype).reshape(-1, 1)
    return Records(VALUE.code, np.array([to_datetime64(time) for time in times]), words)


def in_milliseconds(time: datetime) -> datetime:
    """A reading is looked up by its time, and a browser's times are no finer."""
    return time.replace(microsecond=time.microsecond // 1000 * 1000)


class ArrivalTimes:
    """Times for readings that bring none."""

    def __init__(self) -> None:
        self.last: datetime | None = None

    def next(self, now: datetime) -> datetime:
        """Times rise, unless the computer's clock is set far back: readings must not stay ahead of that clock."""
        is_taken = self.last is not None and now <= self.last < now + _CLOCK_WAS_SET_BACK
        self.last = self.last + _TICK if self.last and is_taken else now
        return self.last


class OwnTimes:
    """Times for readings that bring their own, and that may come twice."""

    def __init__(self) -> None:
        self._recent: deque[tuple[datetime, float]] = deque(maxlen=_REMEMBERED)
        self._repeat_count = 0

    def next(self, time: datetime, value: float) -> datetime | None:
        """None for a reading that came before. A new value with the last time is moved on, as a file's row would be."""
        is_repeat = bool(self._recent) and self._recent[-1][0] == time
        # A clock that has stopped may well give an earlier value again.
        if (time, value) in ([self._recent[-1]] if is_repeat else self._recent):
            return None
        self._repeat_count = self._repeat_count + 1 if is_repeat else 0
        self._recent.append((time, value))
        return in_milliseconds(time) + self._repeat_count * _TICK
