"""A desander's deposit, its trap efficiency and its flushings."""

from datetime import datetime
from itertools import pairwise

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, DesanderBySlug, Now
from app.inputs.parameters import FormText, RowId
from app.templating import render
from app.times import plant_time
from plant.desanders.balance import read_balance
from plant.desanders.flushings import list_flushings, record_flushing, remove_flushing
from plant.desanders.queries import Desander
from plant.desanders.state import check_flushing, read_state
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.site.queries import get_site

router = operating_router(prefix="/desanders/{slug}", include_in_schema=False)

_LISTED, _WITH_BALANCE = 50, 8


def _page(request: Request, db: Connection, desander: Desander, now: datetime, refused: dict[str, str]) -> Response:
    config, log = desander.config, list_flushings(db, desander=desander, limit=_LISTED)
    return render(
        request,
        "desander.html",
        status_code=422 if refused else 200,
        config=config,
        named=[get_instrument(db, slug=each).config for each in (config.before, config.after)],
        state=read_state(db, desander=desander, now=now),
        log=log,
        flushed_out={
            later.id: read_balance(db, config=config, start=earlier.time, end=later.time)
            for later, earlier in pairwise(log[: _WITH_BALANCE + 1])
        },
        refused=refused,
    )


@router.get("")
def show(request: Request, db: Db, desander: DesanderBySlug, now: Now) -> Response:
    return _page(request, db, desander, now, {})


@router.post("/flushings")
def flushed(
    request: Request, db: Db, desander: DesanderBySlug, now: Now, when: FormText = "", note: FormText = ""
) -> Response:
    try:
        record_flushing(
            db, desander=desander, time=plant_time(when, get_site(db).zone) if when else now, note=note, now=now
        )
    except InputError as error:
        return _page(request, db, desander, now, {"when": when, "note": note, "error": str(error)})
    check_flushing(db, slug=desander.slug, now=now)
    return RedirectResponse(f"/desanders/{desander.slug}", 303)


@router.post("/flushings/{flushing_id}/remove")
def remove(db: Db, desander: DesanderBySlug, flushing_id: RowId) -> Response:
    remove_flushing(db, desander=desander, flushing_id=flushing_id)
    return RedirectResponse(f"/desanders/{desander.slug}", 303)
