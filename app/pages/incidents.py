"""The list of incidents, and the page of one."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.inputs.parameters import Before, FormText, RowId
from app.pages.comparing import curves_of
from app.templating import render, render_live
from app.times import format_utc
from plant.alarms.incidents import MAX_NOTE_LENGTH, add_note, get_incident, list_incidents
from plant.alarms.situation import read_situation
from plant.reports.incident_facts import read_incident_facts
from plant.reports.incident_writing import charted, figures, turbine_sections

router = operating_router(include_in_schema=False)

_PAGE_SIZE = 50


@router.get("/incidents")
def all_incidents(request: Request, db: Db, now: Now, before: Before = None) -> Response:
    found = list_incidents(db, before_id=before, limit=_PAGE_SIZE + 1)
    listed = [(each, read_situation(db, incident=each, now=now)) for each in found[:_PAGE_SIZE]]
    return render(request, "incidents/list.html", listed=listed, has_more=len(found) > _PAGE_SIZE)


def _story(db: Connection, incident_id: int, now: datetime) -> dict[str, Any]:
    facts = read_incident_facts(db, incident=get_incident(db, incident_id=incident_id), now=now)
    marks = [{"time": format_utc(each.time), "kind": each.kind, "text": each.text} for each in facts.timeline]
    return {
        "facts": facts,
        "incident": facts.incident,
        "figures": figures(facts, now),
        "report_sections": turbine_sections(facts),
        "chart_state": {"period": list(map(format_utc, facts.shown)), "marks": marks},
    }


@router.get("/incidents/{incident_id}")
def one_incident(request: Request, db: Db, now: Now, incident_id: RowId) -> Response:
    curves = {each.slug: curves_of(each)[each.slug] for each in charted(db)}
    return render(
        request, "incidents/page.html", curves=curves, max_note_length=MAX_NOTE_LENGTH, **_story(db, incident_id, now)
    )


@router.get("/live/incidents/{incident_id}")
def live_incident(request: Request, db: Db, now: Now, incident_id: RowId) -> Response:
    return render_live(request, "incidents/live.html", **_story(db, incident_id, now))


@router.post("/incidents/{incident_id}/notes")
def note(db: Db, now: Now, incident_id: RowId, text: FormText = "") -> Response:
    add_note(db, incident=get_incident(db, incident_id=incident_id), text=text, now=now)
    return RedirectResponse(f"/incidents/{incident_id}#timeline", 303)
