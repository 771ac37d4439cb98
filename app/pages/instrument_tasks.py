"""What an operator does from an instrument's tab: cleaning it, and entering a value by hand."""

from typing import Annotated

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug, Now
from app.inputs.numbers import read_labelled
from app.inputs.parameters import FormText
from app.pages.instrument import show_strips
from app.times import format_utc, plant_time
from ingest.sources.manual.entering import enter_values
from plant.errors import InputError
from plant.setup.cleaning import USUAL_MINUTES, begin_cleaning, finish_cleaning
from plant.site.queries import get_site

router = operating_router(prefix="/instruments/{slug}", include_in_schema=False)


@router.post("/cleaning")
def begin(db: Db, instrument: InstrumentBySlug, now: Now, minutes: Annotated[int, Form()] = USUAL_MINUTES) -> Response:
    begin_cleaning(db, instrument=instrument, minutes=minutes, now=now)
    return RedirectResponse(f"/instruments/{instrument.slug}", 303)


@router.post("/cleaning/finish")
def finish(db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    finish_cleaning(db, instrument=instrument, now=now)
    return RedirectResponse(f"/instruments/{instrument.slug}", 303)


@router.post("/values")
def enter(
    request: Request, db: Db, instrument: InstrumentBySlug, now: Now, value: FormText = "", when: FormText = ""
) -> Response:
    try:
        time = plant_time(when, get_site(db).zone) if when else now
        number = read_labelled(value, "Value", unit=instrument.config.spec.unit)
        enter_values(db, instrument=instrument, values=[(time, number)], now=now)
    except InputError as error:
        return show_strips(request, db, instrument, now, {"value": value, "when": when, "error": str(error)})
    return RedirectResponse(f"/instruments/{instrument.slug}?entered={format_utc(time)}#entry", 303)
