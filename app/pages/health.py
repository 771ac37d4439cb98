"""Whether the instruments are healthy, and when their windows must be cleaned."""

from fastapi import Request, Response

from app.access.guard import allow, guarded_router
from app.api.health import Days, health_of_all
from app.dependencies import CurrentAccount, Db, InstrumentBySlug, Now
from app.health_report import report_health, report_trends
from app.templating import render, render_live
from plant.accounts.roles import Permission
from plant.health.trends import GAUGES
from plant.instruments.models import MODELS

router = guarded_router(include_in_schema=False)


@router.get("/health")
@allow(Permission.HEALTH)
def overview(request: Request, db: Db, account: CurrentAccount, now: Now) -> Response:
    return render(request, "health/overview.html", items=health_of_all(db, account, now).items, models=MODELS)


@router.get("/live/health")
@allow(Permission.HEALTH)
def live_overview(request: Request, db: Db, account: CurrentAccount, now: Now) -> Response:
    return render_live(request, "health/cards.html", items=health_of_all(db, account, now).items, models=MODELS)


@router.get("/health/{slug}")
@allow(Permission.HEALTH)
def one(request: Request, db: Db, instrument: InstrumentBySlug, now: Now, days: Days = 30) -> Response:
    health, trends = report_health(db, instrument, now), report_trends(db, instrument, days)
    reported = {
        name: gauge for name, gauge in GAUGES.items() if any(getattr(item, name) is not None for item in trends.items)
    }
    charts = health.model_dump(mode="json", include={"background", "windows"}) | trends.model_dump(mode="json")

    return render(
        request, "health/instrument.html", health=health, gauges=reported, days=days, charts=charts, models=MODELS
    )
