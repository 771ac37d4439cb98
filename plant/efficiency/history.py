"""The days as people read them: outliers marked, set against the load, and priced."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, select

from plant.database.bulk import fetch_packed
from plant.efficiency.days import DAY, Basis, read_basis, stored_digest
from plant.efficiency.duty import missing_inputs
from plant.efficiency.tables import efficiency_days, efficiency_due_days
from plant.errors import InputError
from plant.numbers import finite_or_none, sum_of_known
from plant.site.calendar import midnight
from plant.turbines.daily_sums import sum_between
from plant.turbines.queries import Turbine
from plant.wear.maintenance import read_runners
from science.efficiency_monitoring import (
    FEWEST_PRESENT_DAYS,
    FEWEST_VALUES,
    PRESENT_DAYS,
    is_outlier,
    lost_share,
    present_change_points,
)

_FEW = f"Fewer than {FEWEST_VALUES} readings"
_REASONS = {
    "no_readings": "Power was not recorded",
    "stood": "The unit was stopped",
    "few_readings": f"{_FEW} under load",
    "no_discharge": f"{_FEW} with the unit's discharge known",
    "no_density": f"{_FEW} with the concentration and temperature known",
    "no_head": f"{_FEW} with the head known",
    "unsteady": f"{_FEW} in steady running",
    "off_curve": f"{_FEW} within the reference test's range of power",
    "outlier": "Over 0.1 points from both the days before and the days after",
}
_SUMS = ("particle_load_h_g_l", "total_t", "revenue", "energy_mwh")
_PRESENT_SPAN, _HALF_A_DAY = 30 * DAY, DAY / 2


@dataclass(frozen=True)
class EfficiencyDay:
    day: date
    noon: datetime
    value_count: int
    change_points: float | None
    left_out: str | None
    particle_load_h_g_l: float | None  # both loads count from the start of the record, as far as measured
    load_t: float | None
    lost_mwh: float | None  # a gain is negative
    lost_revenue: float | None


@dataclass(frozen=True)
class PresentChange:
    first_day: date
    last_day: date
    day_count: int
    change_points: float
    uncertainty_points: float  # 95 %
    is_significant: bool
    lost_revenue_per_day: float | None


@dataclass(frozen=True)
class WorkDone:
    time: datetime
    title: str


@dataclass(frozen=True)
class EfficiencyHistory:
    verdict: str
    missing: list[str] = field(default_factory=list)
    is_catching_up: bool = False
    present: PresentChange | None = None
    lost_mwh: float | None = None  # over the days that count
    lost_revenue: float | None = None
    days: list[EfficiencyDay] = field(default_factory=list)
    maintenance: list[WorkDone] = field(default_factory=list)


class _Stored(NamedTuple):
    """Its fields are several times quicker to read than those of a database row, which counts with ten years."""

    day: date
    value_count: int
    change_points: float
    efficiency: float
    shortfall: str | None


def _read_days(db: Connection, basis: Basis) -> list[EfficiencyDay]:
    turbine_id = basis.unit.turbine.id
    own = f"SELECT {', '.join(_Stored._fields)} FROM {efficiency_days.name} WHERE turbine_id = %(id)s ORDER BY day"
    if not (rows := {row[0]: _Stored(*row) for row in fetch_packed(db, own, {"id": turbine_id})}):
        return []
    measured = [row for row in rows.values() if row.shortfall is None]
    marks = is_outlier(np.array([row.change_points for row in measured]))
    outliers = {row.day for row, mark in zip(measured, marks, strict=True) if mark}
    first = min(rows)
    dates = [first + number * DAY for number in range((max(rows) - first).days + 2)]
    edges = [midnight(day, basis.zone) for day in dates]
    sums = sum_between(db, turbine_id=turbine_id, columns=_SUMS, edges=edges)
    so_far = {name: np.where(np.isfinite(v).cumsum() > 0, np.nancumsum(v), np.nan).tolist() for name, v in sums.items()}
    energy_mwh, revenue = sums["energy_mwh"].tolist(), sums["revenue"].tolist()
    days = []
    for number, day in enumerate(dates[:-1], 1):
        row = rows.get(day)
        reason = "no_readings" if row is None else "outlier" if day in outliers else row.shortfall
        share = lost_share(row.change_points, row.efficiency) if row and not reason else np.nan
        days.append(
            EfficiencyDay(
                day=day,
                noon=edges[number - 1] + _HALF_A_DAY,
                value_count=row.value_count if row else 0,
                change_points=row.change_points if row else None,
                left_out=_REASONS[reason] if reason else None,
                particle_load_h_g_l=finite_or_none(so_far["particle_load_h_g_l"][number]),
                load_t=finite_or_none(so_far["total_t"][number]),
                lost_mwh=finite_or_none(share * energy_mwh[number]),
                lost_revenue=finite_or_none(share * revenue[number]),
            )
        )
    return days


def _present(basis: Basis, days: list[EfficiencyDay], work: list[WorkDone]) -> PresentChange | None:
    since = work[-1].time.astimezone(basis.zone).date() if work else date.min
    recent = [day for day in days if not day.left_out and day.day > since][-PRESENT_DAYS:]
    recent = [day for day in recent if recent[-1].day - day.day <= _PRESENT_SPAN]
    if len(recent) < FEWEST_PRESENT_DAYS:
        return None
    changes = np.array([day.change_points for day in recent])
    change, uncertainty = present_change_points(changes, basis.reference, basis.unit.settings.drift_points)
    priced = [day.lost_revenue for day in recent if day.lost_revenue is not None]
    per_day = float(np.mean(priced)) if priced else None
    is_significant = abs(change) > uncertainty
    return PresentChange(recent[0].day, recent[-1].day, len(recent), change, uncertainty, is_significant, per_day)


def _verdict(present: PresentChange | None, work: list[WorkDone]) -> str:
    if present is None:
        since = " since the last maintenance" if work else ""
        return f"Too few days have been measured{since}. At least {FEWEST_PRESENT_DAYS} are needed."
    change, spread = present.change_points, f"± {present.uncertainty_points:.2f} points"
    if not present.is_significant:
        return f"No change from the reference test can be detected as of {present.last_day}: {change:+z.2f} {spread}."
    side = "below" if change < 0 else "above"
    return f"Efficiency is {abs(change):.2f} {spread} {side} the reference test as of {present.last_day}."


def read_history(
    db: Connection, *, turbine: Turbine, now: datetime, until: datetime | None = None
) -> EfficiencyHistory:
    """With `until`, later days and maintenance are left out."""
    try:
        basis = read_basis(db, turbine=turbine)
    except InputError as error:
        return EfficiencyHistory(str(error), missing_inputs(db, turbine=turbine))
    if basis.digest != stored_digest(db, turbine_id=turbine.id):
        return EfficiencyHistory("The days are being computed against this reference.", is_catching_up=True)
    runners = read_runners(db)
    work = [
        WorkDone(entry.time, entry.title)
        for entry in runners.log
        if entry.turbine_id == turbine.id and entry.kind != "inspection" and not runners.is_in_workshop(entry)
    ]
    due, days = efficiency_due_days.c, _read_days(db, basis)
    overdue = select(func.count()).where(due.turbine_id == turbine.id, due.day < now.astimezone(basis.zone).date())
    if until:
        days, work = [day for day in days if day.noon < until], [each for each in work if each.time < until]
    present = _present(basis, days, work)
    return EfficiencyHistory(
        verdict=_verdict(present, work),
        is_catching_up=bool(db.scalar(overdue)),
        present=present,
        lost_mwh=sum_of_known(day.lost_mwh for day in days),
        lost_revenue=sum_of_known(day.lost_revenue for day in days),
        days=days,
        maintenance=work,
    )
