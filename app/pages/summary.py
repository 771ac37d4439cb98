"""Every instrument on one screen."""

from datetime import UTC, datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import CurrentAccount, Db, Now
from app.pages.trend import SPANS, USUAL_SPAN, Span, Trend, read_trends
from app.shared_answers import render_shared
from app.templating import render
from plant.accounts.roles import Permission
from plant.health.status import Status, list_statuses
from plant.site.queries import get_site
from plant.turbines.advice import list_advice
from plant.turbines.plant_advice import advice_for_plant

router = guarded_router(include_in_schema=False)


def _faceplates(db: Connection, trend: Span, now: datetime) -> list[tuple[Status, Trend | None]]:
    statuses = list_statuses(db, now=now)
    trends = read_trends(db, statuses=statuses, least_span_s=SPANS[trend][1], now=now)
    return [(each, trends.get(each.instrument.id)) for each in statuses]


def _advice(db: Connection, now: datetime) -> dict[str, Any]:
    advised = list_advice(db, now=now)
    return {"advised": advised, "for_plant": advice_for_plant(advised, get_site(db).currency)}


@router.get("/")
@allow(Permission.SIGNED_IN)
def summary(request: Request, db: Db, account: CurrentAccount, now: Now, trend: Span = USUAL_SPAN) -> Response:
    if not account.may(Permission.READ):
        return RedirectResponse("/health", 303)
    return render(
        request,
        "summary/page.html",
        faceplates=_faceplates(db, trend, now),
        spans=SPANS,
        span=trend,
        **_advice(db, now),
    )


@router.get("/live/summary")
@allow(Permission.READ)
async def live_summary(request: Request, trend: Span = USUAL_SPAN) -> Response:
    return await render_shared(
        request, "summary/board.html", lambda db: {"faceplates": _faceplates(db, trend, datetime.now(UTC))}
    )


@router.get("/live/summary/turbines")
@allow(Permission.READ)
async def live_advice(request: Request) -> Response:
    return await render_shared(request, "summary/turbines.html", lambda db: _advice(db, datetime.now(UTC)))
