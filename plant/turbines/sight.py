"""How well an instrument sees the water on which advice rests."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from sqlalchemy import Connection

from plant.alarms.doubts import open_doubt
from plant.alarms.sources import rival_files_in_words
from plant.alarms.window import ends_in_the_present
from plant.instruments.queries import Instrument
from plant.samples.traces import Trace
from plant.samples.unconfirmed import first_unconfirmed
from plant.turbines.config import TurbineConfig
from science.arrays import Floats, Integers, Mask
from science.limit_rule import LimitRule, limit_verdicts
from science.vocabulary import DOUBTED, Flag, Quality

OVER_RANGE = "is over range"
CLOCK_LEAD = timedelta(minutes=10)
_LOOK_BACK_EXTRA = timedelta(minutes=2)


def look_back(config: TurbineConfig, instrument: Instrument) -> timedelta:
    """How far back the rule must read. The newest reading may be as old as a batch is long, or as its clock is slow."""
    late_s = instrument.arrivals.lag_s + 1.5 * instrument.arrivals.rhythm_s
    return timedelta(minutes=config.stop_after_min, seconds=late_s) + _LOOK_BACK_EXTRA


@dataclass(frozen=True)
class Sight:
    """Arrays have one element a reading, and there is at least one."""

    instrument: Instrument
    seconds: Floats
    is_over_range: Mask
    is_excluded: Mask
    is_doubted: Mask
    is_fresh: bool = True
    is_current: bool = True
    unconfirmed_count: int = 0  # the newest readings, whose dilution is not yet known for certain

    @classmethod
    def of(cls, db: Connection, instrument: Instrument, trace: Trace, now: datetime | None) -> Self:
        """Without `now`, it is a stretch of history, whose last reading is like any other."""
        is_doubted = trace.flags & int(DOUBTED) != 0
        masks = trace.quality == Quality.OVER_RANGE, trace.flags & int(Flag.EXCLUDED) != 0, is_doubted
        if now is None:
            return cls(instrument, trace.seconds, *masks)
        is_doubted[-1] |= open_doubt(db, instrument_id=instrument.id) is not None or bool(
            rival_files_in_words(instrument)
        )
        is_fresh = bool(now.timestamp() - trace.seconds[-1] <= instrument.stale_after_s)
        count = len(trace) - first_unconfirmed(db, instrument=instrument, seconds=trace.seconds)
        return cls(instrument, trace.seconds, *masks, is_fresh, ends_in_the_present(instrument, trace, now), count)

    def obstacle(self, last_value: float) -> str | None:
        """Why the newest reading says nothing of the water now."""
        name = self.instrument.config.name
        if not self.is_fresh:
            return f"{name} has no fresh reading"
        if self.instrument.columns.is_blocked:
            return f"The columns of {name} have changed, so nothing is read"
        if self.is_excluded[-1]:
            return f"The readings of {name} are excluded"
        if self.is_doubted[-1]:
            return f"The readings of {name} are in doubt: check the sensor"
        if np.isnan(last_value):
            return f"{name} {OVER_RANGE}" if self.is_over_range[-1] else f"{name} gives no usable value"
        return None

    def verdicts(self, config: TurbineConfig, ratio: Floats) -> Integers:
        """The shut-down rule, for the live advice and every replay. `ratio` is each reading over its stop level."""
        rule = LimitRule.for_stopping(1.0, config.stop_after_min, config.restart_fraction)
        if self.instrument.config.is_entered_by_hand:  # the next value may be an hour away
            rule = LimitRule(1.0, self.instrument.config.alarm.count, rule.deadband)
        may_not_clear = self.is_over_range | self.is_excluded | (self.is_doubted & (ratio <= 1))
        verdicts = limit_verdicts(self.seconds, np.where(may_not_clear, np.inf, ratio), rule)
        first = len(verdicts) - self.unconfirmed_count
        if first == 0 or verdicts[first - 1] >= 0:
            verdicts[first:] = np.maximum(verdicts[first:], 0)
        return verdicts

    def over_since_s(self, ratio: Floats) -> float | None:
        over = np.flatnonzero((ratio > 1) | self.is_over_range)
        over = over[over > np.max(np.flatnonzero((ratio <= 1) & ~self.is_doubted), initial=-1)]
        return float(self.seconds[over[0]]) if len(over) else None
