"""A turbine's sediment events and duration curves, and what a shut-down rule would have gained."""

from dataclasses import astuple, fields
from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, Now, TurbineBySlug
from app.downloads.spreadsheet import csv_download
from app.inputs.events import EventQuestion, RuleQuestion
from app.ranges import Range, RangeQuery, turbine_range
from app.times import UtcTime
from plant.site.queries import get_site
from plant.turbines.events import Event, ThresholdSource, WearMeasure, read_events
from plant.turbines.queries import USUAL_LAG, Turbine, is_catching_up
from plant.turbines.what_if import WhatIf, read_what_if
from science.events import EventRule

router = operating_router(prefix="/api/v1/turbines/{slug}", tags=["turbines"])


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
    share_of_wear: float | None = Field(description="The share of the period's wear that the events caused")
    items: list[Event] = Field(description="Oldest first. Over range, an event's peak and sums are lower bounds")
    curves: Curves | None


class WhatIfOut(_OverRange):
    result: WhatIf | None = Field(description="null if the unit never ran in water of known concentration")


def _heading(db: Connection, turbine: Turbine, period: Range) -> _OverRange:
    is_behind = is_catching_up(db, turbine_id=turbine.id, before=period.end - USUAL_LAG)
    return _OverRange(start=period.start, end=period.end, currency=get_site(db).currency, is_catching_up=is_behind)


@router.get("/events")
def events(
    db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery, question: Annotated[EventQuestion, Query()]
) -> EventsOut:
    period = turbine_range(db, turbine, choice, now)
    found = read_events(db, turbine=turbine, start=period.start, end=period.end, **question.model_dump())
    return EventsOut(
        **vars(_heading(db, turbine, period)),
        rule=found.rule,
        threshold_source=found.threshold_source,
        measure=found.measure,
        coverage=found.totals.coverage(),
        load_t=found.totals["total_t"],
        share_of_wear=found.share_of_wear,
        items=found.items,
        curves=Curves(**vars(points)) if (points := found.curve_points) else None,
    )


@router.get("/events.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def events_csv(
    db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery, question: Annotated[EventQuestion, Query()]
) -> Response:
    found = events(db, turbine, now, choice, question)
    header = [*(each.name for each in fields(Event)), "wear_measure", "wear_unit", "currency"]
    rows = [(*astuple(each), found.measure.title, found.measure.unit, found.currency) for each in found.items]
    return csv_download(f"{turbine.slug}-events.csv", header, rows)


@router.get("/what-if")
def what_if(
    db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery, question: Annotated[RuleQuestion, Query()]
) -> WhatIfOut:
    """Changes nothing. The period starts with no stop in force."""
    period = turbine_range(db, turbine, choice, now)
    result = read_what_if(db, turbine=turbine, start=period.start, end=period.end, **question.model_dump())
    return WhatIfOut(**vars(_heading(db, turbine, period)), result=result)
