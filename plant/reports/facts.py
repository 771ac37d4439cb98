"""Every figure of a report. The page, the PDF, the message and the API all start from this."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from plant.efficiency.history import read_history
from plant.instruments.queries import get_instrument, list_instruments
from plant.reports.alarms import AlarmCount, count_alarms, count_by_kind, count_stops_advised
from plant.reports.corrections import ListedCorrection, read_corrections
from plant.reports.water import Water, read_water
from plant.samples.queries import earliest_sample, latest_sample
from plant.site.calendar import first_of_month, midnight
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.turbines.assumptions import disbelieved_time, list_assumptions
from plant.turbines.events import Event, ThresholdSource, read_events
from plant.turbines.periods import read_totals
from plant.turbines.queries import USUAL_LAG, Turbine, is_catching_up, list_turbines
from plant.turbines.what_if import read_what_if
from plant.wear.state import WearState, read_wear
from plant.work.queries import list_spans
from science.vocabulary import BANDS, Band
from science.what_if import Outcome

Step: TypeAlias = Literal["day", "month", "year"]
Load: TypeAlias = dict[Band, float | None]

_MAX_DAYS, _MAX_DAYS_BY_MONTH = 100, 1900


@dataclass(frozen=True)
class Unit:
    slug: str
    name: str
    instrument: str  # the instrument's slug
    bands_um: tuple[float, float]
    load_t: Load
    loads_t: list[Load]  # one for each of the report's `step_days`
    sums: dict[str, float | None]  # by PERIOD_SUMS
    coverage: float | None  # share of the time in which the unit ran, or may have; None if it stood
    cost_coverage: float | None
    revenue_coverage: float | None
    event_threshold_mg_l: float | None
    event_threshold_source: ThresholdSource
    events: list[Event]
    wear: WearState  # at the end of the period
    tolerable_depth_mm: float | None
    efficiency: str | None  # in words, at the end of the period; None where it is not measured
    stops_advised: int
    rule: Outcome | None  # the outcome of following the advice
    rule_source: ThresholdSource | None
    assumptions: list[str]


@dataclass(frozen=True)
class Report:
    site: SiteConfig
    title: str
    start: datetime
    end: datetime  # not included
    record_start: datetime | None  # the first reading of any instrument
    made_at: datetime
    is_provisional: bool  # readings or loads of the period are still being computed
    step: Step
    step_days: list[date]  # the first day of each step
    turbines: list[Unit]
    instruments: list[Water]
    alarms: AlarmCount
    alarms_by_kind: dict[str, AlarmCount]
    corrections: list[ListedCorrection]


def record_start(db: Connection) -> datetime | None:
    firsts = (earliest_sample(db, instrument_id=each.id) for each in list_instruments(db))
    return min((first.time for first in firsts if first), default=None)


def record_end(db: Connection) -> datetime | None:
    lasts = (latest_sample(db, instrument_id=each.id) for each in list_instruments(db))
    return max((last.time for last in lasts if last), default=None)


def is_being_computed(db: Connection, *, before: datetime) -> bool:
    return any(span.start < before for span in list_spans(db)) or any(
        is_catching_up(db, turbine_id=turbine.id, before=before) for turbine in list_turbines(db)
    )


def _steps(start: datetime, end: datetime, zone: ZoneInfo) -> tuple[Step, list[date]]:
    days = (end - start).days
    step: Step = "day" if days <= _MAX_DAYS else "month" if days <= _MAX_DAYS_BY_MONTH else "year"
    day, firsts = start.astimezone(zone).date(), []
    while max(midnight(day, zone), start) < end:
        firsts.append(day)
        month = day.month + 1 if step == "month" else 13
        day = day + timedelta(days=1) if step == "day" else first_of_month(day.year, month)
    return step, firsts


def _unit(db: Connection, turbine: Turbine, edges: list[datetime], now: datetime) -> Unit:
    start, end = edges[0], edges[-1]
    events = read_events(db, turbine=turbine, start=start, end=end)
    what_if = read_what_if(db, turbine=turbine, start=start, end=end)
    efficiency = read_history(db, turbine=turbine, now=now, until=end)
    steps = (read_totals(db, turbine_id=turbine.id, start=a, end=b) for a, b in pairwise(edges) if a < b)
    return Unit(
        slug=turbine.slug,
        name=turbine.config.name,
        instrument=turbine.config.instrument,
        bands_um=get_instrument(db, slug=turbine.config.instrument).config.bands_um,
        load_t={band: events.totals[f"{band}_t"] for band in BANDS},
        loads_t=[{band: totals[f"{band}_t"] for band in BANDS} for totals in steps],
        sums=events.totals.sums,
        coverage=events.totals.coverage(),
        cost_coverage=events.totals.coverage("costed_s"),
        revenue_coverage=events.totals.coverage("priced_s"),
        event_threshold_mg_l=events.rule.threshold_mg_l if events.rule else None,
        event_threshold_source=events.threshold_source,
        events=events.items,
        wear=read_wear(db, turbine=turbine, at=min(end, now)),
        tolerable_depth_mm=turbine.config.tolerable_depth_mm,
        efficiency=efficiency.verdict if efficiency.days else None,
        stops_advised=count_stops_advised(db, owner=turbine.owner.key, start=start, end=end),
        rule=what_if.outcome if what_if else None,
        rule_source=what_if.threshold_source if what_if else None,
        assumptions=disbelieved_time(events.totals) + list_assumptions(db, config=turbine.config),
    )


def read_report(db: Connection, *, title: str, start: datetime, end: datetime, now: datetime) -> Report:
    site = get_site(db)
    step, days = _steps(start, end, site.zone)
    edges = [start, *(midnight(day, site.zone) for day in days[1:]), end]
    return Report(
        site=site,
        title=title,
        start=start,
        end=end,
        record_start=record_start(db),
        made_at=now,
        is_provisional=is_being_computed(db, before=min(end, now - USUAL_LAG)),
        step=step,
        step_days=days,
        turbines=[_unit(db, turbine, edges, now) for turbine in list_turbines(db)],
        instruments=[read_water(db, instrument=each, start=start, end=end) for each in list_instruments(db)],
        alarms=count_alarms(db, start=start, end=end),
        alarms_by_kind=count_by_kind(db, start=start, end=end),
        corrections=read_corrections(db, start=start, end=end),
    )
