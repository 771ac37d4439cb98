"""A turbine's sediment events and duration curves over any period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection

from plant.instruments.queries import get_instrument
from plant.site.queries import get_site
from plant.turbines.periods import PERIOD_S, Periods, Totals, read_periods, read_totals
from plant.turbines.queries import Turbine
from science.arrays import Floats
from science.events import DurationCurve, EventRule, duration_curve, find_events, round_level

ThresholdSource: TypeAlias = Literal["given", "limit", "data", "break_even", "stop_limits"]

RARE_SHARE = 0.02  # without a limit, an event is what is exceeded for only this share of the time
_MIN_SIZED = 0.95  # with sizes for less of the covered time, a measure that needs sizes would miss events
_COLUMNS = ("peak_mg_l", "known_s", "running_s", "covered_s", "over_range_s", "low_level_s", "total_t", "cost")


@dataclass(frozen=True)
class WearMeasure:
    column: str
    title: str
    unit: str


_BY_SIZE = (
    WearMeasure("abrasion_um", "abrasion depth (Sulzer)", "µm"),
    WearMeasure("particle_load_h_g_l", "particle load (IEC 62364)", "h·g/L"),
)
_BY_MASS = WearMeasure("total_t", "sediment load", "t")


@dataclass(frozen=True)
class Event:
    start: datetime
    end: datetime
    duration_s: float
    peak_at: datetime | None  # the start of its five minutes
    peak_mg_l: float | None
    load_t: float | None
    wear: float | None
    share_of_year: float | None  # the event's share of the wear in the calendar year, or both years, in which it lies
    cost: float | None
    coverage: float | None  # None if the unit was stopped throughout
    is_over_range: bool  # the peak and the sums are then lower bounds
    is_resuspension: bool
    is_cut: bool  # the event borders on missing data or on an end of the period, so it may have been longer


@dataclass(frozen=True)
class CurvePoints:
    time_share: list[float]
    ssc_mg_l: list[float]
    load_share: list[float] | None
    wear_share: list[float] | None


@dataclass(frozen=True)
class Events:
    rule: EventRule | None  # None without a limit or any data to take a threshold from
    threshold_source: ThresholdSource
    measure: WearMeasure
    totals: Totals
    items: list[Event]  # oldest first
    curve: DurationCurve | None  # its shares are "load" and "wear"

    @property
    def share_of_wear(self) -> float | None:
        """The share of the period's wear that the events caused."""
        wear = self.totals[self.measure.column]
        return sum(each.wear or 0 for each in self.items) / wear if wear else None

    @property
    def curve_points(self) -> CurvePoints | None:
        if not (curve := self.curve):
            return None
        shares = {name: values.tolist() for name, values in curve.shares.items()}
        return CurvePoints(curve.time_share.tolist(), curve.level.tolist(), shares.get("load"), shares.get("wear"))


def wear_measure(totals: Totals) -> WearMeasure:
    """Return the most telling measure of wear that the set-up and the readings allow."""
    is_sized = (totals["sized_s"] or 0) >= _MIN_SIZED * (totals["covered_s"] or 0)
    return next((each for each in _BY_SIZE if is_sized and totals[each.column]), _BY_MASS)


def read_with_means(
    db: Connection, *, turbine: Turbine, columns: Sequence[str], start: datetime, end: datetime
) -> tuple[Periods, Floats]:
    """Return five-minute periods, and the mean concentration of each in mg/L."""
    names = sorted({*columns, "measured_s", "ssc_s_g_l"})
    periods = read_periods(db, turbine_id=turbine.id, columns=names, start=start, end=end)
    measured_s = periods.columns["measured_s"]
    means = 1000 * periods.columns["ssc_s_g_l"] / np.where(measured_s > 0, measured_s, np.nan)
    return periods, means.round(6)  # rounding error must not lift a mean that equals a threshold above it


