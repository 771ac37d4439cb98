"""The state of Siltwatch itself."""

from dataclasses import asdict
from typing import Literal

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.metrics import metrics_text
from app.times import UtcTime
from plant.site.queries import get_site
from plant.system.status import read_status
from plant.system.version import installed_version

router = operating_router(tags=["System"])


class _Judged(BaseModel):
    problem: str | None = Field(description="What is wrong and what to do; null if all is well")


class PartOut(_Judged):
    name: str
    title: str
    heard_at: UtcTime | None


class BacklogOut(_Judged):
    lane: Literal["live", "history"]
    title: str
    span_count: int = Field(description="Stretches of records that wait to be evaluated")
    oldest_queued_at: UtcTime | None


class SourceStateOut(_Judged):
    slug: str
    name: str
    last_reading_at: UtcTime | None
    is_reachable: bool | None = Field(description="Null where no collector is looking")


class OutboxOut(_Judged):
    waiting: int
    oldest_due_at: UtcTime | None


class StorageOut(BaseModel):
    time: UtcTime
    database_bytes: int
    growth_bytes_per_day: float | None = Field(
        description="The mean of up to one week. It is null during the first day"
    )
    disk_free_bytes: int = Field(
        description="This is for the data folder's disk. An external database's disk cannot be seen"
    )
    disk_total_bytes: int


class SystemOut(BaseModel):
    version: str
    mode: Literal["embedded", "server"]
    problems: list[str]
    parts: list[PartOut]
    backlogs: list[BacklogOut]
    sources: list[SourceStateOut]
    outbox: OutboxOut
    storage: StorageOut | None
    disk_problem: str | None
    keep_raw_records_days: int | None


@router.get("/api/v1/system")
def system_status(request: Request, db: Db, now: Now) -> SystemOut:
    """Gives the state of Siltwatch's parts, its pending work, its sources and its storage."""
    status = read_status(db, now=now)
    return SystemOut(
        version=installed_version(),
        mode="server" if request.app.state.settings.database_url else "embedded",
        problems=status.problems,
        keep_raw_records_days=get_site(db).keep_raw_records_days,
        **asdict(status),
    )


@router.get("/metrics", include_in_schema=False)
def metrics(db: Db, now: Now) -> Response:
    return Response(metrics_text(db, now=now), media_type=CONTENT_TYPE_PLAIN_0_0_4)
