"""Incidents: the alarms that have one cause."""

from datetime import datetime
from typing import Self

from fastapi import Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.api.models import PageOf
from app.dependencies import Db, Now
from app.downloads.pdf import pdf_download
from app.inputs.parameters import Before, PageSize, RowId
from app.times import UtcTime
from plant.alarms.incidents import Cause, Incident, add_note, get_incident, list_incidents
from plant.alarms.situation import read_situation
from plant.config.base import Config
from plant.reports.incident_facts import UnitInIncident, read_incident_facts
from plant.reports.incident_writing import write_incident
from plant.reports.timeline import Entry

router = operating_router(prefix="/api/v1/incidents", tags=["alarms"])


class IncidentOut(BaseModel):
    id: int
    cause: Cause
    active: bool
    started_at: UtcTime
    ended_at: UtcTime | None
    alarm_ids: list[int]
    summary: str = Field(description="As the banner tells it now")

    @classmethod
    def of(cls, db: Connection, incident: Incident, now: datetime, **more: object) -> Self:
        own = {
            "active": incident.ended_at is None,
            "alarm_ids": [each.id for each in incident.alarms],
            "summary": str(read_situation(db, incident=incident, now=now)),
        }
        return cls.model_validate(vars(incident) | own | more)


class IncidentInFull(IncidentOut):
    is_provisional: bool
    turbines: list[UnitInIncident]
    timeline: list[Entry]


class NewNote(Config):
    text: str


@router.get("")
def incidents(
    request: Request, db: Db, now: Now, active: bool | None = None, before: Before = None, limit: PageSize = 100
) -> PageOf[IncidentOut]:
    """The newest comes first."""
    found = list_incidents(db, active=active, before_id=before, limit=limit + 1)
    following = str(request.url.include_query_params(before=found[limit - 1].id)) if len(found) > limit else None
    return PageOf(items=[IncidentOut.of(db, each, now) for each in found[:limit]], next=following)


@router.get("/{incident_id}")
def incident(db: Db, now: Now, incident_id: RowId) -> IncidentInFull:
    facts = read_incident_facts(db, incident=get_incident(db, incident_id=incident_id), now=now)
    return IncidentInFull.of(
        db, facts.incident, now, is_provisional=facts.is_provisional, turbines=facts.units, timeline=facts.timeline
    )


@router.get("/{incident_id}/report.pdf", response_class=Response, responses={200: {"content": {"application/pdf": {}}}})
def incident_pdf(db: Db, now: Now, incident_id: RowId) -> Response:
    document = write_incident(
        db, read_incident_facts(db, incident=get_incident(db, incident_id=incident_id), now=now), now
    )
    return pdf_download(document)


@router.post("/{incident_id}/notes", status_code=204)
def note(db: Db, now: Now, incident_id: RowId, new: NewNote) -> None:
    add_note(db, incident=get_incident(db, incident_id=incident_id), text=new.text, now=now)
