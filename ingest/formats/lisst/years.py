"""The year of records that hold only a day of the year and a time.

Each record is judged against the last one that its predecessor confirmed, the anchor, and never against a later one.
So a live record does not wait, and a corrupt time, which nothing confirms, moves no other record.
"""

import calendar
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Any

import numpy as np

from ingest.formats.base import FileContext
from science.arrays import Integers

FIRST_YEAR, LAST_YEAR = 1990, 2200
DAY_S = 86_400
_YEAR_S = 366 * DAY_S
_NEAR_S = 31 * DAY_S
_CLOCK_LEAD = timedelta(days=1)


@dataclass
class _Progress:
    """Times are seconds into a year, and years count the New Years since the file's first record."""

    anchor_s: int
    anchor_year: int = 0
    is_confirmed: bool = False
    recent: list[list[int]] = field(default_factory=list)  # year and time of the last three records
    leap_years: list[int] = field(default_factory=list)

    def year_of(self, time_s: int) -> int:
        step_s = time_s - self.anchor_s
        if step_s <= _NEAR_S - _YEAR_S or (self.is_confirmed and step_s < -_YEAR_S // 2):
            return self.anchor_year + 1
        if self.is_confirmed and step_s >= _YEAR_S - _NEAR_S:
            return self.anchor_year - 1  # the clock was put back across New Year
        return self.anchor_year

    def confirm(self, year: int, time_s: int) -> None:
        self.anchor_year, self.anchor_s, self.is_confirmed = year, time_s, True


def assign_years(times_s: Integers, state: dict[str, Any], context: FileContext) -> Integers:
    """Return the year of each record, and update `state`, whose "year" is that of the file's first record."""
    progress = _Progress(**state["new_years"]) if "new_years" in state else _Progress(int(times_s[0]))
    years = _count_new_years(times_s, progress)
    state["new_years"] = asdict(progress)
    state["year"] = state.get("year") or context.config.year or latest_year(state, context)
    return np.asarray(state["year"] + years)


def latest_year(state: dict[str, Any], context: FileContext) -> int:
    """Return the latest first year that dates no record more than a day after the file last changed."""
    progress = _Progress(**state["new_years"])
    limit = context.modified_at.astimezone(context.zone) + _CLOCK_LEAD
    limit_s = int((limit - limit.replace(month=1, day=1, hour=0, minute=0, second=0)).total_seconds())
    last_year, last_s = sorted(progress.recent)[len(progress.recent) // 2]  # the median ignores one corrupt time
    latest = min(max(limit.year - last_year - (last_s > limit_s), FIRST_YEAR), LAST_YEAR)
    with_leap_days = (
        year
        for year in range(latest, latest - 8, -1)
        if all(calendar.isleap(year + later) for later in progress.leap_years)
    )
    return next(with_leap_days, latest)


def recent_times(state: dict[str, Any], first_year: int, zone: tzinfo) -> list[datetime]:
    """Return the times of the last three records read, in rising order, if the file began in that year."""
    recent = sorted(_Progress(**state["new_years"]).recent)
    return [datetime(first_year + later, 1, 1, tzinfo=zone) + timedelta(seconds=time_s) for later, time_s in recent]


def _count_new_years(times_s: Integers, progress: _Progress) -> Integers:
    before_s = np.concatenate([[progress.recent[-1][1] if progress.recent else -1], times_s[:-1]])
    steps_s = times_s - before_s
    follows = (steps_s % _YEAR_S <= _NEAR_S) & (before_s >= 0)
    run_starts = np.flatnonzero(~follows[1:] | (steps_s[1:] < 0)) + 1
    years = np.empty(len(times_s), np.int64)
    for start, end in pairwise([0, *run_starts.tolist(), len(times_s)]):
        years[start] = progress.year_of(int(times_s[start]))
        if follows[start]:
            progress.confirm(int(years[start]), int(times_s[start]))
        if end > start + 1:
            years[start + 1 : end] = progress.year_of(int(times_s[start + 1]))
            progress.confirm(int(years[end - 1]), int(times_s[end - 1]))
    on_leap_day = (times_s >= 365 * DAY_S) & (before_s >= 364 * DAY_S)
    if not progress.recent and times_s[0] >= 365 * DAY_S:
        on_leap_day[0] = len(times_s) == 1 or follows[1]
    progress.leap_years = sorted({*progress.leap_years, *np.unique(years[on_leap_day]).tolist()})
    progress.recent = [*progress.recent, *np.column_stack([years[-3:], times_s[-3:]]).tolist()][-3:]
    return years
