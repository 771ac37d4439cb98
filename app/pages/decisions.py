"""The one click that settles a change of columns, or a doubt about a sensor."""

from typing import Annotated

from fastapi import Form, Response
from fastapi.responses import RedirectResponse

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug, Now
from plant.alarms.doubts import vouch_for_sensor
from plant.instruments.source_states import decide_column

router = operating_router(prefix="/alarms/decisions/{slug}", include_in_schema=False)


@router.post("/column")
def choose_column(db: Db, instrument: InstrumentBySlug, column: Annotated[str | None, Form()] = None) -> Response:
    decide_column(db, instrument=instrument, name=column)
    return RedirectResponse("/alarms", 303)


@router.post("/sensor")
def vouch(db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    vouch_for_sensor(db, instrument=instrument, now=now)
    return RedirectResponse("/alarms", 303)
