"""Adding, changing and removing desanders."""

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.access.guard import admin_router
from app.dependencies import Db, DesanderBySlug
from app.forms import Form, Posted
from app.pages.setup.draft import free_slug
from app.templating import render
from plant.desanders.config import DesanderConfig
from plant.desanders.queries import Desander, delete_desander, list_desanders, save_desander
from plant.errors import InputError
from plant.instruments.queries import list_instruments_and_signals

router = admin_router(prefix="/setup/desanders", include_in_schema=False)


def _edit(request: Request, db: Connection, desander: Desander | None, posted: FormData | None = None) -> Response:
    name = str((posted or FormData()).get("name", "")).strip()
    start = {"slug": free_slug(name, {each.slug for each in list_desanders(db)}, "desander")}
    instruments = [each.config for each in list_instruments_and_signals(db)]
    form = Form(DesanderConfig, desander.config if desander else start, posted, instruments=instruments)
    if form.is_submitted and (config := form.config):
        try:
            save_desander(db, config=config)
        except InputError as error:
            form.refuse_for(error)
        else:
            return RedirectResponse(f"/desanders/{config.slug}", 303)
    status_code = 422 if form.has_errors else 200
    return render(request, "setup/desander.html", status_code=status_code, form=form, desander=desander)


@router.get("")
def show_all(request: Request, db: Db) -> Response:
    return render(request, "setup/desanders.html", desanders=list_desanders(db))


@router.get("/_new")
def show_new(request: Request, db: Db) -> Response:
    return _edit(request, db, None)


@router.post("/_new")
def add(request: Request, db: Db, posted: Posted) -> Response:
    return _edit(request, db, None, posted)


@router.get("/{slug}")
def show(request: Request, db: Db, desander: DesanderBySlug) -> Response:
    return _edit(request, db, desander)


@router.post("/{slug}")
def save(request: Request, db: Db, desander: DesanderBySlug, posted: Posted) -> Response:
    return _edit(request, db, desander, posted)


@router.post("/{slug}/remove")
def remove(db: Db, desander: DesanderBySlug) -> Response:
    delete_desander(db, desander=desander)
    return RedirectResponse("/setup/desanders", 303)
