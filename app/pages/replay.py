"""Trying a limit on the stored history."""

from typing import Any

from fastapi import Request, Response
from pydantic import ValidationError
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.api.replay import Proposal, Replay, replay
from app.api.samples import Period
from app.dependencies import Db
from app.templating import render
from app.times import plant_time
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.instruments.queries import Instrument, get_instrument, list_instruments
from plant.site.queries import get_site
from science.vocabulary import BANDS, Band

router = guarded_router(include_in_schema=False)


def _attempt(db: Connection, instrument: Instrument, band: Band, typed: dict[str, str]) -> Replay | dict[str, str]:
    """The result, or what is wrong, by field."""
    errors, times, zone = {}, {}, get_site(db).zone
    for name in typed.keys() & {"from", "to"}:
        try:
            times[name] = plant_time(typed[name], zone)
        except InputError as error:
            errors[name] = str(error)
    if len(times) == 2 and times["from"] > times["to"]:
        errors["to"] = "The end must not lie before the start."
    try:
        proposal = Proposal.model_validate(typed)
        return errors or replay(db, instrument, band, proposal, Period(times.get("from"), times.get("to")))
    except ValidationError as error:
        return errors | {
            str(each["loc"][0]): f"{each['msg'].removeprefix('Value error, ')}." for each in error.errors()
        }
    except InputError as error:
        return {"band" if band not in instrument.config.spec.bands else "limit_mg_l": str(error)}


@router.get("/alarms/replay")
@allow(Permission.READ)
def replay_page(request: Request, db: Db, instrument: str = "", band: Band = "total") -> Response:
    instruments = list_instruments(db)
    typed = {name: text.strip() for name, text in request.query_params.items() if text.strip()}
    chosen = get_instrument(db, slug=instrument) if instrument else next(iter(instruments), None)
    outcome = _attempt(db, chosen, band, typed) if chosen and instrument else {}
    context: dict[str, Any] = {"instruments": instruments, "chosen": chosen, "bands": BANDS, "band": band}
    result, errors = (outcome, {}) if isinstance(outcome, Replay) else (None, outcome)
    return render(request, "alarms/replay.html", **context, typed=typed, result=result, errors=errors)
