"""The plant's own signals: their present values, and their trends."""

from datetime import timedelta
from typing import Annotated

from fastapi import Query, Request, Response

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.templating import render, render_live
from app.times import plant_time
from plant.errors import InputError
from plant.health.signals import list_signal_statuses
from plant.site.queries import get_site

router = operating_router(include_in_schema=False)

_RANGES_H = {"Hour": 1, "Day": 24, "Week": 168, "Month": 720, "Year": 8760}


@router.get("/signals")
def signals(
    request: Request,
    db: Db,
    now: Now,
    hours: Annotated[int, Query(ge=1, le=876_000)] = 24,
    start: Annotated[str, Query(alias="from")] = "",
    end: Annotated[str, Query(alias="to")] = "",
) -> Response:
    zone, period, error = get_site(db).zone, None, None
    try:
        if start or end:
            period = plant_time(start, zone), plant_time(end, zone) if end else now
            if period[0] >= period[1]:
                raise InputError("The start must lie before the end.")
    except InputError as refusal:
        period, error = None, str(refusal)
    statuses = list_signal_statuses(db, now=now)
    last = max((each.time for each in statuses if each.time), default=now)
    if not request.query_params and now - last > timedelta(hours=hours):  # the record has ended, so show its end
        period = last - timedelta(hours=hours), last
    return render(
        request,
        "signals/page.html",
        status_code=422 if error else 200,
        statuses=statuses,
        is_setup=False,
        ranges_h=_RANGES_H,
        hours=hours,
        period=period,
        error=error,
    )


@router.get("/live/signals")
def live_signals(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "signals/table.html", statuses=list_signal_statuses(db, now=now), is_setup=False)
