"""What the alarm rules would have done over a run of readings."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from science.arrays import Floats
from science.forecast import expected_at_limit_s, expected_under_limit_s
from science.forecast_windows import latest_where
from science.limit_rule import LimitRule, alarm_states, episodes

Event: TypeAlias = Literal["warning", "alarm", "clearing", "clear"]


def replay_events(seconds: Floats, values: Floats, rule: LimitRule, horizon_s: float) -> list[tuple[int, Event]]:
    """Each with the index of the reading that triggers it, in order.

    `clearing` comes once an alarm: when the readings are expected under the limit within the horizon, or failing that
    at the first one that counts towards clearing.
    """
    alarmed = alarm_states(seconds, values, rule)
    warned = ~np.isnan(expected_at_limit_s(seconds, values, alarmed, rule.limit, horizon_s))
    left_s = expected_under_limit_s(seconds, values, rule.limit) - seconds
    ending = (left_s <= horizon_s) | (values < rule.clear_level)
    events: list[tuple[int, Event]] = [(on, "warning") for on, _ in episodes(warned) if on is not None]
    for on, off in episodes(alarmed):
        assert on is not None
        events.append((on, "alarm"))
        events.extend((on + int(index), "clearing") for index in np.flatnonzero(ending[on:off])[:1])
        if off is not None:
            events.append((off, "clear"))
    # Stable, and a warning goes last: the reading that clears an alarm can show the next rise.
    return sorted(events, key=lambda event: (event[0], event[1] == "warning"))


@dataclass
class Episode:
    raised_s: float
    cleared_s: float | None
    peak: float


@dataclass
class Tally:
    """Counts one rule's alarms over readings that come in pieces, and keeps the latest `kept` of them."""

    rule: LimitRule
    kept: int = 0
    count: int = 0
    alarm_s: float = 0.0
    latest: list[Episode] = field(default_factory=list)
    _active: bool = False
    _seconds: Floats = field(default_factory=lambda: np.empty(0))
    _values: Floats = field(default_factory=lambda: np.empty(0))

    def add(self, seconds: Floats, values: Floats) -> None:
        """Count the alarms in the next readings, which follow those already added."""
        present, first = ~np.isnan(values), len(self._values)
        if not present.any():
            return
        seconds = np.concatenate([self._seconds, seconds[present]])
        values = np.concatenate([self._values, values[present]])
        states = alarm_states(seconds, values, self.rule, active=self._active, first=first)
        self.alarm_s += float(np.diff(seconds)[states[:-1] & (np.arange(len(states) - 1) >= first - 1)].sum())
        found = episodes(states, active=self._active)
        self.count += len(found) - self._active
        last_under = latest_where(values <= self.rule.limit)
        if self.kept:
            for on, off in found[-self.kept :]:
                during = values[first if on is None else last_under[on] + 1 : off]
                if on is not None:
                    self.latest.append(Episode(float(seconds[on]), None, 0.0))
                self.latest[-1].peak = float(during[np.isfinite(during)].max(initial=self.latest[-1].peak))
                self.latest[-1].cleared_s = None if off is None else float(seconds[off])
            del self.latest[: -self.kept]
        self._active = bool(states[-1])
        # The next piece needs the last few readings and, while no alarm is on, all since the water was last clear.
        carried = np.arange(len(values)) >= len(values) - self.rule.count
        if not self._active:
            clear_counts = np.arange(len(values)) - latest_where(values >= self.rule.clear_level)
            carried |= np.arange(len(values)) > latest_where(clear_counts >= self.rule.count)[-1] - self.rule.count
        self._seconds, self._values = seconds[carried], values[carried]
