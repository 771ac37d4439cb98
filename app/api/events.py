"""A turbine's sediment events and duration curves, and what a shut-down rule would have gained."""

from dataclasses import astuple, fields
from datetime import datetime
from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import Db, Now, TurbineBySlug
from app.downloads.spreadsheet import csv_download
from app.ranges import Range, RangeChoice, RangeQuery
from app.times import UtcTime
from plant.accounts.roles import Permission
from plant.site.queries import get_site
from plant.turbines.events import Event, ThresholdSource, WearMeasure, read_events
from plant.turbines.periods import first_period
from plant.turbines.queries import USUAL_LAG, Turbine, is_catching_up
from plant.turbines.what_if import WhatIf, read_what_if
from science.events import DurationCurve, EventRule

router = guarded_router(prefix="/api/v1/turbines/{slug}", tags=["turbines"])


_Threshold = Annotated[float, Field(ge=0.1, le=2_650_000)]
_Fraction = Annotated[float, Field(gt=0, le=1)]


class EventQuestion(BaseModel):
    threshold_mg_l: _Threshold | None = Field(None, description="Default: the instrument's limit, or from the data")
    end_fraction: _Fraction = Field(EventRule.end_fraction, description="An event ends under this share of it")
    merge_min: float = Field(EventRule.merge_s / 60, ge=0, le=10_080, description="Dips up to this long are merged")


class RuleQuestion(BaseModel):
    threshold_mg_l: _Threshold | None = Field(None, description="Default: the period's mean break-even")
    stop_after_min: float | None = Field(None, ge=0, le=360, description="Default: as in the turbine's advice")
    restart_fraction: _Fraction | None = Field(None, description="Default: as in the turbine's advice")
    cost_per_stop: float = Field(0, ge=0, le=1e12)
    shortest_stop_min: float = Field(0, ge=0, le=10_080)


class _OverRange(BaseModel):
    start: UtcTime
    end: UtcTime
    currency: str
    is_catching_up: bool = Field(description="Loads are still being computed, so the figures may change")


class Curves(BaseModel):
    """Arrays of one length, with the most turbid time first."""

    time_share: list[float]
    ssc_mg_l: list[float] = Field(description="Reached or exceeded for that share of the measured time")
    load_share: list[float] | None
    wear_share: list[float] | None


class EventsOut(_OverRange):
    rule: EventRule | None
    threshold_source: ThresholdSource
    measure: WearMeasure
    coverage: float | None
    load_t: float | None = Field(description="Of the whole period")
    share_of_wear: float | None = Field(description="That the events caused, of the period's")
    items: list[Event] = Field(description="Oldest first. Over range, an event's peak and sums are lower bounds")
    curves: Curves | None


class WhatIfOut(_OverRange):
    result: WhatIf | None = Field(description="null if the unit never ran in water of known concentration")


def resolve_range(db: Connection, turbine: Turbine, choice: RangeChoice, now: datetime) -> Range:
    return choice.resolve(zone=get_site(db).zone, now=now, earliest=first_period(db, turbine_id=turbine.id))


def _heading(db: Connection, turbine: Turbine, period: Range) -> _OverRange:
    is_behind = is_catching_up(db, turbine_id=turbine.id, before=period.end - USUAL_LAG)
    return _OverRange(start=period.start, end=period.end, currency=get_site(db).currency, is_catching_up=is_behind)


def _curves(curve: DurationCurve) -> Curves:
    shares = {name: values.tolist() for name, values in curve.shares.items()}
    return Curves(
        time_share=curve.time_share.tolist(),
        ssc_mg_l=curve.level.tolist(),
        load_share=shares.get("load"),
        wear_share=shares.get("wear"),
    )


@router.get("/events")
@allow(Permission.READ)
def events(
    db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery, question: Annotated[EventQuestion, Query()]
) -> EventsOut:
    period = resolve_range(db, turbine, choice, now)
    found = read_events(db, turbine=turbine, start=period.start, end=period.end, **question.model_dump())
    wear = found.totals[found.measure.column]
    return EventsOut(
        **vars(_heading(db, turbine, period)),
        rule=found.rule,
        threshold_source=found.threshold_source,
        measure=found.measure,
        coverage=found.totals.coverage(),
        load_t=found.totals["total_t"],
        share_of_wear=sum(each.wear or 0 for each in found.items) / wear if wear else None,
        items=found.items,
        curves=_curves(found.curve) if found.curve else None,
    )


@router.get("/events.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
@allow(Permission.READ)
def events_csv(
    db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery, question: Annotated[EventQuestion, Query()]
) -> Response:
    found = events(db, turbine, now, choice, question)
    header = [*(each.name for each in fields(Event)), "wear_measure", "wear_unit", "currency"]
    rows = [(*astuple(each), found.measure.title, found.measure.unit, found.currency) for each in found.items]
    return csv_download(f"{turbine.slug}-events.csv", header, rows)


@router.get("/what-if")
@allow(Permission.READ)
def what_if(
    db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery, question: Annotated[RuleQuestion, Query()]
) -> WhatIfOut:
    """Changes nothing. The period starts with no stop in force."""
    period = resolve_range(db, turbine, choice, now)
    result = read_what_if(db, turbine=turbine, start=period.start, end=period.end, **question.model_dump())
    return WhatIfOut(**vars(_heading(db, turbine, period)), result=result)