def usual_threshold(db: Connection, *, turbine: Turbine, mg_l: Floats) -> tuple[float | None, ThresholdSource]:
    if limit := get_instrument(db, slug=turbine.config.instrument).config.limits_mg_l.get("total"):
        return limit, "limit"
    known = mg_l[np.isfinite(mg_l)]
    return (max(round_level(float(np.quantile(known, 1 - RARE_SHARE))), 1.0) if len(known) else None), "data"


def _sum(values: Floats) -> float | None:
    return float(np.nansum(values)) if np.isfinite(values).any() else None


def _borders_on_unknown(periods: Periods, span: slice) -> bool:
    for inside, outside in ((span.start, span.start - 1), (span.stop - 1, span.stop)):
        if not 0 <= outside < len(periods.seconds) or not periods.columns["measured_s"][outside] > 0:
            return True
        if abs(periods.seconds[outside] - periods.seconds[inside]) > PERIOD_S:
            return True
    return False


def _event(periods: Periods, span: slice, measure: WearMeasure, year_wear: float) -> Event:
    seconds, own = periods.seconds[span], {name: values[span] for name, values in periods.columns.items()}
    totals = Totals(float(seconds[-1] + PERIOD_S - seconds[0]), {name: _sum(values) for name, values in own.items()})
    peak = int(np.nanargmax(own["peak_mg_l"])) if np.isfinite(own["peak_mg_l"]).any() else None
    wear = totals[measure.column]
    return Event(
        start=datetime.fromtimestamp(seconds[0], UTC),
        end=datetime.fromtimestamp(seconds[-1] + PERIOD_S, UTC),
        duration_s=totals.span_s,
        peak_at=None if peak is None else datetime.fromtimestamp(seconds[peak], UTC),
        peak_mg_l=None if peak is None else float(own["peak_mg_l"][peak]),
        load_t=totals["total_t"],
        wear=wear,
        share_of_year=wear / year_wear if wear is not None and year_wear else None,
        cost=totals["cost"],
        coverage=totals.coverage(),
        is_over_range=bool(totals["over_range_s"]),
        is_resuspension=bool(own["low_level_s"][peak or 0] > 0),
        is_cut=_borders_on_unknown(periods, span),
    )


def read_events(
    db: Connection,
    *,
    turbine: Turbine,
    start: datetime,
    end: datetime,
    threshold_mg_l: float | None = None,
    end_fraction: float = EventRule.end_fraction,
    merge_min: float = EventRule.merge_s / 60,
) -> Events:
    totals, zone = read_totals(db, turbine_id=turbine.id, start=start, end=end), get_site(db).zone
    measure = wear_measure(totals)
    periods, mg_l = read_with_means(db, turbine=turbine, columns=(*_COLUMNS, measure.column), start=start, end=end)
    columns = periods.columns
    curve = duration_curve(mg_l, columns["measured_s"], {"load": columns["total_t"], "wear": columns[measure.column]})
    source: ThresholdSource = "given"
    if threshold_mg_l is None:
        threshold_mg_l, source = usual_threshold(db, turbine=turbine, mg_l=mg_l)
    if threshold_mg_l is None:
        return Events(None, source, measure, totals, [], curve)

    @cache
    def wear_in(year: int) -> float:
        first, last = (datetime(each, 1, 1, tzinfo=zone).astimezone(UTC) for each in (year, year + 1))
        return read_totals(db, turbine_id=turbine.id, start=first, end=last)[measure.column] or 0.0

    rule, items = EventRule(threshold_mg_l, end_fraction, merge_min * 60), []
    for span in find_events(periods.seconds, mg_l, columns["over_range_s"] > 0, width_s=PERIOD_S, rule=rule):
        first, last = (datetime.fromtimestamp(periods.seconds[span][index], zone).year for index in (0, -1))
        items.append(_event(periods, span, measure, sum(map(wear_in, range(first, last + 1)))))
    return Events(rule, source, measure, totals, items, curve)
