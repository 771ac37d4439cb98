"""How an instrument's records have been arriving: whether live, how late, and in what rhythm.

A *delivery* is whatever one look at a file, or one post, brings. Its *lag* is the age of its newest record.
"""

from datetime import datetime, timedelta
from typing import Self

from pydantic import BaseModel, ConfigDict

FEW_RECORDS = 5  # no program copies a file in smaller pieces than this
_MAX_RHYTHM_S = 26 * 3600.0
_USUAL_DELAY_S, _TOLERATED_S = 60.0, 600.0


class Stray(BaseModel):
    """A delivery that was dated before the newest record, or in the future. The next one may prove its clock wrong."""

    at: datetime
    first: datetime
    last: datetime
    count: int


class Arrivals(BaseModel):
    model_config = ConfigDict(frozen=True)

    at: datetime | None = None  # when the last delivery came that held a new newest record
    newest: datetime | None = None  # the time of that record
    origin: str = ""
    is_live: bool = False  # that delivery came as it was measured, whatever its times say
    is_backlog: bool = False  # old records are being caught up with, or copied in
    advances_s: tuple[float, ...] = ()  # how far each of the last two deliveries moved the newest time on
    offset_s: float = 0.0  # is added to the times of a clock that has been found wrong
    strays: tuple[Stray, ...] = ()  # several, because an archive may be coming in between the live records
    mixed_at: datetime | None = None  # when a rightly dated delivery last followed a stray one
    rival_at: datetime | None = None  # when another file last gave a different value for about the newest time
    rival_count: int = 0  # how often that has happened, without a long pause
    live_until: datetime | None = None  # the time of the newest record that came live
    unseen: tuple[datetime, datetime] | None = None  # the last long stretch between two such records

    @property
    def lag_s(self) -> float:
        """How old a record of this source looks when it is new."""
        return max(self._last_lag_s, 0.0) if self.is_live else 0.0

    @property
    def rhythm_s(self) -> float:
        """The usual time between deliveries, or 0. One catch-up after an outage is no rhythm, so it takes two."""
        rhythm_s = min(self.advances_s) if len(self.advances_s) == 2 else 0.0
        return rhythm_s if rhythm_s <= _MAX_RHYTHM_S and (self.is_live or self._last_lag_s <= rhythm_s) else 0.0

    @property
    def _last_lag_s(self) -> float:
        return (self.at - self.newest).total_seconds() if self.at and self.newest else 0.0

    def clock_at(self, now: datetime) -> datetime:
        """The time that a reading taken now will bear. A clock that is further off is set right on arrival."""
        is_off = _USUAL_DELAY_S < abs(self._last_lag_s) <= _TOLERATED_S
        return now - timedelta(seconds=self._last_lag_s if is_off else 0)

    def after(
        self, *, first: datetime, last: datetime, origin: str, appended_count: int, patience_s: float, now: datetime
    ) -> Self:
        """The state after a delivery whose records, from `first` to `last`, are newer than all that are stored."""
        lag_s, advance_s = (now - last).total_seconds(), (last - (self.newest or first)).total_seconds()
        is_live, is_backlog = lag_s <= patience_s, False
        if not is_live and self.at:
            growth_s, elapsed_s = lag_s - self._last_lag_s, (now - self.at).total_seconds()
            is_steady = keeps_pace(advance_s, elapsed_s) and abs(growth_s) <= max(lag_s / 2, self.rhythm_s / 4)
            is_backlog = self.is_backlog or growth_s > patience_s or appended_count > FEW_RECORDS
            is_live = is_steady or (appended_count > 0 and not is_backlog)
        was_unseen = is_live and self.live_until and (last - self.live_until).total_seconds() > patience_s
        rival_is_recent = self.rival_at and (now - self.rival_at).total_seconds() < patience_s
        return self.model_copy(
            update={
                "at": now,
                "newest": last,
                "origin": origin,
                "is_live": is_live,
                "is_backlog": is_backlog and not is_live,
                "advances_s": (*self.advances_s[-1:], advance_s),
                "strays": (),
                "rival_count": self.rival_count if rival_is_recent else 0,
                "live_until": last if is_live else self.live_until,
                "unseen": (self.live_until, last) if was_unseen else self.unseen,
            }
        )


def keeps_pace(advance_s: float, elapsed_s: float) -> bool:
    """Whether the records' times moved on about as fast as real time did. A copy or a backlog is far faster."""
    return abs(advance_s - elapsed_s) < elapsed_s / 2
