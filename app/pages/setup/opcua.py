"""The OPC UA server's settings, and the plant's certificate."""

from datetime import datetime

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import admin_router
from app.dependencies import Db, Now
from app.forms import Form, Posted
from app.templating import render, render_live
from plant.config.extras import lacking_extra
from plant.errors import InputError
from plant.opcua.config import EXTRA, LIBRARY, OpcUaServerConfig
from plant.opcua.queries import get_opcua_server, save_opcua_server
from plant.scada.serving import read_serving

router = admin_router(prefix="/setup/scada/opcua", include_in_schema=False)


def _page(request: Request, db: Connection, now: datetime, form: Form[OpcUaServerConfig]) -> Response:
    return render(
        request,
        "scada/opcua.html",
        form=form,
        serving=read_serving(db, config=get_opcua_server(db), now=now),
        lacking=lacking_extra(EXTRA, LIBRARY),
        status_code=422 if form.has_errors else 200,
    )


@router.get("")
def show_opcua(request: Request, db: Db, now: Now) -> Response:
    return _page(request, db, now, Form(OpcUaServerConfig, get_opcua_server(db)))


@router.get("/live")
def live_opcua(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "scada/serving.html", serving=read_serving(db, config=get_opcua_server(db), now=now))


@router.post("")
def save_opcua(request: Request, db: Db, now: Now, posted: Posted) -> Response:
    form = Form(OpcUaServerConfig, get_opcua_server(db), posted)
    for key, reason in (form.config.objections() if form.config else {}).items():
        form.refuse(key, reason)
    if form.is_submitted and form.config:
        save_opcua_server(db, config=form.config)
        return RedirectResponse("/setup/scada/opcua?saved", 303)
    return _page(request, db, now, form)


@router.get("/certificate")
def download_certificate(db: Db) -> Response:
    if lacking := lacking_extra(EXTRA, LIBRARY):
        raise InputError(f"{lacking}.")
    from ingest.opcua.certificates import own_identity

    headers = {"Content-Disposition": 'attachment; filename="siltwatch.der"'}
    return Response(own_identity(db.engine).certificate, media_type="application/pkix-cert", headers=headers)
