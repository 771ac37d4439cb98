"""Every instrument on one screen."""

from datetime import UTC, datetime

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import CurrentAccount, Db, Now
from app.pages.trend import Trend, read_trend
from app.shared_answers import render_shared
from app.templating import render
from plant.accounts.roles import Permission
from plant.health.status import Status, list_statuses
from plant.turbines.advice import list_advice

router = guarded_router(include_in_schema=False)


def _faceplates(db: Connection, now: datetime) -> list[tuple[Status, Trend | None]]:
    return [(status, read_trend(db, status=status, now=now)) for status in list_statuses(db, now=now)]


@router.get("/")
@allow(Permission.SIGNED_IN)
def summary(request: Request, db: Db, account: CurrentAccount, now: Now) -> Response:
    if not account.may(Permission.READ):
        return RedirectResponse("/health", 303)
    return render(request, "summary/page.html", faceplates=_faceplates(db, now), advised=list_advice(db, now=now))


@router.get("/live/summary")
@allow(Permission.READ)
async def live_summary(request: Request) -> Response:
    return await render_shared(
        request, "summary/board.html", lambda db: {"faceplates": _faceplates(db, datetime.now(UTC))}
    )
