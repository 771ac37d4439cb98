"""When a depth is likely to reach what the plant tolerates."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from plant.wear.counters import RunningTotals
from plant.wear.models.base import Dose
from plant.wear.progress import Progress
from science.arrays import Floats
from science.wear import Law, days_until

SEEN_TOO_DEEP = "The last inspection found the tolerable depth or more."

_DAY_S, _YEAR_DAYS, _MIN_DAYS = 86_400, 365, 14
_MIN_COVERAGE = 0.5
_HORIZON_DAYS = 30 * _YEAR_DAYS
# How far the mean of part of a year may be from that of the whole year is a judgement, not a measurement.
_SEASON_FACTOR = 3.0


@dataclass(frozen=True)
class WearOutlook:
    """A date more than thirty years ahead is None. All dates are None if `can_tell` is false."""

    can_tell: bool
    basis: str
    earliest: datetime | None = None
    likely: datetime | None = None
    latest: datetime | None = None


@dataclass(frozen=True)
class DoseRate:
    daily_doses: Floats  # from tomorrow on, repeating
    spread: float
    basis: str


def recent_dose_rate(totals: RunningTotals, dose: Dose, at_s: float) -> DoseRate | None:
    if totals.first_s is None or (days := min(int((at_s - totals.first_s) / _DAY_S), _YEAR_DAYS)) < _MIN_DAYS:
        return None
    whole = totals.between(at_s - days * _DAY_S, at_s)
    if (coverage := whole.coverage(dose)) < _MIN_COVERAGE or not whole.measured(dose):
        return None
    mean = whole.measured(dose) / coverage / days
    if days < _YEAR_DAYS:
        basis = (
            f"This assumes the mean rate of only {days} days. Sediment is seasonal, so a whole year may "
            "differ greatly: "
            f"the range allows for {_SEASON_FACTOR:g} times more or less."
        )
        return DoseRate(np.array([mean]), _SEASON_FACTOR, basis)
    amounts, coverages = totals.day_by_day(dose, at_s - _DAY_S * np.arange(days, -1, -1.0))
    basis = "This assumes that the last twelve months repeat, season by season. One large flood can make it wrong."
    return DoseRate(amounts + mean * (1 - coverages), 1.0, basis)


def outlook(
    progress: Progress,
    dose: Dose,
    law: Law,
    error: float,
    rate: DoseRate | None,
    tolerable_mm: float | None,
    at: datetime,
) -> WearOutlook:
    """`error` is the share by which a dose may be wrong, either way."""
    if tolerable_mm is None:
        return WearOutlook(False, "The turbine's set-up gives no tolerable depth.")
    if progress.dose_left(law, tolerable_mm) <= 0:
        is_seen = progress.inspected and progress.inspected.depth_mm >= tolerable_mm
        modelled = "The modelled depth has reached the tolerable one: inspect the runner."
        return WearOutlook(True, SEEN_TOO_DEEP if is_seen else modelled, at, at, at)
    if (coverage := progress.counted.coverage(dose)) < _MIN_COVERAGE:
        return WearOutlook(False, "Less than half of this runner's running time was measured.")
    if rate is None:
        return WearOutlook(
            False,
            f"This needs {_MIN_DAYS} days of record with sediment, and at least half of that time must be measured.",
        )

    def reached(past: float, future: float) -> datetime | None:
        days = days_until(progress.dose_left(law, tolerable_mm, past), rate.daily_doses * future)
        return at + timedelta(days=days) if days <= _HORIZON_DAYS else None

    low, high = 1 - error, 1 + error
    earliest, latest = reached(high / coverage, high * rate.spread), reached(low, low / rate.spread)
    return WearOutlook(True, rate.basis, earliest, reached(1 / coverage, 1), latest)
