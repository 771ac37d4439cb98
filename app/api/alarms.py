"""Alarms, standing and past."""

from dataclasses import asdict
from typing import Annotated, Self

from fastapi import Query, Request
from pydantic import BaseModel

from app.access.guard import allow, guarded_router
from app.dependencies import Db
from app.times import UtcTime
from plant.accounts.roles import Permission
from plant.alarms.queries import Alarm, list_alarms
from science.vocabulary import Band

router = guarded_router(prefix="/api/v1/alarms", tags=["alarms"])


class AlarmOut(BaseModel):
    id: int
    instrument: str | None
    band: Band | None
    kind: str
    active: bool
    acknowledged: bool
    raised_at: UtcTime
    cleared_at: UtcTime | None
    acknowledged_at: UtcTime | None
    limit_mg_l: float | None
    peak_mg_l: float | None

    @classmethod
    def of(cls, alarm: Alarm) -> Self:
        acknowledged = alarm.acknowledged_at is not None
        derived = {"instrument": alarm.instrument_slug, "active": alarm.active, "acknowledged": acknowledged}
        return cls.model_validate(asdict(alarm) | derived)


class AlarmPage(BaseModel):
    items: list[AlarmOut]
    next: str | None


@router.get("")
@allow(Permission.READ)
def alarms(
    request: Request,
    db: Db,
    active: bool | None = None,
    before: Annotated[int | None, Query(ge=1, le=2**63 - 1, description="Only alarms with a lower id")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 500,
) -> AlarmPage:
    """Newest first."""
    found = list_alarms(db, active=active, before_id=before, limit=limit + 1)
    next_url = str(request.url.include_query_params(before=found[limit - 1].id)) if len(found) > limit else None
    return AlarmPage(items=[AlarmOut.of(alarm) for alarm in found[:limit]], next=next_url)
