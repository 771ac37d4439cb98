"""Adding, changing and removing turbines."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.access.guard import admin_router
from app.dependencies import Db, TurbineBySlug
from app.forms import Form, Posted
from app.inputs.parameters import FormText
from app.pages.setup.draft import free_slug
from app.templating import render
from plant.errors import InputError
from plant.instruments.queries import list_instruments_and_signals
from plant.setup.turbines import adopt_upstream, delete_turbine, save_turbine
from plant.turbines.assumptions import lacking_inputs
from plant.turbines.config import TurbineConfig
from plant.turbines.queries import Turbine, get_turbine, list_turbines
from plant.turbines.upstream import list_upstream_offers

_PATH = "/setup/turbines"

router = admin_router(prefix=_PATH, include_in_schema=False)


def _twin_of(db: Connection, slug: str) -> dict[str, Any]:
    """A plant's units are mostly alike, but each has its own name and signals."""
    own = ("slug", "name", "discharge_signal", "discharge_of", "discharge_factor", "power_signal", "jets_signal")
    return {key: value for key, value in get_turbine(db, slug=slug).config if key not in own}


def _edit(
    request: Request, db: Connection, turbine: Turbine | None, posted: FormData | None = None, like: str = ""
) -> Response:
    others = [each for each in list_turbines(db) if not turbine or each.id != turbine.id]
    name = str((posted or FormData()).get("name", "")).strip()
    start = (_twin_of(db, like) if like else {}) | {"slug": free_slug(name, {each.slug for each in others}, "turbine")}
    instruments = [each.config for each in list_instruments_and_signals(db)]
    form = Form(TurbineConfig, turbine.config if turbine else start, posted, instruments=instruments)
    is_renamed = not turbine or name != turbine.config.name
    if is_renamed and any(each.config.name.casefold() == name.casefold() for each in others):
        form.refuse("name", "another turbine has this name")
    if form.is_submitted and (config := form.config):
        try:
            save_turbine(db, config=config)
        except InputError as error:
            form.refuse_for(error)
        else:
            return RedirectResponse(f"{_PATH}/{config.slug}?saved", 303)
    lacking = lacking_inputs(db, config=turbine.config) if turbine else {}
    context: dict[str, Any] = {"form": form, "turbine": turbine, "like": like, "lacking": lacking}
    return render(request, "setup/turbine.html", status_code=422 if form.has_errors else 200, **context)


@router.get("")
def show_all(request: Request, db: Db) -> Response:
    turbines = [(turbine.config, lacking_inputs(db, config=turbine.config)) for turbine in list_turbines(db)]
    return render(request, "setup/turbines.html", turbines=turbines)


@router.get("/_new")
def show_new(request: Request, db: Db, like: str = "") -> Response:
    return _edit(request, db, None, like=like)


@router.post("/_new")
def add(request: Request, db: Db, posted: Posted, like: str = "") -> Response:
    return _edit(request, db, None, posted, like)


@router.get("/{slug}")
def show(request: Request, db: Db, turbine: TurbineBySlug) -> Response:
    return _edit(request, db, turbine)


@router.post("/{slug}")
def save(request: Request, db: Db, turbine: TurbineBySlug, posted: Posted) -> Response:
    return _edit(request, db, turbine, posted)


@router.get("/{slug}/upstream")
def upstream(request: Request, db: Db, turbine: TurbineBySlug) -> Response:
    return render(
        request, "setup/upstream.html", turbine=turbine, offers=list_upstream_offers(db, config=turbine.config)
    )


@router.post("/{slug}/upstream")
def adopt(db: Db, turbine: TurbineBySlug, instrument: FormText = "") -> Response:
    adopt_upstream(db, turbine=turbine, instrument=instrument)
    return RedirectResponse(f"{_PATH}/{turbine.slug}/upstream?saved", 303)


@router.post("/{slug}/remove")
def remove(db: Db, turbine: TurbineBySlug) -> Response:
    delete_turbine(db, turbine=turbine)
    return RedirectResponse(_PATH, 303)
