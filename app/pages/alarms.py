"""The open alarms, what an operator does about them, and what the horn follows."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, operating_router
from app.alarm_display import is_quiet, most_urgent_first
from app.dependencies import Db, Now
from app.inputs.alarms import AlarmId, Minutes, suppression_target
from app.inputs.parameters import FormText, RowId
from app.shared_answers import json_shared
from app.templating import render, render_live
from app.times import format_utc
from plant.accounts.roles import Permission
from plant.alarms import shelving, transitions
from plant.alarms.journal import get_event
from plant.alarms.queries import Alarm, list_log
from plant.system.full_disk_alarm import unstored_alarm

router = operating_router(include_in_schema=False)

_STRIP_MARGIN = timedelta(minutes=30)


@router.get("/alarms")
def open_alarms(request: Request) -> Response:
    return render(request, "alarms/now.html")


@router.get("/live/alarms")
def live_open_alarms(request: Request) -> Response:
    return render_live(request, "alarms/open.html")


@router.get("/live/horn")
async def live_horn(request: Request) -> Response:
    return await json_shared(request, _what_should_sound)


def _what_should_sound(db: Connection) -> dict[str, object]:
    if words := unstored_alarm(db, now=datetime.now(UTC)):
        return {"sound": "high", "headline": f"ALARM · {words}", "states": ["unstored"]}
    shown = [alarm for alarm in most_urgent_first(db) if not is_quiet(alarm)]
    sounding = next((alarm.priority for alarm in shown if alarm.sounding_since), None)
    return {
        "sound": sounding,
        "headline": _headline(shown[0]) if shown else None,
        "states": [f"{alarm.id} {alarm.state}" for alarm in shown],
    }


def _headline(alarm: Alarm) -> str:
    word = {"unacknowledged": "ALARM", "returned": "Alarm over", "advisory": "Warning"}.get(alarm.state, "Acknowledged")
    return f"{word} · {alarm.subject}: {alarm.message}"


@router.post("/alarms/acknowledge")
@allow(Permission.ACKNOWLEDGE)
def acknowledge(
    db: Db,
    now: Now,
    ids: Annotated[list[AlarmId], Form(max_length=1000)],
    comment: FormText = "",
) -> Response:
    for alarm_id in ids:
        transitions.acknowledge(db, alarm_id=alarm_id, now=now, comment=comment)
    return RedirectResponse("/alarms", 303)


@router.post("/alarms/suppress")
def suppress(
    *,
    db: Db,
    now: Now,
    minutes: Annotated[Literal["indefinitely"] | Annotated[int, Minutes], Form()],
    reason: FormText = "",
    alarm_id: Annotated[AlarmId | None, Form()] = None,
    instrument: Annotated[str | None, Form(max_length=200)] = None,
    turbine: Annotated[str | None, Form(max_length=200)] = None,
) -> Response:
    duration = None if minutes == "indefinitely" else timedelta(minutes=minutes)
    target = suppression_target(db, alarm_id, instrument, turbine)
    shelving.suppress(db, target=target, reason=reason, duration=duration, now=now)
    return RedirectResponse("/alarms", 303)


@router.post("/alarms/restore")
def restore(db: Db, now: Now, scope: Annotated[str, Form(pattern=r"^[^\x00]*$")]) -> Response:
    shelving.restore(db, scope=scope, now=now)
    return RedirectResponse("/alarms", 303)


def _link(alarm: Alarm, now: datetime) -> str:
    """An instrument's alarm links to the strips around the event."""
    if alarm.instrument_slug is None:
        return alarm.link
    end = alarm.cleared_at or max(now, alarm.raised_at)
    margin = max(_STRIP_MARGIN, (end - alarm.raised_at) / 2)
    span = {"from": alarm.raised_at - margin, "to": end + margin}
    query = {name: format_utc(time.replace(second=0, microsecond=0)) for name, time in span.items()}
    return f"/instruments/{alarm.instrument_slug}?{urlencode(query, safe=':')}"


@router.get("/alarms/{alarm_id:int}")
def one_alarm(request: Request, db: Db, now: Now, alarm_id: RowId) -> Response:
    alarm, log = get_event(db, alarm_id=alarm_id), list_log(db, alarm_id=alarm_id)
    return render(request, "alarms/alarm.html", alarm=alarm, log=log, link=_link(alarm, now))


@router.get("/live/alarms/{alarm_id:int}")
def live_alarm(request: Request, db: Db, alarm_id: RowId) -> Response:
    alarm, log = get_event(db, alarm_id=alarm_id), list_log(db, alarm_id=alarm_id)
    return render_live(request, "alarms/story.html", alarm=alarm, log=log)
