"""The register map for readers, and the Modbus server's settings for admins."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import Db, Now
from app.forms import Form, Posted
from app.templating import render, render_live
from plant.accounts.roles import Permission
from plant.errors import NotFoundError
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada, save_scada
from plant.scada.serving import read_serving
from plant.scada.snapshot import list_register_values, read_snapshot

router = guarded_router(include_in_schema=False)


def _map(db: Connection, now: datetime, start: int) -> dict[str, Any]:
    snapshot = read_snapshot(db, now=now)
    if (block := snapshot.blocks.get(start)) is None:
        raise NotFoundError(f"No block starts at address {start}.")
    return {
        "snapshot": snapshot,
        "chosen": block,
        "registers": list_register_values(snapshot, block),
        "server": get_scada(db).server,
        "serving": read_serving(db, config=get_scada(db), now=now),
    }


@router.get("/reports/scada")
@allow(Permission.READ)
def show_map(request: Request, db: Db, now: Now, start: int = 0) -> Response:
    return render(request, "scada/map.html", **_map(db, now, start))


@router.get("/reports/scada/live")
@allow(Permission.READ)
def live_map(request: Request, db: Db, now: Now, start: int = 0) -> Response:
    return render_live(request, "scada/registers.html", **_map(db, now, start))


def _settings(request: Request, db: Connection, now: datetime, form: Form[ServerConfig]) -> Response:
    status_code = 422 if form.has_errors else 200
    serving = read_serving(db, config=get_scada(db), now=now)
    return render(request, "scada/setup.html", form=form, serving=serving, status_code=status_code)


@router.get("/setup/scada")
@allow(Permission.ADMINISTER)
def show_settings(request: Request, db: Db, now: Now) -> Response:
    return _settings(request, db, now, Form(ServerConfig, get_scada(db).server))


@router.get("/setup/scada/live")
@allow(Permission.ADMINISTER)
def live_state(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "scada/serving.html", serving=read_serving(db, config=get_scada(db), now=now))


@router.post("/setup/scada")
@allow(Permission.ADMINISTER)
def save_settings(request: Request, db: Db, now: Now, posted: Posted) -> Response:
    form = Form(ServerConfig, get_scada(db).server, posted)
    if form.is_submitted and form.config:
        save_scada(db, config=form.config)
        return RedirectResponse("/setup/scada?saved", 303)
    return _settings(request, db, now, form)
