"""Whether Siltwatch itself is working."""

from fastapi import Request, Response

from app.access.guard import allow, guarded_router
from app.api.system import system_status
from app.dependencies import Db, Now
from app.templating import render, render_live
from plant.accounts.roles import Permission

router = guarded_router(include_in_schema=False)


@router.get("/system")
@allow(Permission.READ)
def page(request: Request, db: Db, now: Now) -> Response:
    return render(request, "health/system.html", system=system_status(request, db, now))


@router.get("/live/system")
@allow(Permission.READ)
def live(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "health/system_state.html", system=system_status(request, db, now))
