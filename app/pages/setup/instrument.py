"""One instrument's settings, calibrations, backgrounds and uploads."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Form as FormField
from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import admin_router, allow
from app.dependencies import Db, InstrumentBySlug, LaserBySlug, Now
from app.forms import Posted, uploads
from app.pages.setup.draft import Draft
from app.pages.setup.optics_files import OPTICS_LIMIT_MB, OpticsUpload
from app.templating import render, render_live
from app.times import TimeParameter, plant_time
from app.uploads import DATA_LIMIT_MB, import_uploads
from ingest.pipeline.reinverting import recompute_inversion, review_inversion
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.health.status import read_status
from plant.instruments.queries import Instrument, clock_zone
from plant.optics import timeline
from plant.optics.inversions import outdated_period
from plant.setup.instruments import change_instrument, delete_instrument, save_instrument
from plant.site.queries import get_site

router = admin_router(prefix="/setup/instruments/{slug}", include_in_schema=False)

_Part = Literal["calibration", "background"]


def _page(request: Request, db: Connection, instrument: Instrument, now: datetime, **context: Any) -> Response:
    usual: dict[str, Any] = {
        "instrument": instrument,
        "status": read_status(db, instrument=instrument, now=now),
        "draft": Draft(db, None, instrument),
        "calibrations": timeline.calibration_timeline(db, instrument_id=instrument.id),
        "backgrounds": timeline.background_timeline(db, instrument_id=instrument.id),
        "is_outdated": bool(outdated_period(db, instrument_id=instrument.id, now=now)),
        "the_start": timeline.THE_START,
        "limit_mb": DATA_LIMIT_MB,
        "errors": {},
        "entered": {},
        "results": [],
        "is_previewed": False,
    }
    context = usual | context
    is_refused = context["errors"] or context["draft"].form.has_errors
    return render(request, "setup/instrument.html", status_code=422 if is_refused else 200, **context)


def _saved(instrument: Instrument) -> Response:
    return RedirectResponse(f"/setup/{instrument.config.spec.noun}s/{instrument.slug}?saved", 303)


@router.get("")
def show(request: Request, db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    return _page(request, db, instrument, now)


@router.get("/live")
def live(request: Request, db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    return render_live(request, "setup/instrument_live.html", status=read_status(db, instrument=instrument, now=now))


@router.post("")
def save(request: Request, db: Db, instrument: InstrumentBySlug, now: Now, posted: Posted) -> Response:
    # Changing nothing locks the row, so that a limit set at this moment is not undone. A preview may be slow.
    current = instrument if "preview" in posted else change_instrument(db, slug=instrument.slug, changes={})
    draft = Draft(db, posted, current)
    if "preview" not in posted and draft.is_ready and draft.form.config:
        return _saved(save_instrument(db, config=draft.form.config))
    return _page(request, db, instrument, now, draft=draft, is_previewed="preview" in posted)


@router.post("/remove")
def remove(request: Request, db: Db, instrument: InstrumentBySlug, now: Now, posted: Posted) -> Response:
    if str(posted.get("confirm", "")).split() != instrument.config.name.split():
        return _page(request, db, instrument, now, errors={"confirm": "That is not its name, so nothing was removed."})
    delete_instrument(db, instrument=instrument)
    return RedirectResponse(f"/setup/{instrument.config.spec.noun}s", 303)


@router.post("/files")
@allow(Permission.ADMINISTER, body_limit_mb=DATA_LIMIT_MB)
def upload(request: Request, db: Db, instrument: InstrumentBySlug, now: Now, posted: Posted) -> Response:
    year = str(posted.get("first_year", "")).strip()
    try:
        if year and year not in map(str, range(1990, 2201)):
            raise InputError("The year must lie between 1990 and 2200.")
        if not (files := uploads(posted, "files")):
            raise InputError("Choose a file first.")
        results = import_uploads(db, instrument, files, int(year) if year else None)
    except InputError as error:
        return _page(request, db, instrument, now, errors={"files": str(error)})
    return _page(request, db, instrument, now, results=results)


@router.get("/inversion")
def inversion(request: Request, db: Db, instrument: LaserBySlug, now: Now) -> Response:
    review = review_inversion(db, instrument=instrument, now=now)
    return render(request, "setup/inversion.html", instrument=instrument, review=review)


@router.post("/inversion")
def recompute(db: Db, instrument: LaserBySlug, now: Now) -> Response:
    recompute_inversion(db, instrument=instrument, now=now)
    return _saved(instrument)


@router.post("/optics/{part}")
@allow(Permission.ADMINISTER, body_limit_mb=OPTICS_LIMIT_MB)
def add_optics(request: Request, db: Db, instrument: LaserBySlug, now: Now, part: _Part, posted: Posted) -> Response:
    model, when = instrument.config.spec, str(posted.get("valid_from", "")).strip()
    try:
        files, given = OpticsUpload.of(posted, part), plant_time(when, get_site(db).zone) if when else None
        if part == "calibration":
            calibration = files.calibration(model)
            if lacking := calibration.lacking:
                raise InputError(f"Choose all the files at once; these lack {' and '.join(lacking)}.")
            start = given or timeline.THE_START
            timeline.add_calibration(db, instrument_id=instrument.id, valid_from=start, calibration=calibration)
        else:
            background = files.background(model, clock_zone(db, instrument.config))
            if not (taken := given or background.measured_at):
                raise InputError("This file does not say when it was taken. Give the time from which it is valid.")
            timeline.add_background(db, instrument_id=instrument.id, valid_from=taken, background=background)
    except InputError as error:
        return _page(request, db, instrument, now, errors={part: str(error)}, entered={part: when})
    return _saved(instrument)


@router.post("/optics/{part}/remove")
def remove_optics(
    db: Db, instrument: LaserBySlug, part: _Part, valid_from: Annotated[TimeParameter, FormField()]
) -> Response:
    take_out = timeline.remove_calibration if part == "calibration" else timeline.remove_background
    take_out(db, instrument_id=instrument.id, valid_from=valid_from)
    return _saved(instrument)
