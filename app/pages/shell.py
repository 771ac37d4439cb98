"""The top bar and alarm banner that every page polls, and the readiness check."""

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse
from sqlalchemy import select

from app.access.guard import allow, guarded_router
from app.shared_answers import render_shared
from plant.accounts.roles import Permission
from plant.database.outages import DATABASE_OUTAGES

router = guarded_router(include_in_schema=False)


@router.get("/live/shell")
@allow(Permission.SIGNED_IN)
async def live_shell(request: Request, path: str = "/") -> Response:
    return await render_shared(request, "parts/shell.html", lambda db: {"current_path": path})


@router.get("/healthz")
@allow(Permission.PUBLIC)
def healthz(request: Request) -> Response:
    try:
        with request.app.state.engine.connect() as db:
            db.execute(select(1))
    except DATABASE_OUTAGES:
        return PlainTextResponse("not ready", 503)
    return PlainTextResponse("ok")
