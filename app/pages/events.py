"""A turbine's events, and trying a shut-down rule on its history."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, Now, TurbineBySlug
from app.inputs.events import EventQuestion, RuleQuestion
from app.inputs.numbers import from_a_form
from app.ranges import RangeChoice, RangeQuery, range_options, turbine_range, with_data
from app.templating import render
from plant.config.validation import sentences_by_field
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.samples.queries import latest_sample
from plant.site.queries import get_site
from plant.turbines.events import read_events
from plant.turbines.periods import first_period
from plant.turbines.queries import USUAL_LAG, Turbine, is_catching_up
from plant.turbines.what_if import read_what_if

router = operating_router(prefix="/turbines/{slug}", include_in_schema=False)


def _ask(
    request: Request,
    db: Connection,
    turbine: Turbine,
    now: datetime,
    choice: RangeChoice,
    question: type[BaseModel],
    answer: Callable[..., object],
) -> dict[str, Any]:
    """Returns the page's context, which holds the answer or an error message for each wrong field."""
    typed = {name: text for name in question.model_fields if (text := request.query_params.get(name, "").strip())}
    errors, found = {}, None
    latest = latest_sample(db, instrument_id=get_instrument(db, slug=turbine.config.instrument).id)
    choice = with_data(
        choice, usual="this-year", latest=latest.time if latest else None, zone=get_site(db).zone, now=now
    )
    try:
        period = turbine_range(db, turbine, choice, now)
    except InputError as error:
        errors["range"], period = str(error), turbine_range(db, turbine, RangeChoice("dates"), now)
    try:
        asked = from_a_form(question).model_validate(typed)
    except ValidationError as error:
        errors |= sentences_by_field(error)
    if not errors:
        found = answer(db, turbine=turbine, start=period.start, end=period.end, **asked.model_dump())
    return {
        "turbine": turbine,
        "period": period,
        "options": range_options(zone=get_site(db).zone, now=now, earliest=first_period(db, turbine_id=turbine.id)),
        "typed": typed,
        "errors": errors,
        "found": found,
        "is_catching_up": is_catching_up(db, turbine_id=turbine.id, before=period.end - USUAL_LAG),
    }


@router.get("/events")
def events_page(request: Request, db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery) -> Response:
    return render(
        request, "turbines/events.html", **_ask(request, db, turbine, now, choice, EventQuestion, read_events)
    )


@router.get("/what-if")
def what_if_page(request: Request, db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery) -> Response:
    return render(
        request, "turbines/what_if.html", **_ask(request, db, turbine, now, choice, RuleQuestion, read_what_if)
    )
