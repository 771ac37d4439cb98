"""How often a proposed limit would have sounded."""

from typing import Annotated

from fastapi import Query

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug
from app.inputs.limits import Proposal
from app.inputs.period import PeriodQuery
from plant.alarms.proposals import LimitTrial, try_limit
from science.vocabulary import Band

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["alarms"])


@router.get("/replay/{band}")
def replay(
    db: Db, instrument: InstrumentBySlug, band: Band, proposal: Annotated[Proposal, Query()], period: PeriodQuery
) -> LimitTrial:
    """Changes nothing. A period starts with no alarm on."""
    changes = proposal.model_dump(exclude_none=True)
    return try_limit(db, instrument=instrument, band=band, start=period.start, end=period.end, **changes)
