"""The clean-water background of a laser instrument, its fouling, and cleanings."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, LaserBySlug, Now
from app.inputs.parameters import FormText
from app.templating import render
from app.times import TimeParameter, plant_time
from ingest.pipeline.backgrounds import background_at
from plant.audit.queries import actor_of
from plant.errors import InputError
from plant.health.backgrounds import list_backgrounds
from plant.health.fouling import read_fouling_history
from plant.instruments.queries import Instrument
from plant.optics.cleanings import MAX_NOTE_LENGTH, Cleaning, record_cleaning
from plant.site.queries import get_site

router = operating_router(include_in_schema=False)


def _context(db: Connection, instrument: Instrument, now: datetime, time: datetime | None) -> dict[str, Any]:
    newest = background_at(db, instrument=instrument, time=now)
    shown = background_at(db, instrument=instrument, time=time) if time else newest
    history = read_fouling_history(db, instrument=instrument, now=now)
    return {
        "instrument": instrument,
        "time": time,
        "shown": shown,
        "newest": newest,
        "is_cleaned_since": newest is not None and history.is_cleaned_since(newest),
        "backgrounds": list_backgrounds(db, instrument=instrument),
        "history": history,
        "charts": {"shown": shown, "history": history},
        "max_note_length": MAX_NOTE_LENGTH,
        "entered": {},
    }


@router.get("/instruments/{slug}/background")
def background(
    request: Request, db: Db, instrument: LaserBySlug, now: Now, time: TimeParameter | None = None
) -> Response:
    return render(request, "instrument/background.html", **_context(db, instrument, now, time))


@router.post("/instruments/{slug}/background")
def cleaned(
    request: Request,
    db: Db,
    instrument: LaserBySlug,
    now: Now,
    when: FormText = "",
    note: FormText = "",
) -> Response:
    try:
        cleaning = Cleaning(plant_time(when, get_site(db).zone) if when else now, note.strip(), actor_of(db))
        record_cleaning(db, instrument_id=instrument.id, cleaning=cleaning, now=now)
    except InputError as error:
        entered = {"when": when, "note": note, "error": str(error)}
        context = _context(db, instrument, now, None) | {"entered": entered}
        return render(request, "instrument/background.html", status_code=422, **context)
    return RedirectResponse(f"/instruments/{instrument.slug}/background", 303)
