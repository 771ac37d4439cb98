"""The pages that show the instruments' health, and when their windows must be cleaned."""

from typing import Any

from fastapi import Request, Response

from app.access.guard import allow, guarded_router
from app.dependencies import CurrentAccount, Db, InstrumentBySlug, Now
from app.inputs.parameters import Days
from app.templating import render, render_live
from ingest.pipeline.backgrounds import background_at
from plant.accounts.roles import Permission
from plant.health.report import WindowState, list_health, report_health
from plant.health.trends import GAUGES, read_trends
from plant.instruments.models import MODELS

router = guarded_router(include_in_schema=False)

# A vendor reads this page, and must not learn the name of the file that a background came from.
_SHOWN_OF_BACKGROUND = ("time", "rings", "factory_rings", "fouling_index", "transmission", "cause")


def _charted(windows: WindowState) -> dict[str, Any]:
    points = [{"time": point.time, "fouling_index": point.fouling_index} for point in windows.points]
    return vars(windows) | {"points": points}


@router.get("/health")
@allow(Permission.HEALTH)
def overview(request: Request, db: Db, account: CurrentAccount, now: Now) -> Response:
    return render(request, "health/overview.html", items=list_health(db, account=account, now=now), models=MODELS)


@router.get("/live/health")
@allow(Permission.HEALTH)
def live_overview(request: Request, db: Db, account: CurrentAccount, now: Now) -> Response:
    return render_live(request, "health/cards.html", items=list_health(db, account=account, now=now), models=MODELS)


@router.get("/health/{slug}")
@allow(Permission.HEALTH)
def one(request: Request, db: Db, instrument: InstrumentBySlug, now: Now, days: Days = 30) -> Response:
    background = background_at(db, instrument=instrument, time=now)
    health = report_health(db, instrument=instrument, background=background, now=now)
    trends = read_trends(db, instrument_id=instrument.id, days=days)
    reported = {name: gauge for name, gauge in GAUGES.items() if any(item[name] is not None for item in trends)}
    rings = background and {name: getattr(background, name) for name in _SHOWN_OF_BACKGROUND}
    charts = {"background": rings, "windows": _charted(health.windows) if health.windows else None, "items": trends}
    return render(
        request, "health/instrument.html", health=health, gauges=reported, days=days, charts=charts, models=MODELS
    )
