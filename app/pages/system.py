"""The page that shows whether Siltwatch itself is working."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.templating import render, render_live
from plant.system.status import read_status
from plant.system.version import installed_version

router = operating_router(include_in_schema=False)


def _context(request: Request, db: Connection, now: datetime) -> dict[str, Any]:
    is_embedded = not request.app.state.settings.database_url
    return {"system": read_status(db, now=now), "version": installed_version(), "is_embedded": is_embedded}


@router.get("/system")
def page(request: Request, db: Db, now: Now) -> Response:
    return render(request, "health/system.html", **_context(request, db, now))


@router.get("/live/system")
def live(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "health/system_state.html", **_context(request, db, now))
