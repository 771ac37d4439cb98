"""The one click that settles a change of columns, or a doubt about a sensor."""

from typing import Annotated

from fastapi import Form, Response
from fastapi.responses import RedirectResponse

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug, Now
from plant.alarms.decisions import settle_column, settle_doubt

router = operating_router(prefix="/alarms/decisions/{slug}", include_in_schema=False)


@router.post("/column")
def choose_column(
    db: Db, instrument: InstrumentBySlug, now: Now, column: Annotated[str | None, Form()] = None
) -> Response:
    settle_column(db, instrument=instrument, name=column, now=now)
    return RedirectResponse("/alarms", 303)


@router.post("/sensor")
def vouch(db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    settle_doubt(db, instrument=instrument, now=now)
    return RedirectResponse("/alarms", 303)
