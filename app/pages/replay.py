"""Trying a limit on the stored history."""

from typing import Any

from fastapi import Request, Response
from pydantic import ValidationError
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db
from app.inputs.limits import Proposal
from app.inputs.numbers import from_a_form
from app.templating import render
from app.times import plant_time
from plant.alarms.proposals import LimitTrial, try_limit
from plant.config.validation import sentences_by_field
from plant.errors import InputError
from plant.instruments.queries import Instrument, get_instrument, list_instruments
from plant.site.queries import get_site
from science.vocabulary import BANDS, Band

router = operating_router(include_in_schema=False)


def _attempt(db: Connection, instrument: Instrument, band: Band, typed: dict[str, str]) -> LimitTrial | dict[str, str]:
    """Returns the trial, or an error message for each wrong field."""
    errors, times, zone = {}, {}, get_site(db).zone
    for name in typed.keys() & {"from", "to"}:
        try:
            times[name] = plant_time(typed[name], zone)
        except InputError as error:
            errors[name] = str(error)
    if len(times) == 2 and times["from"] > times["to"]:
        errors["to"] = "The end must not lie before the start."
    try:
        changes = from_a_form(Proposal).model_validate(typed).model_dump(exclude_none=True)
        start, end = times.get("from"), times.get("to")
        return errors or try_limit(db, instrument=instrument, band=band, start=start, end=end, **changes)
    except ValidationError as error:
        return errors | sentences_by_field(error)
    except InputError as error:
        return {"band" if band not in instrument.config.spec.bands else "limit_mg_l": str(error)}


@router.get("/alarms/replay")
def replay_page(request: Request, db: Db, instrument: str = "", band: Band = "total") -> Response:
    instruments = list_instruments(db)
    typed = {name: text.strip() for name, text in request.query_params.items() if text.strip()}
    chosen = get_instrument(db, slug=instrument) if instrument else next(iter(instruments), None)
    outcome = _attempt(db, chosen, band, typed) if chosen and instrument else {}
    context: dict[str, Any] = {"instruments": instruments, "chosen": chosen, "bands": BANDS, "band": band}
    result, errors = (outcome, {}) if isinstance(outcome, LimitTrial) else (None, outcome)
    return render(request, "alarms/replay.html", **context, typed=typed, result=result, errors=errors)
