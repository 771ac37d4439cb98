"""The plant's name and zone, and its plant file."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import admin_router, allow
from app.dependencies import Db
from app.forms import Form, Posted, uploads
from app.plant_file import apply_plant_bytes
from app.templating import render
from app.uploads import PLANT_FILE_LIMIT_MB, file_name
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.site.config import SiteConfig
from plant.site.queries import get_site, save_site

router = admin_router(prefix="/setup", include_in_schema=False)


def _page(request: Request, db: Connection, **context: Any) -> Response:
    usual: dict[str, Any] = {"form": Form(SiteConfig, get_site(db)), "limit_mb": PLANT_FILE_LIMIT_MB}
    return render(request, "setup/plant.html", **(usual | context))


@router.get("")
def start() -> Response:
    return RedirectResponse("/setup/instruments", 303)


@router.get("/plant")
def show(request: Request, db: Db) -> Response:
    return _page(request, db)


@router.post("/plant")
def save(request: Request, db: Db, posted: Posted) -> Response:
    form = Form(SiteConfig, get_site(db), posted)
    if form.is_submitted and form.config:
        save_site(db, config=form.config)
        return RedirectResponse("/setup/plant?saved", 303)
    return _page(request, db, form=form, status_code=422 if form.has_errors else 200)


@router.post("/plant/file")
@allow(Permission.ADMINISTER, body_limit_mb=PLANT_FILE_LIMIT_MB)
def apply(request: Request, db: Db, posted: Posted) -> Response:
    try:
        if not (files := uploads(posted, "file")):
            raise InputError("Choose a plant file first.")
        remarks = apply_plant_bytes(db, files[0].file.read(), name=file_name(files[0]))
    except InputError as error:
        return _page(request, db, file_error=f"{error} Nothing was changed.", status_code=422)
    return _page(request, db, remarks=remarks)
