"""What could not be read from an instrument's source."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel

from app.access.guard import allow, guarded_router
from app.dependencies import Db, InstrumentBySlug
from app.times import UtcTime
from plant.accounts.roles import Permission
from plant.instruments.problems import count_problems, list_problems
from plant.optics.timeline import THE_START

router = guarded_router(prefix="/api/v1/instruments/{slug}", tags=["instruments"])


class ProblemOut(BaseModel):
    file: str
    place: str
    cause: str
    seen_at: UtcTime


class ProblemList(BaseModel):
    source_error: str | None
    count: int
    items: list[ProblemOut]


@router.get("/problems")
@allow(Permission.READ)
def problems(db: Db, instrument: InstrumentBySlug, limit: Annotated[int, Query(ge=1, le=1000)] = 1000) -> ProblemList:
    """Newest first."""
    return ProblemList(
        source_error=instrument.source_error,
        count=count_problems(db, instrument_id=instrument.id, since=THE_START),
        items=[ProblemOut(**vars(each)) for each in list_problems(db, instrument_id=instrument.id, limit=limit)],
    )
