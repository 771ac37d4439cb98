"""Every figure of an incident. Its page, its PDF and the API all start from this."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.alarms.incidents import Incident
from plant.alarms.situation import read_situation
from plant.reports.facts import is_being_computed
from plant.reports.timeline import Entry, read_timeline
from plant.samples.rollups import bucket_start
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.turbines.events import WearMeasure, wear_measure
from plant.turbines.periods import PERIOD, read_totals
from plant.turbines.queries import Turbine, list_turbines
from plant.turbines.savings import Savings, read_savings
from plant.turbines.what_if import AS_ADVISED, read_what_if
from science.what_if import Outcome

_LEAST_MARGIN = timedelta(minutes=10)


@dataclass(frozen=True)
class UnitInIncident:
    slug: str
    name: str
    load_t: float | None
    wear: float | None
    measure: WearMeasure
    cost: float | None
    revenue: float | None
    coverage: float | None  # None if the unit was stopped throughout
    savings: Savings | None  # of the time in which it was stopped
    if_advice_followed: Outcome | None  # for the time in which it ran


@dataclass(frozen=True)
class IncidentFacts:
    site: SiteConfig
    incident: Incident
    situation: str
    shown: tuple[datetime, datetime]  # the incident with some time before and after it
    is_provisional: bool
    units: list[UnitInIncident]
    timeline: list[Entry]


def _unit(db: Connection, turbine: Turbine, start: datetime, end: datetime) -> UnitInIncident:
    totals = read_totals(db, turbine_id=turbine.id, start=start, end=end)
    measure, what_if = wear_measure(totals), read_what_if(db, turbine=turbine, start=start, end=end)
    return UnitInIncident(
        slug=turbine.slug,
        name=turbine.config.name,
        load_t=totals["total_t"],
        wear=totals[measure.column],
        measure=measure,
        cost=totals["cost"],
        revenue=totals["revenue"],
        coverage=totals.coverage(),
        savings=read_savings(db, turbine=turbine, start=start, end=end),
        if_advice_followed=what_if.outcome if what_if and what_if.threshold_source in AS_ADVISED else None,
    )


def shown_period(incident: Incident, now: datetime) -> tuple[datetime, datetime]:
    end = incident.ended_at or now
    margin = max((end - incident.started_at) / 4, _LEAST_MARGIN)
    return incident.started_at - margin, max(min(end + margin, now), incident.started_at)


def read_incident_facts(db: Connection, *, incident: Incident, now: datetime) -> IncidentFacts:
    """The sums cover the five-minute periods that the incident touches."""
    start, shown = bucket_start(incident.started_at, PERIOD), shown_period(incident, now)
    end = max(min(bucket_start(incident.ended_at or now, PERIOD) + PERIOD, now), start + timedelta.resolution)
    return IncidentFacts(
        site=get_site(db),
        incident=incident,
        situation=str(read_situation(db, incident=incident, now=now)),
        shown=shown,
        is_provisional=incident.ended_at is None or end >= now or is_being_computed(db, before=incident.ended_at),
        units=[_unit(db, turbine, start, end) for turbine in list_turbines(db)],
        timeline=read_timeline(db, incident=incident, start=shown[0], end=shown[1]),
    )
