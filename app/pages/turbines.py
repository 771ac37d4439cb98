"""Shut-down advice: every unit at a glance, and each with its arithmetic and loads."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, Now, TurbineBySlug
from app.templating import render, render_live
from plant.desanders.queries import list_desanders
from plant.desanders.state import read_state
from plant.instruments.queries import get_instrument
from plant.setup.limits import set_limit_to_break_even
from plant.turbines.advice import list_advice, read_advice
from plant.turbines.assumptions import list_assumptions
from plant.turbines.loads import read_loads
from plant.turbines.queries import Turbine

router = operating_router(include_in_schema=False)


def _advice(db: Connection, now: datetime, turbine: Turbine) -> dict[str, Any]:
    return {
        "turbine": turbine,
        "instrument": get_instrument(db, slug=turbine.config.instrument),
        "advice": read_advice(db, turbine=turbine, now=now),
        "assumptions": list_assumptions(db, config=turbine.config),
    }


@router.get("/turbines")
def all_turbines(request: Request, db: Db, now: Now) -> Response:
    desanders = [read_state(db, desander=each, now=now) for each in list_desanders(db)]
    return render(request, "turbines/list.html", advised=list_advice(db, now=now), desanders=desanders)


@router.get("/live/turbines")
def live_turbines(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "turbines/list_cards.html", advised=list_advice(db, now=now))


@router.get("/turbines/{slug}")
def one_turbine(request: Request, db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    loads = read_loads(db, turbine=turbine, now=now)
    return render(request, "turbines/advice.html", loads=loads, **_advice(db, now, turbine))


@router.get("/live/turbines/{slug}")
def live_advice(request: Request, db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    return render_live(request, "turbines/advice_now.html", **_advice(db, now, turbine))


@router.get("/live/turbines/{slug}/loads")
def live_loads(request: Request, db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    return render_live(request, "turbines/advice_loads.html", loads=read_loads(db, turbine=turbine, now=now))


@router.post("/turbines/{slug}/adopt-break-even")
def adopt_break_even(db: Db, now: Now, turbine: TurbineBySlug) -> Response:
    set_limit_to_break_even(db, turbine=turbine, now=now)
    return RedirectResponse(f"/turbines/{turbine.slug}?adopted", 303)
