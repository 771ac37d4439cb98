"""Alarms, open and past, and what an operator does about them."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from fastapi import Depends, Path, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Engine

from app.access.guard import allow, operating_router
from app.api.models import ListOf, PageOf
from app.dependencies import Db, Now
from app.downloads.spreadsheet import csv_download
from app.inputs.alarms import AlarmId, BeforeAlarm, FilterText, Minutes, suppression_target, turbine_owner
from app.inputs.parameters import PageSize, RowId, Search
from app.paging import page_of
from app.times import TimeParameter, UtcTime
from plant.accounts.roles import Permission
from plant.alarms import shelving, transitions
from plant.alarms.journal import Nuisance, Selection, get_event, list_events, list_nuisances
from plant.alarms.queries import LogEntry, list_log
from science.annunciation import Priority, State, Suppression
from science.vocabulary import Band

router = operating_router(prefix="/api/v1/alarms", tags=["alarms"])


_EXPORT_BATCH = 1000


class AlarmOut(BaseModel):
    id: int
    instrument: str | None
    band: Band | None
    kind: str
    active: bool
    acknowledged: bool = Field(description="False again while the second horn sounds")
    state: State
    priority: Priority
    subject: str
    message: str
    outlook: dict[str, Any] | None
    raised_at: UtcTime
    cleared_at: UtcTime | None
    duration_s: float | None = Field(description="Null until it has cleared")
    sounding_since: UtcTime | None
    second_horn: bool = Field(description="Whether it has sounded a second time")
    acknowledged_at: UtcTime | None = Field(description="The first acknowledgement")
    acknowledged_by: str | None
    response_s: float | None = Field(description="From the first horn to the first acknowledgement")
    limit_mg_l: float | None
    peak_mg_l: float | None
    found_late: bool = Field(description="Found in data that arrived late, and never sounded")
    comments: str | None


_EXPORTED = [name for name in AlarmOut.model_fields if name not in ("outlook", "sounding_since")]


class AlarmWithLog(AlarmOut):
    log: list[LogEntry]


class Acknowledgement(BaseModel):
    ids: list[AlarmId] = Field(min_length=1, max_length=1000)
    comment: str = ""


class Acknowledged(BaseModel):
    ids: list[int] = Field(description="Alarms that somebody else acknowledged first are left out")


class SuppressionIn(BaseModel):
    """Name an alarm to cover it and its repeats. Name an instrument or a turbine to cover all its alarms."""

    # A misspelt `minutes` must not take an alarm out of service for good.
    model_config = ConfigDict(extra="forbid")

    alarm_id: AlarmId | None = None
    instrument: str | None = Field(None, max_length=200)
    turbine: str | None = Field(None, max_length=200)
    minutes: Annotated[float, Minutes] | None = Field(
        description="How long the alarm is shelved. Null takes it out of service"
    )
    reason: str


class SuppressionOut(BaseModel):
    scope: str
    title: str
    mode: Suppression
    since: UtcTime
    until: UtcTime | None
    reason: str
    actor: str


class NuisanceOut(BaseModel):
    alarm_id: int
    instrument: str | None
    kind: str
    band: Band | None
    problem: Literal["chattering", "standing"]
    count: int
    advice: str

    @classmethod
    def of(cls, nuisance: Nuisance) -> Self:
        alarm = nuisance.alarm
        about = {"alarm_id": alarm.id, "instrument": alarm.instrument_slug, "kind": alarm.kind, "band": alarm.band}
        return cls.model_validate(about | vars(nuisance) | {"advice": nuisance.advice})


def _selection(
    *,
    db: Db,
    active: bool | None = None,
    search: Search = "",
    instrument: FilterText = "",
    turbine: FilterText = "",
    kind: FilterText = "",
    start: Annotated[TimeParameter | None, Query(alias="from")] = None,
    end: Annotated[TimeParameter | None, Query(alias="to")] = None,
) -> Selection:
    return Selection(search, instrument, kind, active, start, end, owner=turbine_owner(db, turbine))


Selected = Annotated[Selection, Depends(_selection)]


@router.get("")
def alarms(
    request: Request, db: Db, selection: Selected, before: BeforeAlarm = None, limit: PageSize = 500
) -> PageOf[AlarmOut]:
    """The journal, newest first. `from` and `to` select the alarms that were active at some time between them."""
    found = list_events(db, selection=selection, before_id=before, limit=limit + 1)
    return PageOf[AlarmOut].model_validate(page_of(request, found, limit), from_attributes=True)


def _exported_rows(engine: Engine, selection: Selection) -> Iterator[list[object]]:
    before_id = None
    while True:
        # A connection a batch, so that a slow download holds none.
        with engine.connect() as db:
            events = list_events(db, selection=selection, before_id=before_id, limit=_EXPORT_BATCH)
        yield from ([getattr(alarm, name) for name in _EXPORTED] for alarm in events)
        if len(events) < _EXPORT_BATCH:
            return
        before_id = events[-1].id


@router.get("/journal.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def export_journal(request: Request, selection: Selected) -> StreamingResponse:
    """Every alarm that matches, as CSV."""
    return csv_download("alarms.csv", _EXPORTED, _exported_rows(request.app.state.engine, selection))


@router.get("/nuisances")
def nuisances(db: Db, now: Now) -> ListOf[NuisanceOut]:
    """Lists the alarms that are raised too often or are active for too long."""
    return ListOf(items=[NuisanceOut.of(each) for each in list_nuisances(db, now=now)])


@router.post("/acknowledge")
@allow(Permission.ACKNOWLEDGE)
def acknowledge(db: Db, now: Now, body: Acknowledgement) -> Acknowledged:
    """Acknowledges only the alarms named, so that an alarm which arrives meanwhile still sounds."""
    return Acknowledged(
        ids=[each for each in body.ids if transitions.acknowledge(db, alarm_id=each, now=now, comment=body.comment)]
    )


@router.get("/suppressions")
def suppressions(db: Db) -> ListOf[SuppressionOut]:
    """What is shelved or out of service."""
    return ListOf(items=[SuppressionOut(**asdict(each)) for each in shelving.list_suppressed(db)])


@router.post("/suppressions")
def suppress(db: Db, now: Now, body: SuppressionIn) -> ListOf[SuppressionOut]:
    """Shelve, or take out of service."""
    duration = None if body.minutes is None else timedelta(minutes=body.minutes)
    target = suppression_target(db, body.alarm_id, body.instrument, body.turbine)
    shelving.suppress(db, target=target, reason=body.reason, duration=duration, now=now)
    return suppressions(db)


@router.delete("/suppressions/{scope}", status_code=204)
def restore(db: Db, now: Now, scope: Annotated[str, Path(pattern=r"^[^\x00]*$")]) -> None:
    """Put back in service. An alarm that is still active sounds."""
    shelving.restore(db, scope=scope, now=now)


@router.get("/{alarm_id}")
def alarm(db: Db, alarm_id: RowId) -> AlarmWithLog:
    """One alarm, with every change of its state."""
    found = AlarmOut.model_validate(get_event(db, alarm_id=alarm_id), from_attributes=True)
    return AlarmWithLog(**vars(found), log=list_log(db, alarm_id=alarm_id))
