"""A turbine's events, and trying a shut-down rule on its history."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.api.events import EventQuestion, RuleQuestion, events, resolve_range, what_if
from app.dependencies import Db, Now, TurbineBySlug
from app.ranges import RangeChoice, RangeQuery, range_options
from app.templating import render
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.site.queries import get_site
from plant.turbines.periods import first_period
from plant.turbines.queries import Turbine

router = guarded_router(prefix="/turbines/{slug}", include_in_schema=False)


def _ask(
    request: Request,
    db: Connection,
    turbine: Turbine,
    now: datetime,
    choice: RangeChoice,
    question: type[BaseModel],
    answer: Callable[..., BaseModel],
) -> dict[str, Any]:
    """A page's context: the answer, or what is wrong by field."""
    typed = {name: text for name in question.model_fields if (text := request.query_params.get(name, "").strip())}
    errors, found = {}, None
    try:
        period = resolve_range(db, turbine, choice, now)
    except InputError as error:
        errors["range"], period = str(error), resolve_range(db, turbine, RangeChoice("dates"), now)
    try:
        asked = question.model_validate(typed)
    except ValidationError as error:
        errors |= {str(each["loc"][0]): f"{each['msg']}." for each in error.errors()}
    if not errors:
        found = answer(db, turbine, now, choice, asked)
    options = range_options(zone=get_site(db).zone, now=now, earliest=first_period(db, turbine_id=turbine.id))
    return {"turbine": turbine, "period": period, "options": options, "typed": typed, "errors": errors, "found": found}


@router.get("/events")
@allow(Permission.READ)
def events_page(request: Request, db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery) -> Response:
    return render(request, "turbines/events.html", **_ask(request, db, turbine, now, choice, EventQuestion, events))


@router.get("/what-if")
@allow(Permission.READ)
def what_if_page(request: Request, db: Db, turbine: TurbineBySlug, now: Now, choice: RangeQuery) -> Response:
    return render(request, "turbines/what_if.html", **_ask(request, db, turbine, now, choice, RuleQuestion, what_if))
