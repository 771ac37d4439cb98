"""Whether to stop: every unit at a glance, and each with its arithmetic and loads."""

from datetime import UTC, datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.api import turbines as api
from app.dependencies import Db, Now, TurbineBySlug
from app.shared_answers import render_shared
from app.templating import render, render_live
from plant.accounts.roles import Permission
from plant.instruments.queries import get_instrument
from plant.turbines.queries import Turbine

router = guarded_router(include_in_schema=False)


def _advice(db: Connection, now: datetime, turbine: Turbine) -> dict[str, Any]:
    instrument = get_instrument(db, slug=turbine.config.instrument)
    return {"turbine": turbine, "advice": api.turbine_advice(db, now, turbine), "instrument": instrument}


@router.get("/turbines")
@allow(Permission.READ)
def all_turbines(request: Request, db: Db, now: Now) -> Response:
    return render(request, "turbines/list.html", advised=api.all_advice(db, now).items)


@router.get("/live/turbines")
@allow(Permission.READ)
def live_turbines(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "turbines/list_cards.html", advised=api.all_advice(db, now).items)


@router.get("/live/summary/turbines")
@allow(Permission.READ)
async def live_summary_row(request: Request) -> Response:
    return await render_shared(
        request, "summary/turbines.html", lambda db: {"advised": api.all_advice(db, datetime.now(UTC)).items}
    )


@router.get("/turbines/{slug}")
@allow(Permission.READ)
def one_turbine(request: Request, db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    loads = api.turbine_loads(db, now, turbine)
    return render(request, "turbines/advice.html", loads=loads, **_advice(db, now, turbine))


@router.get("/live/turbines/{slug}")
@allow(Permission.READ)
def live_advice(request: Request, db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    return render_live(request, "turbines/advice_now.html", **_advice(db, now, turbine))


@router.get("/live/turbines/{slug}/loads")
@allow(Permission.READ)
def live_loads(request: Request, db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    return render_live(request, "turbines/advice_loads.html", loads=api.turbine_loads(db, now, turbine))


@router.post("/turbines/{slug}/adopt-break-even")
@allow(Permission.OPERATE)
def adopt_break_even(db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    api.adopt_break_even(db, now, turbine)
    return RedirectResponse(f"/turbines/{turbine.slug}?adopted", 303)
