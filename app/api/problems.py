"""What could not be read from an instrument's source."""

from dataclasses import asdict

from pydantic import BaseModel

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug
from app.inputs.parameters import PageSize
from app.times import UtcTime
from plant.instruments.problems import read_problem_log

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["instruments"])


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
def problems(db: Db, instrument: InstrumentBySlug, limit: PageSize = 1000) -> ProblemList:
    """Newest first."""
    log = read_problem_log(db, instrument_id=instrument.id, limit=limit)
    return ProblemList(source_error=instrument.source_error, **asdict(log))
