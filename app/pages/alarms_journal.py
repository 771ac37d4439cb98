"""The journal of alarms, and those that are a nuisance."""

from datetime import datetime, timedelta
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi import Request, Response

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.inputs.alarms import BeforeAlarm, FilterText, turbine_owner
from app.inputs.parameters import Search
from app.paging import page_of
from app.templating import render
from app.times import format_utc, plant_time
from plant.alarms import journal
from plant.alarms.points import KINDS
from plant.site.queries import get_site

router = operating_router(include_in_schema=False)

_PAGE_SIZE = 50


def _midnight(day: str, zone: ZoneInfo, days_later: int = 0) -> datetime | None:
    return plant_time(day, zone).astimezone(zone) + timedelta(days=days_later) if day else None


@router.get("/alarms/journal")
def alarm_journal(
    *,
    request: Request,
    db: Db,
    search: Search = "",
    instrument: FilterText = "",
    turbine: FilterText = "",
    kind: FilterText = "",
    first_day: FilterText = "",
    last_day: FilterText = "",
    before: BeforeAlarm = None,
) -> Response:
    zone = get_site(db).zone
    start, end = _midnight(first_day, zone), _midnight(last_day, zone, days_later=1)
    selection = journal.Selection(search, instrument, kind, None, start, end, owner=turbine_owner(db, turbine))
    found = journal.list_events(db, selection=selection, before_id=before, limit=_PAGE_SIZE + 1)
    page = page_of(request, found, _PAGE_SIZE)
    asked = {"search": search, "instrument": instrument, "turbine": turbine, "kind": kind}
    span = {name: format_utc(time) for name, time in (("from", start), ("to", end)) if time}
    export_query = urlencode({name: value for name, value in (asked | span).items() if value})
    asked |= {"first_day": first_day, "last_day": last_day}
    return render(request, "alarms/journal.html", page=page, asked=asked, kinds=KINDS, export_query=export_query)


@router.get("/alarms/nuisance")
def nuisance(request: Request, db: Db, now: Now) -> Response:
    return render(request, "alarms/nuisance.html", nuisances=journal.list_nuisances(db, now=now), rules=journal)
