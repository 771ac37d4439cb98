"""The clean-water background of a laser instrument, its fouling, and cleanings."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.api.backgrounds import LaserBySlug, NewCleaning, add_cleaning, background_at, fouling, list_backgrounds
from app.dependencies import Db, Now
from app.templating import render
from app.times import TimeParameter, plant_time
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.optics.cleanings import LONGEST_NOTE
from plant.site.queries import get_site

router = guarded_router(include_in_schema=False)


def _context(db: Connection, instrument: Instrument, now: datetime, time: datetime | None) -> dict[str, Any]:
    newest = background_at(db, instrument, now)
    shown = background_at(db, instrument, time) if time else newest
    history = fouling(db, instrument)
    cleaned_at = history.cleanings[0].time if history.cleanings else None
    return {
        "instrument": instrument,
        "time": time,
        "shown": shown,
        "newest": newest,
        "is_cleaned_since": bool(newest and cleaned_at and cleaned_at >= (newest.time or newest.valid_from)),
        "backgrounds": list_backgrounds(db, instrument),
        "history": history,
        "charts": {"shown": shown and shown.model_dump(mode="json"), "history": history.model_dump(mode="json")},
        "longest_note": LONGEST_NOTE,
        "entered": {},
    }


@router.get("/instruments/{slug}/background")
@allow(Permission.READ)
def background(
    request: Request, db: Db, instrument: LaserBySlug, now: Now, time: TimeParameter | None = None
) -> Response:
    return render(request, "instrument/background.html", **_context(db, instrument, now, time))


@router.post("/instruments/{slug}/background")
@allow(Permission.OPERATE)
def cleaned(
    request: Request,
    db: Db,
    instrument: LaserBySlug,
    now: Now,
    when: Annotated[str, Form()] = "",
    note: Annotated[str, Form()] = "",
) -> Response:
    try:
        time = plant_time(when, get_site(db).zone) if when else None
        add_cleaning(db, instrument, now, NewCleaning(time=time, note=note))
    except InputError as error:
        entered = {"when": when, "note": note, "error": str(error)}
        context = _context(db, instrument, now, None) | {"entered": entered}
        return render(request, "instrument/background.html", status_code=422, **context)
    return RedirectResponse(f"/instruments/{instrument.slug}/background", 303)
